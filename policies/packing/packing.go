// Package packing solves two problems: to pack items of random size into the fewest bins, and
// to fill one knapsack with the most value, so that no bin overflows more often than a target allows.
package packing

import (
	"context"
	"errors"
	"math"

	"netsim/experiment/result"
	"netsim/internal/base/fault"
	"netsim/internal/base/random"
	"netsim/internal/input"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/normal"
)

// Problem is one of packing or, if its items have values, of the knapsack. Its result is a function of these fields.
type Problem struct {
	// Items is nil if Generate gives them.
	Items    *Items
	Generate Generator
	// Capacity is that of a bin, which may overflow with the probability OverflowTarget.
	Capacity, OverflowTarget float64
	// Holdout is the last share of a trace's time, which is hidden from the algorithms and judges them.
	Holdout float64
	// Policies is by default the one that suits the items best.
	Policies []policies.Choice
	Seed     uint64
}

// Generator draws the normal items of Breitgand and Epstein's study. The means are shares of the capacity.
type Generator struct {
	Count            int
	MinMean, MaxMean float64
}

// Algorithms returns those of packing, and those of the knapsack.
func Algorithms() (packing, knapsack []policies.Definition) {
	return placement.Definitions(packers), placement.Definitions(choosers)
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
		return choosers[0].Name
	}
	return defaultPacker[model(p.Model())]
}

func (p *Problem) isKnapsack() bool { return p.Items != nil && p.Items.values != nil }

// Validate finds the faults of a problem without solving it.
func (p *Problem) Validate() error {
	_, err := p.solver()
	return err
}

// Run runs every algorithm.
func (p *Problem) Run(ctx context.Context, options metrics.RunOptions) (*result.Result, error) {
	s, err := p.solver()
	if err != nil {
		return nil, err
	}
	return s.run(ctx, options)
}

// Bounds brackets the least number of bins, or the most value.
func (p *Problem) Bounds(ctx context.Context) (*result.Result, error) {
	s, err := p.solver()
	if err != nil {
		return nil, err
	}
	return s.bounds(ctx)
}

// solver is a problem without faults.
type solver interface {
	run(context.Context, metrics.RunOptions) (*result.Result, error)
	bounds(context.Context) (*result.Result, error)
}

// limits are what every bin must keep.
type limits struct{ capacity, target float64 }

func (p *Problem) solver() (solver, error) {
	table, count := "packing", p.Generate.Count
	if p.isKnapsack() {
		table = "knapsack"
	}
	if p.Items != nil {
		count = p.Items.count()
	}
	holdout, err := p.check(count)
	if err != nil {
		return nil, fault.At(err, table)
	}
	if p.isKnapsack() {
		chosen, err := placement.Choose(p.Policies, choosers, p.DefaultPolicy(), func(c placement.Policy[chooser]) error { return checkInflate(c.Params) })
		return &knapsackProblem{p, chosen}, err
	}
	chosen, err := placement.Choose(p.Policies, packers, p.DefaultPolicy(), func(c placement.Policy[packer]) error { return checkPacker(c, model(p.Model()), count) })
	return &packingProblem{p, holdout, chosen}, err
}

// check returns how many samples of a trace are held out.
func (p *Problem) check(count int) (holdout int, err error) {
	switch {
	case count < 1:
		return 0, errors.New("has no items; name a file or folder in `items`, or draw some with `generate`")
	case !(p.Capacity >= 1/input.Largest && p.Capacity <= input.Largest):
		return 0, fault.Atf("capacity", "must be between %g and %g; use another unit", 1/input.Largest, input.Largest)
	case !(p.OverflowTarget >= 1e-15 && p.OverflowTarget <= 0.5):
		return 0, fault.Atf("overflow_target", "must be at least 1e-15 and at most 0.5, not %v", p.OverflowTarget)
	case p.Holdout == 0 || p.Model() != string(traceModel):
		return 0, nil
	}
	samples := p.Items.traces.Counts.Samples
	holdout = int(math.Round(p.Holdout * float64(samples)))
	if holdout < 1 || samples-holdout < 2 {
		return 0, fault.Atf("holdout", "leaves %d of the %d samples to fit and %d to judge; it takes at least 2 and 1", samples-holdout, samples, holdout)
	}
	return holdout, nil
}

// instance generates the items, if they are not given, and sets them against the limits.
func (p *Problem) instance(ctx context.Context, holdout int) *instance {
	items, g := p.Items, p.Generate
	if items == nil {
		items = &Items{model: normalModel, unit: p.Capacity, normal: normal.Generate(g.Count, g.MinMean, g.MaxMean, random.New(p.Seed, 0, "items"))}
	}
	return newInstance(ctx, items, limits{p.Capacity, p.OverflowTarget}, holdout)
}
