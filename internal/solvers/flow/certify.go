package flow

import (
	"slices"
)

// capacityValue returns the value of all capacity at the present prices.
func (s *solver) capacityValue() (sum float64) {
	for base := 0; base < len(s.price); base += s.links {
		for link, capacity := range s.capacity {
			sum += float64(capacity * s.price[base+link])
		}
	}
	return sum
}

// certifyPrices keeps the present prices if they prove a better lower end.
// least is what the demands pay on their cheapest choices.
func (s *solver) certifyPrices(least float64) {
	least = float64(least * (1 - padding))
	lower := least / s.capacityValue()
	if s.mayReject {
		lower = (least - float64(s.capacityValue()*(1+padding))) / s.profit
	}
	if lower > s.best.Bracket.Lower {
		s.best.Bracket.Lower = lower
		copy(s.best.Lengths, s.price)
	}
}

// recountLoads adds up the loads anew, so that no error of rounding accumulates.
func (s *solver) recountLoads() {
	clear(s.load)
	for i, options := range s.options {
		d := &s.demands[i]
		factors := s.factors[d.Kind]
		for _, o := range options {
			for slot := int(d.First); slot <= int(d.Last) && o.amount > 0; slot++ {
				loads := s.load[slot*s.links:]
				for _, link := range o.links {
					loads[link] += float64(o.amount * factors[link])
				}
				s.work += int64(len(o.links)) + 4
			}
		}
	}
}

// congestion returns the highest load over capacity.
func (s *solver) congestion() (highest float64) {
	for base := 0; base < len(s.load); base += s.links {
		for link, capacity := range s.capacity {
			highest = max(highest, s.load[base+link]/capacity)
		}
	}
	return highest
}

// certifyFlow keeps the present flow if it proves a better upper end.
func (s *solver) certifyFlow() {
	s.recountLoads()
	upper := float64(s.congestion() * (1 + padding))
	if !s.mayReject && upper >= s.best.Bracket.Upper {
		return
	}
	routes, lost := slices.Grow(s.spare[:0], len(s.demands)), 0.0
	for i, options := range s.options {
		d := &s.demands[i]
		for _, o := range options {
			carried := o.amount
			if s.mayReject {
				carried = s.withinCapacity(d, &o)
				lost += float64((o.amount - carried) * d.Profit)
			}
			if carried > 0 {
				routes = append(routes, Route{i, carried, o.links})
			}
		}
	}
	s.work += int64(4 * len(routes))
	if s.mayReject {
		upper = min(lost/s.profit+padding, 1)
	}
	if upper < s.best.Bracket.Upper {
		s.best.Bracket.Upper = upper
		routes, s.best.Routes = s.best.Routes, routes
	}
	s.spare = routes
}

// withinCapacity returns an option's flow, cut back by the overload of its fullest link.
func (s *solver) withinCapacity(d *Demand, o *option) float64 {
	if o.rejected || o.amount == 0 {
		return 0
	}
	share := 1.0
	for slot := int(d.First); slot <= int(d.Last); slot++ {
		loads := s.load[slot*s.links:]
		for _, link := range o.links {
			if loads[link] > s.capacity[link] {
				share = min(share, s.capacity[link]/loads[link])
			}
		}
		s.work += int64(len(o.links)) + 4
	}
	return float64(o.amount * share)
}
