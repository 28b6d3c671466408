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
	"sort"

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
	// Work, if above 0, lowers the limit on the operations of the search.
	Work int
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
	c := newCut(p, 1)
	err := c.find(ctx)
	return c.bound(), err
}

func (c *cut) bound() float64 {
	if len(c.best) == 0 {
		return 0
	}
	return c.recount(c.best[0].inside) / c.erlangs
}

// Tightest returns up to count cuts that lose the most calls, the worst first. Each marks the nodes on one side.
func Tightest(ctx context.Context, p Problem, count int) (cuts [][]bool, err error) {
	c := newCut(p, count)
	if p.Network.NumNodes() > ExhaustiveNodes { // the search would find only some of the nodes that are alike
		for node := range topology.NodeID(len(c.inside)) {
			c.flip(node)
			c.keep(c.lostIfAbove(c.crossing, c.lossToBeat()))
			c.flip(node)
		}
	}
	err = c.find(ctx)
	for _, best := range c.best {
		cuts = append(cuts, best.inside)
	}
	return cuts, err
}

func (c *cut) find(ctx context.Context) error {
	const workPerCut = 30
	if n := c.Network.NumNodes(); n <= ExhaustiveNodes && workPerCut<<n/2 <= c.Work {
		return c.enumerate(ctx)
	}
	return c.search(ctx)
}

// enumerate tries every cut. In Gray-code order, each differs from the one before by one node. The last node stays outside.
func (c *cut) enumerate(ctx context.Context) error {
	for code := uint(1); code < 1<<max(len(c.inside)-1, 0); code++ {
		if code%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		c.flip(topology.NodeID(bits.TrailingZeros(code)))
		c.keep(c.lostIfAbove(c.crossing, c.lossToBeat()))
	}
	return nil
}

func (c *cut) lossToBeat() float64 {
	if len(c.best) < cap(c.best) {
		return 0
	}
	return c.best[len(c.best)-1].lost
}

// keep adds the present cut to the best, if it loses enough and is new.
func (c *cut) keep(lost float64) {
	if lost <= c.lossToBeat() {
		return
	}
	inside := slices.Clone(c.inside)
	for node := range inside { // the last node is outside
		inside[node] = inside[node] != c.inside[len(inside)-1]
	}
	if slices.ContainsFunc(c.best, func(f found) bool { return slices.Equal(f.inside, inside) }) {
		return
	}
	c.best = c.best[:min(len(c.best), cap(c.best)-1)]
	c.best = slices.Insert(c.best, sort.Search(len(c.best), func(i int) bool { return c.best[i].lost < lost }), found{inside, lost})
}

// search looks for a good cut. It starts from the best single node and from balls around random nodes, and improves each by hill climbing.
func (c *cut) search(ctx context.Context) error {
	c.keep(c.climb(ctx, 0))
	searcher, draws := topology.NewSearcher(c.Network), random.New(0, 0, "cuts")
	lengths := append(slices.Clone(c.Lengths), slices.Repeat([]float64{1}, len(c.Circuits)))
	for start := 0; start < maxStarts && ctx.Err() == nil && (c.work < c.Work || start < len(lengths)); start++ {
		centre := topology.NodeID(draws.Below(len(c.inside)))
		length := lengths[start%len(lengths)]
		order := byDistance(searcher.Toward(centre, length), length, centre)
		c.work += 40 * len(order)
		c.keep(c.climb(ctx, c.bestPrefix(order)))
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
		if best < 0 || c.work > 2*c.Work {
			break
		}
	}
	return lost
}
