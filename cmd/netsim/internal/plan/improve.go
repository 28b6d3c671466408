package plan

import (
	"math"
	"slices"

	"netsim/internal/base/cache"
	"netsim/internal/base/distinct"
)

// fewStates is how many are all looked at for every change. Of more, a change is tried in the likeliest to miss.
const fewStates = 5

func (s *search) isSpent() bool { return s.work > s.budget }

func (s *search) bought(p purchase) []int {
	return s.sitesWhere(func(site int) bool { return p[site] > 0 })
}

// saving returns what a site's last rung costs.
func (s *search) saving(p purchase, site int) float64 {
	return s.ladders[site].at(p[site]).cost - s.ladders[site].at(p[site]-1).cost
}

// screen makes a short run without the last rung of each site, in the state that is likeliest to miss it.
func (s *search) screen(p purchase, sites []int) (map[int]*outcome, error) {
	var trials []trial
	for _, site := range sites {
		trials = append(trials, s.trialOf(p.with(site, p[site]-1), s.watched(site)[0]))
	}
	outcomes, err := s.runAll(trials)
	bySite := map[int]*outcome{}
	for i, o := range outcomes {
		bySite[sites[i]] = o
	}
	return bySite, err
}

// prune removes the modules at some sites that the watched states can do without. Those whose loss a short run
// shows to be harmless go first, so that no one site uses up the margin.
func (s *search) prune(p purchase, sites []int) (purchase, error) {
	for _, largest := range distinct.Of([]int{1, s.largest}) {
		counts := map[int]int{} // of rungs to try next; they double while that succeeds
		for open := slices.Clone(sites); !s.isSpent(); {
			if open = slices.DeleteFunc(open, func(site int) bool { return p[site] == 0 || counts[site] < 0 }); len(open) == 0 {
				break
			}
			screened, err := s.screen(p, open)
			if err != nil {
				return nil, err
			}
			for _, site := range highestFirst(open, func(site int) float64 { return s.saving(p, site) / (screened[site].worst() + 0.1) }) {
				count, met := min(max(counts[site], 1), p[site]), false
				fewer := p.with(site, p[site]-count)
				if screened[site].isMissed() {
					count = 1
				} else if !s.isSpent() {
					if met, err = s.holds(fewer, site, largest); err != nil {
						return nil, err
					}
				}
				switch {
				case met:
					p, counts[site] = fewer, 2*count
				case count > 1:
					counts[site] = 1
				default:
					counts[site] = -1
				}
			}
		}
	}
	return p, nil
}

// holds reports whether the targets are met in the states that are watched for a site. Short runs of all come before any long one.
func (s *search) holds(p purchase, site, largest int) (bool, error) {
	trials := trialsIn(possible(s.watched(site), s.capacities(p)), s.trialOf(p, nil))
	for _, t := range trials {
		outcomes, err := s.runAll([]trial{t})
		if err != nil || outcomes[0].isMissed() || largest == 1 && !outcomes[0].isMet() {
			return false, err
		}
	}
	_, met, err := s.judgeInTurn(trials, largest)
	return met, err
}

// descend makes a plan from a start, and keeps it if it is the best.
func (s *search) descend(start purchase) error {
	p, err := s.grow(start, s.states, noSite)
	for p != nil && err == nil {
		if s.cost(p) < s.cost(s.best) {
			s.best = p
		}
		var fewer purchase
		if fewer, err = s.prune(p, s.bought(p)); err != nil || slices.Equal(fewer, p) {
			break
		}
		cost := s.cost(p)
		if p, err = s.grow(fewer, s.states, noSite); p != nil && s.cost(p) >= cost {
			break
		}
	}
	return err
}

// reconsider descends once more on longer runs, if the search was cheap. An unlucky short run may have kept a spare module.
func (s *search) reconsider() error {
	if !s.isSteady() || s.largest <= sizeStep || s.cost(s.best) <= s.bound || s.work > searchWork/10 {
		return nil
	}
	requests, largest, outcomes := s.requests, s.largest, s.outcomes
	defer func() { s.requests, s.largest, s.outcomes = requests, largest, outcomes }()
	s.requests, s.largest, s.outcomes = sizeStep*s.shortest(s.states[0].workload), largest/sizeStep, cache.New(math.MaxInt)
	return s.descend(s.best)
}

// swap tries changes to the best plan that pay only through what can then be removed, until none does or the work is spent.
func (s *search) swap() error {
	for again := true; again && !s.isSpent() && s.cost(s.best) > s.bound; {
		changes, err := s.changes()
		if err != nil {
			return err
		}
		again = false
		for i := 0; i < len(changes) && !again && !s.isSpent(); i++ {
			if again, err = s.try(changes[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// change is a move, and the sites that may then need less.
type change struct {
	move
	relieved []int
}

// changes lists those of the best plan: to build a candidate, to raise a link that is blamed when others are lowered, and to lower a dear link.
func (s *search) changes() (changes []change, err error) {
	const mostRaised, mostRelieved = 12, 6
	p, bought := s.best, s.bought(s.best)
	screened, err := s.screen(p, bought)
	if err != nil {
		return nil, err
	}
	others := func(site int) []int {
		return slices.DeleteFunc(slices.Clone(bought), func(other int) bool { return other == site })
	}
	for _, m := range s.raises(p, s.unbuilt(p)) {
		changes = append(changes, change{m, bought})
	}
	relief := func(site, other int) float64 {
		return s.saving(p, other) * screened[other].blame[site] / max(screened[other].worst(), 1)
	}
	promise := func(site int) (sum float64) {
		for _, other := range others(site) {
			sum += relief(site, other)
		}
		return sum / (s.ladders[site].at(p[site]+1).cost - s.ladders[site].at(p[site]).cost)
	}
	raisable := s.sitesWhere(func(site int) bool { return promise(site) > 0 })
	for _, m := range s.raises(p, first(mostRaised, highestFirst(raisable, promise))) {
		relieved := highestFirst(others(m.site), func(other int) float64 { return relief(m.site, other) })
		changes = append(changes, change{m, first(mostRelieved, relieved)})
	}
	for _, site := range highestFirst(bought, func(site int) float64 { return s.saving(p, site) }) {
		isCheaper := func(other int) bool { return s.saving(p.with(other, p[other]+1), other) < s.saving(p, site) }
		if s.Sites[site].IsCandidate() {
			changes = append(changes, change{move{site, 0}, others(site)})
		}
		if len(s.sitesWhere(isCheaper)) > 0 {
			changes = append(changes, change{move{site, p[site] - 1}, others(site)})
		}
	}
	return changes, nil
}

// try reports whether a change has led to a better plan.
func (s *search) try(c change) (better bool, err error) {
	p, built := s.best.with(c.site, c.rung), s.Sites[c.site].IsCandidate() && s.best[c.site] == 0
	if c.rung < s.best[c.site] {
		p, err = s.grow(p, s.watched(c.site), c.site)
	} else if built { // it may draw more calls than it can carry
		p, err = s.grow(p, first(fewStates, tightestFirst(s.states)), noSite)
		c.relieved = distinct.Of(c.relieved, []int{c.site})
	}
	if p == nil || err != nil {
		return false, err
	}
	if p, err = s.prune(p, c.relieved); err != nil || s.cost(p) > s.cost(s.best) || slices.Equal(p, s.best) {
		return false, err
	}
	if s.cost(p) == s.cost(s.best) {
		if better, err = s.hasMoreMargin(p); !better {
			return false, err
		}
	}
	repaired, err := s.grow(p, s.states, noSite)
	if repaired == nil || err != nil || s.cost(repaired) >= s.cost(s.best) && !slices.Equal(repaired, p) {
		return false, err
	}
	s.best = repaired
	return true, nil
}

// hasMoreMargin reports whether p is clearly further from the limits than the best plan, which may let a later change save a module.
func (s *search) hasMoreMargin(p purchase) (bool, error) {
	if len(s.states) > fewStates {
		return false, nil // to check it would cost more than the chance is worth
	}
	var sums [2]float64
	for i, compared := range []purchase{p, s.best} {
		outcomes, err := s.runAll(trialsIn(s.states, trial{capacities: s.capacities(compared), size: min(sizeStep, s.largest)}))
		if err != nil {
			return false, err
		}
		for _, o := range outcomes {
			sums[i] += o.worst()
		}
	}
	return sums[0] < 0.95*sums[1], nil
}
