package topology

import (
	"math"
	"math/bits"
	"slices"

	"netsim/internal/base/nodeheap"
)

// A label is a path's cost and hops in one word, so that one comparison orders
// both: the bits of the cost, rounded up, with the hops in place of the lowest.
// Rounding up, rather than down, keeps a longer path from winning a tie.
// Below the hops are three spare bits, in which a scan numbers its candidates.
type label = uint64

const (
	oneHop      label = 8
	unreachable label = 0x7ff << 52 // +Inf
	unseen      label = 1 << 63
	none              = -1 // in place of a node or a link
)

func newLabel(cost float64, hops, hopMask uint64) label {
	return (math.Float64bits(cost) - 1) | hopMask + (1 + hops)
}

func labelCost(l label, hopMask uint64) float64 { return math.Float64frombits(l &^ hopMask) }

// join returns the label of two paths end to end.
func join(a, b label, hopMask uint64) label {
	return newLabel(labelCost(a, hopMask)+labelCost(b, hopMask), a&hopMask+b&hopMask, hopMask)
}

// labelAbove returns a label above that of every path that costs at most limit,
// however often its cost was rounded up.
func labelAbove(limit float64, hopMask uint64) label {
	return min(math.Float64bits(math.Abs(limit))+(hopMask+1)*(hopMask+1)/2, unreachable)
}

// scanLimit is the most nodes for which the frontier is scanned. Mispredicted
// branches are most of the cost of a heap, and a scan has few. The limit is also
// a mask that spares bounds checks, and a node that is never seen, for padding.
const scanLimit = 1023

// smallHopMask has room for the hops of two paths in such a network.
const smallHopMask = 2*(scanLimit+1)*oneHop - 1

// sweep is Dijkstra's algorithm, or a breadth-first search, in one direction.
type sweep struct {
	adjacency
	hopMask uint64
	labels  []label  // by node
	via     []LinkID // by node: the last link of the best path so far
	// seen[:count] lists the labelled nodes, so that a large sweep resets only those.
	// Unless there is a heap, seen[settled:count] is the frontier.
	seen           []NodeID
	settled, count int
	top            label // the least label in the frontier, or unreachable
	topAt          int   // its position in seen
	heap           nodeheap.Heap
	small          *smallArrays // nil if the frontier is the heap
}

// smallArrays holds the slices of a sweep that scans, at fixed offsets and sizes.
type smallArrays struct {
	arcs   [scanLimit + 1][]Arc
	labels [scanLimit + 1]label
	via    [scanLimit + 1]LinkID
	seen   [scanLimit + 1 + oneHop]NodeID
}

// allUnseen resets a small sweep in one copy, which is quicker than visiting its nodes.
var allUnseen = slices.Repeat([]label{unseen}, scanLimit+1)

func newSweep(net *Network, arcs adjacency) sweep {
	n := net.NumNodes()
	w := sweep{adjacency: arcs, hopMask: max(oneHop<<bits.Len(uint(2*n))-1, smallHopMask)}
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
func (w *sweep) start(origin NodeID) {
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
func (w *sweep) addOrigin(origin NodeID) {
	w.see(origin, none)
	if w.small == nil {
		w.heap = append(w.heap, nodeheap.Entry{Node: int32(origin)})
	}
}

func (w *sweep) see(node NodeID, via LinkID) {
	w.labels[node], w.via[node], w.seen[w.count] = 0, via, node
	w.count++
}

// settle takes the node with the top label from the frontier, relaxes its arcs and returns it.
func (w *sweep) settle(cost []float64) NodeID { return w.settleSome(cost, w, 0, 0) }

// settleSome settles a node, and up to so many more while their labels are below
// ceiling. It stops at one that far has seen, and returns the last.
func (w *sweep) settleSome(cost []float64, far *sweep, more int, ceiling label) NodeID {
	a := w.small
	if a == nil {
		return w.settleFromHeap(cost)
	}
	for farLabels := &far.small.labels; ; more-- {
		top, first := &a.seen[w.topAt&scanLimit], &a.seen[w.settled&scanLimit]
		node := *top & scanLimit
		*top, *first = *first, node
		w.settled++
		w.count = int(a.relax(a.arcs[node], cost, labelCost(w.top, smallHopMask), w.top&smallHopMask+oneHop, uint(w.count)))
		w.top, w.topAt = a.scan(w.settled, w.count)
		if more == 0 || w.top >= ceiling || farLabels[node] != unseen {
			return node
		}
	}
}

// relax extends a path by each arc, and returns the new count of nodes seen.
// Its condition compiles to conditional moves.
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

// scan returns the least label of seen[first:end], and its position. Eight
// labels at a time make a tree of comparisons, where one at a time make a chain.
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

func (w *sweep) settleFromHeap(cost []float64) NodeID {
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

// waiting returns the number of nodes in the frontier.
func (w *sweep) waiting() int { return w.count - w.settled }

// spread adds a level to a breadth-first search. It stops at the first node
// that far has seen, and returns it; otherwise none.
func (w *sweep) spread(usable func(LinkID) bool, far *sweep) NodeID {
	level := w.seen[w.settled:w.count]
	w.settled = w.count
	for _, node := range level {
		for _, arc := range w.of(node) {
			if w.labels[arc.Node] != unseen || !usable(arc.Link) {
				continue
			}
			w.see(arc.Node, arc.Link)
			if far != nil && far.labels[arc.Node] != unseen {
				return arc.Node
			}
		}
	}
	return none
}
