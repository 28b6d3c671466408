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
		peaks[i] = t.Peak
	}
	f := figure{a.estimator.Of(peaks), peaks}
	halfWidth := f.High - f.Mean
	if a.replications() < len(peaks) {
		// With batch means, report the run's own peak. It varies no more than the peak of a single batch does.
		f = figure{Estimate: metrics.Exact(a.total.Peak)}
		halfWidth *= math.Sqrt(float64(len(peaks)))
	}
	f.Low, f.High = f.Mean-halfWidth, f.Mean+halfWidth
	step := a.peakStep(f.Mean)
	if a.total.Peak == a.highestLoad() { // peaks that are cut off at the capacity are skewed downward
		step = max(step, f.Mean-slices.Min(peaks))
	}
	f = a.corrected(a.estimator, f, step/float64(max(a.replications(), minBatches)), a.highestLoad())
	if halfWidth == 0 { // the next peak may be a call lower as well as higher
		f.Low = max(min(f.Low, 2*f.Mean-f.High), 0)
	}
	return f
}

// peakStep returns how much one call changes a peak: the room left above the peak, kept between the smallest and the largest call.
func (a *analysis) peakStep(peak float64) float64 {
	smallest, largest := math.Inf(1), 0.0
	for _, c := range a.active {
		load := func(link topology.LinkID) float64 { return a.callLoadOn(c, link) }
		size := a.highestOnUsedLinks(load)
		const fewCalls = 5
		if c.accepted < fewCalls*float64(len(a.samples)) { // so few calls may have missed a link that the class can use
			size = a.highestOnLinks(load)
		}
		if c.Profile != nil {
			size *= slices.Max(c.Profile)
		}
		smallest, largest = min(smallest, size), max(largest, size)
	}
	return min(max(a.highestLoad()-peak, smallest), largest)
}

// congestionQuantile estimates the least congestion that is exceeded for at most the share Plan.Quantile of the time.
// It pools all samples, since a mean of their own quantiles is biased. It goes through the levels from the highest
// down, and the interval holds each level whose share of time exceeded does not differ significantly from the quantile's.
func (a *analysis) congestionQuantile() figure {
	levels := map[stayBin]float64{}
	above := make([]stats.Fraction, len(a.samples))
	for i, t := range a.samples {
		above[i].Bottom = t.Time
		for bin, stay := range t.stays {
			levels[bin] = max(levels[bin], stay.Congestion)
		}
	}
	// A share that equals the quantile, but for rounding, does not exceed it.
	limit := a.policy.plan.Quantile * (1 + 1e-12)
	episode := 0.0
	if a.allowForEvents && hasSteadyState(a.Workload) { // permanent calls reach their highest loads in every replication, not in rare episodes
		episode = min(2*a.highestOnUsedLinks(a.episodeOn)/a.total.Time, 1) // doubled, since long episodes make up most of the time
	}
	var estimate metrics.Estimate
	own, highFound := make([]float64, len(a.samples)), false
	for _, bin := range slices.Backward(slices.Sorted(maps.Keys(levels))) {
		plain, shares := a.estimator.Ratio(above)
		share := a.correctedForHeavyTails(a.estimator, figure{plain, shares}, episode, 1, nil)
		highFound = highFound || share.High > limit
		if !highFound {
			estimate.High = levels[bin]
		}
		if share.Mean <= limit {
			estimate.Mean = levels[bin]
		}
		open := share.Low <= limit // whether a lower level may still matter
		if open {
			estimate.Low = levels[bin]
		}
		for i, t := range a.samples {
			if above[i].Top <= limit*t.Time {
				own[i], open = levels[bin], true
			}
			above[i].Top += t.stays[bin].Time
		}
		if !open {
			break
		}
	}
	if estimate.High < estimate.Mean { // the run is too short to rule out levels that it never saw
		estimate.High = min(2*a.total.Peak-estimate.Low+a.peakStep(a.total.Peak), a.highestLoad())
	}
	// The samples' own quantiles, centred on the estimate, give the spread for paired tests.
	mean, _ := stats.MeanAndError(own)
	for i := range own {
		own[i] += estimate.Mean - mean
	}
	return figure{estimate, own}
}
