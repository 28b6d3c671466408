package balancing

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/stats"
	"netsim/internal/compare"
	"netsim/metrics"
	"netsim/policies/internal/placement"
)

const confidence = 0.95

// Bounds brackets the least highest load.
func (p *Problem) Bounds(ctx context.Context) (*result.Result, error) {
	checked, err := p.check()
	if err != nil {
		return nil, err
	}
	return checked.bounds(ctx)
}

// Run assigns the jobs with every algorithm.
func (p *Problem) Run(ctx context.Context, options metrics.RunOptions) (*result.Result, error) {
	checked, err := p.check()
	if err != nil {
		return nil, err
	}
	return checked.run(ctx, options)
}

func (p *checkedProblem) bounds(ctx context.Context) (*result.Result, error) {
	r := &result.Result{
		Schema: result.Schema, Problem: result.Balancing, Policies: []result.Policy{}, Notes: slices.Clone(p.notes), Optimum: &result.Optimum{},
		Items: &result.Items{Model: p.model(), Count: p.count, Names: p.names},
	}
	var optimum metrics.Bracket
	var err error
	if p.leave() {
		mean := p.meanOptimum(ctx, p.poisson)
		r.Optimum.Congestion = tidy(mean)
		optimum, err = p.transientOptimum(ctx, mean)
	} else {
		optimum, err = p.optimum(ctx)
	}
	r.Optimum.MaxLoad = tidy(optimum)
	return r, err
}

func tidy(b metrics.Bracket) *metrics.Bracket {
	return &metrics.Bracket{Lower: placement.Tidy(b.Lower), Upper: placement.Tidy(b.Upper)}
}

func (p *checkedProblem) run(ctx context.Context, opts metrics.RunOptions) (*result.Result, error) {
	r, err := p.bounds(ctx)
	if err != nil {
		return nil, err
	}
	r.Policies, err = placement.RunAll(ctx, p.policies, opts, func(policy placement.Policy[algorithm]) (result.Policy, error) {
		e := &evidence{Jobs: p.Jobs, Params: policy.Params, optimum: *r.Optimum.MaxLoad}
		run := p.runPermanent
		if p.leave() {
			run, e.mean = p.runTransient, *r.Optimum.Congestion
		}
		outcome, err := run(ctx, policy, e)
		if err != nil {
			return outcome, err
		}
		outcome.Metrics[metrics.BoundRatio] = placement.Ratio(outcome.Metrics[metrics.MaxLoad], e.optimum.Lower)
		for _, load := range outcome.Samples[metrics.MaxLoad] {
			outcome.Samples[metrics.BoundRatio] = append(outcome.Samples[metrics.BoundRatio], placement.Ratio(metrics.Exact(load), e.optimum.Lower).Mean)
		}
		e.figures = outcome.Metrics
		outcome.Guarantees = append(outcome.Guarantees, policy.Algorithm.assess(e)...)
		return outcome, nil
	})
	if err != nil {
		return nil, err
	}
	if p.rates != nil {
		r.Run = &result.Run{Seed: p.poisson.seed, Replications: replications, Warmup: warmup * p.poisson.holding, Confidence: confidence, Intervals: "replications"}
		err = p.finishPoisson(r, opts.Decisions)
		compare.Conclude(r)
		return r, err
	}
	return r, placement.WriteAssignments(opts.Decisions, r.Policies, p.names, "machine", p.machineNames)
}

func (p *checkedProblem) runPermanent(ctx context.Context, policy placement.Policy[algorithm], e *evidence) (result.Policy, error) {
	e.balancer = policy.Algorithm.start(p.Jobs, policy.Params)
	assignment, err := p.assign(ctx, e.balancer, nil)
	if err != nil {
		return result.Policy{}, err
	}
	r, loads := policy.Result(assignment), p.loads(assignment)
	highest := metrics.Bracket{Lower: slices.Max(loads), Upper: slices.Max(loads)}
	if p.random() {
		highest, err = p.expectedMax(ctx, assignment)
	}
	r.Metrics[metrics.MaxLoad], r.Machines = placement.Within(highest), p.describeMachines(assignment, loads)
	return r, err
}

func (j *Jobs) describeMachines(assignment []int, loads []float64) []result.Machine {
	machines := make([]result.Machine, j.machines)
	for i, load := range loads {
		machines[i] = result.Machine{Name: placement.Name(j.machineNames, i), Load: placement.Tidy(load)}
	}
	for _, machine := range assignment {
		machines[machine].Jobs++
	}
	return machines
}

func (p *checkedProblem) streams() []stream {
	if p.rates == nil {
		return []stream{p.recorded()}
	}
	streams := make([]stream, replications)
	for i := range streams {
		streams[i] = p.poisson.stream(p.Jobs, i)
	}
	return streams
}

// runTransient gives the assignment of recorded jobs by job, and that of Poisson arrivals by arrival in the first replication.
func (p *checkedProblem) runTransient(ctx context.Context, policy placement.Policy[algorithm], _ *evidence) (result.Policy, error) {
	streams := p.streams()
	var first *history
	samples, loads := map[metrics.Name][]float64{}, make([]float64, p.machines)
	for _, s := range streams {
		h, err := p.replay(ctx, policy.Algorithm.start(p.Jobs, policy.Params), s, cmp.Or(policy.Values()["p"].Number, 0.01))
		if err != nil {
			return result.Policy{}, err
		}
		first = cmp.Or(first, h)
		for name, figure := range map[metrics.Name]float64{metrics.MaxLoad: h.mean, metrics.CongestionQuantile: h.quantile, metrics.PeakCongestion: h.peak} {
			samples[name] = append(samples[name], placement.Tidy(figure))
		}
		for machine, load := range h.loads {
			loads[machine] += load / float64(len(streams))
		}
	}
	assignment := slices.Clone(first.assignment)
	if p.rates == nil {
		for arrival, job := range first.jobs {
			assignment[job] = first.assignment[arrival]
		}
	}
	r, estimator := policy.Result(assignment), stats.NewEstimator(len(streams), confidence)
	for name, values := range samples {
		r.Metrics[name] = stats.Clamp(estimator.Of(values), 0, math.Inf(1))
	}
	if r.Machines = p.describeMachines(assignment, loads); p.rates != nil {
		r.Samples = samples
	}
	return r, nil
}

// finishPoisson pairs the replications, and moves the assignments from the result to the log.
func (p *checkedProblem) finishPoisson(r *result.Result, log io.Writer) error {
	var names []string
	if log != nil {
		for a := range p.poisson.stream(p.Jobs, 0).arrivals {
			names = append(names, placement.Name(p.names, a.job))
		}
	}
	err := placement.WriteAssignments(log, r.Policies, names, "machine", p.machineNames)
	for i := range r.Policies {
		policy := &r.Policies[i]
		policy.Assignment, policy.VersusFirst = nil, compare.Differences(policy, &r.Policies[0])
	}
	return err
}
