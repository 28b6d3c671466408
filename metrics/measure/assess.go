package measure

import (
	"context"
	"math"

	"netsim/experiment/result"
	"netsim/internal/base/cache"
	"netsim/metrics"
	"netsim/metrics/internal/bounds"
	"netsim/policies"
	"netsim/traffic"
)

// limits holds the bounds of the measured requests. Theorems speak of a whole sequence, so policies get those of whole.
type limits struct {
	*bounds.Bounds
	whole *bounds.Bounds
}

func (s *setup) newLimits(ctx context.Context) limits {
	of := func(withWarmup bool) *bounds.Bounds {
		return bounds.New(bounds.Scenario{
			Network: s.Network, Workload: s.Workload, Cache: cache.From(ctx),
			Requests:         func(visit func(*traffic.Request)) error { return s.replay(ctx, withWarmup, visit) },
			MeasuresRequests: s.Design.Replications == 1 || !s.Workload.Model.Poisson,
		})
	}
	measured := of(false)
	if s.givenWarmup() == 0 || recurrent(s.Workload) {
		return limits{measured, measured}
	}
	return limits{measured, of(true)}
}

// replay visits the first replication's requests, where the traffic has no automatic warm-up.
func (s *setup) replay(ctx context.Context, withWarmup bool, visit func(*traffic.Request)) error {
	d, start := s.Design, 0.0
	if s.Workload.Recorded != nil {
		start = s.Workload.Recorded.Start
	}
	start += s.givenWarmup()
	until, left := math.Inf(1), d.Arrivals
	if d.Duration > 0 {
		until = start + d.Duration
	}
	stream, err := s.Workload.Stream(s.Seed, 0)
	if err != nil {
		return err
	}
	return drain(ctx, stream, func(r *traffic.Request) bool {
		if r.Time >= start {
			left--
		}
		if r.Time >= until || d.Arrivals > 0 && left < 0 {
			return false
		}
		if withWarmup || r.Time >= start {
			visit(r)
		}
		return true
	})
}

// bound adds the limits that bind a policy, and its analytic model.
func (s *subject) bound(ctx context.Context, limits limits, p *result.Policy) (err error) {
	var measured metrics.Set
	if len(p.Metrics) > 0 {
		measured = p.Metrics
	}
	if p.Bounds, err = limits.Limits(ctx, s.forBounds(), measured); err != nil {
		return err
	}
	p.Analytic, err = limits.Analytic(ctx, s.forBounds())
	return err
}

// assess adds a measured policy's bounds, guarantees and advice.
func (s *subject) assess(ctx context.Context, limits limits, f *finding, p *result.Policy) (err error) {
	outcome := policies.Outcome{Metrics: p.Metrics, First: f.First, Reports: f.Reports, Requests: f.Requests, BestProfit: limits.BestProfit}
	if f.Verdict != nil {
		_, outcome.Optimum = bounds.OfVerdict(*f.Verdict)
		p.Guarantees = append(p.Guarantees, f.Verdict.Guarantee)
	} else if err := s.bound(ctx, limits, p); err != nil {
		return err
	}
	if s.plan.Assess != nil {
		if f.Verdict == nil {
			if outcome.Optimum, err = limits.whole.PolicyOptimum(ctx, s.forBounds()); err != nil {
				return err
			}
		}
		assessment, err := s.plan.Assess(ctx, &outcome)
		if err != nil {
			return err
		}
		p.Guarantees = append(p.Guarantees, assessment.Guarantees...)
		// An adversary would answer other constants with other requests, so no advice holds against one.
		if f.Verdict == nil {
			p.Advice = assessment.Advice
		}
	}
	p.Guarantees = append(p.Guarantees, s.control.Guarantees(p.Metrics)...)
	return nil
}
