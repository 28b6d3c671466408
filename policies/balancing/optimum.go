package balancing

import (
	"cmp"
	"context"
	"math"
	"slices"

	"netsim/internal/base/portable"
	"netsim/internal/base/proof"
	"netsim/metrics"
	"netsim/policies/internal/placement"
)

// assign places permanent jobs with a balancer, in the given order, and returns each job's machine.
func (j *Jobs) assign(ctx context.Context, b balancer, order []int) ([]int, error) {
	assignment, loads, list := make([]int, j.count), make([]float64, j.machines), j.optionLister()
	for _, job := range order {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		chosen := b.place(job, list(job), loads)
		assignment[job] = chosen.machine
		loads[chosen.machine] += chosen.load
	}
	return assignment, nil
}

// largestFirst returns the jobs by falling least load.
func (j *Jobs) largestFirst() []int {
	if j.unrelated() {
		return placement.Decreasing(j.options, leastLoad)
	}
	return placement.Decreasing(j.sizes, placement.Identity)
}

// optimum brackets the least highest load of jobs that stay; for random jobs, its expectation.
func (j *Jobs) optimum(ctx context.Context) (metrics.Bracket, error) {
	order := j.largestFirst()
	offline, err := j.assign(ctx, memoryless(greedy), order)
	if err != nil {
		return metrics.Bracket{}, err
	}
	b := metrics.Bracket{Upper: slices.Max(j.loads(offline))}
	if j.unrelated() {
		split, weights := j.splitOptimum(ctx, slices.Repeat([]float64{1}, j.count))
		b.Lower = max(split.Lower, leastLoad(j.options[order[0]]))
		offline, err = j.assign(ctx, weighted(weights, b.Lower), order)
		if err != nil {
			return b, err
		}
		b.Upper = min(b.Upper, slices.Max(j.loads(offline)))
	} else {
		b.Lower = j.relatedBound(order)
	}
	if j.random() {
		highest, err := j.expectedMax(ctx, offline)
		return metrics.Bracket{Lower: min(max(b.Lower, j.expectedLargest()), highest.Upper), Upper: highest.Upper}, err
	}
	return j.branchAndBound(b, order), ctx.Err()
}

// weighted returns a balancer that rounds the split optimum. Of the machines that stay within bound, it takes
// the one with the least weight × load, for the weights of [Jobs.splitOptimum]. If there is none, it is greedy.
func weighted(weights []float64, bound float64) memoryless {
	return func(options []option, loads []float64) option {
		chosen := cheapest(options, func(o option) float64 {
			if loads[o.machine]+o.load > bound {
				return math.Inf(1)
			}
			return weights[o.machine] * o.load
		})
		if loads[chosen.machine]+chosen.load > bound {
			return greedy(options, loads)
		}
		return chosen
	}
}

// relatedBound is a lower bound: the k largest jobs have at best the k fastest machines.
func (j *Jobs) relatedBound(order []int) float64 {
	speeds := slices.Sorted(slices.Values(j.speeds))
	var bound, size, speed float64
	for k, job := range order {
		size += j.sizes[job]
		if k < len(speeds) {
			speed += speeds[len(speeds)-1-k]
		}
		bound = max(bound, size/speed)
	}
	return bound
}

// splitOptimum brackets the least highest load if jobs may be split, each taken
// amounts[job] times. Any weights w of the machines prove that it is at least
// Σ amount × min(w × load) / Σ w; it returns the best weights that it finds.
//
// Each round splits every job in proportion to (w × load)^-k, and raises the weights
// of the fuller machines. The split grows sharper as k doubles. It stops early if ctx ends.
func (j *Jobs) splitOptimum(ctx context.Context, amounts []float64) (metrics.Bracket, []float64) {
	const doublings, work = 10, 3e7
	list, entries := j.optionLister(), 0
	for job := range amounts {
		entries += len(list(job))
	}
	rounds := min(max(int(work)/doublings/entries, 2), 100)
	weights := slices.Repeat([]float64{1}, j.machines)
	b, best := metrics.Bracket{Upper: math.Inf(1)}, slices.Clone(weights)
	for round := 0; round < doublings*rounds && (round == 0 || ctx.Err() == nil); round++ {
		squarings := 1 + round/rounds
		loads, cost := j.splitBy(weights, amounts, squarings, list)
		total := sum(weights)
		if cost/total > b.Lower {
			b.Lower, best = cost/total, slices.Clone(weights)
		}
		highest := slices.Max(loads)
		b.Upper = min(b.Upper, highest)
		if highest == 0 {
			break
		}
		for i, load := range loads {
			factor := portable.Pow(max(load/highest, 0.01), math.Ldexp(1, -squarings))
			weights[i] = max(weights[i]*factor/total, 1e-100)
		}
	}
	return metrics.Bracket{Lower: min(b.Lower, b.Upper), Upper: b.Upper}, best
}

// splitBy returns the loads of one round of splitOptimum, and the weighted cost of the jobs.
func (j *Jobs) splitBy(weights, amounts []float64, squarings int, list func(int) []option) (loads []float64, cost float64) {
	loads, shares := make([]float64, j.machines), make([]float64, j.machines)
	for job, amount := range amounts {
		options := list(job)
		best := cheapest(options, func(o option) float64 { return weights[o.machine] * o.load })
		least, total := weights[best.machine]*best.load, 0.0
		if least == 0 {
			loads[best.machine] += float64(amount * best.load)
			continue
		}
		for k, o := range options {
			share := least / (weights[o.machine] * o.load)
			for s := 0; s < squarings && share > 1e-100; s++ {
				share = float64(share * share)
			}
			shares[k] = share
			total += share
		}
		for k, o := range options {
			loads[o.machine] += float64(amount * shares[k] / total * o.load)
		}
		cost += float64(amount * least)
	}
	return loads, cost
}

// branchAndBound improves a bracket by branch and bound, which closes it for small inputs.
func (j *Jobs) branchAndBound(b metrics.Bracket, order []int) metrics.Bracket {
	const tolerance = 1 + 1e-13
	loads, list, steps := make([]float64, j.machines), j.optionLister(), 2_000_000
	var search func(placed int, highest float64)
	search = func(placed int, highest float64) {
		if placed == len(order) {
			b.Upper = highest
			return
		}
		options := slices.Clone(list(order[placed]))
		steps -= len(options)
		slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(loads[a.machine]+a.load, loads[b.machine]+b.load) })
		for k, o := range options {
			before := loads[o.machine]
			if steps < 0 || max(highest, before+o.load, b.Lower)*tolerance >= b.Upper {
				return
			}
			// By symmetry, skip a machine with the same speed and load as the one before.
			twin := options[max(k-1, 0)].machine
			if k > 0 && !j.unrelated() && j.speeds[twin] == j.speeds[o.machine] && loads[twin] == before {
				continue
			}
			loads[o.machine] += o.load
			search(placed+1, max(highest, loads[o.machine]))
			loads[o.machine] = before
		}
	}
	search(0, 0)
	if steps >= 0 { // the search was complete
		b.Lower = b.Upper
	}
	return b
}

// sum adds in order. The order of floats.Sum depends on the processor.
func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

// meanOptimum brackets Λ*: the least highest load if each job's mean demand
// may be split. No assignment has a lower time average of the highest load.
func (j *Jobs) meanOptimum(ctx context.Context, p poisson) metrics.Bracket {
	amounts := make([]float64, j.count)
	if j.rates != nil {
		for job, rate := range j.rates {
			amounts[job] = rate * p.holding
		}
	} else {
		s := j.recorded()
		for job, duration := range j.durations {
			amounts[job] = duration / (s.end - s.start)
		}
	}
	if j.unrelated() {
		b, _ := j.splitOptimum(ctx, amounts)
		return b
	}
	var size float64
	for job, amount := range amounts {
		size += float64(amount * j.sizes[job])
	}
	return proof.Exactly(size / sum(j.speeds))
}

// transientOptimum brackets the least time average of the highest load, given Λ*.
func (j *Jobs) transientOptimum(ctx context.Context, mean metrics.Bracket) (metrics.Bracket, error) {
	if j.rates != nil {
		// Splitting at random gives independent loads, each with a variance of at
		// most the largest job times Λ*. Their maximum exceeds Λ* by at most the
		// root of the sum of those, on average.
		mean.Upper += math.Sqrt(float64(j.machines) * j.largestLoad() * mean.Upper)
		return mean, ctx.Err()
	}
	h, err := j.replay(ctx, memoryless(greedy), j.recorded(), 0)
	if err != nil {
		return metrics.Bracket{}, err
	}
	return metrics.Bracket{Lower: min(mean.Lower, h.mean), Upper: h.mean}, nil
}
