package measure

import (
	"math"

	"netsim/metrics"
)

// precisionMetric returns the metric whose interval stops a subject's replications.
func (s *setup) precisionMetric(subject int) metrics.Name {
	switch {
	case s.Design.PrecisionMetric != "":
		return s.Design.PrecisionMetric
	case !s.Subjects[subject].limited():
		return metrics.Congestion
	}
	return metrics.RejectionRatio
}

// shortfall returns a subject's half-width over the one that is wanted; +Inf if the
// mean is 0 and the interval is not. It takes the symmetric interval unless that
// is far too narrow, so a finer correction never changes how many replications run.
func (r *runner) shortfall(subject int) float64 {
	shortfall := func(m method) float64 {
		e := r.analyse(m, &r.Subjects[subject], r.samplesOf(subject)).overall()[r.precisionMetric(subject)]
		halfWidth := max(e.High-e.Mean, e.Mean-e.Low)
		if halfWidth == 0 {
			return 0
		}
		return halfWidth / math.Abs(e.Mean) / r.Design.Precision
	}
	m := r.method(subject)
	m.allowForEvents = false
	symmetric := shortfall(m)
	if symmetric > 1 {
		return symmetric
	}
	const farTooNarrow = 1.5
	if corrected := shortfall(r.method(subject)); corrected > farTooNarrow {
		return corrected
	}
	return symmetric
}

// wanted returns how many replications the precision asks for, given those so far.
// It aims past the target in one stride: testing after every replication would
// stop at chance lows of the variance, and the intervals would cover too little.
func (r *runner) wanted() int {
	done, worst := r.replications(), 0.0
	if r.Design.Precision == 0 {
		return done
	}
	for subject := range r.Subjects {
		worst = max(worst, r.shortfall(subject))
	}
	if worst <= 1 {
		return done
	}
	const margin, maxGrowth = 1.2, 4
	return min(int(math.Ceil(float64(done)*min(margin*worst*worst, maxGrowth))), r.Design.MaxReplications)
}
