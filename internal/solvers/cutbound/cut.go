package cutbound

import (
	"cmp"
	"math"

	"netsim/internal/base/portable"
	"netsim/internal/solvers/analytic"
	"netsim/topology"
)

// cut is a set of nodes, with running sums that give the effect of moving one node in constant time.
type cut struct {
	Problem
	erlangs float64
	inside  []bool // by node
	// best holds the cuts that lost most so far, the most first. It has room for as many as are wanted.
	best           []found
	crossing       crossing
	traffic, links weights
	work           int
}

type found struct {
	inside []bool
	lost   float64
}

// crossing holds the offered load and the circuits that leave the inside, and those that enter it.
type crossing struct{ erlangs, circuits directions }

type directions struct{ out, in float64 }

// weights is a weighted directed graph on the nodes.
type weights struct {
	from, to      [][]neighbour // by node
	total, inside []directions  // by node: the weight to and from all nodes, and those inside
}

type neighbour struct {
	node   topology.NodeID
	weight float64
}

// maxCircuits caps a link's circuits, so that their running sums stay exact. A cut with that many loses nothing.
const maxCircuits = 1 << 32

func newCut(p Problem, wanted int) *cut {
	n := p.Network.NumNodes()
	p.Work = min(cmp.Or(p.Work, searchWork), searchWork)
	c := &cut{Problem: p, inside: make([]bool, n), best: make([]found, 0, wanted), traffic: newWeights(n), links: newWeights(n)}
	for _, d := range p.Demands {
		c.erlangs += d.Amount
		c.traffic.add(d.Source, d.Target, d.Amount)
	}
	for id, circuits := range p.Circuits {
		link := p.Network.Link(topology.LinkID(id))
		c.links.add(link.Source, link.Target, min(circuits, maxCircuits))
	}
	return c
}

func newWeights(n int) weights {
	return weights{make([][]neighbour, n), make([][]neighbour, n), make([]directions, n), make([]directions, n)}
}

func (w *weights) add(source, target topology.NodeID, weight float64) {
	if source != target {
		w.from[source] = append(w.from[source], neighbour{target, weight})
		w.to[target] = append(w.to[target], neighbour{source, weight})
		w.total[source].out += weight
		w.total[target].in += weight
	}
}

// after returns the weight that crosses the cut once a node has moved in (sign 1) or out (sign -1).
func (w *weights) after(now directions, node topology.NodeID, sign float64) directions {
	within := w.inside[node].out + w.inside[node].in
	return directions{now.out + float64(sign*(w.total[node].out-within)), now.in + float64(sign*(w.total[node].in-within))}
}

func (w *weights) move(node topology.NodeID, sign float64) (work int) {
	for _, other := range w.from[node] {
		w.inside[other.node].in += float64(sign * other.weight)
	}
	for _, other := range w.to[node] {
		w.inside[other.node].out += float64(sign * other.weight)
	}
	return len(w.from[node]) + len(w.to[node])
}

func (c *cut) reset() {
	clear(c.inside)
	clear(c.traffic.inside)
	clear(c.links.inside)
	c.crossing = crossing{}
}

func (c *cut) sign(node topology.NodeID) float64 {
	if c.inside[node] {
		return -1
	}
	return 1
}

func (c *cut) afterFlip(node topology.NodeID) crossing {
	sign := c.sign(node)
	return crossing{c.traffic.after(c.crossing.erlangs, node, sign), c.links.after(c.crossing.circuits, node, sign)}
}

// flip moves a node to the other side.
func (c *cut) flip(node topology.NodeID) {
	c.crossing = c.afterFlip(node)
	c.work += c.traffic.move(node, c.sign(node)) + c.links.move(node, c.sign(node))
	c.inside[node] = !c.inside[node]
}

// lostIfAbove returns the Erlangs that a cut loses. It returns 0 instead if a cheap bound shows that they are at most enough.
func (c *cut) lostIfAbove(x crossing, enough float64) float64 {
	// Running sums leave a rounding error where nothing crosses. On a cut without circuits it would count as lost.
	for _, erlangs := range []*float64{&x.erlangs.out, &x.erlangs.in} {
		if *erlangs < 1e-9*c.erlangs {
			*erlangs = 0
		}
	}
	c.work += 15
	if c.sum(x, lostUpperBound) <= enough {
		return 0
	}
	c.work += int(10 * math.Sqrt(x.erlangs.out+x.erlangs.in))
	return c.sum(x, lost)
}

// sum applies a formula to the pools of a cut: one in an undirected network, else one each way.
func (c *cut) sum(x crossing, formula func(erlangs, circuits float64) float64) float64 {
	if c.Network.Directed() {
		return formula(x.erlangs.out, x.circuits.out) + formula(x.erlangs.in, x.circuits.in)
	}
	return formula(x.erlangs.out+x.erlangs.in, x.circuits.out+x.circuits.in)
}

// recount returns the Erlangs that a cut loses, from fresh sums.
func (c *cut) recount(inside []bool) float64 {
	var x crossing
	add := func(to *directions, source, target topology.NodeID, weight float64) {
		switch {
		case inside[source] && !inside[target]:
			to.out += weight
		case inside[target] && !inside[source]:
			to.in += weight
		}
	}
	for _, d := range c.Demands {
		add(&x.erlangs, d.Source, d.Target, d.Amount)
	}
	for id, circuits := range c.Circuits {
		link := c.Network.Link(topology.LinkID(id))
		add(&x.circuits, link.Source, link.Target, circuits)
	}
	return c.sum(x, lost)
}

func lost(erlangs, circuits float64) float64 {
	return float64(erlangs * analytic.ErlangB(erlangs, circuits))
}

// lostUpperBound is an upper bound on lost that takes constant time.
func lostUpperBound(erlangs, circuits float64) float64 {
	if erlangs == 0 {
		return 0
	}
	// The variance of the busy circuits, A − L − L(C − A + L), is not negative.
	spare := circuits - erlangs + 1
	bound := (math.Sqrt(float64(spare*spare)+float64(4*erlangs)) - spare) / 2
	if spare < 2 {
		return bound
	}
	// Above the median, B is at most twice the Poisson probability of C, which Stirling's formula bounds.
	exponent := circuits - erlangs - float64(circuits*portable.Log(circuits/erlangs))
	return min(bound, 2*erlangs*portable.Exp(exponent)/math.Sqrt(2*math.Pi*circuits))
}
