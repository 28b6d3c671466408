package calibrate

import "slices"

const (
	// Machines with a drift up to calm stay what they are; from restless on, any may do anything that it has done.
	calm, restless = 0.25, 0.75
	// shiftShare is the share of the time that one machine is expected to spend at a new level.
	shiftShare = 0.5
	// mostTrend limits the share of a bin that is kept free for a rising load.
	mostTrend = 0.2
)

// change is how the folds differ, which shows how the future may differ from them all.
type change struct {
	// drift is the range of the machines' means over the folds, as a share of their load.
	drift float64
	// shifts holds, by level, the share of the load whose machines may rise by that much.
	shifts [levels + 1]float64
	trend  float64
}

func (f *fleet) measureChange() (c change) {
	var load, rising, falling float64
	means, totals := make([]float64, len(f.folds)), make([]float64, len(f.folds))
	for i, trace := range f.traces {
		for k, fold := range f.folds {
			means[k] = Moments(trace[fold.hidden.start:fold.hidden.end], f.Capacity).Mean
			totals[k] += means[k]
		}
		c.drift += slices.Max(means) - slices.Min(means)
		if first, last := means[0], means[len(means)-1]; last > first {
			rising++
		} else if last < first {
			falling++
		}
		load += f.whole.moments[i].Mean
	}
	if load == 0 {
		return change{}
	}
	c.drift /= load
	unrest := min(max(c.drift-calm, 0)/(restless-calm), 1)
	for i, trace := range f.traces {
		swing := min(slices.Max(trace)/f.Capacity, f.whole.moments[i].Load(f.z)) - slices.Min(trace)/f.Capacity
		shift := min(max(swing, 0), 0.5) * unrest
		c.shifts[int(shift*levels)] += f.whole.moments[i].Mean / load
	}
	if rising >= 1.5*falling { // a few busy machines make no trend
		c.trend = trendOf(totals)
	}
	return c
}

// trendOf returns by what share of its future the last total falls short, if
// the totals rise in about equal steps. The future is as long as the past.
func trendOf(totals []float64) float64 {
	if len(totals) < folds {
		return 0
	}
	last := totals[folds-1]
	step := (last - totals[0]) / (folds - 1)
	for k := 1; k < folds; k++ {
		if step <= 0 || totals[k]-totals[k-1] < step/3 {
			return 0
		}
	}
	rise := float64(step * (folds + 1) / 2)
	return min(rise/(last+rise), mostTrend)
}

// shiftRisk returns the mean overflow that one machine adds if it moves to a
// higher level, in any bin and at any time. A few hidden periods rarely show
// such a move in a full bin, yet one can use up the whole allowance of a few bins.
func (c *change) shiftRisk(l *loads, bins int) float64 {
	var hit, within float64
	for size := 1; size <= levels; size++ {
		within += l.atLevel[levels-size]
		hit += float64(c.shifts[size] * within)
	}
	return shiftShare * hit / max(l.samples, 1) / float64(bins)
}
