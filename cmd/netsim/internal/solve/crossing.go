package solve

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"netsim/metrics"
)

// crossing finds where a noisy, roughly monotonic shortfall passes 0, by bracketing and then bisection.
// It addresses values by their index on a scale, and measures each at most once.
type crossing struct {
	scale        scale
	least, most  int64 // the range of indexes, which shrinks when the scenario refuses a value
	measure      func(x float64) (shortfall metrics.Estimate, err error)
	shortfalls   map[int64]metrics.Estimate // by index
	firstRefusal error
}

// refusalError says that the scenario does not allow a value.
type refusalError struct{ cause error }

func (e refusalError) Error() string { return e.cause.Error() }

// criterion says whether a shortfall counts as meeting the target.
type criterion func(shortfall metrics.Estimate) bool

func meets(e metrics.Estimate) bool       { return e.Mean <= 0 }
func surelyMeets(e metrics.Estimate) bool { return e.High <= 0 }
func mayMeet(e metrics.Estimate) bool     { return e.Low <= 0 }

// at measures a rung once. It is not legal if the scenario refuses its value.
func (c *crossing) at(rung int64) (shortfall metrics.Estimate, legal bool, err error) {
	if known, ok := c.shortfalls[rung]; ok {
		return known, true, nil
	}
	shortfall, err = c.measure(c.scale.value(rung))
	if refusal, refused := errors.AsType[refusalError](err); refused {
		c.firstRefusal = cmp.Or(c.firstRefusal, refusal.cause)
		return shortfall, false, nil
	}
	if err == nil {
		c.shortfalls[rung] = shortfall
	}
	return shortfall, err == nil, err
}

// rungs returns those that have been measured, in rising order.
func (c *crossing) rungs() []int64 { return slices.Sorted(maps.Keys(c.shortfalls)) }

// stride returns the rung of twice or half the value, or the end of the range.
func (c *crossing) stride(from int64, up bool) int64 {
	x := c.scale.value(from)
	if up {
		return min(max(c.scale.rung(2*x), from+1), c.most)
	}
	return max(min(c.scale.rung(x/2), from-1), c.least)
}

// start measures the first legal rung from the given one on, or else before it.
func (c *crossing) start(first int64) (int64, error) {
	for _, up := range []bool{true, false} {
		for rung := first; ; rung = c.stride(rung, up) {
			if _, legal, err := c.at(rung); legal || err != nil {
				return rung, err
			}
			if rung == c.stride(rung, up) {
				break
			}
		}
	}
	return 0, c.firstRefusal
}

// extend measures a rung beyond from, and returns from itself at the end of the range.
// Where the scenario refuses a value, the range ends before it.
func (c *crossing) extend(from int64, up bool) (int64, error) {
	for next := c.stride(from, up); next != from; next = from + (next-from)/2 {
		_, legal, err := c.at(next)
		switch {
		case legal || err != nil:
			return next, err
		case up:
			c.most = next - 1
		default:
			c.least = next + 1
		}
	}
	return from, nil
}

// bracket walks both ways from origin, until it has two rungs of which one
// meets the target and the other does not. It gives up a way that clearly leads
// further from the crossing: more and more load, say, would take ever longer.
func (c *crossing) bracket(origin int64) (inside, outside int64, found bool, err error) {
	start := c.shortfalls[origin]
	type walk struct {
		at int64
		up bool
	}
	for walks := []walk{{origin, true}, {origin, false}}; len(walks) > 0; {
		w := walks[0]
		walks = walks[1:]
		next, err := c.extend(w.at, w.up)
		if err != nil {
			return 0, 0, false, err
		}
		here := c.shortfalls[next]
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

// bisect returns the last rung from inside towards outside that satisfies holds.
func (c *crossing) bisect(inside, outside int64, holds criterion) (int64, error) {
	for max(inside-outside, outside-inside) > 1 {
		middle := inside + (outside-inside)/2
		shortfall, legal, err := c.at(middle)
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

// edge walks from a rung until holds changes, and returns the nearest rung to
// that change at which it is true. It finds none if the range ends first.
func (c *crossing) edge(from int64, up bool, holds criterion) (rung int64, found bool, err error) {
	before := holds(c.shortfalls[from])
	for {
		next, err := c.neighbour(from, up)
		switch {
		case err != nil || next == from:
			return 0, false, err
		case holds(c.shortfalls[next]) == before:
			from = next
			continue
		case !before:
			from, next = next, from
		}
		rung, err = c.bisect(from, next, holds)
		return rung, true, err
	}
}

// neighbour returns the next measured rung beyond from, and measures one if there is none.
func (c *crossing) neighbour(from int64, up bool) (int64, error) {
	rungs := c.rungs()
	i := slices.Index(rungs, from) - 1
	if up {
		i += 2
	}
	if i >= 0 && i < len(rungs) {
		return rungs[i], nil
	}
	return c.extend(from, up)
}

// solve fills in all of a solution that does not need the runs themselves.
func (c *crossing) solve(first int64) (solution Solution, err error) {
	origin, err := c.start(first)
	if err != nil {
		return solution, err
	}
	inside, outside, found, err := c.bracket(origin)
	if err == nil && found {
		solution, err = c.refine(inside, outside)
	} else {
		solution = c.nearestMiss(origin)
	}
	rungs := c.rungs()
	solution.From, solution.To = c.scale.value(rungs[0]), c.scale.value(rungs[len(rungs)-1])
	solution.Runs = len(rungs)
	return solution, err
}

func (c *crossing) refine(inside, outside int64) (Solution, error) {
	saferUp := inside > outside
	answer, err := c.bisect(inside, outside, meets)
	if err != nil {
		return Solution{}, err
	}
	value := c.scale.value(answer)
	end := func(up bool, holds criterion) *float64 {
		rung, found, edgeErr := c.edge(answer, up, holds)
		err = cmp.Or(err, edgeErr)
		if !found {
			return nil
		}
		return new(c.scale.value(rung))
	}
	risky, safe := end(!saferUp, mayMeet), &value
	if !surelyMeets(c.shortfalls[answer]) && err == nil {
		safe = end(saferUp, surelyMeets)
	}
	if saferUp {
		return Solution{Status: Least, Value: &value, Low: risky, High: safe, MetricAt: value}, err
	}
	return Solution{Status: Most, Value: &value, Low: safe, High: risky, MetricAt: value}, err
}

func (c *crossing) nearestMiss(origin int64) Solution {
	distance := func(rung int64) float64 { return math.Abs(c.shortfalls[rung].Mean) }
	nearest := slices.MinFunc(c.rungs(), func(a, b int64) int { return cmp.Compare(distance(a), distance(b)) })
	solution := Solution{Status: Never, MetricAt: c.scale.value(nearest)}
	if meets(c.shortfalls[origin]) {
		solution.Status = Always
	}
	return solution
}
