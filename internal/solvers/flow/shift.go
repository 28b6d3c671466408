package flow

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"netsim/internal/base/portable"
	"netsim/topology"
)

// side is the cost of one of two options between which flow moves, without the links that they share.
type side struct {
	fixed float64 // the profit, if the option is to be rejected
	terms []term
}

// term is a row on a path. A unit of flow adds factor to its load, and rise to its log price.
type term struct {
	row          int
	factor, rise float64
}

// pricedOption is the cost of an option.
type pricedOption struct {
	option *option
	cost   float64
}

// equalize moves flow from a demand's costlier options to its cheaper ones. It
// returns what the demand paid beyond the cheapest before the move.
func (s *solver) equalize(index int32) (excess float64) {
	d, options := &s.demands[index], s.options[index]
	priced := s.priced[:0]
	for i := range options {
		priced = append(priced, pricedOption{&options[i], s.cost(d, &options[i])})
	}
	s.priced = priced
	slices.SortStableFunc(priced, func(a, b pricedOption) int { return cmp.Compare(a.cost, b.cost) })
	s.work += int64(4 * len(priced) * bits.Len(uint(len(priced)-1)))
	// The costliest option gives to the cheapest, the second costliest to the second cheapest, and so on.
	for costly, cheap := len(priced)-1, 0; costly > 0; costly-- {
		from := priced[costly]
		if from.option.amount == 0 || from.cost-priced[0].cost <= s.minSaving {
			continue
		}
		excess += float64((from.cost - priced[0].cost) * from.option.amount)
		if cheap >= costly {
			cheap = 0
		}
		s.shift(d, from.option, priced[cheap].option)
		cheap++
	}
	return excess
}

// cost returns what a unit of d pays for an option at the present prices.
func (s *solver) cost(d *Demand, o *option) float64 {
	if o.rejected {
		return d.Profit
	}
	sum, factors := 0.0, s.factors[d.Kind]
	for slot := int(d.First); slot <= int(d.Last); slot++ {
		prices := s.price[slot*s.links:]
		for _, link := range o.links {
			sum += float64(prices[link] * factors[link])
		}
		s.work += int64(len(o.links)) + 4
	}
	return sum
}

// shift moves flow between two options until they cost the same, or the first is empty.
func (s *solver) shift(d *Demand, from, to *option) {
	s.fillSide(&s.from, d, from, to.links)
	s.fillSide(&s.to, d, to, from.links)
	amount := s.balancingAmount(from.amount)
	from.amount -= amount
	to.amount += amount
	s.add(s.from.terms, -amount)
	s.add(s.to.terms, amount)
}

// fillSide fills out with the rows of an option, except for the links in shared. A new stamp saves clearing the marks.
func (s *solver) fillSide(out *side, d *Demand, o *option, shared []topology.LinkID) {
	out.fixed, out.terms = 0, out.terms[:0]
	if o.rejected {
		out.fixed = d.Profit
	}
	s.stamp++
	for _, link := range shared {
		s.marks[link] = s.stamp
	}
	for _, link := range o.links {
		if s.marks[link] == s.stamp {
			continue
		}
		factor := s.factors[d.Kind][link]
		for slot := int(d.First); slot <= int(d.Last); slot++ {
			out.terms = append(out.terms, term{slot*s.links + int(link), factor, factor * s.slope[link]})
		}
	}
	s.work += int64(len(shared)+len(o.links)+8*len(out.terms)) + 20
}

func (s *solver) add(terms []term, amount float64) {
	for _, t := range terms {
		s.load[t.row] += float64(t.factor * amount)
		s.logPrice[t.row] += float64(t.rise * amount)
		s.price[t.row] = priceOf(s.logPrice[t.row])
	}
}

// priceOf returns e^logPrice, with the exponent limited so that prices stay positive and their sums finite.
func priceOf(logPrice float64) float64 {
	const limit = 500
	switch {
	case logPrice < -limit:
		logPrice = -limit
	case logPrice > limit:
		logPrice = limit
	}
	return portable.Exp(logPrice)
}

// balancingAmount returns how much, up to most, must move for s.from and s.to to cost
// the same. It is Newton's method on the logarithm of their ratio, kept in a bracket.
func (s *solver) balancingAmount(most float64) float64 {
	// Within this change of every log price, one Newton step is accurate.
	const trusted = 0.5
	steepest := max(s.from.steepest(), s.to.steepest())
	low, high, at := 0.0, math.Inf(1), 0.0
	for range 30 {
		costly, falls := s.costAfter(&s.from, -at)
		cheap, rises := s.costAfter(&s.to, at)
		if costly > cheap {
			low = at
		} else {
			high = at
		}
		if low == most || high == 0 {
			break
		}
		next := min(at+portable.Log(costly/cheap)/(falls+rises), most)
		if !(low <= next && next <= high) {
			next = (low + min(high, most)) / 2
		}
		if math.Abs(next-at)*steepest <= trusted {
			return next
		}
		at = next
	}
	return low
}

func (d *side) steepest() (rise float64) {
	for _, t := range d.terms {
		if t.rise > rise {
			rise = t.rise
		}
	}
	return rise
}

// costAfter returns a side's cost with more flow on it, and the derivative of its logarithm.
func (s *solver) costAfter(d *side, more float64) (cost, growth float64) {
	cost = d.fixed + math.SmallestNonzeroFloat64
	for _, t := range d.terms {
		price := s.price[t.row]
		if more != 0 {
			price = priceOf(s.logPrice[t.row] + float64(t.rise*more))
		}
		price = float64(price * t.factor)
		cost += price
		growth += float64(price * t.rise)
	}
	s.work += int64(3*len(d.terms)) + 8
	return cost, growth / cost
}
