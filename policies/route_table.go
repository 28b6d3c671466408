package policies

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"netsim/topology"
)

// The sizes at which a route table changes form.
const (
	maxListedNodes = 256     // every route is listed: at most 22 MB, on a line
	maxTreeEntries = 1 << 27 // a next hop for each pair, in all of a policy's tables: 256 MB
)

const noNextHop = math.MaxUint16

// routeTable holds the fixed route of each pair, and is shared by all replications. For a small network
// it lists the routes. For a larger one it keeps a tree for each target, built at the first request
// for it. For the largest it keeps nothing, and each lookup is a search.
type routeTable struct {
	net       *topology.Network
	weights   []float64 // nil for hops
	keepTrees bool
	once      sync.Once

	first []uint32 // by pair: where its route begins in links
	links []topology.LinkID
	// trees holds, by target and node, the next hop's position among the node's arcs.
	trees []atomic.Pointer[[]uint16]
}

// routeTablesByClass shares a table among the classes that are barred from the same links.
func routeTablesByClass(s *Setup, weights []float64) []*routeTable {
	var byClass, distinct []*routeTable
	for i := range s.Traffic.Classes {
		open := withoutBarredLinks(weights, s.Traffic.Classes[i].LinkFactors)
		at := slices.IndexFunc(distinct, func(t *routeTable) bool { return slices.Equal(t.weights, open) })
		if at < 0 {
			at = len(distinct)
			distinct = append(distinct, &routeTable{net: s.Network, weights: open})
		}
		byClass = append(byClass, distinct[at])
	}
	n := int64(s.Network.NumNodes())
	keepTrees := int64(len(distinct))*n*n <= maxTreeEntries
	for node := range topology.NodeID(n) {
		keepTrees = keepTrees && len(s.Network.Out(node)) < noNextHop
	}
	for _, table := range distinct {
		table.keepTrees = keepTrees
	}
	return byClass
}

func withoutBarredLinks(weights, factors []float64) []float64 {
	if !slices.Contains(factors, math.Inf(1)) {
		return weights
	}
	open := slices.Repeat([]float64{1}, len(factors))
	copy(open, weights)
	for link, factor := range factors {
		open[link] = costIf(!math.IsInf(factor, 1), open[link])
	}
	return open
}

// open prepares the table for lookups. It is not done in Prepare, so that validating a scenario stays quick.
func (t *routeTable) open() {
	t.once.Do(func() {
		n := t.net.NumNodes()
		if t.keepTrees {
			t.trees = make([]atomic.Pointer[[]uint16], n)
		}
		if n > maxListedNodes {
			return
		}
		var reader routeReader
		first := []uint32{0}
		for pair := range n * n {
			t.links = append(t.links, reader.lookup(t, topology.NodeID(pair/n), topology.NodeID(pair%n))...)
			first = append(first, uint32(len(t.links)))
		}
		t.first = first
	})
}

// listed is lookup for a table that lists its routes.
func (t *routeTable) listed(source, target topology.NodeID) []topology.LinkID {
	pair := int(source)*t.net.NumNodes() + int(target)
	return t.links[t.first[pair]:t.first[pair+1]]
}

// routeReader reads the shared route tables, with buffers of its own for one goroutine.
type routeReader struct {
	searcher *topology.Searcher
	route    []topology.LinkID
}

// lookup returns a pair's route, which is empty if there is none, and valid until the next lookup.
func (r *routeReader) lookup(t *routeTable, source, target topology.NodeID) []topology.LinkID {
	if r.searcher == nil {
		r.searcher = topology.NewSearcher(t.net)
	}
	if !t.keepTrees {
		route, _ := r.searcher.Cheapest(source, target, t.weights, math.Inf(1))
		return route
	}
	tree := t.trees[target].Load()
	if tree == nil {
		tree = r.buildTree(t, target)
		t.trees[target].Store(tree) // a goroutine that races with this one stores an equal tree
	}
	r.route = r.route[:0]
	for node := source; (*tree)[node] != noNextHop; {
		arc := t.net.Out(node)[(*tree)[node]]
		r.route = append(r.route, arc.Link)
		node = arc.Node
	}
	return r.route
}

func (r *routeReader) buildTree(t *routeTable, target topology.NodeID) *[]uint16 {
	tree := make([]uint16, t.net.NumNodes())
	for node, arc := range r.searcher.Toward(target, t.weights) {
		tree[node] = noNextHop
		if arc.Link >= 0 {
			tree[node] = uint16(slices.Index(t.net.Out(topology.NodeID(node)), arc))
		}
	}
	return &tree
}

var routeWeight = Parameter{
	Name: "weight", Kind: Text, Default: Value{Text: weightHops},
	Doc: `what a route minimises: "hops", "inverse-capacity" or a numeric attribute of the links`,
}

const (
	weightHops            = "hops"
	weightInverseCapacity = "inverse-capacity"
)

// linkWeights returns the weights that a name stands for; nil for hops.
func linkWeights(net *topology.Network, name string) ([]float64, error) {
	weights := net.Attribute(name)
	switch {
	case name == weightHops:
		return nil, nil
	case name == weightInverseCapacity:
		weights = make([]float64, net.NumLinks())
		for link := range weights {
			weights[link] = 1 / net.Link(topology.LinkID(link)).Capacity
		}
	case weights == nil:
		known := append([]string{weightHops, weightInverseCapacity}, net.AttributeNames()...)
		return nil, &ParameterError{"weight", fmt.Sprintf("the links have no numeric attribute %q; use one of %s", name, strings.Join(known, ", "))}
	}
	for id, weight := range weights {
		link := net.Link(topology.LinkID(id))
		if link.Source == link.Target || weight >= 0 && weight <= math.MaxFloat64/float64(net.NumNodes()) {
			continue
		}
		found := fmt.Sprintf("%q = %v", name, weight)
		if math.IsNaN(weight) {
			found = fmt.Sprintf("no %q", name)
		}
		return nil, &ParameterError{"weight", fmt.Sprintf("link %d, from %q to %q, has %s; give every link a finite weight of at least 0, or use %q",
			id, net.Node(link.Source).Name, net.Node(link.Target).Name, found, weightHops)}
	}
	return weights, nil
}
