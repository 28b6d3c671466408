// Package plan finds cheap modules with which a policy meets its targets, for `netsim plan`. It starts from the solution of
// a lower bound, adds, removes and swaps modules as simulation on common requests suggests, and confirms the winner on fresh ones.
package plan

import (
	"context"
	"math"
	"slices"

	"netsim/cmd/netsim/internal/plan/costbound"
	"netsim/cmd/netsim/internal/solve"
	"netsim/internal/base/cache"
	"netsim/internal/base/fault"
	"netsim/internal/report"
	"netsim/internal/scenario"
	"netsim/metrics"
	"netsim/traffic"
)

// Question asks for the cheapest upgrade that meets all targets.
type Question struct {
	Targets solve.Targets
	Workers int
	// Progress, if not nil, is told a guess at the share of the work that is done.
	Progress func(done float64)
}

// Answer is a plan, and each site's capacity in it.
type Answer struct {
	report.Plan
	Capacities []float64
}

type search struct {
	*scenario.Planning
	Question
	ctx      context.Context
	ladders  []*ladder // by site
	isDown   []bool    // by site: whether topology.down names it
	states   []*state  // the intact network first
	outcomes *cache.Cache

	// requests is the least in a run of size 1, and largest the size of the search's longest runs.
	requests       float64
	largest        int
	tilts          bool    // whether a limit is so low that the runs need the rare estimator
	ample, offered float64 // see ampleCapacity
	work, budget   float64
	meter          meter

	before          map[*state]*outcome // without any upgrade
	needsCandidates bool
	uniformSteps    int
	bound           float64
	uniform, best   purchase // both meet the targets on the search's requests
	answer          Answer
}

// Run plans for the scenario's only policy. If ctx ends after a plan was found, it returns the best so far beside the error.
func Run(ctx context.Context, p *scenario.Planning, q Question) (*Answer, error) {
	s := newSearch(ctx, p, q)
	if err := s.prepare(); err != nil {
		return nil, err
	}
	c, err := s.findPlan()
	if s.best == nil || err != nil && ctx.Err() == nil {
		return nil, err
	}
	s.describe(c)
	s.answer.Interrupted = err != nil
	return &s.answer, err
}

func newSearch(ctx context.Context, p *scenario.Planning, q Question) *search {
	return &search{Planning: p, Question: q, ctx: ctx, outcomes: cache.New(math.MaxInt), before: map[*state]*outcome{}}
}

func (s *search) prepare() error {
	if err := checkTargets(s.Targets, &s.Study.Workload.Model); err != nil {
		return err
	}
	for _, site := range s.Sites {
		s.ladders = append(s.ladders, newLadder(site.Modules))
	}
	w, err := s.finalTraffic()
	if err != nil {
		return err
	}
	if err := s.setEffort(w); err != nil {
		return err
	}
	s.ample, s.offered = s.ampleCapacity(w)
	if s.isDown, err = s.sitesDown(w); err != nil {
		return err
	}
	s.states, err = s.listStates(w)
	s.budget = searchWork * math.Sqrt(float64(len(s.states)))
	return err
}

// checkTargets refuses those that more capacity works against, or can only approach.
func checkTargets(targets solve.Targets, model *traffic.Model) error {
	for _, t := range targets {
		mayBeZero := slices.Contains([]metrics.Name{metrics.Overflow, metrics.OverflowEstimate, metrics.ConnectionOverflow, metrics.DropRatio}, t.Metric)
		switch {
		case t.AtLeast != (t.Metric == metrics.ProfitRate):
			return fault.BadInputf("--target %v: more capacity does not help to meet it; limit profit_rate from below, or another metric from above", t)
		case t.Limit == 0 && isLossRatio(t.Metric) && model.Poisson:
			return fault.BadInputf("--target %v: calls that arrive at random are sometimes lost at any capacity; give a limit above 0", t)
		case !t.AtLeast && (t.Limit < 0 || t.Limit == 0 && !mayBeZero && !isLossRatio(t.Metric)):
			return fault.BadInputf("--target %v: no capacity meets it; give a limit above 0", t)
		}
	}
	return nil
}

// finalTraffic returns the traffic as `load` scales it for the network as it is. A brief run finds that factor, and the faults of the targets.
func (s *search) finalTraffic() (*traffic.Workload, error) {
	study := *s.Study
	study.SkipBounds, study.Design.Precision, study.Design.Replications, study.Design.Estimator = true, 0, 1, metrics.Plain
	if s.isSteady() {
		study.Design.Arrivals, study.Design.Duration = leastRequests, 0
	}
	r, err := s.Simulate(s.ctx, &study, metrics.RunOptions{Workers: s.Workers})
	if err != nil {
		return nil, err
	}
	s.answer.Setup = r
	if _, _, err := s.Targets.Shortfall(&r.Policies[0]); err != nil {
		return nil, err
	}
	if study.Load == 0 {
		return study.Workload, nil
	}
	return study.Workload.Scaled(r.Run.Scale / study.Workload.Scale), nil
}

// findPlan leaves the plan in s.best, and returns its confirmation if it got that far.
func (s *search) findPlan() (*confirmation, error) {
	if err := s.findFirstPlan(); err != nil {
		return nil, err
	}
	start, err := s.findBound()
	if err != nil {
		return nil, err
	}
	// The bound's solution suits a policy that finds any free path. One with fixed routes does better from nothing.
	for i, p := range []purchase{start, s.nothing()} {
		if s.cost(s.best) > s.bound && (i == 0 || !slices.Equal(p, start) && s.work < searchWork/8) {
			if err := s.descend(p); err != nil {
				return nil, err
			}
		}
	}
	s.begin(swapping)
	s.budget = min(s.budget, s.work+swapWork)
	if err := s.swap(); err != nil {
		return nil, err
	}
	if err := s.reconsider(); err != nil {
		return nil, err
	}
	s.begin(confirming)
	c, err := s.confirm()
	if err != nil {
		return nil, err
	}
	if s.begin(ordering); s.cost(s.best) > 0 {
		s.answer.Order, err = s.order()
	} else if s.Study.Workload.Model.Poisson && len(c.missed) == 0 {
		s.answer.Growth, err = s.growthLeft()
	}
	return c, err
}

func (s *search) findFirstPlan() error {
	if err := s.survey(s.nothing(), s.states[:1]); err != nil {
		return err
	}
	if !s.states[0].latest.isMet() {
		if err := s.refuseImpossible(); err != nil {
			return err
		}
	}
	if err := s.survey(s.nothing(), s.states); err != nil {
		return err
	}
	for _, st := range s.states {
		s.before[st] = st.latest
	}
	if err := s.setAside(); err != nil {
		return err
	}
	if err := s.findUniform(); err != nil {
		return err
	}
	return s.refuseUnmeasurable()
}

// findBound returns the bound's guess at a plan.
func (s *search) findBound() (purchase, error) {
	problem := costbound.Problem{Policy: s.Study.Policies[0], Interrupts: s.Study.Failures.InTime(), Workers: s.Workers}
	for _, st := range s.states {
		study, _, err := s.studyIn(st, s.ampleCapacities(s.ample, true))
		if err != nil {
			return nil, err
		}
		problem.Network = study.Network
		state := costbound.State{Down: study.Failures.Down, Workload: study.Workload}
		if len(problem.States) > 0 && st.node < 0 {
			state.Workload = problem.States[0].Workload // which lets the states share work
		}
		problem.States = append(problem.States, state)
	}
	for _, site := range s.Sites {
		problem.Sites = append(problem.Sites, costbound.Site{Link: site.ID, Capacity: site.Capacity, Modules: site.Modules})
	}
	for _, t := range s.Targets {
		problem.Limits = append(problem.Limits, costbound.Limit{Class: t.Class, Metric: t.Metric, Most: t.Limit})
	}
	solution, err := costbound.Solve(s.ctx, problem)
	if err != nil {
		return nil, err
	}
	if s.answer.Withheld = solution.Withheld; solution.Withheld == "" {
		s.bound, s.answer.CostBound = solution.Cost, &solution.Cost
	}
	start := s.nothing()
	for site, added := range solution.Start {
		start[site] = s.ladders[site].reaching(added)
	}
	return start, nil
}
