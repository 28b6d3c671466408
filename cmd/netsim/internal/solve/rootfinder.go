package solve

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"netsim/metrics"
)

// rootFinder finds where a noisy, roughly monotonic shortfall passes 0, by bracketing and then bisection.
// It addresses values by their index on a scale, and measures each at most once.
type rootFinder struct {
	scale           scale
	lowest, highest int64 // the range of indexes, which shrinks when the scenario refuses a value
	measure         func(x float64) (shortfall metrics.Estimate, err error)
	shortfalls      map[int64]metrics.Estimate // by index
	firstRefusal    error
}

// refusalError says that the scenario does not allow a value.
type refusalError struct{ cause error }

func (e refusalError) Error() string { return e.cause.Error() }

// criterion says whether a shortfall counts as meeting the target.
type criterion func(shortfall metrics.Estimate) bool

func meets(e metrics.Estimate) bool       { return e.Mean <= 0 }
func surelyMeets(e metrics.Estimate) bool { return e.High <= 0 }
func mayMeet(e metrics.Estimate) bool     { return e.Low <= 0 }

// shortfallAt returns the shortfall at an index, measuring it if it is new. legal is false if the scenario refuses the value.
func (f *rootFinder) shortfallAt(index int64) (shortfall metrics.Estimate, legal bool, err error) {
	if known, ok := f.shortfalls[index]; ok {
		return known, true, nil
	}
	shortfall, err = f.measure(f.scale.value(index))
	if refusal, refused := errors.AsType[refusalError](err); refused {
		f.firstRefusal = cmp.Or(f.firstRefusal, refusal.cause)
		return shortfall, false, nil
	}
	if err == nil {
		f.shortfalls[index] = shortfall
	}
	return shortfall, err == nil, err
}

// indexes returns the indexes that have been measured, in rising order.
func (f *rootFinder) indexes() []int64 { return slices.Sorted(maps.Keys(f.shortfalls)) }

// doubleOrHalve returns the index of twice or half the value, or the end of the range.
func (f *rootFinder) doubleOrHalve(from int64, up bool) int64 {
	x := f.scale.value(from)
	if up {
		return min(max(f.scale.index(2*x), from+1), f.highest)
	}
	return max(min(f.scale.index(x/2), from-1), f.lowest)
}

// start returns the first index with a legal value, doubling from first and then halving.
func (f *rootFinder) start(first int64) (int64, error) {
	for _, up := range []bool{true, false} {
		for index := first; ; index = f.doubleOrHalve(index, up) {
			if _, legal, err := f.shortfallAt(index); legal || err != nil {
				return index, err
			}
			if index == f.doubleOrHalve(index, up) {
				break
			}
		}
	}
	return 0, f.firstRefusal
}

// extend measures an index beyond from and returns it, or returns from itself at the end of
// the range. If the scenario refuses a value, the range is cut off before it.
func (f *rootFinder) extend(from int64, up bool) (int64, error) {
	for next := f.doubleOrHalve(from, up); next != from; next = from + (next-from)/2 {
		_, legal, err := f.shortfallAt(next)
		switch {
		case legal || err != nil:
			return next, err
		case up:
			f.highest = next - 1
		default:
			f.lowest = next + 1
		}
	}
	return from, nil
}

// bracket doubles and halves from origin until it has an index that meets the target
// (inside) and one that does not (outside). It drops a direction that clearly leads away
// from the crossing, since runs at ever higher load, say, take ever longer.
func (f *rootFinder) bracket(origin int64) (inside, outside int64, found bool, err error) {
	start := f.shortfalls[origin]
	type walk struct {
		at int64
		up bool
	}
	for walks := []walk{{origin, true}, {origin, false}}; len(walks) > 0; {
		w := walks[0]
		walks = walks[1:]
		next, err := f.extend(w.at, w.up)
		if err != nil {
			return 0, 0, false, err
		}
		here := f.shortfalls[next]
		rose, fell := here.Low > start.High, here.High < start.Low
		switch {
		case meets(here) && !meets(start):
			return next, w.at, true, nil
		case meets(start) && !meets(here):
			return w.at, next, true, nil
		case next == w.at, meets(start) && fell, !meets(start) && rose: // end of the range, or the wrong direction
		case rose || fell: // clearly the right direction, so continue with it first
			walks = slices.Insert(walks, 0, walk{next, w.up})
		default:
			walks = append(walks, walk{next, w.up})
		}
	}
	return 0, 0, false, nil
}

// bisect returns the last index from inside towards outside that satisfies holds.
func (f *rootFinder) bisect(inside, outside int64, holds criterion) (int64, error) {
	for max(inside-outside, outside-inside) > 1 {
		middle := inside + (outside-inside)/2
		shortfall, legal, err := f.shortfallAt(middle)
		switch {
		case err != nil:
			return 0, err
		case legal && holds(shortfall):
			inside = middle
		default:
			outside = middle
		}
	}
	return inside, nil
}

// edge walks from an index until holds changes, and returns the index next to that change at
// which holds is true. It finds none if the range ends first.
func (f *rootFinder) edge(from int64, up bool, holds criterion) (index int64, found bool, err error) {
	before := holds(f.shortfalls[from])
	for {
		next, err := f.neighbour(from, up)
		switch {
		case err != nil || next == from:
			return 0, false, err
		case holds(f.shortfalls[next]) == before:
			from = next
			continue
		case !before:
			from, next = next, from
		}
		index, err = f.bisect(from, next, holds)
		return index, true, err
	}
}

// neighbour returns the next measured index beyond from, and measures one if there is none.
func (f *rootFinder) neighbour(from int64, up bool) (int64, error) {
	indexes := f.indexes()
	i := slices.Index(indexes, from) - 1
	if up {
		i += 2
	}
	if i >= 0 && i < len(indexes) {
		return indexes[i], nil
	}
	return f.extend(from, up)
}

// solve searches from the index first. It leaves the solution's Label, Metric and Warnings to the caller.
func (f *rootFinder) solve(first int64) (solution Solution, err error) {
	origin, err := f.start(first)
	if err != nil {
		return solution, err
	}
	inside, outside, found, err := f.bracket(origin)
	if err == nil && found {
		solution, err = f.refine(inside, outside)
	} else {
		solution = f.nearestMiss(origin)
	}
	indexes := f.indexes()
	solution.From, solution.To = f.scale.value(indexes[0]), f.scale.value(indexes[len(indexes)-1])
	solution.Runs = len(indexes)
	return solution, err
}

// refine bisects a bracket, then finds the ends of the interval: the last value that may
// meet the target, and the first that surely does.
func (f *rootFinder) refine(inside, outside int64) (Solution, error) {
	saferUp := inside > outside
	answer, err := f.bisect(inside, outside, meets)
	if err != nil {
		return Solution{}, err
	}
	value := f.scale.value(answer)
	end := func(up bool, holds criterion) *float64 {
		index, found, edgeErr := f.edge(answer, up, holds)
		err = cmp.Or(err, edgeErr)
		if !found {
			return nil
		}
		return new(f.scale.value(index))
	}
	risky, safe := end(!saferUp, mayMeet), &value
	if !surelyMeets(f.shortfalls[answer]) && err == nil {
		safe = end(saferUp, surelyMeets)
	}
	if saferUp {
		return Solution{Status: Least, Value: &value, Low: risky, High: safe, MetricAt: value}, err
	}
	return Solution{Status: Most, Value: &value, Low: safe, High: risky, MetricAt: value}, err
}

// nearestMiss is the solution if there is no crossing. It names the value that came closest to the limit.
func (f *rootFinder) nearestMiss(origin int64) Solution {
	distance := func(index int64) float64 { return math.Abs(f.shortfalls[index].Mean) }
	nearest := slices.MinFunc(f.indexes(), func(a, b int64) int { return cmp.Compare(distance(a), distance(b)) })
	solution := Solution{Status: Never, MetricAt: f.scale.value(nearest)}
	if meets(f.shortfalls[origin]) {
		solution.Status = Always
	}
	return solution
}
