package packing

import (
	"context"
	"fmt"
	"sync"

	"netsim/experiment/result"
	"netsim/internal/base/portable"
	"netsim/internal/input/text"
	"netsim/metrics"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/calibrate"
	"netsim/policies/packing/internal/normal"
	"netsim/policies/packing/internal/onoff"
)

// scaled holds items relative to a bin of 1, in each form that their model has.
type scaled struct {
	moments []normal.Item
	onOff   []onoff.Item
	fitted  [][]float64 // the traces before the holdout, in the capacity's unit
}

// instance is the input set against the limits, for one run.
type instance struct {
	*Items
	limits
	z       float64
	holdout int // samples
	all     scaled
	// The algorithms see only the regular scaled. The others miss the target alone.
	regular              scaled
	positions, oversized []int
	grid                 onoff.Grid
	// reference is the best packing known of the regular scaled, under their model.
	reference func() ([]int, error)
	// bins brackets the least number of bins, those of oversized items included.
	bins metrics.Bracket
}

func newInstance(ctx context.Context, in *Items, l limits, holdout int) *instance {
	x := &instance{Items: in, limits: l, z: portable.NormalMargin(l.target), holdout: holdout}
	scale := l.capacity / in.unit
	for _, item := range in.normal {
		x.all.moments = append(x.all.moments, normal.Item{Mean: item.Mean / scale, Variance: item.Variance / scale / scale})
	}
	for _, item := range in.onOff {
		item.Low, item.Peak = item.Low/l.capacity, item.Peak/l.capacity
		x.all.onOff, x.all.moments = append(x.all.onOff, item), append(x.all.moments, item.Moments())
	}
	if in.traces != nil {
		x.all.fitted = in.traces.Fitted(x.fitSamples())
		for _, trace := range x.all.fitted {
			x.all.moments = append(x.all.moments, calibrate.Moments(trace, l.capacity))
		}
	}
	for i := range x.all.moments {
		if x.missesAlone(i) {
			x.oversized = append(x.oversized, i)
		} else {
			x.positions = append(x.positions, i)
		}
	}
	x.regular = scaled{pick(x.all.moments, x.positions), pick(x.all.onOff, x.positions), pick(x.all.fitted, x.positions)}
	x.grid = onoff.NewGrid(x.regular.onOff)
	x.reference = sync.OnceValues(func() ([]int, error) {
		if x.model == onOffModel {
			return x.grid.FirstFit(ctx, x.regular.onOff, onoff.ByVMR(x.regular.onOff), x.target)
		}
		return normal.VMRDecreasing(x.regular.moments, x.z), ctx.Err()
	})
	return x
}

// pick returns the elements at the given positions; none if there are none at all.
func pick[T any](all []T, positions []int) []T {
	if all == nil {
		return nil
	}
	picked := make([]T, len(positions))
	for j, i := range positions {
		picked[j] = all[i]
	}
	return picked
}

func (x *instance) fitSamples() int { return x.traces.Counts.Samples - x.holdout }

func (x *instance) missesAlone(i int) bool {
	switch x.model {
	case onOffModel:
		return x.all.onOff[i].Oversized(x.target)
	case traceModel:
		return x.shareOver(x.all.fitted[i]) > x.target
	}
	return x.all.moments[i].Load(x.z) > normal.Full
}

// shareOver returns the share of the loads that exceed the capacity.
func (l limits) shareOver(loads []float64) float64 {
	over := 0
	for _, load := range loads {
		if load > l.capacity*normal.Full {
			over++
		}
	}
	return float64(over) / float64(len(loads))
}

func (x *instance) namesOf(positions []int) []string {
	var names []string
	for _, i := range positions {
		names = append(names, placement.Name(x.names, i))
	}
	return names
}

// describe starts a result. Fate says what becomes of an oversized item.
func (x *instance) describe(kind result.Problem, fate string) *result.Result {
	r := &result.Result{
		Schema: result.Schema, Problem: kind, Policies: []result.Policy{}, Notes: append([]string(nil), x.notes...),
		Items: &result.Items{
			Model: string(x.model), Count: x.count(), Names: x.names, Capacity: x.capacity,
			OverflowTarget: x.target, Oversized: x.namesOf(x.oversized),
		},
	}
	if len(x.oversized) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("items that miss the target even alone, and %s: %s", fate, text.QuoteList(r.Items.Oversized)))
	}
	if x.model == traceModel {
		x.describeTraces(r)
	}
	return r
}

func (x *instance) describeTraces(r *result.Result) {
	counts, fit := x.traces.Counts, x.fitSamples()
	counts.HoldoutSamples = x.holdout
	r.Items.Trace = &counts
	r.Notes = append(r.Notes, "the optimum is that of independent normal items with the traces' means and variances; a packer with another model may do better")
	if x.holdout == 0 {
		r.Notes = append(r.Notes, "the overflow is that of the time that was fitted; set `holdout` (--holdout) to judge on time that was not")
	}
	if float64(fit)*x.target < 1 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d samples are too few to show an overflow of %g of the time; use a longer trace", fit, x.target))
	}
	var unseen, wide []int
	for _, i := range x.positions {
		if x.traces.Starts[i] >= fit {
			unseen = append(unseen, i)
		}
		if x.all.moments[i].Load(x.z) > normal.Full {
			wide = append(wide, i)
		}
	}
	if unseen != nil {
		r.Warnings = append(r.Warnings, "machines without a sample in the fitting period, which were packed as idle: "+text.QuoteList(x.namesOf(unseen)))
	}
	if wide != nil {
		r.Notes = append(r.Notes, "machines that fit a bin, but not by the normal model, so that each counts as one bin of the optimum: "+text.QuoteList(x.namesOf(wide)))
	}
}
