package topology

import (
	"math"
	"math/bits"
	"slices"

	"netsim/internal/base/nodeheap"
)

// A label packs a path's cost and hops into one word, so that one comparison orders by cost and then by hops.
// It is the bits of the cost as a float64, rounded up so that the lowest bits (hopMask) are free for the hops.
// Rounding down could let a longer path win a tie. The lowest three bits stay 0, for scan to put an index in.
type label = uint64

const (
	oneHop      label = 8
	unreachable label = 0x7ff << 52 // +Inf
	unseen      label = 1 << 63     // the top bit alone, so that label>>63 is 1 only for an unseen node
	none              = -1          // in place of a node or a link
)

func newLabel(cost float64, hops, hopMask uint64) label {
	return ((math.Float64bits(cost) - 1) | hopMask) + (1 + hops) // ((x - 1) | mask) + 1 rounds x up past the mask
}

func labelCost(l label, hopMask uint64) float64 { return math.Float64frombits(l &^ hopMask) }

// joinLabels returns the label of two paths end to end.
func joinLabels(a, b label, hopMask uint64) label {
	return newLabel(labelCost(a, hopMask)+labelCost(b, hopMask), a&hopMask+b&hopMask, hopMask)
}

// labelAbove returns a label above that of every path that costs at most limit,
// however often its cost was rounded up.
func labelAbove(limit float64, hopMask uint64) label {
	return min(math.Float64bits(math.Abs(limit))+(hopMask+1)*(hopMask+1)/2, unreachable)
}

// scanLimit is the most nodes for which the frontier is a list that is scanned, and not a heap, whose cost is mostly
// mispredicted branches. It also serves as a mask that avoids bounds checks, and as an unseen node that pads the list.
const scanLimit = 1023

// smallHopMask has room for the hops of two paths in such a network.
const smallHopMask = 2*(scanLimit+1)*oneHop - 1

// oneWaySearch is the state of Dijkstra's algorithm, or of a breadth-first search, in one direction.
type oneWaySearch struct {
	adjacency
	hopMask uint64
	labels  []label  // by node
	via     []LinkID // by node: the last link of the best path so far
	// seen[:count] lists the labelled nodes, so that only those need resetting in a large network.
	// Unless there is a heap, seen[settled:count] is the frontier.
	seen           []NodeID
	settled, count int
	top            label // the least label in the frontier, or unreachable
	topAt          int   // its position in seen
	heap           nodeheap.Heap
	small          *smallArrays // nil if the frontier is the heap
}

// smallArrays backs the slices of a search on at most scanLimit nodes. Fixed sizes need no bounds checks.
type smallArrays struct {
	arcs   [scanLimit + 1][]Arc
	labels [scanLimit + 1]label
	via    [scanLimit + 1]LinkID
	seen   [scanLimit + 1 + oneHop]NodeID
}

// allUnseen resets a small network's labels in one copy, which is quicker than visiting the seen nodes.
var allUnseen = slices.Repeat([]label{unseen}, scanLimit+1)

func newOneWaySearch(net *Network, arcs adjacency) oneWaySearch {
	n := net.NumNodes()
	w := oneWaySearch{adjacency: arcs, hopMask: max(oneHop<<bits.Len(uint(2*n))-1, smallHopMask)}
	if n > scanLimit {
		// A relaxation writes one place past the last node.
		w.labels, w.via, w.seen = slices.Repeat([]label{unseen}, n), make([]LinkID, n), make([]NodeID, n+1)
		return w
	}
	w.small = new(smallArrays)
	copy(w.small.labels[:], allUnseen)
	for node := range NodeID(n) {
		w.small.arcs[node] = arcs.of(node)
	}
	w.labels, w.via, w.seen = w.small.labels[:n], w.small.via[:n], w.small.seen[:]
	return w
}

// start forgets the last search and begins one at origin.
func (w *oneWaySearch) start(origin NodeID) {
	if labels := w.labels; w.small != nil {
		copy(labels, allUnseen)
	} else {
		for _, node := range w.seen[:w.count] {
			labels[node] = unseen
		}
	}
	w.settled, w.count, w.top, w.topAt, w.heap = 0, 0, 0, 0, w.heap[:0]
	w.addOrigin(origin)
}

// addOrigin adds an unseen node to those that the search begins at.
func (w *oneWaySearch) addOrigin(origin NodeID) {
	w.markSeen(origin, none)
	if w.small == nil {
		w.heap = append(w.heap, nodeheap.Entry{Node: int32(origin)})
	}
}

func (w *oneWaySearch) markSeen(node NodeID, via LinkID) {
	w.labels[node], w.via[node], w.seen[w.count] = 0, via, node
	w.count++
}

// settle takes the node with the top label from the frontier, relaxes its arcs and returns it.
func (w *oneWaySearch) settle(cost []float64) NodeID { return w.settleSome(cost, w, 0, 0) }

// settleSome settles one node, and then up to more others while their labels are below stopAt.
// It stops at a node that far has seen, and returns the last one settled. With a heap it settles only one.
func (w *oneWaySearch) settleSome(cost []float64, far *oneWaySearch, more int, stopAt label) NodeID {
	a := w.small
	if a == nil {
		return w.settleFromHeap(cost)
	}
	for farLabels := &far.small.labels; ; more-- {
		top, first := &a.seen[w.topAt&scanLimit], &a.seen[w.settled&scanLimit]
		node := *top & scanLimit
		*top, *first = *first, node
		w.settled++
		distance, hops := labelCost(w.top, smallHopMask), w.top&smallHopMask+oneHop
		w.count = int(a.relax(a.arcs[node], cost, distance, hops, uint(w.count)))
		w.top, w.topAt = a.scan(w.settled, w.count)
		if more == 0 || w.top >= stopAt || farLabels[node] != unseen {
			return node
		}
	}
}

// relax extends a path by each arc, and returns the new count of nodes seen. It has no unpredictable branch:
// its condition compiles to a conditional move, and each node is written to seen but counted only if it was unseen.
func (a *smallArrays) relax(arcs []Arc, cost []float64, distance float64, hops label, count uint) uint {
	labels := &a.labels
	for i := range arcs {
		next, link := uint(uint32(arcs[i].Node))&scanLimit, uint32(arcs[i].Link)
		a.seen[count&scanLimit] = NodeID(next)
		offer := newLabel(distance+cost[link], hops, smallHopMask) &^ unseen // a NaN may have its sign set
		best, via := labels[next], uint32(a.via[next])
		if offer < best {
			via = link
		}
		a.via[next], labels[next] = LinkID(via), min(best, offer)
		count += uint(best >> 63)
	}
	return count
}

// scan returns the least label of seen[first:end], and its position. It pads the list to groups of eight, and adds
// each label's index in its group to its spare bits. The minimum of a group is a tree, which the processor runs in parallel.
func (a *smallArrays) scan(first, end int) (label, int) {
	type group = [oneHop]NodeID
	*(*group)(a.seen[end&scanLimit:]) = group{scanLimit, scanLimit, scanLimit, scanLimit, scanLimit, scanLimit, scanLimit, scanLimit}
	least, at := unreachable, 0
	for i := first; i < end; i += len(group{}) {
		nodes := (*group)(a.seen[i&scanLimit:])
		numbered := func(k label) label { return a.labels[nodes[k]&scanLimit] + k }
		l := min(
			min(min(numbered(0), numbered(1)), min(numbered(2), numbered(3))),
			min(min(numbered(4), numbered(5)), min(numbered(6), numbered(7))))
		if l < least {
			least, at = l, i
		}
	}
	return least - least%oneHop, at + int(least%oneHop)
}

func (w *oneWaySearch) settleFromHeap(cost []float64) NodeID {
	node := NodeID(w.heap.Pop().Node)
	w.settled++
	distance, hops := labelCost(w.top, w.hopMask), w.top&w.hopMask+oneHop
	for _, arc := range w.of(node) {
		old := w.labels[arc.Node]
		if offer := newLabel(distance+cost[arc.Link], hops, w.hopMask); offer < min(old, unreachable) {
			w.labels[arc.Node], w.via[arc.Node], w.seen[w.count] = offer, arc.Link, arc.Node
			w.count += int(old >> 63)
			w.heap.Push(nodeheap.Entry{Key: offer, Node: int32(arc.Node)})
		}
	}
	// A relabelled node leaves its old entry behind.
	for len(w.heap) > 0 && w.heap[0].Key != w.labels[NodeID(w.heap[0].Node)] {
		w.heap.Pop()
	}
	w.top = unreachable
	if len(w.heap) > 0 {
		w.top = w.heap[0].Key
	}
	return node
}

// frontierSize returns the number of nodes in the frontier.
func (w *oneWaySearch) frontierSize() int { return w.count - w.settled }

// expandLevel adds a level to a breadth-first search. It stops at the first node
// that far has seen, and returns it; otherwise it returns none.
func (w *oneWaySearch) expandLevel(usable func(LinkID) bool, far *oneWaySearch) NodeID {
	level := w.seen[w.settled:w.count]
	w.settled = w.count
	for _, node := range level {
		for _, arc := range w.of(node) {
			if w.labels[arc.Node] != unseen || !usable(arc.Link) {
				continue
			}
			w.markSeen(arc.Node, arc.Link)
			if far != nil && far.labels[arc.Node] != unseen {
				return arc.Node
			}
		}
	}
	return none
}
