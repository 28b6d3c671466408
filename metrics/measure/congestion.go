package measure

import (
	"maps"
	"math"
	"slices"

	"netsim/internal/base/stats"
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
	f.Low, f.High = f.Mean-halfWidth, f.Mean+halfWidth
	step := a.peakStep(f.Mean)
	if a.total.peak == a.highestLoad() { // peaks that the capacity cuts off trail away below it
		step = max(step, f.Mean-slices.Min(peaks))
	}
	f = a.corrected(a.estimator, f, step/float64(max(a.replications(), leastBatches)), a.highestLoad())
	if halfWidth == 0 { // the next peak may be a call lower as well as higher
		f.Low = max(min(f.Low, 2*f.Mean-f.High), 0)
	}
	return f
}

// peakStep returns by how much one call moves a peak: the largest, or a smaller one if only that has room.
func (a *analysis) peakStep(peak float64) float64 {
	smallest, largest := math.Inf(1), 0.0
	for _, c := range a.active {
		size := a.highestOnUsedLinks(func(link topology.LinkID) float64 { return a.callOn(c, link) })
		const fewCalls = 5
		if c.accepted < fewCalls*float64(len(a.samples)) { // the class may yet find another link
			size = a.highestOnLinks(func(link topology.LinkID) float64 { return a.callOn(c, link) })
		}
		if c.Profile != nil {
			size *= slices.Max(c.Profile)
		}
		smallest, largest = min(smallest, size), max(largest, size)
	}
	return min(max(a.highestLoad()-peak, smallest), largest)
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
	limit, spell := a.subject.plan.Quantile*(1+1e-12), 0.0
	if a.allowForEvents && recurrent(a.Workload) { // the highest loads of permanent calls are no spells, and every replication has them
		spell = min(2*a.highestOnUsedLinks(a.spellOn)/a.time, 1) // the longer spells make up the time
	}
	var estimate metrics.Estimate
	own, highFound := make([]float64, len(a.samples)), false
	for _, bin := range slices.Backward(slices.Sorted(maps.Keys(levels))) {
		plain, shares := a.estimator.Ratio(above)
		share := a.tailShare(a.estimator, figure{plain, shares}, spell, 1, nil)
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
		estimate.High = min(2*a.total.peak-estimate.Low+a.peakStep(a.total.peak), a.highestLoad())
	}
	// The samples' own quantiles, centred on the estimate, give the spread for paired tests.
	mean, _ := stats.MeanAndError(own)
	for i := range own {
		own[i] += estimate.Mean - mean
	}
	return figure{estimate, own}
}
