package traffic

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"

	"netsim/internal/base/random"
	"netsim/topology"
)

var errNoPairs = errors.New("no node has a path to another; add links, or bar fewer")

// Uniform returns the matrix that gives every ordered pair with a path the same share.
func (r *Reach) Uniform() (Matrix, error) {
	ones := slices.Repeat([]float64{1}, len(r.component))
	return newProductMatrix(r, ones, ones)
}

// Gravity returns the matrix that gives each ordered pair with a path a share
// in proportion to the capacity out of its source times that into its target.
func (r *Reach) Gravity() (Matrix, error) {
	net, largest := r.net, 0.0
	for id := range net.NumLinks() {
		largest = max(largest, net.Link(topology.LinkID(id)).Capacity)
	}
	weights := func(arcs func(topology.NodeID) []topology.Arc) []float64 {
		sums := make([]float64, net.NumNodes())
		for node := range sums {
			for _, arc := range arcs(topology.NodeID(node)) {
				// The floor keeps a product of two weights above 0.
				sums[node] += max(net.Link(arc.Link).Capacity/largest, 1e-100)
			}
		}
		return sums
	}
	return newProductMatrix(r, weights(net.Out), weights(net.In))
}

// productMatrix gives each pair with a path a share in proportion to its source's out-weight times its target's in-weight.
type productMatrix struct {
	reach   *Reach
	out, in []float64 // by node
	// before and after hold, by node, the in-weight of the members of its component
	// on either side of it. One running sum would lose small weights beside a large one.
	before, after   []float64
	own, downstream []nodeTotal // by component: its own nodes, and those of the others that it has a path to
	rows            []float64   // by source: the sum of its pairs' weights
	weight          float64     // the sum of rows
	pairs           int64
	fingerprint     hasher
	sampler         pairSampler
}

func newProductMatrix(r *Reach, out, in []float64) (Matrix, error) {
	p := &productMatrix{reach: r, out: out, in: in, before: make([]float64, len(in)), after: make([]float64, len(in))}
	for _, members := range r.members {
		forward, backward := 0.0, 0.0
		for i, node := range members {
			mirror := members[len(members)-1-i]
			p.before[node], p.after[mirror] = forward, backward
			forward, backward = forward+in[node], backward+in[mirror]
		}
		p.own = append(p.own, nodeTotal{int64(len(members)), forward})
	}
	p.downstream = r.downstreamTotals(p.own)
	for node, component := range r.component {
		row := float64(out[node] * p.targetWeight(topology.NodeID(node)))
		p.rows = append(p.rows, row)
		p.weight += row
		p.pairs += p.own[component].nodes - 1 + p.downstream[component].nodes
		p.fingerprint.add(math.Float64bits(row), math.Float64bits(in[node]), uint64(r.members[component][0]))
		if r.members[component][0] == topology.NodeID(node) {
			for _, next := range r.next[component] {
				p.fingerprint.add(uint64(r.members[next][0]))
			}
		}
	}
	if p.pairs == 0 {
		return nil, errNoPairs
	}
	p.sampler = p.newSampler()
	return p, nil
}

// tabulatedPairs is the most pairs of a product that are drawn from a table of them all.
const tabulatedPairs = 1 << 16

func (p *productMatrix) newSampler() pairSampler {
	equal := func(weights []float64) bool { return slices.Min(weights) == slices.Max(weights) }
	switch {
	case len(p.own) == 1 && equal(p.in) && equal(p.out):
		return pairSampler{nodes: uint64(len(p.in))}
	case p.pairs > tabulatedPairs:
		return pairSampler{product: p, alias: newAliasTable(p.rows)}
	}
	var pairs []pair
	var shares []float64
	var row []topology.Demand
	var w walker
	for source := range topology.NodeID(len(p.in)) {
		row = p.row(source, row[:0], &w)
		for _, entry := range row {
			pairs, shares = append(pairs, pair{source, entry.Target}), append(shares, entry.Amount)
		}
	}
	return pairSampler{pairs: pairs, alias: newAliasTable(shares)}
}

// targetWeight returns the in-weight of all that source has a path to.
func (p *productMatrix) targetWeight(source topology.NodeID) float64 {
	return p.before[source] + p.after[source] + p.downstream[p.reach.component[source]].weight
}

func (p *productMatrix) Row(source topology.NodeID, row []topology.Demand) []topology.Demand {
	return p.row(source, row, &walker{})
}

func (p *productMatrix) row(source topology.NodeID, row []topology.Demand, w *walker) []topology.Demand {
	start, component := len(row), p.reach.component[source]
	add := func(component int32) {
		for _, target := range p.reach.members[component] {
			if target != source {
				row = append(row, topology.Demand{Source: source, Target: target, Amount: p.out[source] * p.in[target] / p.weight})
			}
		}
	}
	add(component)
	if others := w.downstream(p.reach, component); len(others) > 0 {
		for _, other := range others {
			add(other)
		}
		slices.SortFunc(row[start:], func(a, b topology.Demand) int { return cmp.Compare(a.Target, b.Target) })
	}
	return row
}

func (p *productMatrix) NumPairs() int64     { return p.pairs }
func (p *productMatrix) Fingerprint() uint64 { return uint64(p.fingerprint) }
func (p *productMatrix) draws() *pairSampler { return &p.sampler }

// drawTarget takes logarithmic time within the source's component, and a search beyond it.
func (p *productMatrix) drawTarget(source topology.NodeID, s *random.Stream, w *walker) topology.NodeID {
	component := p.reach.component[source]
	members := p.reach.members[component]
	at := float64(s.Float() * p.targetWeight(source))
	switch {
	case at < p.before[source]:
		return p.memberAt(members, at)
	case at < p.before[source]+p.after[source] || p.downstream[component].nodes == 0:
		i, _ := slices.BinarySearch(members, source)
		if later := members[i+1:]; len(later) > 0 {
			at -= p.before[source]
			return later[sort.Search(len(later), func(j int) bool { return at >= p.after[later[j]] })]
		}
		return members[i-1] // reached by rounding alone
	}
	at -= p.before[source] + p.after[source]
	for _, component = range w.downstream(p.reach, component) {
		if at < p.own[component].weight {
			break
		}
		at -= p.own[component].weight
	}
	return p.memberAt(p.reach.members[component], at)
}

// memberAt returns the last member with less than at of in-weight before it, or else the first.
func (p *productMatrix) memberAt(members []topology.NodeID, at float64) topology.NodeID {
	return members[sort.Search(len(members)-1, func(i int) bool { return p.before[members[i+1]] >= at })]
}

// hasher folds words into a fingerprint.
type hasher uint64

func (h *hasher) add(words ...uint64) {
	for _, word := range words {
		*h = hasher(random.Mix(uint64(*h)+1) ^ word)
	}
}

func (p *productMatrix) network() *topology.Network { return p.reach.net }
