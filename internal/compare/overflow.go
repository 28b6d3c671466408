package compare

import (
	"netsim/experiment/result"
	"netsim/metrics"
)

// Overflows reports whether a policy clearly misses its own target or, having
// none, the loosest target of the others.
func Overflows(r *result.Result, p *result.Policy) bool {
	target := OverflowTarget(r, p)
	if target == 0 {
		for _, other := range r.Policies {
			target = max(target, other.OverflowTarget)
		}
	}
	_, overflow := JudgedOverflow(p)
	return overflow.Low > target*(1+1e-9)
}

// OverflowTarget is the probability that a policy was asked to keep, or 0.
func OverflowTarget(r *result.Result, p *result.Policy) float64 {
	if p.OverflowTarget == 0 && r.Items != nil {
		return r.Items.OverflowTarget
	}
	return p.OverflowTarget
}

// JudgedOverflow returns the figure that a policy's target is about.
func JudgedOverflow(p *result.Policy) (metrics.Name, metrics.Estimate) {
	if e, ok := p.Metrics[metrics.HoldoutOverflow]; ok {
		return metrics.HoldoutOverflow, e
	}
	_, isTrace := p.Metrics[metrics.ModelOverflow] // whose single bins are too noisy to judge
	if e, ok := p.Metrics[metrics.WorstOverflow]; ok && !isTrace {
		return metrics.WorstOverflow, e
	}
	if e, ok := p.Metrics[metrics.OverflowEstimate]; ok && e.Low > p.Metrics[metrics.Overflow].Low {
		return metrics.OverflowEstimate, e
	}
	return metrics.Overflow, p.Metrics[metrics.Overflow]
}
