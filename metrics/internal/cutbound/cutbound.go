// Package cutbound computes the Erlang cut bound. Calls that must cross a cut
// fare no better than on one link with all of the cut's circuits, so no policy
// that ignores durations loses fewer of them than Erlang's formula says. Every
// cut gives a valid bound; the package looks for the best.
package cutbound

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"netsim/internal/base/random"
	"netsim/topology"
)

// Problem is a network that is offered equal calls.
type Problem struct {
	Network *topology.Network
	// Circuits holds, by link, the whole number of calls that fit.
	Circuits []float64
	Demands  []topology.Demand
	// Lengths holds sets of link lengths under which a good cut is likely to be
	// long, such as those that prove a flow problem's optimum. It may be empty.
	Lengths [][]float64
}

const (
	// ExhaustiveNodes is the most nodes at which every cut is tried.
	ExhaustiveNodes = 20
	// searchWork limits the operations of the search on larger networks.
	searchWork = 5e7
	maxStarts  = 200
)

// Best returns the highest bound on the rejection ratio that it finds.
// In a directed network the two directions of a cut add up.
func Best(ctx context.Context, p Problem) (float64, error) {
	c := newCut(p)
	find := c.search
	if p.Network.NumNodes() <= ExhaustiveNodes {
		find = c.enumerate
	}
	if err := find(ctx); err != nil || c.erlangs == 0 {
		return 0, err
	}
	return c.recount(c.best) / c.erlangs, nil
}

// enumerate tries every cut. In Gray-code order, each differs from the one before by one node. The last node stays outside.
func (c *cut) enumerate(ctx context.Context) error {
	for code := uint(1); code < 1<<max(len(c.inside)-1, 0); code++ {
		if code%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		c.flip(topology.NodeID(bits.TrailingZeros(code)))
		c.keepIfBest(c.lostIfAbove(c.crossing, c.bestLoss))
	}
	return nil
}

// keepIfBest keeps the present cut if it loses more than any before.
func (c *cut) keepIfBest(lost float64) {
	if lost > c.bestLoss {
		c.bestLoss = lost
		copy(c.best, c.inside)
	}
}

// search looks for a good cut. It starts from the best single node and from balls around random nodes, and improves each by hill climbing.
func (c *cut) search(ctx context.Context) error {
	c.keepIfBest(c.climb(ctx, 0))
	searcher, draws := topology.NewSearcher(c.Network), random.New(0, 0, "cuts")
	lengths := append(slices.Clone(c.Lengths), slices.Repeat([]float64{1}, len(c.Circuits)))
	for start := 0; start < maxStarts && ctx.Err() == nil && (c.work < searchWork || start < len(lengths)); start++ {
		centre := topology.NodeID(draws.Below(len(c.inside)))
		length := lengths[start%len(lengths)]
		order := byDistance(searcher.Toward(centre, length), length, centre)
		c.work += 40 * len(order)
		c.keepIfBest(c.climb(ctx, c.bestPrefix(order)))
	}
	return ctx.Err()
}

// byDistance orders the nodes by their distance to centre, given each one's next arc toward it.
func byDistance(next []topology.Arc, lengths []float64, centre topology.NodeID) []topology.NodeID {
	distance := slices.Repeat([]float64{-1}, len(next))
	distance[centre] = 0
	var measure func(node topology.NodeID) float64
	measure = func(node topology.NodeID) float64 {
		if distance[node] < 0 {
			distance[node] = math.Inf(1)
			if next[node].Link >= 0 {
				distance[node] = measure(next[node].Node) + lengths[next[node].Link]
			}
		}
		return distance[node]
	}
	order := make([]topology.NodeID, len(next))
	for node := range order {
		order[node] = topology.NodeID(node)
	}
	slices.SortStableFunc(order, func(a, b topology.NodeID) int { return cmp.Compare(measure(a), measure(b)) })
	return order
}

// bestPrefix makes the cut the best of those that put a prefix of order inside, and returns its loss.
func (c *cut) bestPrefix(order []topology.NodeID) (most float64) {
	c.reset()
	size := 0
	for i, node := range order {
		c.flip(node)
		if lost := c.lostIfAbove(c.crossing, most); lost > most {
			most, size = lost, i+1
		}
	}
	for _, node := range order[size:] {
		c.flip(node)
	}
	return most
}

// climb makes the best move of one node until none raises the loss, and returns the loss.
func (c *cut) climb(ctx context.Context, lost float64) float64 {
	for ctx.Err() == nil {
		best := topology.NodeID(-1)
		for node := range topology.NodeID(len(c.inside)) {
			if after := c.lostIfAbove(c.afterFlip(node), lost); after > lost*(1+1e-9) {
				best, lost = node, after
			}
		}
		if best >= 0 {
			c.flip(best)
		}
		if best < 0 || c.work > 2*searchWork {
			break
		}
	}
	return lost
}
