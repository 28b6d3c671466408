// Package calibrate packs traces so that the bins keep an overflow target on
// time that the packer has not seen.
//
// For a given number of bins, the machines are spread so that no bin is much
// fuller than another at any time, in any resource. The number is the least at which that
// method passes a cross-validation on the traces: each quarter of the time,
// in turn, is hidden from it and then replayed on its packing.
package calibrate

import (
	"cmp"
	"context"
	"errors"

	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/apart"
	"netsim/policies/packing/internal/normal"
)

const (
	folds = 4
	// maxTiers is the most tiers of machines, from bursty to steady, that get bins of their own.
	maxTiers = 3
)

// Resource holds the machines' traces in one resource. All have one length, which is at least 2.
type Resource struct {
	Traces   [][]float64
	Capacity float64
	// Target limits the overflow of this resource alone. It is at most that of the [Options].
	Target float64
}

// Options say what each bin must satisfy.
type Options struct {
	// Target limits the share of the time in which any resource overflows, as a mean over bins.
	Target float64
	// Headroom is the share of a bin that must stay free in validation, against growth.
	Headroom float64
	Groups   apart.Groups
	Workers  int
}

// Packing is the outcome of [Pack].
type Packing struct {
	Bins []int // by machine
	// Trends holds, by resource, the share of a bin that was kept free, beyond the headroom, because the load rises steadily.
	Trends []float64
	// Validation is nil if no fewer bins than machines passed.
	Validation *Validation
}

// Validation is what the hidden periods showed, at the whole capacity, in the bins with several machines.
type Validation struct {
	// Overflow is the mean over bins and periods, WorstPeriod the highest mean of one period, and WorstBin that of one bin in one period.
	Overflow, WorstPeriod, WorstBin float64
	// Binding is the resource in which fewer bins failed. It is -1 if they failed for the groups, or if there is one bin.
	Binding int
}

// Pack packs machines none of which misses a target alone.
func Pack(ctx context.Context, resources []Resource, opts Options) (Packing, error) {
	if len(resources[0].Traces) == 0 {
		return Packing{}, nil
	}
	f, err := newFleet(ctx, resources, opts)
	if err != nil {
		return Packing{}, err
	}
	chosen, err := f.choose(ctx)
	if err != nil {
		return Packing{}, err
	}
	p := Packing{Validation: chosen.validation}
	for _, r := range f.resources {
		p.Trends = append(p.Trends, r.trend)
	}
	if p.Bins, err = f.packWhole(ctx, chosen); err != nil {
		return Packing{}, err
	}
	if seen := p.Validation; seen != nil && seen.Binding >= 0 && f.resources[seen.Binding].isFixed() {
		return f.tighten(ctx, p)
	}
	return p, nil
}

// packWhole packs by the whole period. That packing differs from those that were validated, so it is checked too, and gets more bins until it passes.
func (f *fleet) packWhole(ctx context.Context, chosen choice) ([]int, error) {
	for bins := chosen.bins; bins < f.machines; bins += 1 + bins/50 {
		packing, err := f.pack(ctx, f.whole, bins, chosen.tiers)
		if err == nil {
			err = f.judgeWhole(packing)
		}
		if !isMiss(err) {
			return packing, err
		}
	}
	return placement.InOrder(f.machines), nil // a bin for each machine
}

// tighten returns first fit decreasing in place of a packing, if that has fewer bins and passes the same validation.
// It is for a fleet that fixed sizes bind, since spreading those leaves in every bin some room that no machine fits.
func (f *fleet) tighten(ctx context.Context, p Packing) (Packing, error) {
	firstFit := func(v view) ([]int, error) {
		vectors := normal.Vectors{Groups: f.Groups}
		for k, r := range f.resources {
			vectors.Resources = append(vectors.Resources, normal.Resource{Items: v.moments[k], Z: r.z})
		}
		return vectors.FirstFitDecreasing(ctx)
	}
	packing, err := firstFit(f.whole)
	if err != nil || normal.Count(packing) >= normal.Count(p.Bins) {
		return p, err
	}
	seen, err := f.validate(ctx, normal.Count(packing), firstFit)
	if err = cmp.Or(err, f.judgeWhole(packing)); isMiss(err) {
		return p, nil
	}
	seen.Binding = p.Validation.Binding
	p.Bins, p.Validation = packing, &seen
	return p, err
}

// choice is a number of bins that passes validation in so many tiers.
type choice struct {
	bins, tiers int
	validation  *Validation
}

// choose returns the choice with the fewest bins.
func (f *fleet) choose(ctx context.Context) (choice, error) {
	guess := max(normal.LowerBound(f.whole.moments[f.fullest], f.resources[f.fullest].z), f.Groups.Largest())
	mixed, err := f.search(ctx, guess, f.machines, 1)
	// Bursty machines share their safety margins better among themselves, provided that their behaviour
	// is stable. A small gain from such tiers may be luck, so they must save one bin and 4% more.
	fewer := mixed.bins - 1 - mixed.bins/25
	if err != nil || !f.isStable() || fewer < 2*minTierBins {
		return mixed, err
	}
	tiered, err := f.search(ctx, fewer, fewer+1, maxTiers)
	if tiered.bins > fewer {
		return mixed, err
	}
	return tiered, err
}

// search returns the least number of bins that passes validation, or else most.
func (f *fleet) search(ctx context.Context, guess, most, tiers int) (c choice, err error) {
	binding := -1
	// Each number that passes is the least so far, and each that fails the highest.
	c.bins, err = leastPassing(guess, most, func(bins int) (bool, error) {
		seen, err := f.validate(ctx, bins, func(v view) ([]int, error) { return f.pack(ctx, v, bins, tiers) })
		if miss, missed := errors.AsType[missError](err); missed {
			binding = miss.resource
			return false, nil
		}
		c.validation = &seen
		return true, err
	})
	c.tiers = tiers
	if c.validation != nil {
		c.validation.Binding = binding
	}
	return c, err
}

// leastPassing returns the least positive number that passes, to within half a percent. It searches outward from a guess
// in doubling steps, and then bisects. It assumes that the number most passes.
func leastPassing(guess, most int, passes func(int) (bool, error)) (int, error) {
	fails, passed := 0, most
	for step := 1 + guess/16; passed-fails > 1+passed/200; step *= 2 {
		if guess <= fails || guess >= passed {
			guess, step = (fails+passed)/2, most
		}
		ok, err := passes(guess)
		switch {
		case err != nil:
			return 0, err
		case ok:
			passed, guess = guess, guess-step
		default:
			fails, guess = guess, guess+step
		}
	}
	return passed, nil
}
