package topology

import (
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/multi"
	"gonum.org/v1/gonum/graph/topo"
)

// Graph is a network as gonum's algorithms see it. Node IDs are NodeIDs and line IDs are
// LinkIDs; every iterator runs in order of ID, so results are the same on each run.
// Self loops are left out, as they are from routes.
type Graph interface {
	graph.Graph
	graph.Multigraph
}

// Graph returns a view of the network, in constant time. It is also a graph.Directed and a
// graph.DirectedMultigraph, or a graph.Undirected and a graph.UndirectedMultigraph.
func (n *Network) Graph() Graph {
	if n.directed {
		return directedView{view{net: n}}
	}
	return undirectedView{view{net: n}}
}

// Components returns the nodes of each connected component, ignoring direction.
// Each is sorted, and the components are in order of their first nodes.
func (n *Network) Components() [][]NodeID {
	var parts [][]NodeID
	for _, component := range topo.ConnectedComponents(undirectedView{view{net: n, backwardToo: n.directed}}) {
		part := make([]NodeID, len(component))
		for i, node := range component {
			part[i] = NodeID(node.ID())
		}
		slices.Sort(part)
		parts = append(parts, part)
	}
	slices.SortFunc(parts, func(a, b []NodeID) int { return int(a[0] - b[0]) })
	return parts
}

type view struct {
	net         *Network
	backwardToo bool // whether directed links may be crossed backward
}

func (v view) has(id int64) bool { return id >= 0 && id < int64(v.net.NumNodes()) }

func (v view) arcs(id int64) []Arc {
	switch {
	case !v.has(id):
		return nil
	case v.backwardToo:
		return slices.Concat(v.net.Out(NodeID(id)), v.net.In(NodeID(id)))
	}
	return v.net.Out(NodeID(id))
}

func (v view) Node(id int64) graph.Node {
	if !v.has(id) {
		return nil
	}
	return multi.Node(id)
}

func (v view) Nodes() graph.Nodes {
	return iterator.NewImplicitNodes(0, v.net.NumNodes(), func(id int) graph.Node { return multi.Node(id) })
}

func (v view) From(id int64) graph.Nodes { return farEnds(v.arcs(id)) }

func farEnds(arcs []Arc) graph.Nodes {
	ids := make([]NodeID, len(arcs))
	for i, arc := range arcs {
		ids[i] = arc.Node
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	return iterator.NewImplicitNodes(0, len(ids), func(i int) graph.Node { return multi.Node(ids[i]) })
}

func (v view) joins(from, to int64) bool {
	return slices.ContainsFunc(v.arcs(from), func(arc Arc) bool { return int64(arc.Node) == to })
}

func (v view) HasEdgeBetween(x, y int64) bool { return v.joins(x, y) || v.joins(y, x) }

func (v view) Lines(from, to int64) graph.Lines {
	var lines []graph.Line
	for _, arc := range v.arcs(from) {
		if int64(arc.Node) == to {
			lines = append(lines, multi.Line{F: multi.Node(from), T: multi.Node(to), UID: int64(arc.Link)})
		}
	}
	return iterator.NewOrderedLines(lines)
}

func (v view) Edge(from, to int64) graph.Edge {
	lines := v.Lines(from, to)
	if lines.Len() == 0 {
		return nil
	}
	return multi.Edge{F: multi.Node(from), T: multi.Node(to), Lines: lines}
}

type directedView struct{ view }

func (v directedView) HasEdgeFromTo(from, to int64) bool { return v.joins(from, to) }

func (v directedView) To(id int64) graph.Nodes {
	if !v.has(id) {
		return graph.Empty
	}
	return farEnds(v.net.In(NodeID(id)))
}

type undirectedView struct{ view }

func (v undirectedView) EdgeBetween(x, y int64) graph.Edge { return v.Edge(x, y) }

func (v undirectedView) LinesBetween(x, y int64) graph.Lines { return v.Lines(x, y) }
