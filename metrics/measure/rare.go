package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/input"
	"netsim/internal/input/text"
	"netsim/metrics"
	"netsim/metrics/internal/bottleneck"
	"netsim/metrics/internal/tilt"
	"netsim/policies"
	"netsim/sim"
	"netsim/traffic"
)

const (
	// A run with under countable rejections is worth tilting, and one with under veryFew says so.
	countable, veryFew = 1000, 20
	// tiltedLength is how many times the run's own requests the episodes may take, to reach tiltedPrecision.
	tiltedLength, tiltedPrecision = 40, 0.1
	// Surges may come at so many links and, if the policy routes freely, at so many cuts.
	tiltedLinks, tiltedCuts = 256, 64
	// No run has these replications.
	countingReplication, loneReplication = input.MaxReplications, input.MaxReplications + 1
)

// tilted is the outcome of tilting for one policy: estimates, or the reason that there are none, or neither if it was not needed.
type tilted struct {
	*tilt.Estimates
	declined string
}

// tiltWhereRare follows the first replications, once.
func (r *runner) tiltWhereRare(ctx context.Context) error {
	if r.Design.Estimator != metrics.Rare || r.tilted != nil {
		return nil
	}
	r.tilted = make([]tilted, len(r.Policies))
	for i, policy := range r.Policies {
		estimates, err := r.tilt(ctx, i)
		if declined, is := errors.AsType[*tilt.DeclinedError](err); is {
			r.tilted[i].declined = declined.Reason
		} else if err != nil {
			return cmp.Or(ctx.Err(), fmt.Errorf("policy %q, with tilted requests: %w", policy.Label, err))
		} else {
			r.tilted[i].Estimates = estimates
		}
	}
	return nil
}

// obstacleToTilting returns "" if surges on steady traffic can stand for the study.
func (s *setup) obstacleToTilting() string {
	switch {
	case !s.isSteady():
		return "that needs Poisson calls that end, without a schedule"
	case s.Failures.InTime():
		return "links fail during the run, which surges do not imitate"
	case slices.ContainsFunc(s.Workload.Model.Classes, func(c traffic.Class) bool { return c.Multicast }):
		return "surges have no multicast calls"
	}
	return ""
}

func (r *runner) tilt(ctx context.Context, index int) (*tilt.Estimates, error) {
	policy, calls := &r.Policies[index], sumOf(r.samplesOf(index)).calls()
	if !policy.limited() || calls.Rejected > 10*countable || calls.Rejected >= countable && r.obstacleToTilting() != "" {
		return nil, nil
	}
	if obstacle := r.obstacleToTilting(); obstacle != "" {
		return nil, &tilt.DeclinedError{Reason: obstacle}
	}
	if calls.Rejected > countable/20 {
		if enough, err := r.countsEnough(ctx, policy); enough || err != nil {
			return nil, err
		}
	}
	lone, err := r.offerLoneCalls(ctx, index)
	if err != nil {
		return nil, err
	} else if call := lone.refused; call != nil {
		return nil, &tilt.DeclinedError{Reason: fmt.Sprintf("even on an empty network it rejects the calls of class %s from %s to %s, and surges would miss those",
			text.Quote(r.Workload.Model.Classes[call.Class].Name), text.Quote(r.Network.Node(call.Source).Name), text.Quote(r.Network.Node(call.Target).Name))}
	} else if lone.spreads {
		return nil, &tilt.DeclinedError{Reason: "it spreads a pair's calls over routes at random or in turn, and surges could miss the few that fill a thin link"}
	}
	count, requests := tiltedCuts, tiltedLength*r.measuredRequests()
	if policy.plan.FixedRoute != nil {
		count = tiltedLinks
	}
	set, err := r.findBottlenecks(ctx, policy, bottleneck.Problem{
		Count: count, Avoidable: tiltedLinks, Prefers: lone.linksOf, Work: searchShare * tiltedLength * r.work(),
	})
	switch {
	case err != nil:
		return nil, err
	case len(set.All) == 0:
		return nil, &tilt.DeclinedError{Reason: "no bottleneck was found: none is anywhere near full, or the pairs are too many for a run this short"}
	case !set.OfLinks():
		return nil, &tilt.DeclinedError{Reason: "the network has too many nodes to search its routes for a thin link, whose losses surges would miss"}
	}
	perReplication := r.Workload.Rate() * (r.warmup + r.measuredTime())
	r.progress.planned += 1.5 * requests / perReplication
	estimates, err := tilt.Estimate(ctx, tilt.Problem{
		Workload: r.Workload, Set: set, Seed: r.Seed, Warmup: r.warmup, Workers: r.workers,
		Requests: requests, Precision: r.tiltedPrecision(), Confidence: r.Design.Confidence,
		Progress: func(requests float64) { r.progress.add(requests / perReplication) },
		Simulate: func(ctx context.Context, replication int, stream traffic.Stream, drive func(*sim.Engine) error) error {
			config := r.engineConfig(replication)
			config.Requests = stream
			return runBare(ctx, policy, config, drive)
		},
	})
	if err != nil {
		return nil, err
	}
	if plain := r.analyseRun(r.intervalMethod(index), index).overall()[metrics.RejectionRatio]; plain.Low > 2*estimates.Overall[metrics.RejectionRatio].High {
		return nil, &tilt.DeclinedError{Reason: "the run itself counted far more rejections than the method accounts for"}
	}
	if !r.classesShareBottlenecks() { // the surges suit the classes that lose most, and might miss the losses of another
		estimates.Overall, estimates.Classes = metrics.Set{metrics.RejectionRatio: estimates.Overall[metrics.RejectionRatio]}, nil
	}
	return estimates, nil
}

func (s *setup) tiltedPrecision() float64 { return cmp.Or(s.Design.Precision, tiltedPrecision) }

// countsEnough repeats the run's length on other requests. If the run's own count chose the estimator, that would bias it.
func (r *runner) countsEnough(ctx context.Context, policy *preparedPolicy) (enough bool, err error) {
	config := r.engineConfig(countingReplication)
	config.Requests, err = r.Workload.Stream(r.Seed, countingReplication)
	if err != nil {
		return false, err
	}
	err = runBare(ctx, policy, config, func(engine *sim.Engine) (err error) {
		for i := 1.0; i <= coarseSteps && !enough && err == nil; i++ {
			err = engine.Advance(ctx, unlimited, r.warmup+r.measuredRequests()/r.Workload.Rate()*(i/coarseSteps))
			enough = engine.Totals().Rejected >= countable
		}
		return err
	})
	return enough, err
}

// runBare lets drive run a fresh engine and policy, with nothing measured but the engine's own tallies.
func runBare(ctx context.Context, policy *preparedPolicy, config sim.Config, drive func(*sim.Engine) error) (err error) {
	defer recoverInto(&err)
	config.Admission = policy.control.Instance()
	config.Policy, err = policy.plan.New(policies.Replication{Context: ctx, Index: config.Replication, Optimum: policy.optimum})
	if err != nil {
		return err
	}
	defer closeInto(&err, config.Policy)
	engine, err := sim.New(config)
	if err != nil {
		return err
	}
	return drive(engine)
}

func (s *setup) classesShareBottlenecks() bool {
	matrices, _ := distinctMatrices(s.Workload)
	classes := s.Workload.Model.Classes
	return len(classes) == 1 || len(matrices) == 1 && !slices.ContainsFunc(classes, func(c traffic.Class) bool { return c.LinkFactors != nil })
}

// tiltedFigures returns those of a class, or for -1 of all calls.
func (r *runner) tiltedFigures(policy, class int) figures {
	f := figures{}
	if r.tilted == nil || r.tilted[policy].Estimates == nil {
		return f
	}
	set := r.tilted[policy].Overall
	if classes := r.tilted[policy].Classes; class >= 0 && classes == nil {
		return f
	} else if class >= 0 {
		set = classes[class]
	}
	for name, estimate := range set {
		f[name] = figure{estimate, []float64{}} // which has no samples to pair
	}
	return f
}

// describeTilting says which policies were tilted or declined, or suggests it.
func (r *runner) describeTilting(out *result.Result) {
	var few, done []string
	for i, p := range out.Policies {
		switch {
		case p.Estimator == metrics.Tilted:
			done = append(done, p.Label)
		case r.tilted != nil && r.tilted[i].declined != "" && p.Rejected < countable/5: // more give a fair estimate anyway
			out.Warnings = append(out.Warnings, fmt.Sprintf("%s has no tilted estimate, only what was counted: %s", text.Quote(p.Label), r.tilted[i].declined))
		case r.Design.Estimator == metrics.Auto && p.Rejected < veryFew && r.Policies[i].limited() && r.obstacleToTilting() == "":
			few = append(few, p.Label)
		}
	}
	if done != nil {
		out.Notes = append(out.Notes, fmt.Sprintf("the losses of %s are too rare to count, and are estimated from surges of calls; "+
			"pairs, links and the timeline show only what was counted", text.QuoteList(done)))
	}
	if few != nil {
		out.Notes = append(out.Notes, fmt.Sprintf(`too few rejections were seen to measure those of %s; run.estimator = "rare" can estimate them`, text.QuoteList(few)))
	}
}
