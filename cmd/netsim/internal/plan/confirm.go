package plan

import (
	"slices"

	"netsim/internal/base/parallel"
	"netsim/internal/base/random"
)

// maxAttempts limits the confirmations. After each that fails, the plan gets more modules.
const maxAttempts = 4

// confirmation is a test of a plan on requests that the search has not seen.
type confirmation struct {
	seed       uint64
	confidence float64 // of each interval
	outcomes   map[*state]*outcome
	missed     []*state
}

// confirm tests the best plan, and repairs it if it fails. The chance that it confirms any target in any state wrongly
// is at most one less the scenario's confidence: attempt n gets 2⁻ⁿ of that, in equal parts for each of its looks at each figure.
func (s *search) confirm() (*confirmation, error) {
	largest, looks := s.largest*sizeStep, 0
	for size := sizeStep; size <= largest; size *= sizeStep {
		looks++
	}
	seeds, risk := random.New(s.Study.Seed, 0, "confirmation"), 1-s.Study.Design.Confidence
	for attempt := 1; ; attempt++ {
		risk /= 2
		states := tightestFirst(possible(s.states, s.capacities(s.best)))
		c := &confirmation{seed: seeds.Uint64()>>33 + 1, outcomes: map[*state]*outcome{}}
		c.confidence = 1 - 2*risk/float64(looks*len(states)*len(s.Targets)) // only one end of an interval can mislead
		trials := trialsIn(states, trial{capacities: s.capacities(s.best), size: sizeStep, seed: c.seed, confidence: c.confidence})
		verdicts, met, err := s.judgeInTurn(trials, largest)
		if err != nil {
			return nil, err
		}
		if last := len(verdicts) - 1; !met && attempt < maxAttempts && verdicts[last].last().sizeToShow() > 0 {
			if repaired, err := s.repair(states[last], verdicts[last].last()); err != nil {
				return nil, err
			} else if repaired {
				continue
			}
		}
		if err := s.complete(c, trials, largest); err != nil {
			return nil, err
		}
		return c, nil
	}
}

// repair raises the best plan for a state in which it was not confirmed.
func (s *search) repair(st *state, seen *outcome) (bool, error) {
	st.latest = seen
	more, err := s.step(s.best, st, nil, noSite)
	if more == nil {
		return false, err
	}
	// The plan never costs more than the uniform one: that takes its place, or grows with it if it is the one that failed.
	for uniformFailed := slices.Equal(s.best, s.uniform); uniformFailed && s.cost(s.uniform) < s.cost(more) && s.uniformSteps < maxRungs; {
		s.uniformSteps++
		s.uniform = s.uniformOf(s.uniformSteps)
	}
	if s.best = more; s.cost(s.uniform) < s.cost(more) {
		s.best = s.uniform
	}
	return true, nil
}

// complete fills in the verdicts of all trials, also those after a miss.
func (s *search) complete(c *confirmation, trials []trial, largest int) error {
	verdicts := make([]verdict, len(trials))
	err := parallel.ForEach(s.ctx, len(trials), s.Workers, func(i int) (err error) {
		verdicts[i], err = s.judge(trials[i], largest)
		return err
	})
	if err != nil {
		return err
	}
	for i, v := range verdicts {
		if c.outcomes[trials[i].state] = v.last(); !v.met {
			c.missed = append(c.missed, trials[i].state)
		}
	}
	return nil
}
