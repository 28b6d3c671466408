package measure

import (
	"context"
	"fmt"
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/cache"
	"netsim/internal/solvers/flow"
	"netsim/metrics/internal/bounds"
	"netsim/policies"
	"netsim/traffic"
)

// studyBounds holds the bounds for the measured requests, and in whole those for all requests, warm-up included.
// Policies get the latter, because theorems are about a whole sequence.
type studyBounds struct {
	*bounds.Bounds
	whole *bounds.Bounds
}

// leastBudget is enough for the optima of about 200 nodes.
const leastBudget = 1 << 27

// boundsBudget returns what a run may spend on each bound, or 0 for all that it takes. It is a power
// of two, so that the points of a sweep can share their solutions. No policy's optimum is cut short, since decisions depend on that.
func (s *setup) boundsBudget() int64 {
	if !hasSteadyState(s.Workload) || slices.ContainsFunc(s.Policies, func(p preparedPolicy) bool { return p.plan.NeedsOptimum }) {
		return 0
	}
	const share = 0.1 // of the run's operations, which are quicker than the solver's
	budget := int64(leastBudget)
	for ; float64(2*budget) <= share*s.work(); budget *= 2 {
		if 2*budget > flow.DefaultWork {
			return 0
		}
	}
	return budget
}

func (s *setup) newBounds(ctx context.Context, budget int64, scaled bool) studyBounds {
	of := func(withWarmup bool) *bounds.Bounds {
		return bounds.New(bounds.Scenario{
			Network: s.Network, Down: s.Failures.Down, Interrupts: s.interrupts(), Workload: s.Workload, Cache: cache.From(ctx),
			Requests:         func(visit func(*traffic.Request)) error { return s.replay(ctx, withWarmup, visit) },
			MeasuresRequests: s.Design.Replications == 1 || !s.Workload.Model.Poisson, Budget: budget, Scaled: scaled,
		})
	}
	measured := of(false)
	if s.givenWarmup() == 0 || hasSteadyState(s.Workload) {
		return studyBounds{measured, measured}
	}
	return studyBounds{measured, of(true)}
}

// replay visits the first replication's requests. It is only for traffic without an automatic warm-up.
func (s *setup) replay(ctx context.Context, withWarmup bool, visit func(*traffic.Request)) error {
	d, start := s.Design, s.startTime()+s.givenWarmup()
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

// addBounds adds the bounds that apply to a policy, and its analytic model, to p.
func (s *preparedPolicy) addBounds(ctx context.Context, limits studyBounds, p *result.Policy) (err error) {
	p.Bounds, err = limits.Limits(ctx, s.forBounds(), p.Metrics)
	if err != nil {
		return err
	}
	p.Analytic, err = limits.Analytic(ctx, s.forBounds())
	return err
}

// assess adds a measured policy's bounds, guarantees and advice.
func (r *runner) assess(ctx context.Context, limits studyBounds, index int, p *result.Policy) (err error) {
	s, first := &r.Policies[index], r.records[index][0]
	outcome := policies.Outcome{
		Metrics: p.Metrics, First: r.analyse(intervalMethod{}, s, []*tally{first.whole}).overall().estimates(),
		Requests: r.replayOf(ctx, first), BestProfit: limits.BestProfit,
	}
	for _, rec := range r.records[index] {
		if rec.report != nil {
			outcome.Reports = append(outcome.Reports, rec.report)
		}
	}
	if v := first.verdict; v != nil {
		outcome.Optimum = policies.Optimum{
			Congestion: v.PeakCongestion, LostProfitRatio: v.LostProfitRatio, ReservedLostProfitRatio: v.LostProfitRatio,
		}
		p.Guarantees = append(p.Guarantees, v.Guarantee)
	} else if err := s.addBounds(ctx, limits, p); err != nil {
		return err
	}
	if s.plan.Assess != nil {
		if first.verdict == nil {
			outcome.Optimum, err = limits.whole.PolicyOptimum(ctx, s.forBounds())
			if err != nil {
				return err
			}
		}
		assessment, err := s.plan.Assess(ctx, &outcome)
		if err != nil {
			return err
		}
		if s.disturbance != "" {
			withhold(assessment.Guarantees, s.disturbance)
			assessment.Advice = nil
		}
		p.Guarantees = append(p.Guarantees, assessment.Guarantees...)
		// Advice to change a parameter does not hold against an adversary, which would then send other requests.
		if first.verdict == nil {
			p.Advice = assessment.Advice
		}
	}
	p.Guarantees = append(p.Guarantees, s.control.Guarantees(p.Metrics)...)
	return nil
}

// addBounds adds the optimum, and each policy's bounds and guarantees, to a result.
func (r *runner) addBounds(ctx context.Context, limits studyBounds, out *result.Result) (err error) {
	for i, policy := range r.Policies {
		if err := r.assess(ctx, limits, i, &out.Policies[i]); err != nil {
			return fmt.Errorf("policy %q: %w", policy.Label, err)
		}
	}
	if v := r.records[0][0].verdict; v != nil {
		// An adversary sends each policy different requests, so a common optimum exists only if there is one policy.
		if len(r.Policies) == 1 && (v.PeakCongestion != nil || v.LostProfitRatio != nil) {
			out.Optimum = &result.Optimum{Congestion: v.PeakCongestion, LostProfitRatio: v.LostProfitRatio, Hindsight: true}
		}
		return nil
	}
	out.Optimum, err = limits.Optimum(ctx)
	out.Notes = append(out.Notes, limits.Notes()...)
	return err
}
