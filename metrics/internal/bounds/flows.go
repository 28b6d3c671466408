package bounds

import (
	"context"
	"errors"
	"math"
	"slices"

	"netsim/metrics"
	"netsim/metrics/internal/flow"
	"netsim/topology"
	"netsim/traffic"
)

// sizes holds, by class and then by link, the capacity that a call takes for
// each unit of its mean bandwidth. A nil class takes 1 everywhere.
type sizes [][]float64

func (b *Bounds) meanSizes() sizes {
	return b.sizesUnder(func(class int, link topology.LinkID) float64 {
		c := &b.model.Classes[class]
		if c.LinkFactors == nil {
			return c.Source.Mean()
		}
		return c.Source.Mean() * c.LinkFactors[link]
	})
}

func (b *Bounds) sizesUnder(reservation func(class int, link topology.LinkID) float64) sizes {
	all := make(sizes, len(b.model.Classes))
	for class := range all {
		factors := b.byLink(func(link topology.LinkID) float64 {
			return coarse(reservation(class, link) / b.model.Classes[class].Source.Mean())
		})
		if slices.ContainsFunc(factors, func(factor float64) bool { return factor != 1 }) {
			all[class] = factors
		}
	}
	return all
}

func (b *Bounds) byLink(value func(topology.LinkID) float64) []float64 {
	values := make([]float64, b.scenario.Network.NumLinks())
	for link := range values {
		values[link] = value(topology.LinkID(link))
	}
	return values
}

// offer is the mean bandwidth that one or more classes ask for.
type offer struct {
	pairs          traffic.Matrix
	amount, profit float64
	factors        []float64
}

// valuation returns what a unit of a class's mean bandwidth is worth for a unit of time.
type valuation func(*traffic.Class) float64

func byProfit(c *traffic.Class) float64  { return c.Profit.Max }
func byBandwidth(*traffic.Class) float64 { return 1 }
func byCall(c *traffic.Class) float64    { return 1 / (c.Source.Mean() * c.Holding.Mean) }

// offers merges the classes that a flow cannot tell apart. Without a valuation, profit is ignored.
func (b *Bounds) offers(period traffic.Period, of sizes, value valuation) (offers []offer) {
	for k, given := range period.Offers {
		class := &b.model.Classes[k]
		o := offer{given.Pairs, float64(given.Rate * class.Holding.Mean * class.Source.Mean()), 1, of[k]}
		factor := 1.0
		if len(o.factors) > 0 && slices.Min(o.factors) == slices.Max(o.factors) && o.factors[0] > 0 && !math.IsInf(o.factors[0], 1) {
			factor, o.factors = o.factors[0], nil
		}
		if o.amount = float64(o.amount * factor); value != nil {
			o.profit = value(class) / factor
		}
		if o.amount == 0 || o.profit == 0 {
			continue
		}
		if i := slices.IndexFunc(offers, o.like); i >= 0 {
			offers[i].amount += o.amount
		} else {
			offers = append(offers, o)
		}
	}
	return offers
}

func (o offer) like(other offer) bool {
	return o.profit == other.profit && o.pairs.Fingerprint() == other.pairs.Fingerprint() && slices.Equal(o.factors, other.factors)
}

// normalize makes the amounts add up to 1 and the highest profit 1, and returns
// the divisors. The digest is equal for offers that differ only in those.
func (b *Bounds) normalize(offers []offer) (amount, profit float64, shape digest) {
	for _, o := range offers {
		amount, profit = amount+o.amount, max(profit, o.profit)
	}
	shape = b.network
	for i := range offers {
		o := &offers[i]
		o.amount, o.profit = coarse(o.amount/amount), coarse(o.profit/profit)
		shape = shape.withWord(o.pairs.Fingerprint()).with(o.amount, o.profit).with(o.factors...)
	}
	return amount, profit, shape
}

// solution is what is kept of a flow problem's. The zero solution is that of a problem beyond the limits.
type solution struct {
	solved, converged, stranded bool
	metrics.Bracket
	lengths []float64 // shared, and not to be changed
}

// congestion is the least congestion of some offers.
type congestion struct{ solution }

// loss is the least lost-profit ratio of some offers. Its lengths are in units of the highest profit.
type loss struct {
	solution
	highestProfit float64
}

func (c congestion) bracket() *metrics.Bracket {
	if !c.solved {
		return nil
	}
	return congestionBracket(c.Bracket)
}

func (l loss) bracket() *metrics.Bracket {
	if !l.solved {
		return nil
	}
	return ratioBracket(l.Bracket)
}

// leastCongestion solves once for all scales of the offers.
func (b *Bounds) leastCongestion(ctx context.Context, offers []offer, work int64) (congestion, error) {
	amount, _, shape := b.normalize(offers)
	s, err := once(b, shape.withWord(uint64(work)), func() (solution, error) {
		return b.solve(ctx, flow.Congestion, offers, 1, work)
	})
	s.Lower, s.Upper = s.Lower*amount, s.Upper*amount
	return congestion{s}, err
}

// leastLoss needs the congestion of the same calls: if they all fit, nothing is left to solve.
func (b *Bounds) leastLoss(ctx context.Context, offers []offer, c congestion, work int64) (loss, error) {
	if !c.solved || !c.stranded && c.bracket().Upper <= 1 {
		return loss{solution: solution{solved: c.solved, converged: true}}, nil
	}
	amount, profit, shape := b.normalize(offers)
	amount = coarse(amount)
	s, err := once(b, shape.with(amount).withWord(uint64(work)), func() (solution, error) {
		return b.solve(ctx, flow.LostProfit, offers, amount, work)
	})
	return loss{s, profit}, err
}

type solver func(context.Context, flow.Problem) (*flow.Solution, error)

func (b *Bounds) solve(ctx context.Context, solve solver, offers []offer, scale float64, work int64) (solution, error) {
	pairs := int64(0)
	for _, o := range offers {
		pairs += o.pairs.NumPairs()
	}
	if pairs > flow.MaxDemands {
		return solution{}, nil
	}
	p := flow.Problem{Network: b.scenario.Network, Demands: make([]flow.Demand, 0, pairs), Factors: [][]float64{nil}, Work: work}
	for _, o := range offers {
		kind := slices.IndexFunc(p.Factors, func(factors []float64) bool { return slices.Equal(factors, o.factors) })
		if kind < 0 {
			kind, p.Factors = len(p.Factors), append(p.Factors, o.factors)
		}
		b.eachPair(o.pairs, func(source, target topology.NodeID, share float64) {
			p.Demands = append(p.Demands, flow.Demand{
				Source: source, Target: target, Kind: int32(kind), Amount: share * o.amount * scale, Profit: o.profit,
			})
		})
	}
	s, err := solve(ctx, p)
	if errors.Is(err, flow.ErrTooLarge) || errors.Is(err, flow.ErrRange) {
		return solution{}, nil
	}
	if err != nil {
		return solution{}, err
	}
	return solution{true, s.Converged, s.Stranded, s.Bracket, s.Lengths}, nil
}

func (b *Bounds) eachPair(m traffic.Matrix, visit func(source, target topology.NodeID, share float64)) {
	var row []topology.Demand
	for source := range topology.NodeID(b.scenario.Network.NumNodes()) {
		row = m.Row(source, row[:0])
		for _, pair := range row {
			visit(source, pair.Target, pair.Amount)
		}
	}
}
