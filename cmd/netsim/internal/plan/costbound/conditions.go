package costbound

import (
	"context"
	"errors"
	"math"
	"slices"

	"netsim/internal/solvers/cutbound"
	"netsim/internal/solvers/flow"
	"netsim/topology"
)

// condition is a sum of modules that must be at least some number. Its largest factor is about 1.
type condition struct {
	terms []term
	least float64
	// It follows from the links' lengths in a case: they are 1 on the cut around inside, or else those of a flow.
	// unit, if above 0, is the capacity times length to whose multiples it was rounded.
	of      *demandCase
	inside  []bool
	lengths []float64
	unit    float64
}

// missed returns by how many of its largest modules x misses the condition, or by what share if it asks for many.
func (c *condition) missed(x []float64) float64 {
	short := c.least
	for _, t := range c.terms {
		short -= float64(t.factor * x[t.column])
	}
	return short / max(c.least/100, 1)
}

// demandCase is one limit in one state.
type demandCase struct {
	*demand
	net  *topology.Network // without the links that are down
	down []bool            // by link
}

// conditions returns the forms of "capacity times length is at least volume": as it is, and rounded to each size of module.
func (s *solver) conditions(from condition, volume float64) (all []*condition) {
	siteLengths := make([]float64, len(s.Sites))
	for i, site := range s.Sites {
		for _, link := range s.Network.BothWays(site.Link) {
			if !from.of.down[link] {
				siteLengths[i] += from.lengths[link]
			}
		}
		volume -= float64(siteLengths[i] * site.Capacity * (1 + slack))
	}
	var units []float64
	for j, column := range s.columns {
		if factor := siteLengths[column.site] * column.Capacity * (1 + slack); factor > 0 {
			from.terms, units = append(from.terms, term{j, factor}), append(units, factor)
		}
	}
	if volume <= 0 || len(units) == 0 {
		return nil
	}
	slices.Sort(units)
	largest := units[len(units)-1]
	if units = slices.Compact(units); from.inside == nil || len(units) > 8 {
		units = []float64{largest}
	}
	for _, unit := range append(units, 0) {
		c := from
		c.terms, c.least, c.unit = slices.Clone(from.terms), volume, unit
		if unit > 0 {
			c.round()
		}
		c.normalize()
		all = append(all, &c)
	}
	return all
}

// round applies mixed-integer rounding (Nemhauser and Wolsey, "Integer and Combinatorial Optimization") in c's unit.
func (c *condition) round() {
	least := c.least / c.unit
	c.least = math.Ceil(least)
	part := least - (c.least - 1)
	for i, t := range c.terms {
		whole, rest := math.Modf(t.factor / c.unit)
		c.terms[i].factor = min(whole+min(rest/part, 1), c.least)
	}
}

func (c *condition) normalize() {
	largest := 0.0
	for _, t := range c.terms {
		largest = max(largest, t.factor)
	}
	for i := range c.terms {
		c.terms[i].factor /= largest
	}
	c.least /= largest
}

// ofCut returns the conditions of the links out of a set of nodes.
func (s *solver) ofCut(c *demandCase, inside []bool, need float64) []*condition {
	lengths := make([]float64, s.Network.NumLinks())
	for id := range lengths {
		link := s.Network.Link(topology.LinkID(id))
		if from, to := inside[link.Source], inside[link.Target]; from != to && (from || !s.Network.Directed()) {
			lengths[id] = 1
		}
	}
	return s.conditions(condition{of: c, inside: inside, lengths: lengths}, need)
}

// tightCuts returns the sets of nodes whose cuts seem to lose the most at some capacities, each from both sides if that matters.
func (s *solver) tightCuts(ctx context.Context, c *demandCase, capacities, lengths []float64) ([][]bool, error) {
	const count = 24
	p, size := cutbound.Problem{Network: c.net, Work: cutWork}, 0.0
	if lengths != nil {
		p.Lengths = [][]float64{lengths}
	}
	for _, class := range c.classes {
		size = max(size, class.size)
	}
	for _, class := range c.classes {
		for _, pair := range class.pairs {
			pair.Amount *= class.size / size
			p.Demands = append(p.Demands, pair)
		}
	}
	for link, capacity := range capacities {
		if c.down[link] {
			capacity = 0
		}
		p.Circuits = append(p.Circuits, math.Floor(capacity/size))
	}
	cuts, err := cutbound.Tightest(ctx, p, count)
	for node := range s.Network.NumNodes() { // a small node's cut may lose little, and yet need a whole module
		cuts = append(cuts, make([]bool, s.Network.NumNodes()))
		cuts[len(cuts)-1][node] = true
	}
	if s.Network.Directed() && len(s.Network.BothWays(0)) == 1 {
		for _, inside := range cuts {
			outside := make([]bool, len(inside))
			for node := range inside {
				outside[node] = !inside[node]
			}
			cuts = append(cuts, outside)
		}
	}
	return cuts, err
}

// tightLengths returns the lengths that prove the least congestion at some capacities, or nil, and the work that it took.
func (s *solver) tightLengths(ctx context.Context, c *demandCase, capacities []float64) ([]float64, int64, error) {
	spec := topology.Spec{Nodes: make([]topology.Node, s.Network.NumNodes()), Directed: s.Network.Directed()}
	unbuilt := 1e-4 * slices.Max(capacities)
	for id, capacity := range capacities {
		link := s.Network.Link(topology.LinkID(id))
		if link.Capacity = max(capacity, unbuilt); c.down[id] {
			link.Target = link.Source
		}
		spec.Links = append(spec.Links, link)
	}
	net, err := topology.New(spec)
	if err != nil {
		return nil, 0, err
	}
	p := flow.Problem{Network: net}
	for _, class := range c.classes {
		for _, pair := range class.pairs {
			p.Demands = append(p.Demands, flow.Demand{Source: pair.Source, Target: pair.Target, Amount: pair.Amount * class.size})
		}
	}
	p.Budget = flowWorkPerPair * int64(s.Network.NumNodes()*s.Network.NumNodes())
	solved, err := flow.Congestion(ctx, p)
	switch {
	case errors.Is(err, flow.ErrTooLarge) || errors.Is(err, flow.ErrRange):
		return nil, p.Budget, nil
	case err != nil:
		return nil, 0, err
	case len(solved.Lengths) == 0:
		return nil, solved.Work, nil
	}
	return solved.Lengths, solved.Work, nil
}
