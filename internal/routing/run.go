package routing

import (
	"context"
	"errors"
	"fmt"
	"math"

	"netsim/experiment/result"
	"netsim/internal/bounds"
	"netsim/internal/measure"
	"netsim/internal/params"
	"netsim/internal/problem"
	"netsim/metrics"
	"netsim/policies"
	"netsim/traffic"
)

// Run implements [problem.Problem].
func (s *scenario) Run(ctx context.Context, opts problem.Options) (*result.Result, error) {
	st, err := s.stage(ctx)
	if err != nil {
		return nil, err
	}
	limits := st.newLimits(ctx)
	study := measure.Study{Network: s.topology.Network, Workload: st.traffic, Seed: s.env.Seed, Design: st.fitted}
	for _, c := range st.contenders {
		var optimum policies.Optimum
		if c.plan.NeedsOptimum && st.traffic.Adversary == nil {
			if optimum, err = limits.whole.PolicyOptimum(ctx, c.forBounds()); err != nil {
				return nil, err
			}
		}
		study.Subjects = append(study.Subjects, c.subject(study.Network, &st.traffic.Model, optimum))
	}
	findings, err := study.Run(ctx, opts)
	if err != nil {
		return nil, st.place(err)
	}
	res := st.newResult()
	res.Run, res.Notes, res.Warnings = &findings.Run, append(res.Notes, findings.Notes...), findings.Warnings
	for i, c := range st.contenders {
		policy := c.describe(findings.Subjects[i].Policy)
		if s.bounds {
			if err := c.assess(ctx, limits, &findings.Subjects[i], &policy); err != nil {
				return nil, fmt.Errorf("policy %q: %w", c.label, err)
			}
		}
		res.Policies = append(res.Policies, policy)
	}
	if !s.bounds {
		return res, nil
	}
	if verdict := findings.Subjects[0].Verdict; verdict != nil {
		// Each policy provokes its own requests, so one optimum serves only if there is one policy.
		if len(st.contenders) == 1 {
			res.Optimum, _ = bounds.OfVerdict(*verdict)
		}
		return res, nil
	}
	res.Optimum, err = limits.Optimum(ctx)
	res.Notes = append(res.Notes, limits.Notes()...)
	return res, err
}

// place reports a parameter that a policy found unsuitable during the run as bad input.
func (st *stage) place(err error) error {
	failure, failed := errors.AsType[*measure.ReplicationError](err)
	if _, unsuitable := errors.AsType[*policies.ParameterError](err); failed && unsuitable {
		return params.Place(st.contenders[failure.Subject].table, err)
	}
	return err
}

// Bounds implements [problem.Problem].
func (s *scenario) Bounds(ctx context.Context, _ problem.Options) (*result.Result, error) {
	if s.workload.Adversary != nil {
		return nil, s.doc.Get("traffic").Get("adversary").Errorf("an adversary's requests, and so their optimum, depend on the policy; use netsim run")
	}
	st, err := s.stage(ctx)
	if err != nil {
		return nil, err
	}
	res, limits := st.newResult(), st.newLimits(ctx)
	if res.Optimum, err = limits.Optimum(ctx); err != nil {
		return nil, err
	}
	for _, c := range st.contenders {
		policy := c.describe(result.Policy{Label: c.label, Metrics: metrics.Set{}})
		if err := c.bound(ctx, limits, &policy); err != nil {
			return nil, err
		}
		res.Policies = append(res.Policies, policy)
	}
	res.Notes = append(res.Notes, limits.Notes()...)
	return res, nil
}

// limits holds the bounds of the measured requests. Theorems speak of a whole sequence, so policies get those of whole.
type limits struct {
	*bounds.Bounds
	whole *bounds.Bounds
}

func (st *stage) newLimits(ctx context.Context) limits {
	of := func(withWarmup bool) *bounds.Bounds {
		return bounds.New(bounds.Scenario{
			Network: st.topology.Network, Workload: st.traffic, Cache: st.env.Cache,
			Requests:         func(visit func(*traffic.Request)) error { return st.replay(ctx, withWarmup, visit) },
			MeasuresRequests: st.fitted.Replications == 1 || !st.traffic.Model.Poisson,
		})
	}
	measured := of(false)
	if st.fitted.Warmup == 0 || measure.Recurrent(st.traffic) {
		return limits{measured, measured}
	}
	return limits{measured, of(true)}
}

// replay visits the first replication's requests, where the traffic has no automatic warm-up.
func (st *stage) replay(ctx context.Context, withWarmup bool, visit func(*traffic.Request)) error {
	d, start := st.fitted, 0.0
	if st.traffic.Recorded != nil {
		start = st.traffic.Recorded.Start
	}
	start += d.Warmup
	until, left := math.Inf(1), d.Arrivals
	if d.Duration > 0 {
		until = start + d.Duration
	}
	return measure.Replay(ctx, st.traffic, st.env.Seed, func(r *traffic.Request) bool {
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

// describe adds what the scenario says of the policy to its outcome.
func (c *contender) describe(p result.Policy) result.Policy {
	p.Name, p.Admission, p.OverflowTarget = c.definition.Name, c.admission, c.target
	p.Parameters, p.Guarantees = params.Used(c.definition.Parameters, c.params), []metrics.Guarantee{}
	return p
}

func (c *contender) forBounds() bounds.Policy {
	return bounds.Policy{Rule: c.control, IgnoresDurations: c.definition.IgnoresDurations, FixedRoute: c.plan.FixedRoute}
}

// bound adds the limits that bind a policy, and its analytic model.
func (c *contender) bound(ctx context.Context, limits limits, p *result.Policy) (err error) {
	var measured metrics.Set
	if len(p.Metrics) > 0 {
		measured = p.Metrics
	}
	if p.Bounds, err = limits.Limits(ctx, c.forBounds(), measured); err != nil {
		return err
	}
	p.Analytic, err = limits.Analytic(ctx, c.forBounds())
	return err
}

// assess adds a measured policy's bounds, guarantees and advice.
func (c *contender) assess(ctx context.Context, limits limits, f *measure.Finding, p *result.Policy) (err error) {
	outcome := policies.Outcome{Metrics: p.Metrics, First: f.First, Reports: f.Reports, Requests: f.Requests}
	if f.Verdict != nil {
		_, outcome.Optimum = bounds.OfVerdict(*f.Verdict)
		p.Guarantees = append(p.Guarantees, f.Verdict.Guarantee)
	} else if err := c.bound(ctx, limits, p); err != nil {
		return err
	}
	if c.plan.Assess != nil {
		if f.Verdict == nil {
			if outcome.Optimum, err = limits.whole.PolicyOptimum(ctx, c.forBounds()); err != nil {
				return err
			}
		}
		assessment, err := c.plan.Assess(ctx, &outcome)
		if err != nil {
			return err
		}
		p.Guarantees = append(p.Guarantees, assessment.Guarantees...)
		// An adversary would answer other constants with other requests, so no advice holds against one.
		if f.Verdict == nil {
			p.Advice = assessment.Advice
		}
	}
	p.Guarantees = append(p.Guarantees, c.control.Guarantees(p.Metrics)...)
	return nil
}

func ends(class traffic.Class) bool { return !class.Holding.Permanent() }
