package flow_test

import (
	"math"
	"slices"
	"testing"

	"netsim/internal/solvers/flow"
	"netsim/topology"
)

// The checks in this file share no code with the solver.

func factor(p flow.Problem, d flow.Demand, link topology.LinkID) float64 {
	if int(d.Kind) < len(p.Factors) && p.Factors[d.Kind] != nil {
		return p.Factors[d.Kind][link]
	}
	return 1
}

// distances runs Bellman and Ford's algorithm from a demand's source.
func distances(p flow.Problem, d flow.Demand, lengths []float64) []float64 {
	net := p.Network
	distance := slices.Repeat([]float64{math.Inf(1)}, net.NumNodes())
	distance[d.Source] = 0
	for changed := true; changed; {
		changed = false
		for id := range topology.LinkID(net.NumLinks()) {
			link, length := net.Link(id), 0.0
			for slot := d.First; slot <= d.Last; slot++ {
				length += lengths[int(slot)*net.NumLinks()+int(id)] * factor(p, d, id)
			}
			if distance[link.Source]+length < distance[link.Target] {
				distance[link.Target], changed = distance[link.Source]+length, true
			}
			if !net.Directed() && distance[link.Target]+length < distance[link.Source] {
				distance[link.Source], changed = distance[link.Target]+length, true
			}
		}
	}
	return distance
}

// provenLower returns what the lengths prove about the problem as it was posed.
func provenLower(t *testing.T, p flow.Problem, lengths []float64, byProfit bool) float64 {
	t.Helper()
	worth, paid, profit := 0.0, 0.0, 0.0
	for row, length := range lengths {
		if !(length >= 0) {
			t.Fatalf("row %d has length %v", row, length)
		}
		worth += length * p.Network.Link(topology.LinkID(row%p.Network.NumLinks())).Capacity
	}
	trees := map[flow.Demand][]float64{}
	for _, d := range p.Demands {
		root := flow.Demand{Source: d.Source, Kind: d.Kind, First: d.First, Last: d.Last}
		if trees[root] == nil {
			trees[root] = distances(p, d, lengths)
		}
		if distance := trees[root][d.Target]; byProfit {
			paid, profit = paid+d.Amount*min(distance, d.Profit), profit+d.Amount*d.Profit
		} else if !math.IsInf(distance, 1) {
			paid += d.Amount * distance
		}
	}
	switch {
	case byProfit:
		return max((paid-worth)/profit, 0)
	case worth == 0:
		return 0
	}
	return paid / worth
}

// identity is equal for demands that a flow need not tell apart.
func identity(net *topology.Network, d flow.Demand, byProfit bool) flow.Demand {
	if d.Amount = 0; !byProfit {
		d.Profit = 0
	}
	if !net.Directed() {
		d.Source, d.Target = min(d.Source, d.Target), max(d.Source, d.Target)
	}
	return d
}

func checkPath(t *testing.T, net *topology.Network, d flow.Demand, links []topology.LinkID) {
	t.Helper()
	at := d.Target
	for _, id := range links {
		switch link := net.Link(id); {
		case link.Target == at:
			at = link.Source
		case link.Source == at && !net.Directed():
			at = link.Target
		default:
			t.Fatalf("path %v of %+v breaks at link %d", links, d, id)
		}
	}
	if at != d.Source {
		t.Fatalf("path %v of %+v ends at %d", links, d, at)
	}
}

// provenUpper returns what the routes prove about the problem as it was posed.
func provenUpper(t *testing.T, p flow.Problem, s *flow.Solution, byProfit bool) float64 {
	t.Helper()
	net, load := p.Network, make([]float64, len(s.Lengths))
	offered, carried := map[flow.Demand]float64{}, map[flow.Demand]float64{}
	for _, d := range p.Demands {
		offered[identity(net, d, byProfit)] += d.Amount
	}
	for _, route := range s.Routes {
		d := s.Demands[route.Demand]
		checkPath(t, net, d, route.Links)
		carried[identity(net, d, byProfit)] += route.Amount
		for _, link := range route.Links {
			for slot := d.First; slot <= d.Last; slot++ {
				load[int(slot)*net.NumLinks()+int(link)] += route.Amount * factor(p, d, link) / net.Link(link).Capacity
			}
		}
	}
	lost, profit := 0.0, 0.0
	for d, amount := range offered {
		lost, profit = lost+(amount-carried[d])*d.Profit, profit+amount*d.Profit
		short := !byProfit && carried[d] < amount*(1-1e-11) && !math.IsInf(distances(p, d, s.Lengths)[d.Target], 1)
		if short || carried[d] > amount*(1+1e-11) {
			t.Fatalf("%+v: %v flows, of %v", d, carried[d], amount)
		}
	}
	if !byProfit {
		return slices.Max(load)
	}
	if slices.Max(load) > 1+1e-11 {
		t.Fatalf("a link is %v full", slices.Max(load))
	}
	return lost / profit
}

// certified solves a problem and fails unless the certificates prove both ends of the bracket.
func certified(t *testing.T, p flow.Problem, byProfit bool) *flow.Solution {
	t.Helper()
	solve := flow.Congestion
	if byProfit {
		solve = flow.LostProfit
	}
	s, err := solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	lower, upper := provenLower(t, p, s.Lengths, byProfit), provenUpper(t, p, s, byProfit)
	if !(s.Bracket.Lower <= lower && lower <= upper+1e-11*max(upper, 1) && upper <= s.Bracket.Upper+1e-15) {
		t.Fatalf("by profit %v: the bracket is %v, but its certificates prove %v to %v", byProfit, s.Bracket, lower, upper)
	}
	return s
}
