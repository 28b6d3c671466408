package flow

import (
	"context"
	"math"
)

// searchPaths finds every demand's shortest path at the present prices, and adds it as an option if it is cheaper than
// the demand's others. It returns what the demands would pay on their cheapest choices, and what they pay now.
func (s *solver) searchPaths(ctx context.Context) (least, paid float64, err error) {
	s.active = s.active[:0]
	for start, trees := 0, 1; start < len(s.demands); trees++ {
		if err := ctx.Err(); err != nil {
			return 0, 0, err
		}
		end := groupEnd(s.demands, start)
		if start == 0 || !sameLengths(&s.demands[start-1], &s.demands[start]) {
			s.setLengths(&s.demands[start])
		}
		s.work += s.tree.grow(s.demands[start:end], s.lengths)
		for i := start; i < end; i++ {
			cheapest, cost := s.updateOptions(i)
			least += float64(cheapest * s.demands[i].Amount)
			paid += cost
		}
		if math.IsInf(s.best.Bracket.Upper, 1) && s.tooLarge(trees, end) {
			return 0, 0, ErrTooLarge
		}
		start = end
	}
	return least, paid, nil
}

// tooLarge extrapolates from the trees and demands that the first search has done so far. It reports
// whether that search alone would take half of the work limit, or too much memory.
func (s *solver) tooLarge(trees, demands int) bool {
	done := max(float64(trees)/float64(s.trees), float64(demands)/float64(len(s.demands)))
	return s.stored > maxStoredLinks || s.work > s.limit/50 && float64(s.work)/done > float64(s.limit/2)
}

// setLengths sets s.lengths to what a unit of d pays on each link.
func (s *solver) setLengths(d *Demand) {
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

// updateOptions adds a demand's shortest path from s.tree to its options, and drops those that have been idle too long.
// It returns the cost of a unit on the cheapest choice, and the cost of the present flow.
func (s *solver) updateOptions(index int) (cheapest, paid float64) {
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
		o.idle++
		if o.amount > 0 {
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
	if len(options) == 0 || best > float64(cheapest*(1+1e-12))+s.minSaving && s.stored < 2*maxStoredLinks {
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
	s.options[index] = options
	if len(options) > 1 {
		s.active = append(s.active, int32(index))
	}
	s.work += 10
	return cheapest, paid
}
