package bounds

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"netsim/internal/base/quantum"
	"netsim/internal/base/random"
	"netsim/internal/solvers/cutbound"
	"netsim/internal/solvers/flow"
	"netsim/topology"
	"netsim/traffic"
)

// equalCalls reports whether steady calls differ only in their end points and their profit, as the cut bound requires.
func (b *Bounds) equalCalls() bool {
	first := &b.model.Classes[0]
	return !b.model.Scheduled && !slices.ContainsFunc(b.model.Classes[1:], func(c traffic.Class) bool {
		return c.Source != first.Source || c.Negotiable != first.Negotiable || !slices.Equal(c.Profile, first.Profile) ||
			!slices.Equal(c.LinkFactors, first.LinkFactors) || !sameDistribution(c.Holding, first.Holding)
	})
}

// sameDistribution compares two distributions of holding times by their first draws from identical random streams.
func sameDistribution(a, b traffic.Holding) bool {
	if a.Mean != b.Mean || a.Max != b.Max || a.Draw == nil || b.Draw == nil {
		return false
	}
	var streams [2]random.Stream
	left, right := rand.New(&streams[0]), rand.New(&streams[1])
	for range 16 {
		if a.Draw(left) != b.Draw(right) {
			return false
		}
	}
	return true
}

// meanCircuits returns how many of the equal calls fit each link at their mean rate or, if they negotiate, at their lowest.
func (b *Bounds) meanCircuits() []float64 {
	class := &b.model.Classes[0]
	scale := quantum.For(b.model.HighestRate())
	return b.byLink(func(link topology.LinkID) float64 {
		size := cmp.Or(class.Negotiable, class.Source.Mean())
		if class.LinkFactors != nil {
			size *= class.LinkFactors[link]
		}
		return scale.Circuits(b.scenario.Network.Link(link).Capacity, size)
	})
}

// cutBound returns the Erlang cut bound of equal calls, or nil if they have too many pairs.
func (b *Bounds) cutBound(ctx context.Context, circuits []float64) (*float64, error) {
	period := b.scenario.Workload.Periods[0]
	offers := b.offers(period, make(sizes, len(period.Offers)), nil)
	if numPairs(offers) > flow.MaxDemands {
		return nil, nil
	}
	key, bandwidth := b.network.with(circuits...), b.model.Classes[0].Source.Mean()
	for _, o := range offers {
		key = key.withWord(o.pairs.Fingerprint()).with(o.amount / bandwidth)
	}
	p := cutbound.Problem{Network: b.scenario.Network, Circuits: circuits, Work: int(b.scenario.Budget / 2)}
	key = key.withWord(uint64(b.scenario.Budget))
	if p.Network.NumNodes() > cutbound.ExhaustiveNodes {
		guide, err := b.worstPeriod(ctx, b.meanSizes())
		if err != nil {
			return nil, err
		}
		for _, lengths := range [][]float64{guide.congestion.lengths, guide.lost.lengths} {
			if lengths != nil {
				p.Lengths = append(p.Lengths, lengths)
				key = key.with(lengths...)
			}
		}
	}
	ratio, err := cached(b, key, func() (float64, error) {
		for _, o := range offers {
			erlangs := o.amount / bandwidth
			b.eachPair(o.pairs, func(source, target topology.NodeID, share float64) {
				p.Demands = append(p.Demands, topology.Demand{Source: source, Target: target, Amount: share * erlangs})
			})
		}
		bound, err := cutbound.Best(ctx, p)
		return math.Min(bound, 1), err
	})
	return &ratio, err
}
