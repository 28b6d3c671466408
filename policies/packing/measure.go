package packing

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"netsim/experiment/result"
	"netsim/internal/base/portable"
	"netsim/internal/base/proof"
	"netsim/internal/base/random"
	"netsim/metrics"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/normal"
)

const (
	// draws is about how many random numbers sample one packing.
	draws = 2_000_000
	// batches is how many samples of the sampled overflow are kept for paired tests.
	batches = 20
)

// measure fills in the bins of a result, and the metrics of overflow.
func (x *instance) measure(ctx context.Context, r *result.Policy, members [][]int, seed uint64) (err error) {
	r.OverflowTarget, r.Bins = x.target, make([]result.Bin, len(members))
	modelled := make([]metrics.Bracket, len(members))
	for b, in := range members {
		sum := normal.Sum(x.all.moments, in)
		modelled[b] = proof.Exactly(sum.Overflow())
		if x.model == onOffModel {
			modelled[b], err = x.grid.Overflow(ctx, pick(x.all.onOff, in))
			if err != nil {
				return err
			}
		}
		r.Bins[b] = result.Bin{Items: len(in), Utilization: sum.Mean, ModelOverflow: *placement.TidyBracket(modelled[b])}
	}
	mean, worst := meanAndWorst(modelled)
	if x.model == traceModel {
		r.Metrics[metrics.ModelOverflow] = mean
		return x.replay(ctx, r, members)
	}
	r.Metrics[metrics.Overflow], r.Metrics[metrics.WorstOverflow] = mean, worst
	return x.sample(ctx, r, members, random.New(seed, 0, "sizes"))
}

func meanAndWorst(overflows []metrics.Bracket) (mean, worst metrics.Estimate) {
	var sum, highest metrics.Bracket
	for _, o := range overflows {
		sum = metrics.Bracket{Lower: sum.Lower + o.Lower, Upper: sum.Upper + o.Upper}
		highest = metrics.Bracket{Lower: max(highest.Lower, o.Lower), Upper: max(highest.Upper, o.Upper)}
	}
	n := float64(max(len(overflows), 1))
	return placement.Within(metrics.Bracket{Lower: sum.Lower / n, Upper: sum.Upper / n}), placement.Within(highest)
}

// replay counts the overflow of each bin on the traces.
func (x *instance) replay(ctx context.Context, r *result.Policy, members [][]int) error {
	fit, loads := x.fitSamples(), make([]float64, x.traces.Counts.Samples)
	var fitted, held []metrics.Bracket
	for b, in := range members {
		if err := ctx.Err(); err != nil {
			return err
		}
		clear(loads)
		for _, i := range in {
			floats.Add(loads, x.traces.Samples[i])
		}
		before := x.shareOver(loads[:fit])
		r.Bins[b].MeasuredOverflow = metrics.Exact(before)
		fitted = append(fitted, proof.Exactly(before))
		if x.holdout > 0 {
			after := x.shareOver(loads[fit:])
			r.Bins[b].HoldoutOverflow = &after
			held = append(held, proof.Exactly(after))
		}
	}
	r.Metrics[metrics.Overflow], r.Metrics[metrics.WorstOverflow] = meanAndWorst(fitted)
	if x.holdout > 0 {
		r.Metrics[metrics.HoldoutOverflow], r.Metrics[metrics.WorstHoldoutOverflow] = meanAndWorst(held)
	}
	return nil
}

// sample measures the overflow of each bin by drawing from the items' model.
func (x *instance) sample(ctx context.Context, r *result.Policy, members [][]int, stream random.Stream) error {
	perRound := len(members)
	if x.model == onOffModel {
		perRound = len(x.all.onOff)
	}
	rounds := min(max(draws/perRound/batches, 1), 5000) // in each batch
	byBatch, total := make([]float64, batches), 0.0
	for b, in := range members {
		if err := ctx.Err(); err != nil {
			return err
		}
		overflows, over := x.sampler(in, stream.Child(uint64(b))), 0.0
		for batch := range byBatch {
			for range rounds {
				if overflows() {
					byBatch[batch]++
					over++
				}
			}
		}
		r.Bins[b].MeasuredOverflow = proportion(over, float64(rounds*batches))
		total += over
	}
	for batch := range byBatch {
		byBatch[batch] /= float64(rounds * len(members))
	}
	r.Metrics[metrics.SampledOverflow] = proportion(total, float64(rounds*batches*len(members)))
	r.Samples = map[metrics.Name][]float64{metrics.SampledOverflow: byBatch}
	return nil
}

// sampler returns a function that draws the load of a bin, and reports whether it overflows.
func (x *instance) sampler(members []int, stream random.Stream) func() bool {
	if x.model == normalModel {
		sum, source := normal.Sum(x.all.moments, members), rand.New(&stream)
		return func() bool { return sum.Load(source.NormFloat64()) > normal.Full }
	}
	items := pick(x.all.onOff, members)
	return func() bool {
		var load float64
		for _, item := range items {
			if stream.Float() < item.On {
				load += item.Peak
			} else {
				load += item.Low
			}
		}
		return load > normal.Full
	}
}

var z95 = portable.NormalMargin(0.025)

// proportion returns hits over trials with Wilson's 95% interval, which has a width even without hits.
func proportion(hits, trials float64) metrics.Estimate {
	z2 := z95 * z95
	centre := (hits + z2/2) / (trials + z2)
	half := z95 * math.Sqrt(hits*(trials-hits)/trials+z2/4) / (trials + z2)
	mean := hits / trials
	return metrics.Estimate{Mean: mean, Low: min(max(centre-half, 0), mean), High: max(min(centre+half, 1), mean)}
}
