// Package packing solves two problems: to pack items of random size into the fewest bins, and
// to fill one knapsack with the most value, so that no bin overflows more often than a target allows.
package packing

import (
	"context"

	"netsim/experiment/result"
	"netsim/internal/base/parallel"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/internal/placement"
)

// Problem is a bin-packing problem or, if its items have values, a knapsack problem. Its result is a function of these fields.
type Problem struct {
	// Items is nil if Generate or Resources give them.
	Items    *Items
	Generate Generator
	// Capacity is the size of a bin, and OverflowTarget the highest probability with which it may overflow.
	Capacity, OverflowTarget float64
	// Resources, if there are any, take the place of Items and Capacity.
	Resources []Resource
	// Placement, unless it is nil, is judged as the policy "existing", which is added to those that lack it.
	// Groups, unless it is nil, names machines that must be in different bins.
	Placement, Groups *Membership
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

// model says what is known of the items.
func (p *Problem) model() model {
	m := normalModel
	if p.Items != nil {
		m = p.Items.model
	}
	for _, r := range p.Resources {
		if r.Items != nil && r.Items.model != normalModel && m != traceModel {
			m = r.Items.model
		}
	}
	return m
}

// DefaultPolicy returns the name of the algorithm that suits the items best.
func (p *Problem) DefaultPolicy() string {
	if p.isKnapsack() {
		return knapsackAlgorithms[0].Name
	}
	return defaultAlgorithm[p.model()]
}

func (p *Problem) isKnapsack() bool { return p.Items != nil && p.Items.values != nil }

// Validate checks the problem for bad input, without solving it.
func (p *Problem) Validate() error {
	_, err := p.check()
	return err
}

// Run runs every algorithm.
func (p *Problem) Run(ctx context.Context, options metrics.RunOptions) (*result.Result, error) {
	c, err := p.check()
	if err != nil {
		return nil, err
	}
	x := newInstance(ctx, c)
	r, err := x.bounds(ctx)
	if err != nil {
		return nil, err
	}
	r.Policies, err = placement.RunAll(ctx, c.chosen, options, func(policy placement.Policy[algorithm]) (result.Policy, error) {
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
		for _, policy := range r.Policies {
			r.Warnings = append(r.Warnings, x.warnings(policy)...)
		}
	}
	return r, placement.WriteAssignments(options.Decisions, r.Policies, x.names, "bin", nil)
}

// Bounds brackets the least number of bins, or the most value.
func (p *Problem) Bounds(ctx context.Context) (*result.Result, error) {
	c, err := p.check()
	if err != nil {
		return nil, err
	}
	return newInstance(ctx, c).bounds(ctx)
}

func (x *instance) bounds(ctx context.Context) (*result.Result, error) {
	if x.values != nil {
		return x.boundValue(ctx)
	}
	return x.boundBins()
}
