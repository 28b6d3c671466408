package packing

import (
	"context"
	"fmt"

	"netsim/experiment/result"
	"netsim/internal/base/parallel"
	"netsim/metrics"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/normal"
	"netsim/policies/packing/internal/onoff"
)

// packingProblem is a problem of packing without faults.
type packingProblem struct {
	*Problem
	holdout  int // samples
	policies []placement.Policy[packer]
}

func (p *packingProblem) bounds(ctx context.Context) (*result.Result, error) {
	_, r, err := p.start(ctx)
	return r, err
}

func (p *packingProblem) start(ctx context.Context) (*instance, *result.Result, error) {
	x := p.instance(ctx, p.holdout)
	reference, err := x.reference()
	if err != nil {
		return nil, nil, err
	}
	var lower int
	if x.model == onOffModel {
		lower = onoff.LowerBound(x.regular.onOff, x.target)
	} else {
		lower = normal.LowerBound(x.regular.moments, x.z)
	}
	x.bins = metrics.Bracket{Lower: float64(lower + len(x.oversized)), Upper: float64(normal.Count(reference) + len(x.oversized))}
	r := x.describe(result.Packing, "get a bin each")
	r.Optimum = &result.Optimum{Bins: &x.bins}
	return x, r, nil
}

func (p *packingProblem) run(ctx context.Context, opts metrics.RunOptions) (*result.Result, error) {
	x, r, err := p.start(ctx)
	if err != nil {
		return nil, err
	}
	r.Policies, err = placement.RunAll(ctx, p.policies, opts, func(policy placement.Policy[packer]) (result.Policy, error) {
		return p.runPolicy(ctx, &attempt{instance: x, Params: policy.Params, workers: parallel.Workers(opts.Workers)}, policy)
	})
	if err != nil {
		return nil, err
	}
	for _, policy := range r.Policies {
		if warning := x.missedTarget(policy); warning != "" {
			r.Warnings = append(r.Warnings, warning)
		}
	}
	return r, placement.WriteAssignments(opts.Decisions, r.Policies, x.names, "bin", nil)
}

func (p *packingProblem) runPolicy(ctx context.Context, a *attempt, policy placement.Policy[packer]) (result.Policy, error) {
	packing, err := policy.Algorithm.pack(ctx, a)
	if err != nil {
		return result.Policy{}, fmt.Errorf("%s: %w", policy.Label, err)
	}
	assignment, shared := make([]int, a.count()), normal.Count(packing)
	for j, i := range a.positions {
		assignment[i] = packing[j]
	}
	for j, i := range a.oversized {
		assignment[i] = shared + j
	}
	r := policy.Result(assignment)
	if err := a.measure(ctx, &r, normal.Members(assignment), p.Seed); err != nil {
		return r, err
	}
	for b := shared; b < len(r.Bins); b++ {
		r.Bins[b].Oversized = true
	}
	r.Metrics[metrics.Bins] = metrics.Exact(float64(len(r.Bins)))
	r.Metrics[metrics.BoundRatio] = placement.Ratio(r.Metrics[metrics.Bins], a.bins.Lower)
	a.members, a.measured = normal.Members(packing), r.Bins[:shared]
	guarantees, err := policy.Algorithm.assess(ctx, a)
	r.Guarantees, r.Advice = append(r.Guarantees, guarantees...), a.advice
	if len(a.oversized) > 0 && shared > 0 {
		overflow, when := a.telling(a.measured)
		r.Advice = append(r.Advice, fmt.Sprintf("Without the bins of oversized items, the mean overflow is %.3g%s.", overflow, when))
	}
	return r, err
}

// telling returns the mean overflow of bins that says most about the future, and what it was measured on.
func (x *instance) telling(bins []result.Bin) (overflow float64, when string) {
	for _, bin := range bins {
		switch {
		case bin.HoldoutOverflow != nil:
			overflow, when = overflow+*bin.HoldoutOverflow, " on the held-out time"
		case x.model == traceModel:
			overflow, when = overflow+bin.MeasuredOverflow.Mean, " on the fitted time"
		default:
			overflow += bin.ModelOverflow.Lower
		}
	}
	return placement.Tidy(overflow / float64(max(len(bins), 1))), when
}

// missedTarget returns a warning if a policy's bins miss the target on average, oversized items aside.
func (x *instance) missedTarget(policy result.Policy) string {
	overflow, when := x.telling(policy.Bins[:len(policy.Bins)-len(x.oversized)])
	if overflow <= x.target*(1+1e-6) {
		return ""
	}
	return fmt.Sprintf("%s misses the target of %g: its mean overflow is %.3g%s", policy.Label, x.target, overflow, when)
}
