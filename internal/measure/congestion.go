package measure

import (
	"maps"
	"math"
	"slices"

	"netsim/internal/stats"
	"netsim/metrics"
	"netsim/topology"
)

// peak estimates the highest congestion of a replication.
func (a *analysis) peak() figure {
	peaks := make([]float64, len(a.samples))
	for i, t := range a.samples {
		peaks[i] = t.peak
	}
	f, n := figure{a.estimator.Of(peaks), peaks}, float64(len(peaks))
	halfWidth := f.High - f.Mean
	if a.replications() < len(peaks) {
		// The highest of the batches' peaks varies no more than each of them does.
		f, halfWidth = figure{Estimate: metrics.Exact(a.total.peak)}, halfWidth*math.Sqrt(n)
	}
	if a.allowForEvents {
		unseen := a.estimator.AllowForEvents(metrics.Exact(0), a.peakStep(peaks)/float64(a.replications()), math.Inf(1))
		halfWidth = max(halfWidth, min(unseen.High, a.peakStep(peaks)))
	}
	f.Estimate = stats.Clamp(metrics.Estimate{Mean: f.Mean, Low: f.Mean - halfWidth, High: f.Mean + halfWidth}, 0, a.highestLoad())
	return f
}

// peakStep returns by how much a peak may differ from all that were seen: by a call
// of a class that some replications lack or, if the peaks hardly differ, of any class.
func (a *analysis) peakStep(peaks []float64) (step float64) {
	const fewCalls, fewValues = 5, 2
	smallest := math.Inf(1)
	for _, c := range a.active {
		size := a.highestOnUsedLinks(func(link topology.LinkID) float64 { return a.callOn(c, link) })
		if smallest = min(smallest, size); c.accepted < fewCalls*float64(len(peaks)) {
			step = max(step, size)
		}
	}
	if len(a.active) > 0 && len(slices.Compact(slices.Sorted(slices.Values(peaks)))) <= fewValues {
		step = max(step, smallest)
	}
	return step
}

// congestionQuantile estimates the least congestion that is exceeded for at most
// the subject's share of the time. It pools all samples, since a mean of their
// own quantiles is biased. The interval holds each level whose share of time
// exceeded does not differ significantly from that share.
func (a *analysis) congestionQuantile() figure {
	levels := map[stayBin]float64{}
	above := make([]stats.Fraction, len(a.samples))
	for i, t := range a.samples {
		above[i].Bottom = t.time
		for bin, stay := range t.stays {
			levels[bin] = max(levels[bin], stay.Congestion)
		}
	}
	// A share that equals the quantile, but for rounding, does not exceed it.
	limit, spell := a.subject.Quantile*(1+1e-12), 0.0
	if a.allowForEvents {
		spell = min(a.highestOnUsedLinks(a.spellOn)/a.time, 1)
	}
	var estimate metrics.Estimate
	own, highFound := make([]float64, len(a.samples)), false
	for _, bin := range slices.Backward(slices.Sorted(maps.Keys(levels))) {
		plain, _ := a.estimator.Ratio(above)
		share := a.corrected(a.estimator, figure{Estimate: plain}, spell, 1)
		if highFound = highFound || share.High > limit; !highFound {
			estimate.High = levels[bin]
		}
		if share.Mean <= limit {
			estimate.Mean = levels[bin]
		}
		open := share.Low <= limit
		if open {
			estimate.Low = levels[bin]
		}
		for i, t := range a.samples {
			if above[i].Top <= limit*t.time {
				own[i], open = levels[bin], true
			}
			above[i].Top += t.stays[bin].Time
		}
		if !open {
			break
		}
	}
	if estimate.High < estimate.Mean { // the run is too short to rule out levels that it never saw
		estimate.High = min(2*a.total.peak, a.highestLoad())
	}
	// The samples' own quantiles, centred on the estimate, give the spread for paired tests.
	mean, _ := stats.MeanAndError(own)
	for i := range own {
		own[i] += estimate.Mean - mean
	}
	return figure{estimate, own}
}
