package plan

import (
	"math"
	"slices"

	"netsim/internal/base/distinct"
)

// noSite stands for none.
const noSite = -1

// grow adds modules, but none at the frozen site, until the targets are met in some states. It
// returns nil if that would cost far more than the best plan.
func (s *search) grow(p purchase, states []*state, frozen int) (purchase, error) {
	for more := p; more != nil; more = s.bulk(p, states, frozen) {
		if p = more; s.isTooDear(p) {
			return nil, nil
		}
		if err := s.survey(p, states); err != nil {
			return nil, err
		}
	}
	// More capacity keeps the targets that are met, so each state is judged once. A new link changes routes, and may itself fail.
	for rest := tightestFirst(possible(states, s.capacities(p))); ; {
		at, err := s.firstMiss(p, rest)
		if at < 0 || err != nil {
			return p, err
		}
		more, err := s.step(p, rest[at], rest[at+1:], frozen)
		if more == nil || s.isTooDear(more) {
			return nil, err
		}
		if rest = rest[at:]; s.builds(p, more) {
			rest = tightestFirst(possible(states, s.capacities(more)))
		}
		p = more
	}
}

func (s *search) isTooDear(p purchase) bool {
	return s.cost(p) > 2*s.cost(s.best) || slices.Max(p) > maxRungs
}

func (s *search) builds(before, after purchase) bool {
	return slices.ContainsFunc(s.unbuilt(before), func(site int) bool { return after[site] > 0 })
}

func (s *search) unbuilt(p purchase) []int {
	return s.sitesWhere(func(site int) bool { return s.Sites[site].IsCandidate() && p[site] == 0 })
}

// sitesWhere returns those that have modules and pass a test.
func (s *search) sitesWhere(test func(site int) bool) (sites []int) {
	for site := range s.Sites {
		if len(s.Sites[site].Modules) > 0 && test(site) {
			sites = append(sites, site)
		}
	}
	return sites
}

// bulk gives each link half the bandwidth that it turns away, as far as that is whole rungs. It returns nil if it is nowhere.
func (s *search) bulk(p purchase, states []*state, frozen int) purchase {
	more := slices.Clone(p)
	for _, site := range s.sitesWhere(func(site int) bool { return site != frozen }) {
		var lack float64
		for _, st := range states {
			if worst := st.latest.worst(); worst > 2 {
				lack = max(lack, st.latest.lack[site]*(1-1/worst)/2)
			}
		}
		more[site] = s.raised(p, site, lack) - 1
	}
	if slices.Equal(more, p) {
		return nil
	}
	return more
}

// stride returns the capacity that changes a link's losses noticeably: a part of the spread of its load.
func (s *search) stride(p purchase, site int) float64 {
	capacity := s.capacityWith(site, s.ladders[site].at(p[site]).capacity)
	return max(math.Sqrt(capacity*s.Study.Workload.Model.HighestRate())/4, capacity/100)
}

// move is a rung for one site.
type move struct{ site, rung int }

// raises returns the ways to raise some sites: by a stride, by the largest module, and for a candidate also to a usual capacity.
func (s *search) raises(p purchase, sites []int) (moves []move) {
	for _, site := range sites {
		moves = append(moves, move{site, s.raised(p, site, s.stride(p, site))})
		for _, m := range s.Sites[site].Modules {
			moves = append(moves, move{site, s.raised(p, site, max(m.Capacity, s.stride(p, site)))})
		}
		if s.Sites[site].IsCandidate() && p[site] == 0 {
			existing := slices.DeleteFunc(s.capacities(p), func(capacity float64) bool { return capacity == 0 })
			slices.Sort(existing)
			moves = append(moves, move{site, s.raised(p, site, existing[len(existing)/2])})
		}
	}
	return distinct.Of(moves)
}

// step returns p with the raise that does most for its cost in a state, whose latest run is of p. Links that are
// also blamed in the states to come count for more. It returns nil if nothing can be raised.
func (s *search) step(p purchase, st *state, toCome []*state, frozen int) (purchase, error) {
	const fewSites, moreSites = 4, 16
	now, open := st.latest, func(site int) bool { return site != frozen }
	blamed := highestFirst(s.sitesWhere(func(site int) bool { return open(site) && now.blame[site] > 0 }), func(site int) float64 {
		return now.blame[site] / s.Sites[site].Modules[0].Cost * s.Sites[site].Modules[0].Capacity
	})
	var candidates []int
	if now.cutOff > 0 {
		candidates = slices.DeleteFunc(s.unbuilt(p), func(site int) bool { return !open(site) })
	}
	for _, count := range []int{fewSites, moreSites} {
		moves := s.raises(p, slices.Concat(first(count, blamed), candidates))
		trials := []trial{s.trialOf(p, st)}
		for _, m := range moves {
			trials = append(trials, s.trialOf(p.with(m.site, m.rung), st))
		}
		for i := range trials {
			trials[i].size = min(now.size, sizeStep)
		}
		outcomes, err := s.runAll(trials)
		if err != nil {
			return nil, err
		}
		best, most := move{site: noSite}, 0.0
		for i, m := range moves {
			gain := outcomes[0].excess() - outcomes[1+i].excess()
			if outcomes[0].excess() == 0 {
				gain = outcomes[0].worst() - outcomes[1+i].worst()
			}
			gain *= (1 + sharedBlame(toCome, m.site)) / (s.ladders[m.site].at(m.rung).cost - s.ladders[m.site].at(p[m.site]).cost)
			if gain > most {
				best, most = m, gain
			}
		}
		if best.site != noSite {
			st.needs[best.site] = true
			return p.with(best.site, best.rung), nil
		}
	}
	// No link helps by itself, as when two in a row are each too small for a call.
	var more purchase
	for _, site := range slices.Concat(first(moreSites, blamed), candidates) {
		if more == nil {
			more = slices.Clone(p)
		}
		more[site] = s.raised(p, site, s.stride(p, site))
	}
	return more, nil
}

// sharedBlame adds up a site's blame in the states that missed a target.
func sharedBlame(states []*state, site int) (sum float64) {
	for _, st := range states {
		if st.latest.worst() > 1 {
			sum += st.latest.blame[site]
		}
	}
	return sum
}
