package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"netsim/internal/base/distinct"
	"netsim/internal/base/fault"
	"netsim/internal/base/prose"
	"netsim/internal/report"
)

// maxRungs limits the steps of capacity on one link.
const maxRungs = 10_000

// ampleCapacities adds a capacity to each link that can be upgraded.
func (s *search) ampleCapacities(ample float64, withCandidates bool) []float64 {
	capacities := s.capacities(s.nothing())
	for _, site := range s.sitesWhere(func(site int) bool { return withCandidates || !s.Sites[site].IsCandidate() }) {
		capacities[site] = s.capacityWith(site, ample)
	}
	return capacities
}

// curable reports whether any capacity meets the targets in a state, and if not, gives the run that shows it.
func (s *search) curable(st *state) (bool, *outcome, error) {
	var last *outcome
	for _, withCandidates := range distinct.Of([]bool{false, len(s.unbuilt(s.nothing())) > 0}) {
		// Some policies reject calls on links that are mostly empty, and stop only on far larger ones.
		for _, ample := range []float64{s.ample, 16 * s.ample, 256 * s.ample} {
			verdicts, met, err := s.judgeInTurn([]trial{{capacities: s.ampleCapacities(ample, withCandidates), state: st, size: 1, ample: true}}, s.largest)
			if met || err != nil {
				s.ample, s.needsCandidates = ample, s.needsCandidates || withCandidates
				return met, nil, err
			}
			if last = verdicts[0].last(); !last.blocks {
				break
			}
		}
	}
	return false, last, nil
}

// whyNot says why ample capacity leaves a target unmet.
func (s *search) whyNot(o *outcome) string {
	target := o.binding()
	reason := fmt.Sprintf("%s is %s even with ample capacity", s.Targets[target].Figure(), report.Interval(o.figures[target]))
	if !o.isMissed() {
		reason += ", too near the limit to show that it is met"
	}
	switch fixed := len(s.Sites) - len(s.sitesWhere(func(int) bool { return true })); {
	case o.cutOff > 0:
		return fmt.Sprintf("%s of the calls have no path, so %s", prose.Percent(o.cutOff), reason)
	case fixed > 0:
		return fmt.Sprintf("the file has no modules for %s, and %s", prose.Count(fixed, "link"), reason)
	}
	return reason
}

// refuseImpossible returns an error if no capacity meets the targets in the intact network.
func (s *search) refuseImpossible() error {
	curable, o, err := s.curable(s.states[0])
	if curable || err != nil {
		return err
	}
	remedy := "change the target, or the policy or admission rule that keeps it there"
	if o.cutOff > 0 {
		remedy = "list new links as plan.candidates, or change the target"
	}
	return fmt.Errorf("no upgrade meets %v: %s; %s", s.Targets[o.binding()], s.whyNot(o), remedy)
}

// setAside takes out the failures that no capacity cures. Each state's latest run must be of the network as it is.
func (s *search) setAside() error {
	for _, st := range slices.Clone(s.states[1:]) {
		if st.latest.isMet() {
			continue
		}
		curable, o, err := s.curable(st)
		if err != nil {
			return err
		}
		if curable {
			continue
		}
		cure, err := s.cure(st, s.ampleCapacities(s.ample, true))
		if err != nil {
			return err
		}
		s.answer.SetAside = append(s.answer.SetAside, report.SetAside{Failure: st.name, Reason: s.whyNot(o), CutOff: o.cutOff, Candidates: cure})
		s.states = slices.DeleteFunc(s.states, func(other *state) bool { return other == st })
	}
	return nil
}

func (s *search) smallestModule() float64 {
	smallest := math.Inf(1)
	for _, site := range s.Sites {
		for _, m := range site.Modules {
			smallest = min(smallest, m.Capacity)
		}
	}
	return smallest
}

// uniformOf adds the capacity of so many of the smallest modules to every link that is up; to the candidates only if some state needs them.
func (s *search) uniformOf(steps int) purchase {
	p := s.nothing()
	for _, site := range s.sitesWhere(func(site int) bool { return !s.isDown[site] && (s.needsCandidates || !s.Sites[site].IsCandidate()) }) {
		p[site] = s.ladders[site].reaching(float64(steps) * s.smallestModule())
	}
	return p
}

// findUniform finds the least uniform upgrade, which is the first plan.
func (s *search) findUniform() error {
	most := int(min(math.Ceil(s.ample/s.smallestModule()), maxRungs))
	steps, err := s.threshold(most, func(steps int) trial { return s.trialOf(s.uniformOf(steps), nil) })
	if err == nil && steps > most && most == maxRungs {
		return fault.BadInputf("%d modules of %s on every link do not meet the targets; check the module's unit, or choose a larger one",
			most, prose.Amount(s.smallestModule(), s.Study.Unit))
	}
	if err == nil {
		s.uniformSteps = min(steps, most)
		s.uniform = s.uniformOf(s.uniformSteps)
		s.best = s.uniform
	}
	return err
}

// refuseUnmeasurable returns an error if tilting gives no estimate for the uniform plan in any state. That plan is the least that
// seems to meet the targets, so no other could be confirmed.
func (s *search) refuseUnmeasurable() error {
	if !s.tilts {
		return nil
	}
	var o *outcome
	for _, st := range tightestFirst(possible(s.states, s.capacities(s.uniform))) {
		verdicts, _, err := s.judgeInTurn([]trial{s.trialOf(s.uniform, st)}, s.largest)
		if err != nil || !verdicts[0].last().isBlind() {
			return err
		}
		o = verdicts[0].last()
	}
	s.best = nil
	reason := cmp.Or(strings.Join(o.warnings, "; "), "where classes differ in their pairs or links, only the overall rejection_ratio is tilted")
	return fault.BadInputf(`--target %v: the losses are too rare to count, and %s; raise the limit to %g or more, with run.estimator = "auto"`,
		&s.Targets, reason, leastEvents/mostRequests)
}

// threshold returns the least n at which the targets are met in all states, or most+1. They must be easier to meet as n grows.
func (s *search) threshold(most int, trialAt func(n int) trial) (n int, err error) {
	for rest := tightestFirst(s.states); n <= most; {
		t := trialAt(n)
		states := possible(rest, t.capacities)
		verdicts, met, err := s.judgeInTurn(trialsIn(states, t), s.largest)
		if met || err != nil {
			return n, err
		}
		missed := states[len(verdicts)-1]
		rest = slices.DeleteFunc(rest, func(st *state) bool { return slices.Contains(states[:len(verdicts)], st) })
		low, high := n, most+1 // the state misses at low, and is met at high
		for reach := 1; high-low > 1; reach *= 2 {
			next := min(low+reach, (low+high)/2)
			if _, met, err = s.judgeInTurn(trialsIn([]*state{missed}, trialAt(next)), s.largest); err != nil {
				return 0, err
			} else if met {
				high, reach = next, most
			} else {
				low, reach = next, min(reach, most)
			}
		}
		n = high
	}
	return n, nil
}

// growthLeft returns the factor by which the traffic may grow in the network as it is, to about 1%.
func (s *search) growthLeft() (float64, error) {
	factors := []float64{1}
	for factors[0] < report.MostGrowth {
		factors = slices.Insert(factors, 0, min(math.Round(factors[0]*101)/100, report.MostGrowth))
	}
	capacities := s.capacities(s.nothing())
	// The search starts from much growth. Doubling first spares it the long runs there.
	for top := 2.0; top < report.MostGrowth; top *= 2 {
		_, met, err := s.judgeInTurn(trialsIn(tightestFirst(possible(s.states, capacities))[:1], trial{capacities: capacities, size: 1, growth: top}), s.largest)
		if err != nil {
			return 0, err
		}
		if !met {
			factors = slices.DeleteFunc(factors, func(factor float64) bool { return factor >= top })
			break
		}
	}
	n, err := s.threshold(len(factors)-2, func(n int) trial { return trial{capacities: capacities, size: 1, growth: factors[n]} })
	if err != nil {
		return 0, err
	}
	return factors[n], nil
}
