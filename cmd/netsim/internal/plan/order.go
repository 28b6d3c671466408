package plan

import (
	"slices"

	"netsim/internal/report"
	"netsim/internal/scenario"
)

// lot is some of a plan's modules at one site.
type lot struct {
	site    int
	modules int
	scenario.Module
}

// usualLots is about the most lots that a plan is split into.
const usualLots = 30

// lots splits the best plan, by site. The largest modules come first.
func (s *search) lots() (bySite [][]lot) {
	modules, total := make([][]scenario.Module, len(s.Sites)), 0
	for site, rung := range s.best {
		for size, count := range s.ladders[site].at(rung).counts {
			modules[site] = append(modules[site], slices.Repeat(s.Sites[site].Modules[size:size+1], count)...)
			total += count
		}
	}
	for _, site := range s.bought(s.best) {
		var lots []lot
		for chunk := range slices.Chunk(highestFirst(modules[site], func(m scenario.Module) float64 { return m.Capacity }), 1+total/usualLots) {
			l := lot{site: site, modules: len(chunk)}
			for _, m := range chunk {
				l.Capacity, l.Cost = l.Capacity+m.Capacity, l.Cost+m.Cost
			}
			lots = append(lots, l)
		}
		bySite = append(bySite, lots)
	}
	return bySite
}

// order returns the best plan's lots, each time with the one next that does most for its cost. It is
// judged in the intact network, and under the failure that was worst before.
func (s *search) order() (steps []report.Purchase, err error) {
	states := s.states[:1:1]
	if worst := s.worstBefore(); worst != nil {
		states = append(states, worst)
	}
	tried := 3
	if len(s.bought(s.best)) > 25 {
		tried = 1
	}
	added, spent := make([]float64, len(s.Sites)), 0.0
	var now []*outcome
	for _, st := range states {
		now = append(now, s.before[st])
	}
	for left := s.lots(); len(left) > 0; left = slices.DeleteFunc(left, func(lots []lot) bool { return len(lots) == 0 }) {
		left = highestFirst(left, func(lots []lot) float64 { return s.urgency(lots[0], now) })
		var trials []trial
		for _, lots := range first(tried, left) {
			capacities := make([]float64, len(added))
			for site := range added {
				capacities[site] = s.capacityWith(site, added[site])
			}
			capacities[lots[0].site] = s.capacityWith(lots[0].site, added[lots[0].site]+lots[0].Capacity)
			trials = append(trials, trialsIn(states, trial{capacities: capacities, size: 1})...)
		}
		outcomes, err := s.runAll(trials)
		if err != nil {
			return nil, err
		}
		after, best := slices.Collect(slices.Chunk(outcomes, len(states))), 0
		gain := func(i int) float64 { return (totalExcess(now) - totalExcess(after[i])) / left[i][0].Cost }
		for i := range after {
			if gain(i) > gain(best) {
				best = i
			}
		}
		next := left[best][0]
		left[best], now = left[best][1:], after[best]
		added[next.site], spent = added[next.site]+next.Capacity, rounded(spent+next.Cost)
		step := report.Purchase{Name: s.siteName(next.site), Link: s.position(next.site), Modules: next.modules, Spent: spent, Intact: now[0].figures}
		if len(now) > 1 {
			step.Failed = now[1].figures
		}
		if last := len(steps) - 1; last >= 0 && steps[last].Link == step.Link {
			step.Modules, steps = step.Modules+steps[last].Modules, steps[:last]
		}
		steps = append(steps, step)
	}
	return steps, nil
}

// urgency is the blame on a lot's site for its cost: in the runs so far or, much less, in all states before any upgrade.
func (s *search) urgency(l lot, now []*outcome) (blame float64) {
	for _, o := range now {
		if blame += float64(o.blame[l.site] * o.excess()); s.Sites[l.site].IsCandidate() && o.load[l.site] == 0 {
			blame += o.excess() / 2 // nothing is charged to a link that does not exist
		}
	}
	for _, st := range s.states {
		blame += float64(1e-6 * s.before[st].blame[l.site] * s.before[st].excess())
	}
	return blame / l.Cost
}

func totalExcess(outcomes []*outcome) (sum float64) {
	for _, o := range outcomes {
		sum += o.excess()
	}
	return sum
}

// worstBefore returns the failure that is worst without an upgrade, or nil.
func (s *search) worstBefore() *state {
	failures := possible(s.states[1:], s.capacities(s.nothing()))
	if len(failures) == 0 {
		return nil
	}
	return highestFirst(failures, func(st *state) float64 { return s.before[st].worst() })[0]
}
