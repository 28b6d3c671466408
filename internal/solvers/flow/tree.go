package flow

import (
	"math"
	"slices"

	"netsim/internal/base/nodeheap"
	"netsim/topology"
)

// tree finds shortest paths from one source to several targets, by Dijkstra's
// algorithm. A search costs only what it visits.
type tree struct {
	net      *topology.Network
	source   topology.NodeID
	distance []float64
	parent   []topology.Arc
	wanted   []bool
	reached  []topology.NodeID
	heap     nodeheap.Heap
	path     []topology.LinkID
}

// settleWork is the operations that taking a node from the heap counts for.
const settleWork = 20

func newTree(net *topology.Network) *tree {
	n := net.NumNodes()
	return &tree{
		net:      net,
		distance: slices.Repeat([]float64{math.Inf(1)}, n),
		parent:   make([]topology.Arc, n),
		wanted:   make([]bool, n),
	}
}

// grow finds the distances to the targets of demands, which share a source, and returns the work.
func (t *tree) grow(demands []Demand, lengths []float64) (work int64) {
	for _, node := range t.reached {
		t.distance[node] = math.Inf(1)
	}
	missing := 0
	for i := range demands {
		if target := demands[i].Target; !t.wanted[target] {
			t.wanted[target] = true
			missing++
		}
	}
	t.source = demands[0].Source
	t.distance[t.source] = 0
	t.reached = append(t.reached[:0], t.source)
	t.heap = append(t.heap[:0], nodeheap.Entry{Node: int32(t.source)})
	for missing > 0 && len(t.heap) > 0 {
		nearest := t.heap.Pop()
		if math.Float64frombits(nearest.Key) > t.distance[nearest.Node] {
			continue
		}
		if t.wanted[nearest.Node] {
			missing--
		}
		work += settleWork + 2*t.relax(topology.NodeID(nearest.Node), lengths)
	}
	for i := range demands {
		t.wanted[demands[i].Target] = false
	}
	return work
}

func (t *tree) relax(from topology.NodeID, lengths []float64) int64 {
	arcs := t.net.Out(from)
	for _, arc := range arcs {
		distance, known := t.distance[from]+lengths[arc.Link], t.distance[arc.Node]
		if distance < known {
			if known > math.MaxFloat64 { // a cheaper test for +Inf than math.IsInf
				t.reached = append(t.reached, arc.Node)
			}
			t.distance[arc.Node] = distance
			t.parent[arc.Node] = topology.Arc{Node: from, Link: arc.Link}
			// The bits of floats that are not negative have the same order as the floats.
			t.heap.Push(nodeheap.Entry{Key: math.Float64bits(distance), Node: int32(arc.Node)})
		}
	}
	return int64(len(arcs))
}

// pathTo returns a new slice with the links from a reached target back to the source.
func (t *tree) pathTo(target topology.NodeID) []topology.LinkID {
	t.path = t.path[:0]
	for node := target; node != t.source; node = t.parent[node].Node {
		t.path = append(t.path, t.parent[node].Link)
	}
	return slices.Clone(t.path)
}
