package topology_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/topo"

	"netsim/internal/base/random"
	"netsim/internal/testutil"
	"netsim/topology"
)

func sparseNetwork(t *testing.T, stream *random.Stream) *topology.Network {
	t.Helper()
	spec := topology.Spec{Nodes: make([]topology.Node, 1+stream.Below(8)), Directed: stream.Below(2) == 0}
	node := func() topology.NodeID { return topology.NodeID(stream.Below(len(spec.Nodes))) }
	for range stream.Below(10) {
		spec.Links = append(spec.Links, topology.Link{Source: node(), Target: node(), Capacity: 1})
	}
	net, err := topology.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func TestGraphViewMatchesTheListOfLinks(t *testing.T) {
	stream := random.New(testutil.Seed(1), 0, "view")
	for range 200 {
		net := sparseNetwork(t, &stream)
		g := net.Graph()
		for from := range topology.NodeID(net.NumNodes()) {
			var neighbours, got []int64
			for to := range topology.NodeID(net.NumNodes()) {
				want := linksBetween(net, from, to)
				var lines []int64
				for _, line := range graph.LinesOf(g.Lines(int64(from), int64(to))) {
					lines = append(lines, line.ID())
				}
				if !slices.Equal(lines, want) || (g.Edge(int64(from), int64(to)) != nil) != (want != nil) {
					t.Fatalf("lines from %d to %d = %v, want %v", from, to, lines, want)
				}
				if want != nil {
					neighbours = append(neighbours, int64(to))
				}
			}
			for _, node := range graph.NodesOf(g.From(int64(from))) {
				got = append(got, node.ID())
			}
			if !slices.Equal(got, neighbours) {
				t.Fatalf("From(%d) = %v, want %v", from, got, neighbours)
			}
		}
		_, isDirected := g.(graph.DirectedMultigraph)
		if _, isUndirected := g.(graph.UndirectedMultigraph); isDirected != net.Directed() || isUndirected == isDirected {
			t.Fatalf("the view of a network with directed = %v is a %T", net.Directed(), g)
		}
	}
}

func linksBetween(net *topology.Network, from, to topology.NodeID) (ids []int64) {
	for id := range topology.LinkID(net.NumLinks()) {
		link := net.Link(id)
		if from != to && (link.Source == from && link.Target == to || !net.Directed() && link.Source == to && link.Target == from) {
			ids = append(ids, int64(id))
		}
	}
	return ids
}

func TestComponentsMatchLabelPropagation(t *testing.T) {
	stream := random.New(testutil.Seed(1), 0, "components")
	for range 200 {
		net := sparseNetwork(t, &stream)
		lowest := make([]topology.NodeID, net.NumNodes())
		for node := range lowest {
			lowest[node] = topology.NodeID(node)
		}
		for step := range net.NumNodes() * net.NumLinks() {
			link := net.Link(topology.LinkID(step % net.NumLinks()))
			least := min(lowest[link.Source], lowest[link.Target])
			lowest[link.Source], lowest[link.Target] = least, least
		}
		want := make([][]topology.NodeID, len(lowest))
		for node, first := range lowest {
			want[first] = append(want[first], topology.NodeID(node))
		}
		want = slices.DeleteFunc(want, func(part []topology.NodeID) bool { return part == nil })
		if got := net.Components(); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("components = %v, want %v", got, want)
		}
	}
}

func ExampleNetwork_Graph() {
	net, err := topology.New(topology.Spec{
		Nodes:    []topology.Node{{Name: "A"}, {Name: "B"}, {Name: "C"}},
		Links:    []topology.Link{{Source: 2, Target: 0, Capacity: 10}, {Source: 0, Target: 1, Capacity: 10}},
		Directed: true,
	})
	if err != nil {
		panic(err)
	}
	fmt.Println(topo.Sort(net.Graph().(graph.Directed)))
	// Output: [2 0 1] <nil>
}
