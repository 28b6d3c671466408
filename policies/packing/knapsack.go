package packing

import (
	"context"
	"fmt"
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/metrics"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/onoff"
)

// chooser is an algorithm of [knapsack].
type chooser struct {
	placement.Algorithm
	// choose returns positions among the regular items. Best is the choice of exact-greedy.
	choose func(ctx context.Context, a *attempt, values []float64, best []int) ([]int, error)
	assess func(context.Context, *attempt) ([]metrics.Guarantee, error)
}

var choosers = []chooser{
	{
		Algorithm: placement.Algorithm{Name: "exact-greedy", Summary: "Takes items by value over size while convolution proves that they fit."},
		choose:    func(_ context.Context, _ *attempt, _ []float64, best []int) ([]int, error) { return best, nil },
		assess:    assessConvolution,
	},
	{
		Algorithm: placement.Algorithm{
			Name: "on-off", Summary: "Solves each kind of on-off item, and keeps the best (Kleinberg, Rabani, Tardos).", Parameters: onOffParameters,
		},
		choose: func(ctx context.Context, a *attempt, values []float64, _ []int) ([]int, error) {
			return a.rules().Knapsack(ctx, a.regular.onOff, values)
		},
		assess: func(ctx context.Context, a *attempt) ([]metrics.Guarantee, error) {
			return a.assessRules(ctx, "Theorem 5.1", fmt.Sprintf("log(1/p) = %.2g", -math.Log2(a.target)))
		},
	},
}

// knapsackProblem is a problem of the knapsack without faults.
type knapsackProblem struct {
	*Problem
	policies []placement.Policy[chooser]
}

// knapsack is an instance with the values of its regular items, and the best choice known.
type knapsack struct {
	*instance
	values  []float64
	best    []int
	optimum metrics.Bracket
}

func (k *knapsack) valueOf(chosen []int) float64 {
	var sum float64
	for _, j := range chosen {
		sum += k.values[j]
	}
	return placement.Tidy(sum)
}

func (p *knapsackProblem) start(ctx context.Context) (*knapsack, *result.Result, error) {
	k := &knapsack{instance: p.instance(ctx, 0)}
	k.values = pick(p.Items.values, k.positions)
	var err error
	if k.best, err = k.grid.Knapsack(ctx, k.regular.onOff, k.values, k.target); err != nil {
		return nil, nil, err
	}
	k.optimum.Lower = k.valueOf(k.best)
	k.optimum.Upper = max(placement.Tidy(onoff.MostValue(k.regular.onOff, k.values, k.target)), k.optimum.Lower)
	r := k.describe(result.Knapsack, "are left out")
	r.Optimum = &result.Optimum{Value: &k.optimum}
	return k, r, nil
}

func (p *knapsackProblem) bounds(ctx context.Context) (*result.Result, error) {
	_, r, err := p.start(ctx)
	return r, err
}

func (p *knapsackProblem) run(ctx context.Context, opts metrics.RunOptions) (*result.Result, error) {
	k, r, err := p.start(ctx)
	if err != nil {
		return nil, err
	}
	r.Policies, err = placement.RunAll(ctx, p.policies, opts, func(policy placement.Policy[chooser]) (result.Policy, error) {
		return p.runPolicy(ctx, k, policy)
	})
	if err != nil {
		return nil, err
	}
	return r, placement.WriteAssignments(opts.Decisions, r.Policies, k.names, "bin", nil)
}

func (p *knapsackProblem) runPolicy(ctx context.Context, k *knapsack, policy placement.Policy[chooser]) (result.Policy, error) {
	a := &attempt{instance: k.instance, Params: policy.Params}
	chosen, err := policy.Algorithm.choose(ctx, a, k.values, k.best)
	if err != nil {
		return result.Policy{}, err
	}
	assignment, members := slices.Repeat([]int{-1}, k.count()), pick(k.positions, chosen)
	for _, i := range members {
		assignment[i] = 0
	}
	r := policy.Result(assignment)
	if err := k.measure(ctx, &r, [][]int{members}, p.Seed); err != nil {
		return r, err
	}
	delete(r.Metrics, metrics.WorstOverflow) // of one bin
	r.Metrics[metrics.Value] = metrics.Exact(k.valueOf(chosen))
	r.Metrics[metrics.BoundRatio] = placement.Ratio(metrics.Exact(k.optimum.Upper), k.valueOf(chosen))
	a.members, a.measured = [][]int{chosen}, r.Bins
	r.Guarantees, err = policy.Algorithm.assess(ctx, a)
	for i := range r.Guarantees {
		r.Guarantees[i].Metric = metrics.Overflow
	}
	r.Advice = a.advice
	return r, err
}
