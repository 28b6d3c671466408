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

	"netsim/internal/base/parallel"
	"netsim/policies/packing/internal/normal"
)

const (
	folds = 4
	// tiers is the most groups of machines, from bursty to steady, that get bins of their own.
	tiers = 3
)

// Options say what the bins must keep.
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
	// The last packing is none of those that were validated, so it is checked too.
	for ; bins < len(traces); bins += 1 + bins/50 {
		packing, err := f.pack(ctx, f.whole, bins, groups)
		if err != nil || f.replay(packing, period{0, f.length}, 0).overflow() <= opts.Target {
			return Packing{packing, f.trend}, err
		}
	}
	alone := make([]int, len(traces))
	for i := range alone {
		alone[i] = i
	}
	return Packing{alone, f.trend}, nil
}

// choose returns the least number of bins that passes validation, and in how many groups.
func (f *fleet) choose(ctx context.Context) (bins, groups int, err error) {
	guess := normal.LowerBound(f.whole.moments, f.z)
	bins, err = least(guess, len(f.traces), func(bins int) (bool, error) { return f.validate(ctx, bins, 1) })
	// Bursty machines share their margins better among themselves, if they stay
	// what they are. A narrow win of such tiers may be luck, and is not taken.
	fewer := bins - 1 - bins/25
	if err != nil || f.drift > calm || fewer < 2*tierBins {
		return bins, 1, err
	}
	tiered, err := least(fewer, fewer+1, func(bins int) (bool, error) { return f.validate(ctx, bins, tiers) })
	if tiered > fewer {
		return bins, 1, err
	}
	return tiered, tiers, err
}

// least returns the least number from 1 that passes, within half a percent,
// searching outward from a guess. It takes for granted that most passes.
func least(guess, most int, passes func(int) (bool, error)) (int, error) {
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

// loads is how full the shared bins were.
type loads struct {
	samples, over float64
	atLevel       [levels + 1]float64 // of the samples that are not over
}

func (l *loads) overflow() float64 { return l.over / max(l.samples, 1) }

// replay adds up the traces of a period in each bin. It leaves out bins with
// one machine, which more bins cannot help. A load that never varies needs no headroom.
func (f *fleet) replay(packing []int, p period, headroom float64) *loads {
	var l loads
	sum := make([]float64, p.end-p.start)
	for _, members := range normal.Members(packing) {
		if len(members) < 2 {
			continue
		}
		clear(sum)
		for _, i := range members {
			for t, x := range f.traces[i][p.start:p.end] {
				sum[t] += x
			}
		}
		limit := f.Capacity * normal.Full
		if slices.Min(sum) < slices.Max(sum) {
			limit *= 1 - headroom
		}
		for _, load := range sum {
			if l.samples++; load > limit {
				l.over++
			} else {
				l.atLevel[int(load/f.Capacity*levels)]++
			}
		}
	}
	return &l
}
