package plan

import (
	"cmp"
	"slices"

	"netsim/internal/base/decimal"
	"netsim/internal/scenario"
)

// rung is a set of modules that gives more capacity than any cheaper set.
type rung struct {
	capacity, cost float64
	counts         []int // by size of module
}

// ladder lists the rungs of one link from the empty set up, as far as they are asked for.
type ladder struct {
	modules []scenario.Module
	rungs   []rung
	waiting []rung // a rung with one more module each
}

func newLadder(modules []scenario.Module) *ladder {
	l := &ladder{modules: modules}
	l.add(rung{counts: make([]int, len(modules))})
	return l
}

func (l *ladder) add(r rung) {
	l.rungs = append(l.rungs, r)
	for size, m := range l.modules {
		counts := slices.Clone(r.counts)
		counts[size]++
		l.waiting = append(l.waiting, rung{rounded(r.capacity + m.Capacity), rounded(r.cost + m.Cost), counts})
	}
	l.waiting = slices.DeleteFunc(l.waiting, func(next rung) bool { return next.capacity <= r.capacity })
}

// rounded drops the error of a sum of decimals.
func rounded(sum float64) float64 { return decimal.Round(sum, 14) }

// at returns a rung. A link without modules has only rung 0.
func (l *ladder) at(index int) rung {
	for len(l.rungs) <= index {
		l.add(slices.MinFunc(l.waiting, func(a, b rung) int { return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(b.capacity, a.capacity)) }))
	}
	return l.rungs[index]
}

// reaching returns the first rung with at least some capacity, or the last that may be bought.
func (l *ladder) reaching(capacity float64) (index int) {
	for len(l.modules) > 0 && index < maxRungs && l.at(index).capacity < capacity*(1-1e-9) {
		index++
	}
	return index
}

// purchase is a rung for each site.
type purchase []int

func (p purchase) with(site, rung int) purchase {
	changed := slices.Clone(p)
	changed[site] = rung
	return changed
}

func (s *search) nothing() purchase { return make(purchase, len(s.Sites)) }

func (s *search) cost(p purchase) (sum float64) {
	for site, rung := range p {
		sum += s.ladders[site].at(rung).cost
	}
	return decimal.Round(sum, 12)
}

func (s *search) capacities(p purchase) []float64 {
	capacities := make([]float64, len(p))
	for site, rung := range p {
		capacities[site] = s.capacityWith(site, s.ladders[site].at(rung).capacity)
	}
	return capacities
}

func (s *search) capacityWith(site int, added float64) float64 {
	if added == 0 {
		return s.Sites[site].Capacity
	}
	return rounded(s.Sites[site].Capacity + added)
}

// raised returns the rung at which a site has at least some more capacity than in p, and at least one more rung.
func (s *search) raised(p purchase, site int, capacity float64) int {
	l := s.ladders[site]
	return max(l.reaching(l.at(p[site]).capacity+capacity), p[site]+1)
}
