package calibrate

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"netsim/internal/base/parallel"
	"netsim/policies/packing/internal/normal"
)

// missError says that there are too few bins for a resource or, if that is -1, for the groups.
type missError struct{ resource int }

func (missError) Error() string { return "there are too few bins" }

func isMiss(err error) bool {
	_, missed := errors.AsType[missError](err)
	return missed
}

// validate returns a [missError] unless the packing of each fold, into so many bins, keeps the targets in its hidden period.
func (f *fleet) validate(ctx context.Context, bins int, pack func(view) ([]int, error)) (seen Validation, err error) {
	replays := make([]*replay, len(f.folds))
	err = parallel.ForEach(ctx, len(f.folds), f.Workers, func(k int) error {
		packing, err := pack(f.folds[k])
		if err != nil {
			return err
		}
		replays[k] = f.replay(packing, f.folds[k].hidden, true)
		risks := make([]float64, len(f.resources))
		for r, resource := range f.resources {
			risks[r] = resource.shiftRisk(&replays[k].byResource[r], bins)
		}
		return f.judge(replays[k], risks)
	})
	if err != nil {
		return seen, err
	}
	for _, replay := range replays {
		overflow := replay.overCapacity / max(replay.any.samples, 1)
		seen.Overflow += overflow / float64(len(replays))
		seen.WorstPeriod, seen.WorstBin = max(seen.WorstPeriod, overflow), max(seen.WorstBin, replay.worstBin)
	}
	return seen, nil
}

// judge returns a [missError] if a replay misses a target, once each resource's risk is added to its overflow.
func (f *fleet) judge(replay *replay, risks []float64) error {
	total, worst, highest := replay.any.overflow(), 0, 0.0
	for r, resource := range f.resources {
		own := replay.byResource[r].overflow() + risks[r]
		if own/resource.Target > highest {
			worst, highest = r, own/resource.Target
		}
		total += risks[r]
	}
	if total > f.Target || replay.byResource[worst].overflow()+risks[worst] > f.resources[worst].Target {
		return missError{worst}
	}
	return nil
}

// judgeWhole returns a [missError] if a packing misses a target on the whole period.
func (f *fleet) judgeWhole(packing []int) error {
	return f.judge(f.replay(packing, period{0, f.length}, false), make([]float64, len(f.resources)))
}

const levels = 512

// tally counts the samples of the shared bins, and those that were over the limit.
type tally struct{ samples, over float64 }

func (t tally) overflow() float64 { return t.over / max(t.samples, 1) }

// loadHistogram is a histogram of how full the shared bins were, in steps of 1/levels of the capacity.
type loadHistogram struct {
	tally
	atLevel [levels + 1]float64 // of the samples that are not over
}

// replay is how a packing did in one period.
type replay struct {
	byResource []loadHistogram
	any        tally
	// These are without headroom: the samples at which any resource was over, and the highest share of them in one bin.
	overCapacity, worstBin float64
}

// replay adds up the traces of a period in each bin. It leaves out bins with
// one machine, which more bins cannot help. A load that never varies needs no headroom.
func (f *fleet) replay(packing []int, p period, withHeadroom bool) *replay {
	out := &replay{byResource: make([]loadHistogram, len(f.resources))}
	sum := make([]float64, p.end-p.start)
	overLimit, overCapacity := make([]float64, len(sum)), make([]float64, len(sum)) // 0 or 1
	for _, members := range normal.Members(packing) {
		if len(members) < 2 {
			continue
		}
		clear(overLimit)
		clear(overCapacity)
		for r, resource := range f.resources {
			clear(sum)
			for _, i := range members {
				floats.Add(sum, resource.Traces[i][p.start:p.end])
			}
			full := resource.Capacity * normal.Full
			limit, histogram := full, &out.byResource[r]
			if withHeadroom && slices.Min(sum) < slices.Max(sum) {
				limit *= 1 - (f.Headroom + resource.trend)
			}
			histogram.samples += float64(len(sum))
			for t, load := range sum {
				if load > full {
					overCapacity[t] = 1
				}
				if load > limit {
					histogram.over++
					overLimit[t] = 1
				} else {
					histogram.atLevel[int(load/resource.Capacity*levels)]++
				}
			}
		}
		over := floats.Sum(overCapacity)
		out.any = tally{out.any.samples + float64(len(sum)), out.any.over + floats.Sum(overLimit)}
		out.overCapacity, out.worstBin = out.overCapacity+over, max(out.worstBin, over/float64(len(sum)))
	}
	return out
}
