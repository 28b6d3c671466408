package policies

import (
	"math"
	"slices"

	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

func init() {
	Register(Definition{
		Name:             "widest-shortest",
		Summary:          "of the paths with room and the fewest hops, the one with the most free bandwidth",
		IgnoresDurations: true,
		Prepare:          func(s *Setup) (Plan, error) { return planWidest(s, true), nil },
	})
	Register(Definition{
		Name:             "shortest-widest",
		Summary:          "of the paths with room and the most free bandwidth, the one with the fewest hops",
		IgnoresDurations: true,
		Prepare:          func(s *Setup) (Plan, error) { return planWidest(s, false), nil },
	})
}

func planWidest(s *Setup, hopsFirst bool) Plan {
	narrowness := func(v *sim.View, link topology.LinkID) float64 { return -v.Free(link) }
	return Plan{New: func(Replication) (sim.Policy, error) {
		return &widest{
			searcher: topology.NewSearcher(s.Network), hopsFirst: hopsFirst,
			cache: newCostCache(s, linksWithRoom, narrowness),
			best:  slices.Repeat([]float64{math.Inf(1)}, s.Network.NumNodes()),
		}, nil
	}}
}

// widest ranks paths by hops and by the free bandwidth of their narrowest link,
// in either order. It minimises narrowness, which is minus the free bandwidth,
// so that a link without room costs +Inf here as it does elsewhere.
type widest struct {
	searcher  *topology.Searcher
	cache     *costCache
	hopsFirst bool
	best      []float64     // by node: the narrowness of the best path so far
	reached   []widestLabel // every improvement, in order of hops
}

type widestLabel struct {
	node       topology.NodeID
	narrowness float64
}

func (p *widest) Decide(v *sim.View, r *traffic.Request) (sim.Decision, error) {
	cost := p.cache.costs(v, r)
	least := p.leastNarrowness(v.Network(), r, cost)
	if math.IsInf(least, 1) {
		return sim.Decision{Reason: sim.NoRoom}, nil
	}
	wideEnough := func(link topology.LinkID) bool { return cost[link] <= least }
	return routeOr(p.searcher.FewestHops(r.Source, r.Target, wideEnough), sim.NoRoom)
}

// leastNarrowness is Bellman and Ford's algorithm: round h finds the widest paths of h hops.
func (p *widest) leastNarrowness(net *topology.Network, r *traffic.Request, cost []float64) float64 {
	// No path is wider than the target's widest link, so greater widths need not be told apart.
	floor := math.Inf(1)
	for _, arc := range net.In(r.Target) {
		floor = min(floor, cost[arc.Link])
	}
	best, reached := p.best, p.reached[:0]
	reached = append(reached, widestLabel{r.Source, floor})
	best[r.Source] = floor
	for next := 0; next < len(reached) && (!p.hopsFirst || math.IsInf(best[r.Target], 1)); {
		for end := len(reached); next < end; next++ {
			from := reached[next]
			for _, arc := range net.Out(from.node) {
				if offer := max(from.narrowness, cost[arc.Link]); offer < best[arc.Node] && offer < best[r.Target] {
					best[arc.Node] = offer
					reached = append(reached, widestLabel{arc.Node, offer})
				}
			}
		}
	}
	least := best[r.Target]
	for _, a := range reached {
		best[a.node] = math.Inf(1)
	}
	p.reached = reached
	return least
}
