package topology

import (
	"math"
	"math/bits"
	"slices"
)

// Searcher finds paths and trees in one network. It serves one goroutine. Once its
// buffers have grown, its searches allocate nothing, except where noted. A slice
// that it returns is valid until its next search, and must not be changed.
//
// Costs are indexed by link. They are at least 0; +Inf bars a link, as does a
// sum beyond float64. A nil slice gives every link a cost of 1. Sums are
// compared to about 11 digits (10 on 10,000 nodes), whatever their magnitude.
// Ties go to fewer hops, and then the same way on every run and platform.
type Searcher struct {
	net    *Network
	sides  [2]oneWaySearch // forward and backward
	route  []LinkID
	ones   []float64 // the costs that nil stands for
	next   []Arc     // the result of Toward
	wanted []bool    // the targets that a Steiner tree has yet to reach
}

const forward, backward = 0, 1

// extraSettles is how many more nodes one side may settle after its first, before the sides are compared again.
const extraSettles = 5

// NewSearcher returns a searcher for net. It takes memory linear in the network's size.
func NewSearcher(net *Network) *Searcher {
	sides := [2]oneWaySearch{newOneWaySearch(net, net.out), newOneWaySearch(net, net.in)}
	return &Searcher{net: net, sides: sides, wanted: make([]bool, net.NumNodes())}
}

// Cheapest returns the cheapest path from source to target, and its cost.
// It returns nil and +Inf if no path costs at most limit, or if source is target.
// It searches from both ends, and a low limit ends it early.
func (s *Searcher) Cheapest(source, target NodeID, cost []float64, limit float64) ([]LinkID, float64) {
	if source == target || !(limit >= 0) {
		return nil, math.Inf(1)
	}
	cost = s.orOnes(cost)
	meeting := s.meet(source, target, cost, limit)
	if meeting.node == none {
		return nil, math.Inf(1)
	}
	route := s.pathThrough(meeting)
	if total := routeCost(route, cost); total <= limit {
		return route, total
	}
	return nil, math.Inf(1)
}

// meet is the bidirectional Dijkstra search. It returns a node on the cheapest path, or none if it finds no path near limit.
func (s *Searcher) meet(source, target NodeID, cost []float64, limit float64) junction {
	out, in := &s.sides[forward], &s.sides[backward]
	out.start(source)
	in.start(target)
	hopMask := out.hopMask
	best, meeting := labelAbove(limit, hopMask), junction{node: none}
	out.settle(cost)
	// Once both ends are settled, a path not yet seen has a node that neither
	// side has settled, so it costs at least the sum of their next labels.
	for side := uint(backward); joinLabels(out.top, in.top, hopMask) < best; {
		near, far := &s.sides[side], &s.sides[side^1]
		// Settling several nodes at once saves rounds of this loop. stopAt ends the batch
		// about where the loop's condition would fail; it affects only the speed.
		stopAt := min(math.Float64bits(labelCost(best, hopMask)-labelCost(far.top, hopMask)), best)
		node := near.settleSome(cost, far, extraSettles, stopAt)
		if there := far.labels[node]; there < best {
			if total := joinLabels(near.labels[node], there, hopMask); total < best {
				best, meeting = total, s.junctionAt(node)
			}
		}
		// The side with the smaller frontier goes next. Taking the sign bit avoids an unpredictable branch.
		side = uint(in.frontierSize()-out.frontierSize()) >> (bits.UintSize - 1)
	}
	return meeting
}

// FewestHops returns a path from source to target with the fewest links among
// those that usable allows. It returns nil if there is none, or if source is target.
func (s *Searcher) FewestHops(source, target NodeID, usable func(LinkID) bool) []LinkID {
	if source == target {
		return nil
	}
	s.sides[forward].start(source)
	s.sides[backward].start(target)
	for {
		near, far := &s.sides[forward], &s.sides[backward]
		if far.frontierSize() < near.frontierSize() {
			near, far = far, near
		}
		if near.frontierSize() == 0 {
			return nil
		}
		if node := near.expandLevel(usable, far); node != none {
			return s.pathThrough(s.junctionAt(node))
		}
	}
}

// Toward returns, for each node, the first arc of a cheapest path to target.
// Its Link is -1 at target, and where there is no path.
func (s *Searcher) Toward(target NodeID, cost []float64) []Arc {
	tree := &s.sides[backward]
	tree.start(target)
	for cost == nil && tree.frontierSize() > 0 {
		tree.expandLevel(func(LinkID) bool { return true }, nil)
	}
	for cost != nil && tree.top < unreachable {
		tree.settle(cost)
	}
	s.next = s.next[:0]
	for node, via := range tree.via {
		arc := Arc{none, none}
		if tree.labels[node] < unreachable && via != none {
			arc = Arc{s.otherEnd(via, NodeID(node)), via}
		}
		s.next = append(s.next, arc)
	}
	return s.next
}

// junction is a node where the two sides meet, with the link by which each reached it.
// The links are copied because a side may later relabel a node that it has not settled.
type junction struct {
	node    NodeID
	in, out LinkID
}

func (s *Searcher) junctionAt(node NodeID) junction {
	return junction{node, s.sides[forward].via[node], s.sides[backward].via[node]}
}

// pathThrough returns the path that passes j.
func (s *Searcher) pathThrough(j junction) []LinkID {
	route := s.appendPathBack(s.route[:0], &s.sides[forward], j.node, j.in)
	slices.Reverse(route)
	s.route = s.appendPathBack(route, &s.sides[backward], j.node, j.out)
	return s.route
}

// appendPathBack appends the links that lead from node, by way of via, back to where w began.
func (s *Searcher) appendPathBack(route []LinkID, w *oneWaySearch, node NodeID, via LinkID) []LinkID {
	for ; via != none; via = w.via[node] {
		route = append(route, via)
		node = s.otherEnd(via, node)
	}
	return route
}

// otherEnd returns the end of a link that is not node. XOR cancels node without a branch.
func (s *Searcher) otherEnd(link LinkID, node NodeID) NodeID {
	ends := &s.net.links[link]
	return ends.Source ^ ends.Target ^ node
}

func (s *Searcher) orOnes(cost []float64) []float64 {
	if cost != nil {
		return cost
	}
	if s.ones == nil {
		s.ones = slices.Repeat([]float64{1}, s.net.NumLinks())
	}
	return s.ones
}

func routeCost(route []LinkID, cost []float64) float64 {
	total := 0.0
	for _, link := range route {
		total += cost[link]
	}
	return total
}
