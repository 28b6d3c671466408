package bounds

import (
	"context"
	"errors"
	"math"
	"slices"

	"netsim/internal/solvers/flow"
	"netsim/metrics"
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

// sizesUnder returns the sizes at which a call takes the given reservation.
func (b *Bounds) sizesUnder(reservation func(class int, link topology.LinkID) float64) sizes {
	all := make(sizes, len(b.model.Classes))
	for class := range all {
		factors := b.byLink(func(link topology.LinkID) float64 {
			return dropLowBits(reservation(class, link) / b.model.Classes[class].Source.Mean())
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

// offers returns a period's offers, with classes merged if the flow problem cannot tell them apart. If value is nil, all profits are 1.
func (b *Bounds) offers(period traffic.Period, of sizes, value valuation) (offers []offer) {
	for k, given := range period.Offers {
		class := &b.model.Classes[k]
		o := offer{given.Pairs, float64(given.Rate * class.Holding.Mean * class.Source.Mean()), 1, of[k]}
		factor := 1.0 // one that is the same on all links goes into the amount, so that more offers merge
		if len(o.factors) > 0 && slices.Min(o.factors) == slices.Max(o.factors) && o.factors[0] > 0 && !math.IsInf(o.factors[0], 1) {
			factor, o.factors = o.factors[0], nil
		}
		o.amount = float64(o.amount * factor)
		if value != nil {
			o.profit = value(class) / factor
		}
		if o.amount == 0 || o.profit == 0 {
			continue
		}
		if i := slices.IndexFunc(offers, o.mergesWith); i >= 0 {
			offers[i].amount += o.amount
		} else {
			offers = append(offers, o)
		}
	}
	return offers
}

func numPairs(offers []offer) (pairs int64) {
	for _, o := range offers {
		pairs += o.pairs.NumPairs()
	}
	return pairs
}

func (o offer) mergesWith(other offer) bool {
	return o.profit == other.profit && o.pairs.Fingerprint() == other.pairs.Fingerprint() && slices.Equal(o.factors, other.factors)
}

// normalize scales the offers in place so that the amounts add up to 1 and the highest profit is 1, and returns
// the two divisors. Offers that differ only in these have the same shape.
func (b *Bounds) normalize(offers []offer) (amount, profit float64, shape digest) {
	for _, o := range offers {
		amount, profit = amount+o.amount, max(profit, o.profit)
	}
	shape = b.network
	for i := range offers {
		o := &offers[i]
		o.amount, o.profit = dropLowBits(o.amount/amount), dropLowBits(o.profit/profit)
		shape = shape.withWord(o.pairs.Fingerprint()).with(o.amount, o.profit).with(o.factors...)
	}
	return amount, profit, shape
}

// solution is the part of a [flow.Solution] that is cached. It is zero if the problem is beyond the solver's limits.
type solution struct {
	solved, converged, stranded bool
	metrics.Bracket
	lengths []float64 // shared, and not to be changed
	// highestProfit is the unit of the lengths in a solution for lost profit.
	highestProfit float64
}

// rounded returns the bracket as congestionBracket or ratioBracket rounds it, or nil if the problem was not solved.
func (s solution) rounded(round func(metrics.Bracket) *metrics.Bracket) *metrics.Bracket {
	if !s.solved {
		return nil
	}
	return round(s.Bracket)
}

// leastCongestion solves the normalized problem and scales its answer, so all scales of the offers share one solution.
func (b *Bounds) leastCongestion(ctx context.Context, offers []offer, work int64) (solution, error) {
	amount, _, shape := b.normalize(offers)
	limits := b.budgeted(work)
	if b.scenario.Scaled && len(b.scenario.Down) == 0 && !slices.ContainsFunc(offers, func(o offer) bool { return o.factors != nil }) {
		limits.Budget = 0
	}
	s, err := cached(b, shape.withWord(uint64(work)).withWord(uint64(limits.Budget)), func() (solution, error) {
		return b.solve(ctx, flow.Congestion, offers, 1, limits)
	})
	s.Lower, s.Upper = s.Lower*amount, s.Upper*amount
	return s, err
}

// leastLoss brackets the least lost-profit ratio, given the least congestion c of the same calls. If they all fit, it is 0.
func (b *Bounds) leastLoss(ctx context.Context, offers []offer, c solution, work int64) (solution, error) {
	if !c.solved || !c.stranded && congestionBracket(c.Bracket).Upper <= 1 {
		return solution{solved: c.solved, converged: true}, nil
	}
	amount, profit, shape := b.normalize(offers)
	amount = dropLowBits(amount)
	limits := b.budgeted(work)
	s, err := cached(b, shape.with(amount).withWord(uint64(work)).withWord(uint64(limits.Budget)), func() (solution, error) {
		return b.solve(ctx, flow.LostProfit, offers, amount, limits)
	})
	s.highestProfit = profit
	return s, err
}

// budgeted returns the limits of a problem that may take some part of the default work.
func (b *Bounds) budgeted(work int64) flow.Problem {
	return flow.Problem{Work: work, Budget: int64(float64(b.scenario.Budget) * (float64(work) / flow.DefaultWork))}
}

type solver func(context.Context, flow.Problem) (*flow.Solution, error)

func (b *Bounds) solve(ctx context.Context, solve solver, offers []offer, scale float64, p flow.Problem) (solution, error) {
	pairs := numPairs(offers)
	if pairs > flow.MaxDemands {
		return solution{}, nil
	}
	p.Network, p.Demands, p.Factors = b.scenario.Network, make([]flow.Demand, 0, pairs), [][]float64{nil}
	for _, o := range offers {
		kind := slices.IndexFunc(p.Factors, func(factors []float64) bool { return slices.Equal(factors, o.factors) })
		if kind < 0 {
			kind = len(p.Factors)
			p.Factors = append(p.Factors, o.factors)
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
	return solution{solved: true, converged: s.Converged, stranded: s.Stranded, Bracket: s.Bracket, lengths: s.Lengths}, nil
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
