package onoff

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"netsim/policies/internal/placement"
)

// margin keeps rounding from making a bound too strong.
const margin = 1 + 1e-9

// meanLimit returns the items' means and the most that those of a feasible set add up to.
//
// Cutting sizes just above 1 changes no overflow. A sum with mean μ > 1 then has
// a variance of at most sμ, for the largest size s, and by Cantelli's inequality
// is feasible only if (μ - 1)² ≤ sμp/(1 - p).
func meanLimit(items []Item, p float64) (means []float64, limit float64) {
	means = make([]float64, len(items))
	var swing float64
	for i, item := range items {
		item.Peak = min(item.Peak, margin)
		means[i] = item.Moments().Mean
		swing = max(swing, item.swing())
	}
	c := swing * p / (1 - p)
	root := float64((math.Sqrt(c) + math.Sqrt(c+4)) / 2)
	return means, root * root * margin
}

// dominatingSet is the set of items whose peak and probability of being on are at least those of a threshold item.
// They overflow at least as often as the same number of copies of it, of which a bin holds at most limit.
type dominatingSet struct{ peak, on, limit float64 }

func (c dominatingSet) contains(item Item) bool { return item.Peak >= c.peak && item.On >= c.on }

// dominatingSets yields a set for each point of a grid of peaks and probabilities.
func dominatingSets(items []Item, p float64) iter.Seq[dominatingSet] {
	return func(yield func(dominatingSet) bool) {
		ons := quantilesOf(items, func(a Item) float64 { return a.On })
		for _, peak := range quantilesOf(items, func(a Item) float64 { return a.Peak }) {
			for _, on := range ons {
				if peak > 0 && on > 0 && !yield(dominatingSet{peak, on, mostCopies(peak, on, p, len(items))}) {
					return
				}
			}
		}
	}
}

// quantilesOf returns up to 16 different quantiles of a property of the items, starting with its minimum.
func quantilesOf(items []Item, figure func(Item) float64) []float64 {
	const quantiles = 16
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = figure(item)
	}
	slices.Sort(values)
	var picked []float64
	for i := range min(quantiles, len(values)) {
		picked = append(picked, values[i*len(values)/min(quantiles, len(values))])
	}
	return slices.Compact(picked)
}

// mostCopies returns how many copies of an on-off item are feasible, up to n.
func mostCopies(peak, on, p float64, n int) float64 {
	k := math.Floor(margin/peak) + 1 // so many overflow a bin; RegIncBeta is the binomial probability that at least k are on
	fits, fails := min(k-1, float64(n)), float64(n+1)
	for fails-fits > 1 {
		if copies := math.Floor(float64((fits + fails) / 2)); mathext.RegIncBeta(k, copies-k+1, on) <= p*(1+1e-6) {
			fits = copies
		} else {
			fails = copies
		}
	}
	return max(fits, 1)
}

// LowerBound returns a number of bins that every feasible packing needs. It is
// the optimum for identical on-off items, and can be far below it for unlike ones.
func LowerBound(items []Item, p float64) int {
	if len(items) == 0 {
		return 0
	}
	means, limit := meanLimit(items, p)
	var total float64
	for _, mean := range means {
		total += mean
	}
	bound := max(total/limit, 1)
	for c := range dominatingSets(items, p) {
		var count float64
		for _, item := range items {
			if c.contains(item) {
				count++
			}
		}
		bound = max(bound, count/c.limit)
	}
	return int(math.Ceil(bound))
}

// MostValue returns a value that no feasible set of the items exceeds.
func MostValue(items []Item, values []float64, p float64) float64 {
	means, limit := meanLimit(items, p)
	densestFirst, byValue := byDensity(values, means), placement.Decreasing(values, placement.Identity)
	// outside fills the limit on means, with fractions, from the items outside a set.
	outside := func(c dominatingSet) (value float64) {
		room := limit
		for _, i := range densestFirst {
			if c.contains(items[i]) {
				continue
			}
			if means[i] > room {
				return value + values[i]*room/means[i]
			}
			value, room = value+values[i], room-means[i]
		}
		return value
	}
	bound := outside(dominatingSet{peak: math.Inf(1)})
	for c := range dominatingSets(items, p) {
		value, taken := outside(c), 0.0
		for _, i := range byValue {
			if taken < c.limit && c.contains(items[i]) {
				value, taken = value+values[i], taken+1
			}
		}
		bound = min(bound, value)
	}
	return bound
}
