package policies

import (
	"math"
	"testing"
)

// settledPrices repeats the solver, as a link does over time, for Erlangs that bid each worth.
func settledPrices(circuits float64, erlangs, worths []float64) []float64 {
	var levels [bidLevels]bidLevel
	for i := range erlangs {
		levels[i] = bidLevel{erlangs[i], erlangs[i] * worths[i]}
	}
	var solver priceSolver
	m := market{circuits: circuits}
	for range 20 {
		m.setPrices(solver.solve(circuits, &levels, 1, m.earnings))
	}
	return solver.prices
}

func TestEqualBidsArePricedByErlangsFormula(t *testing.T) {
	for _, tc := range []struct {
		circuits int
		erlangs  float64
	}{{1, 1}, {10, 7}, {100, 30}, {100, 90}, {100, 150}, {200_000, 199_500}, {200_000, 210_000}} {
		blocking := []float64{1}
		for j := 1; j <= tc.circuits; j++ {
			blocking = append(blocking, 1/(1+float64(j)/(tc.erlangs*blocking[j-1])))
		}
		prices := settledPrices(float64(tc.circuits), []float64{tc.erlangs}, []float64{1})
		for free, got := range prices[:(len(prices)+1)/2] {
			if want := blocking[tc.circuits] / blocking[tc.circuits-1-free]; math.Abs(got-want) > 1e-4 {
				t.Fatalf("%+v: the price with %d circuits left is %v, want %v", tc, free, got, want)
			}
		}
	}
}

func TestPricesGiveTheBestTrunkReservation(t *testing.T) {
	const circuits, dear, cheap, worth = 20, 12.0, 15.0, 5.0
	bestReserve, bestIncome := 0, 0.0
	for reserve := range circuits {
		weight, total, income := 1.0, 1.0, 0.0
		for busy := range circuits {
			erlangs, bids := dear, dear*worth
			if busy < circuits-reserve {
				erlangs, bids = dear+cheap, bids+cheap
			}
			income += weight * bids
			weight *= erlangs / float64(busy+1)
			total += weight
		}
		if income/total > bestIncome {
			bestReserve, bestIncome = reserve, income/total
		}
	}
	prices := settledPrices(circuits, []float64{dear, cheap}, []float64{worth, 1})
	if prices[bestReserve-1] <= 1 || prices[bestReserve] >= 1 || math.Abs(circuits*prices[0]-bestIncome) > 1e-9 {
		t.Errorf("prices %v do not reserve %d circuits and earn %v", prices, bestReserve, bestIncome)
	}
}
