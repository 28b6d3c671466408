package policies

import (
	"math"
	"slices"
)

// priceSolver finds the best prices for one link whose bids arrive as a Poisson
// process, and each take one circuit for an exponential time.
//
// Let p(j) be the price with j circuits busy, A(j) the Erlangs that bid at least
// that, and R(j) the sum of their bids. The link's income is the same from every
// state, R(j) − A(j) p(j) + j p(j−1), which for given A and R is a tridiagonal
// system. Solving it and reading off A and R again is Howard's policy iteration.
// If all bids are 1, p(j) is B(A, circuits) / B(A, j), with Erlang's B.
type priceSolver struct {
	prices []float64 // by the number of circuits that a call leaves free
	slopes []float64 // of each price in the next one
}

// solve returns the prices of a link's last circuits, which are valid until the
// next call. The iteration starts from the previous prices, whose running sums are in earnings.
func (s *priceSolver) solve(circuits float64, levels *[bidLevels]bidLevel, toErlangs float64, earnings []float64) []float64 {
	var demand [bidLevels]bidLevel
	count, erlangs := 0, 0.0
	for _, l := range levels {
		if l.volume > 0 {
			demand[count] = bidLevel{float64(l.volume * toErlangs), float64(l.income * toErlangs)}
			erlangs += demand[count].volume
			count++
		}
	}
	n := pricedCircuits(circuits, erlangs)
	s.prices, s.slopes = slices.Grow(s.prices[:0], n)[:n], slices.Grow(s.slopes[:0], n)[:n]
	clear(s.prices)
	before := 0.0
	for i := range min(n, len(earnings)-1) {
		s.prices[i], before = earnings[i+1]-earnings[i], earnings[i+1]
	}
	for range 8 {
		sum := s.improve(circuits, demand[:count])
		if math.Abs(sum-before) <= sum/4 {
			break
		}
		before = sum
	}
	return s.prices
}

// pricedCircuits returns how many of a link's last circuits need a price: five
// standard deviations of its load, or fewer if the price falls below e^-11 sooner.
func pricedCircuits(circuits, erlangs float64) int {
	n := 5 * math.Sqrt(circuits)
	if gap := circuits - erlangs; gap > 0 && gap*gap > 22*circuits {
		n = gap - math.Sqrt(float64(gap*gap)-float64(22*circuits))
	}
	return int(min(math.Ceil(circuits), float64(n)+8))
}

// improve is one step of policy iteration, by Thomas's algorithm. It returns the sum of the prices.
func (s *priceSolver) improve(circuits float64, demand []bidLevel) float64 {
	prices, slopes := s.prices, s.slopes[:len(s.prices)]
	var erlangs, slope, offset, busy float64
	for free, price := range prices {
		above, gain := erlangs, 0.0
		for len(demand) > 0 && demand[0].income >= price*demand[0].volume {
			erlangs, gain = erlangs+demand[0].volume, gain+demand[0].income
			demand = demand[1:]
		}
		busy = max(circuits-1-float64(free), 0)
		inverse := 1 / (busy + 1 + erlangs - float64(above*slope))
		slope, offset = float64(busy*inverse), float64((gain+float64(above*offset))*inverse)
		slopes[free], prices[free] = slope, offset
	}
	// Where arrivals outrun departures by d, the price falls by a share 1/d with each free circuit.
	decay := 1 - 1/max(erlangs-busy, math.Sqrt(circuits))
	price := offset / (1 - float64(slope*decay))
	prices[len(prices)-1] = price
	sum := price
	for free := len(prices) - 2; free >= 0; free-- {
		price = float64(slopes[free]*price) + prices[free]
		prices[free] = price
		sum += price
	}
	return sum
}
