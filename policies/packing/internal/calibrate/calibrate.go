// Package calibrate packs traces so that the bins keep an overflow target on
// time that the packer has not seen.
//
// For a given number of bins, the machines are spread so that no bin is much
// fuller than another at any time. The number is the least at which that
// method passes a cross-validation on the traces: each quarter of the time,
// in turn, is hidden from it and then replayed on its packing.
package calibrate

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"netsim/internal/base/parallel"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/normal"
)

const (
	folds = 4
	// maxGroups is the most groups of machines, from bursty to steady, that get bins of their own.
	maxGroups = 3
)

// Options say what each bin must satisfy.
type Options struct {
	Capacity, Target float64
	// Headroom is the share of a bin that must stay free in validation, against growth.
	Headroom float64
	Workers  int
}

// Packing is the outcome of [Pack].
type Packing struct {
	Bins []int // by machine
	// Trend is the share of a bin that was kept free, beyond the headroom, because the load rises steadily.
	Trend float64
}

// Pack packs traces of one length, which is at least 2.
// None of them exceeds the capacity more often than the target allows.
func Pack(ctx context.Context, traces [][]float64, opts Options) (Packing, error) {
	if len(traces) == 0 {
		return Packing{}, nil
	}
	f, err := newFleet(ctx, traces, opts)
	if err != nil {
		return Packing{}, err
	}
	bins, groups, err := f.choose(ctx)
	if err != nil {
		return Packing{}, err
	}
	// The packing of the whole period differs from those that were validated, so check it too, and add bins until it passes.
	for ; bins < len(traces); bins += 1 + bins/50 {
		packing, err := f.pack(ctx, f.whole, bins, groups)
		if err != nil || f.replay(packing, period{0, f.length}, 0).overflow() <= opts.Target {
			return Packing{packing, f.trend}, err
		}
	}
	return Packing{placement.InOrder(len(traces)), f.trend}, nil // a bin for each machine
}

// choose returns the least number of bins that passes validation, and in how many groups.
func (f *fleet) choose(ctx context.Context) (bins, groups int, err error) {
	guess := normal.LowerBound(f.whole.moments, f.z)
	bins, err = leastPassing(guess, len(f.traces), func(bins int) (bool, error) { return f.validate(ctx, bins, 1) })
	// Bursty machines share their safety margins better among themselves, provided that their behaviour
	// is stable. A small gain from such groups may be luck, so they must save one bin and 4% more.
	fewer := bins - 1 - bins/25
	if err != nil || f.drift > stableDrift || fewer < 2*minGroupBins {
		return bins, 1, err
	}
	grouped, err := leastPassing(fewer, fewer+1, func(bins int) (bool, error) { return f.validate(ctx, bins, maxGroups) })
	if grouped > fewer {
		return bins, 1, err
	}
	return grouped, maxGroups, err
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

var errMissed = errors.New("the target is missed")

// validate reports whether packings into so many bins keep the target in every hidden period.
func (f *fleet) validate(ctx context.Context, bins, groups int) (bool, error) {
	err := parallel.ForEach(ctx, len(f.folds), f.Workers, func(k int) error {
		packing, err := f.pack(ctx, f.folds[k], bins, groups)
		if err != nil {
			return err
		}
		loads := f.replay(packing, f.folds[k].hidden, f.Headroom+f.trend)
		if loads.overflow()+f.shiftRisk(loads, bins) > f.Target {
			return errMissed
		}
		return nil
	})
	if errors.Is(err, errMissed) {
		return false, nil
	}
	return err == nil, err
}

const levels = 512

// loadHistogram is a histogram of how full the shared bins were, in steps of 1/levels of the capacity.
type loadHistogram struct {
	samples, over float64
	atLevel       [levels + 1]float64 // of the samples that are not over
}

func (l *loadHistogram) overflow() float64 { return l.over / max(l.samples, 1) }

// replay adds up the traces of a period in each bin. It leaves out bins with
// one machine, which more bins cannot help. A load that never varies needs no headroom.
func (f *fleet) replay(packing []int, p period, headroom float64) *loadHistogram {
	var l loadHistogram
	sum := make([]float64, p.end-p.start)
	for _, members := range normal.Members(packing) {
		if len(members) < 2 {
			continue
		}
		clear(sum)
		for _, i := range members {
			floats.Add(sum, f.traces[i][p.start:p.end])
		}
		limit := f.Capacity * normal.Full
		if slices.Min(sum) < slices.Max(sum) {
			limit *= 1 - headroom
		}
		for _, load := range sum {
			l.samples++
			if load > limit {
				l.over++
			} else {
				l.atLevel[int(load/f.Capacity*levels)]++
			}
		}
	}
	return &l
}
