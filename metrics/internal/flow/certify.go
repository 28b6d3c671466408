package flow

import (
	"context"
	"math"
	"slices"
)

// survey finds every demand's shortest path at the present prices, and makes it
// an option if it beats those that the demand has. It returns what the demands
// would pay on their cheapest choices, and what they pay now.
func (s *solver) survey(ctx context.Context) (least, paid float64, err error) {
	s.active = s.active[:0]
	for start, trees := 0, 1; start < len(s.demands); trees++ {
		if err := ctx.Err(); err != nil {
			return 0, 0, err
		}
		end := groupEnd(s.demands, start)
		if start == 0 || !sameLengths(&s.demands[start-1], &s.demands[start]) {
			s.measureLinks(&s.demands[start])
		}
		s.work += s.tree.grow(s.demands[start:end], s.lengths)
		for i := start; i < end; i++ {
			cheapest, cost := s.review(i)
			least += float64(cheapest * s.demands[i].Amount)
			paid += cost
		}
		if math.IsInf(s.best.Bracket.Upper, 1) && s.hopeless(trees, end) {
			return 0, 0, ErrTooLarge
		}
		start = end
	}
	return least, paid, nil
}

// hopeless reports, after so many trees and demands of the first survey, that
// at this pace it would take half of the work or too much memory.
func (s *solver) hopeless(trees, demands int) bool {
	done := max(float64(trees)/float64(s.trees), float64(demands)/float64(len(s.demands)))
	return s.stored > maxStoredLinks || s.work > s.limit/50 && float64(s.work)/done > float64(s.limit/2)
}

// measureLinks sets s.lengths to what a unit of d pays on each link.
func (s *solver) measureLinks(d *Demand) {
	clear(s.lengths)
	for slot := int(d.First); slot <= int(d.Last); slot++ {
		for link, price := range s.price[slot*s.links:][:s.links] {
			s.lengths[link] += price
		}
	}
	for link, factor := range s.factors[d.Kind] {
		s.lengths[link] *= factor
	}
	s.work += int64(s.links) * int64(d.Last-d.First+3) / 2
}

// review renews the options of a demand whose tree is grown. It returns the
// cost of a unit on the cheapest choice, and the cost of the present flow.
func (s *solver) review(index int) (cheapest, paid float64) {
	d := &s.demands[index]
	cheapest = s.tree.distance[d.Target]
	if math.IsInf(cheapest, 1) {
		s.best.Stranded = true
		if !s.mayReject {
			return 0, 0
		}
	}
	rejects := s.mayReject && d.Profit <= cheapest
	if rejects {
		cheapest = d.Profit
	}
	options, best := s.options[index][:0], math.Inf(1)
	for _, o := range s.options[index] {
		if o.idle++; o.amount > 0 {
			o.idle = 0
		}
		if int(o.idle) > s.patience() {
			s.stored -= len(o.links)
			continue
		}
		cost := s.cost(d, &o)
		paid += float64(cost * o.amount)
		best = min(best, cost)
		options = append(options, o)
	}
	clear(s.options[index][len(options):])
	if len(options) == 0 || best > float64(cheapest*(1+1e-12))+s.slight && s.stored < 2*maxStoredLinks {
		fresh := option{rejected: rejects}
		if !rejects {
			fresh.links = s.tree.pathTo(d.Target)
		}
		if len(options) == 0 {
			fresh.amount = d.Amount
		}
		options = append(options, fresh)
		s.stored += len(fresh.links)
		s.work += int64(2*len(fresh.links)) + 40
	}
	if s.options[index] = options; len(options) > 1 {
		s.active = append(s.active, int32(index))
	}
	s.work += 10
	return cheapest, paid
}

// worth returns the value of all capacity at the present prices.
func (s *solver) worth() (sum float64) {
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
	lower := least / s.worth()
	if s.mayReject {
		lower = (least - float64(s.worth()*(1+padding))) / s.profit
	}
	if lower > s.best.Bracket.Lower {
		s.best.Bracket.Lower = lower
		copy(s.best.Lengths, s.price)
	}
}

// recount adds up the loads anew, so that no error of rounding accumulates.
func (s *solver) recount() {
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
	s.recount()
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
