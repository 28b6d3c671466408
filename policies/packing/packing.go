// Package packing solves two problems: to pack items of random size into the fewest bins, and
// to fill one knapsack with the most value, so that no bin overflows more often than a target allows.
package packing

import (
	"context"
	"errors"
	"math"

	"netsim/experiment/result"
	"netsim/internal/base/fault"
	"netsim/internal/base/parallel"
	"netsim/internal/input"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/internal/placement"
)

// Problem is a bin-packing problem or, if its items have values, a knapsack problem. Its result is a function of these fields.
type Problem struct {
	// Items is nil if Generate gives them.
	Items    *Items
	Generate Generator
	// Capacity is the size of a bin, and OverflowTarget the highest probability with which it may overflow.
	Capacity, OverflowTarget float64
	// Holdout is the share of a trace's time, at its end, that is hidden from the algorithms and used to evaluate them.
	Holdout float64
	// Policies defaults to the one that [Problem.DefaultPolicy] names.
	Policies []policies.Choice
	Seed     uint64
}

// Generator draws the normal items of Breitgand and Epstein's study. The means are shares of the capacity.
type Generator struct {
	Count            int
	MinMean, MaxMean float64
}

// Algorithms describes the algorithms for bin packing, and those for the knapsack.
func Algorithms() (packing, knapsack []policies.Definition) {
	return placement.Definitions(packingAlgorithms), placement.Definitions(knapsackAlgorithms)
}

// Model says what is known of the items: "normal", "on-off" or "trace".
func (p *Problem) Model() string {
	if p.Items == nil {
		return string(normalModel)
	}
	return string(p.Items.model)
}

// DefaultPolicy returns the name of the algorithm that suits the items best.
func (p *Problem) DefaultPolicy() string {
	if p.isKnapsack() {
		return knapsackAlgorithms[0].Name
	}
	return defaultAlgorithm[model(p.Model())]
}

func (p *Problem) isKnapsack() bool { return p.Items != nil && p.Items.values != nil }

// Validate checks the problem for bad input, without solving it.
func (p *Problem) Validate() error {
	_, _, err := p.check()
	return err
}

// Run runs every algorithm.
func (p *Problem) Run(ctx context.Context, options metrics.RunOptions) (*result.Result, error) {
	chosen, holdout, err := p.check()
	if err != nil {
		return nil, err
	}
	x := newInstance(ctx, p, holdout)
	r, err := x.bounds(ctx)
	if err != nil {
		return nil, err
	}
	r.Policies, err = placement.RunAll(ctx, chosen, options, func(policy placement.Policy[algorithm]) (result.Policy, error) {
		a := &attempt{instance: x, Params: policy.Params, workers: parallel.Workers(options.Workers), seed: p.Seed}
		if p.isKnapsack() {
			return a.fillKnapsack(ctx, policy, r.Optimum.Value.Upper)
		}
		return a.packBins(ctx, policy)
	})
	if err != nil {
		return nil, err
	}
	if !p.isKnapsack() {
		r.Warnings = append(r.Warnings, x.missedTargets(r.Policies)...)
	}
	return r, placement.WriteAssignments(options.Decisions, r.Policies, x.names, "bin", nil)
}

// Bounds brackets the least number of bins, or the most value.
func (p *Problem) Bounds(ctx context.Context) (*result.Result, error) {
	_, holdout, err := p.check()
	if err != nil {
		return nil, err
	}
	return newInstance(ctx, p, holdout).bounds(ctx)
}

func (x *instance) bounds(ctx context.Context) (*result.Result, error) {
	if x.values != nil {
		return x.boundValue(ctx)
	}
	return x.boundBins()
}

// check validates the problem. It returns the policies, and how many samples of a trace are held out.
func (p *Problem) check() (chosen []placement.Policy[algorithm], holdout int, err error) {
	table, algorithms := "packing", packingAlgorithms
	if p.isKnapsack() {
		table, algorithms = "knapsack", knapsackAlgorithms
	}
	count := p.Generate.Count
	if p.Items != nil {
		count = p.Items.count()
	}
	holdout, err = p.checkNumbers(count)
	if err != nil {
		return nil, 0, fault.At(err, table)
	}
	suits := func(policy placement.Policy[algorithm]) error { return checkAlgorithm(policy, model(p.Model()), count) }
	chosen, err = placement.Choose(p.Policies, algorithms, p.DefaultPolicy(), suits)
	return chosen, holdout, err
}

// checkNumbers validates the limits and the count of items, and returns how many samples of a trace are held out.
func (p *Problem) checkNumbers(count int) (holdout int, err error) {
	switch {
	case count < 1:
		return 0, errors.New("has no items; name a file or folder in `items`, or draw some with `generate`")
	case !(p.Capacity >= 1/input.Largest && p.Capacity <= input.Largest):
		return 0, fault.Atf("capacity", "must be between %g and %g; use another unit", 1/input.Largest, input.Largest)
	case !(p.OverflowTarget >= 1e-15 && p.OverflowTarget <= 0.5):
		return 0, fault.Atf("overflow_target", "must be at least 1e-15 and at most 0.5, not %v", p.OverflowTarget)
	case p.Items == nil && !(0 <= p.Generate.MinMean && p.Generate.MinMean <= p.Generate.MaxMean && p.Generate.MaxMean > 0 && p.Generate.MaxMean <= 1):
		return 0, fault.Atf("generate", "needs means from 0 to 1, such as 0.001 and 0.05")
	case p.Holdout == 0 || p.Model() != string(traceModel):
		return 0, nil
	}
	samples := p.Items.traces.Counts.Samples
	holdout = int(math.Round(p.Holdout * float64(samples)))
	if holdout < 1 || samples-holdout < 2 {
		return 0, fault.Atf("holdout", "leaves %d of the %d samples to fit and %d to judge; it takes at least 2 and 1",
			samples-holdout, samples, holdout)
	}
	return holdout, nil
}
