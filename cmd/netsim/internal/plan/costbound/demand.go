package costbound

import (
	"cmp"
	"math"
	"slices"

	"netsim/internal/base/quantum"
	"netsim/internal/solvers/analytic"
	"netsim/metrics"
	"netsim/policies/admission"
	"netsim/topology"
	"netsim/traffic"
)

// slack is the share by which each step errs on the safe side of rounding.
const slack = 1e-9

// demand is the traffic that one limit is about, in one workload.
type demand struct {
	classes []class
	// allowed is the worth that may be lost. If eachPair is set, it is the share of any pairs' worth.
	allowed  float64
	eachPair bool
}

// class is calls that are alike: they hold for times of one law, and take one size.
type class struct {
	size  float64 // the least capacity that a call takes on any link
	worth float64 // what an Erlang of them counts in the limited ratio
	pairs []topology.Demand
	// mean is that of their holding times if those are exponential, and otherwise 0.
	mean float64
}

// covered holds, for each metric that has a bound, the worth of an Erlang of a class.
var covered = map[metrics.Name]func(*traffic.Class) float64{
	metrics.RejectionRatio:          func(c *traffic.Class) float64 { return 1 / c.Holding.Mean },
	metrics.WorstPairRejectionRatio: func(c *traffic.Class) float64 { return 1 / c.Holding.Mean },
	metrics.BandwidthRejectionRatio: func(c *traffic.Class) float64 { return c.Source.Mean() },
}

func newDemand(w *traffic.Workload, limit Limit, sizes []float64) *demand {
	d := &demand{eachPair: limit.Metric == metrics.WorstPairRejectionRatio}
	for k, offer := range w.Periods[0].Offers {
		given := &w.Model.Classes[k]
		if offer.Rate == 0 || limit.Class != "" && limit.Class != given.Name {
			continue
		}
		c, erlangs := class{size: sizes[k], worth: covered[limit.Metric](given)}, offer.Rate*given.Holding.Mean
		if given.Holding.Exponential {
			c.mean = given.Holding.Mean
		}
		at := slices.IndexFunc(d.classes, func(o class) bool { return c.mean > 0 && o.mean == c.mean && o.size == c.size && o.worth == c.worth })
		if at < 0 {
			at, d.classes = len(d.classes), append(d.classes, c)
		}
		for source := range topology.NodeID(w.Nodes) {
			for _, pair := range offer.Pairs.Row(source, nil) {
				pair.Amount *= erlangs
				d.classes[at].pairs = append(d.classes[at].pairs, pair)
			}
		}
		d.allowed += float64(limit.Most * erlangs * c.worth)
	}
	if d.eachPair {
		d.allowed = limit.Most
	}
	d.allowed *= 1 + slack
	return d
}

// leastSizes returns a size for each class such that the sizes of any admitted calls add up to at most their link's
// capacity, whatever that is from smallest up. A rule that multiplexes comes down to the mean rate as links grow.
func leastSizes(rule string, overflowTarget float64, model *traffic.Model, smallest float64) (sizes []float64) {
	scale, share := quantum.For(model.HighestRate()), 1.0
	if rule == admission.Exact && slices.ContainsFunc(model.Classes, func(c traffic.Class) bool { return c.Source.Bursty() }) {
		// The mean load may exceed the capacity, but by Cantelli's inequality only so far before overflow is too likely.
		share = 1 - math.Sqrt(overflowTarget/(1-overflowTarget)*model.HighestRate()/smallest)
	}
	for _, c := range model.Classes {
		size := c.Source.Mean() * share
		if rule == admission.Peak {
			size = c.Source.Peak
		}
		factor := 1.0
		if c.LinkFactors != nil {
			factor = slices.Min(c.LinkFactors)
		}
		// The engine rounds a rate down to whole quanta, before and after it applies a link's factor.
		sizes = append(sizes, (float64(size*factor)-float64((1+factor)*scale.Bandwidth(2)))*(1-slack))
	}
	return sizes
}

// need returns a capacity that the links out of a set of nodes must exceed. In an undirected network those
// links also carry the calls into the set, and under full duplex their other directions do.
func (d *demand) need(net *topology.Network, inside []bool) float64 {
	pools := [2][]float64{make([]float64, len(d.classes)), make([]float64, len(d.classes))} // Erlangs, by class
	inward := -1
	if !net.Directed() {
		inward = 0
	} else if len(net.BothWays(0)) == 2 {
		inward = 1
	}
	var worth, high float64
	for k, c := range d.classes {
		for _, pair := range c.pairs {
			if from, to := inside[pair.Source], inside[pair.Target]; from && !to {
				pools[0][k] += pair.Amount
			} else if to && !from && inward >= 0 {
				pools[inward][k] += pair.Amount
			}
		}
		worth += float64(c.worth * (pools[0][k] + pools[1][k]))
		high += float64(c.size * (pools[0][k] + pools[1][k] + 1))
	}
	allowed := d.allowedOf(worth)
	tooLittle := func(capacity float64) bool { return d.lost(pools[0], capacity)+d.lost(pools[1], capacity) > allowed }
	if !tooLittle(0) {
		return 0
	}
	low := 0.0
	for ; tooLittle(high); high *= 2 {
		low = high
	}
	for high-low > 1e-7*high {
		if middle := (low + high) / 2; tooLittle(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// allowedOf returns what may be lost of some pairs' worth.
func (d *demand) allowedOf(worth float64) float64 {
	if d.eachPair {
		return d.allowed * worth
	}
	return d.allowed
}

// lost returns the least worth that one link loses. No class does better than it would alone,
// and what all of them carry must fit on average.
func (d *demand) lost(erlangs []float64, capacity float64) (lost float64) {
	var carried []load
	for k, c := range d.classes {
		if erlangs[k] > 0 {
			blocked := float64(erlangs[k] * analytic.ErlangB(erlangs[k], math.Floor(capacity/c.size)))
			lost += float64(blocked * c.worth)
			carried = append(carried, load{erlangs[k] - blocked, c.size, c.worth})
		}
	}
	for _, l := range slices.Backward(dearestFirst(carried)) {
		fits := min(l.erlangs, max(capacity, 0)/l.takes)
		capacity -= float64(fits * l.takes)
		lost += float64((l.erlangs - fits) * l.worth)
	}
	return lost
}

// load is some calls, with the capacity that an Erlang of them takes and what it is worth.
type load struct{ erlangs, takes, worth float64 }

// dearestFirst sorts loads by the capacity that they take for their worth.
func dearestFirst(loads []load) []load {
	slices.SortStableFunc(loads, func(a, b load) int { return cmp.Compare(b.takes/b.worth, a.takes/a.worth) })
	return loads
}

// volume returns the least sum of capacity times length that carries the calls, if the dearest are the ones that are lost.
func (d *demand) volume(net *topology.Network, lengths []float64) (volume float64) {
	searcher, distances := topology.NewSearcher(net), make([][]float64, net.NumNodes())
	var loads []load
	var worth float64
	for _, c := range d.classes {
		for _, pair := range c.pairs {
			if distances[pair.Target] == nil {
				distances[pair.Target] = distancesTo(searcher, pair.Target, lengths)
			}
			loads = append(loads, load{pair.Amount, c.size * distances[pair.Target][pair.Source], c.worth})
			worth += float64(pair.Amount * c.worth)
		}
	}
	allowed := d.allowedOf(worth)
	for _, l := range dearestFirst(loads) {
		lost := min(l.erlangs, max(allowed, 0)/l.worth)
		if allowed -= float64(lost * l.worth); !math.IsInf(l.takes, 1) {
			volume += float64((l.erlangs - lost) * l.takes)
		}
	}
	const searchRounding = 1e-6 // the search compares lengths without their last bits
	return volume * (1 - searchRounding)
}

// distancesTo returns each node's distance to a target; +Inf where there is no path.
func distancesTo(searcher *topology.Searcher, target topology.NodeID, lengths []float64) []float64 {
	next := searcher.Toward(target, lengths)
	distances := make([]float64, len(next))
	for node, arc := range next {
		if arc.Link < 0 && topology.NodeID(node) != target {
			distances[node] = math.Inf(1)
		}
		for ; arc.Link >= 0; arc = next[arc.Node] {
			distances[node] += lengths[arc.Link]
		}
	}
	return distances
}
