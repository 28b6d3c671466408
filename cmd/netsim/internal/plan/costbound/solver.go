package costbound

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"netsim/internal/base/parallel"
	"netsim/internal/scenario"
	"netsim/policies"
	"netsim/policies/admission"
	"netsim/traffic"
)

// The limits on work, in operations of a few nanoseconds.
const (
	boundWork       = 5e9
	diveWork        = 2e9
	cutWork         = 1e6
	flowWorkPerPair = 4000
	maxRounds       = 100
)

// solver adds the conditions that the linear program's solution misses, until it finds none.
type solver struct {
	Problem
	columns []column
	cases   []*demandCase
	program *program
	// needs holds the result of demand.need for each cut that has been looked at.
	needs map[cutKey]float64
	// known holds the cuts whose conditions the program has.
	known map[caseCut]bool
	work  float64
}

// column is one size of module at one site.
type column struct {
	scenario.Module
	site int
}

type cutKey struct {
	demand *demand
	inside string
}

type caseCut struct {
	of     *demandCase
	inside string
}

// newSolver says why the problem has no bound, if so. It returns a solver whenever that can at least guess at a plan.
func newSolver(p Problem) (s *solver, withheld string) {
	s = &solver{Problem: p, needs: map[cutKey]float64{}, known: map[caseCut]bool{}}
	var costs []float64
	smallest := math.Inf(1)
	for i, site := range p.Sites {
		smallest = min(smallest, cmp.Or(site.Capacity, smallest))
		for _, module := range site.Modules {
			s.columns, costs = append(s.columns, column{module, i}), append(costs, module.Cost)
			smallest = min(smallest, site.Capacity+module.Capacity)
		}
	}
	policy, _ := policies.Lookup(p.Policy.Name)
	if p.Policy.Definition != nil {
		policy = *p.Policy.Definition
	}
	rule, model := cmp.Or(p.Policy.Admission, policy.Admission, admission.Peak), &p.States[0].Workload.Model
	sizes := leastSizes(rule, p.Policy.OverflowTarget, model, smallest)
	limits := slices.DeleteFunc(slices.Clone(p.Limits), func(l Limit) bool { return covered[l.Metric] == nil || !(l.Most > 0) })
	switch {
	case len(limits) == 0:
		return nil, "it covers only limits on rejection_ratio, bandwidth_rejection_ratio and worst_pair_rejection_ratio"
	case rule == admission.None:
		return nil, `admission "none" lets links carry more than their capacity`
	case !(slices.Min(sizes) > 0):
		return nil, "the admission rule may let a link carry far more than its capacity"
	case len(s.columns) > maxColumns || p.pairs()*float64(len(limits)) > maxPairs:
		return nil, fmt.Sprintf("it is limited to %d choices of link and module, and %g pairs", maxColumns, maxPairs)
	}
	s.program = newProgram(costs)
	for _, limit := range limits {
		s.addCases(limit, sizes)
	}
	return s, p.evasion(policy)
}

// pairs counts those of all classes in all distinct workloads.
func (p *Problem) pairs() (pairs float64) {
	seen := map[*traffic.Workload]bool{}
	for _, state := range p.States {
		for _, offer := range state.Workload.Periods[0].Offers {
			if !seen[state.Workload] {
				pairs += float64(offer.Pairs.NumPairs())
			}
		}
		seen[state.Workload] = true
	}
	return pairs
}

func (s *solver) addCases(limit Limit, sizes []float64) {
	demands := map[*traffic.Workload]*demand{}
	for _, state := range s.States {
		if demands[state.Workload] == nil {
			demands[state.Workload] = newDemand(state.Workload, limit, sizes)
		}
		c := &demandCase{demands[state.Workload], s.Network.Without(state.Down), make([]bool, s.Network.NumLinks())}
		for _, link := range state.Down {
			c.down[link] = true
		}
		if len(c.classes) > 0 {
			s.cases = append(s.cases, c)
		}
	}
}

// added returns the capacity that the program's solution adds to each site.
func (s *solver) added() []float64 {
	added := make([]float64, len(s.Sites))
	for j, column := range s.columns {
		added[column.site] += float64(max(s.program.x[j], 0) * column.Capacity)
	}
	return added
}

// tighten adds conditions until the solution meets all that are found, or the work so far reaches a limit.
// A case that gave none rests until no other does.
func (s *solver) tighten(ctx context.Context, limit float64) error {
	active := s.cases
	for round := 0; round < maxRounds && s.work < limit; round++ {
		missed, err := s.separate(ctx, active)
		switch {
		case err != nil:
			return err
		case len(missed) > 0:
			s.program.solve()
			active = missed
		case len(active) == len(s.cases):
			return nil
		default:
			active = s.cases
		}
	}
	return nil
}

// separate adds the conditions that the solution misses in some cases, and returns the cases that had any.
func (s *solver) separate(ctx context.Context, cases []*demandCase) (missed []*demandCase, err error) {
	capacities := make([]float64, s.Network.NumLinks())
	for i, added := range s.added() {
		for _, link := range s.Network.BothWays(s.Sites[i].Link) {
			capacities[link] = s.Sites[i].Capacity + added
		}
	}
	type finding struct {
		flows []*condition
		cuts  [][]bool
		work  int64
	}
	found := make([]finding, len(cases))
	err = parallel.ForEach(ctx, len(cases), s.Workers, func(i int) error {
		lengths, work, err := s.tightLengths(ctx, cases[i], capacities)
		if err != nil {
			return err
		}
		if found[i].work = work; lengths != nil {
			found[i].flows = s.conditions(condition{of: cases[i], lengths: lengths}, cases[i].volume(cases[i].net, lengths))
		}
		found[i].cuts, err = s.tightCuts(ctx, cases[i], capacities, lengths)
		return err
	})
	for i := 0; i < len(cases) && err == nil; i++ {
		s.work += float64(found[i].work) + 2*cutWork
		const worthARound = 0.01 // of a module
		isMissed := func(c *condition) bool { return c.missed(s.program.x) > worthARound }
		conditions := slices.DeleteFunc(found[i].flows, func(c *condition) bool { return !isMissed(c) })
		for _, inside := range found[i].cuts {
			if key := (caseCut{cases[i], fmt.Sprint(inside)}); !s.known[key] {
				if ofCut := s.ofCut(cases[i], inside, s.need(key, inside)); slices.ContainsFunc(ofCut, isMissed) {
					conditions, s.known[key] = append(conditions, ofCut...), true
				}
			}
		}
		if len(conditions) > 0 {
			s.program.conditions, missed = append(s.program.conditions, conditions...), append(missed, cases[i])
		}
		err = ctx.Err()
	}
	return missed, err
}

func (s *solver) need(cut caseCut, inside []bool) float64 {
	key := cutKey{cut.of.demand, cut.inside}
	if _, known := s.needs[key]; !known {
		s.needs[key] = cut.of.need(s.Network, inside)
	}
	return s.needs[key]
}

// dive rounds the solution to whole modules: it rounds up the amount that is nearest to that, solves again, and so on.
func (s *solver) dive(ctx context.Context) ([]float64, error) {
	const whole = 0.02
	limit := s.work + diveWork
	for range 4 * len(s.columns) {
		next, highest := -1, whole
		for j, amount := range s.program.x {
			if _, part := math.Modf(amount); part > highest && part < 1-whole/100 {
				next, highest = j, part
			}
		}
		if next < 0 {
			before := len(s.program.conditions)
			if err := s.tighten(ctx, limit); err != nil {
				return nil, err
			}
			if len(s.program.conditions) == before {
				break
			}
			continue
		}
		s.program.conditions = append(s.program.conditions, &condition{terms: []term{{next, 1}}, least: math.Ceil(s.program.x[next])})
		s.program.solve()
	}
	for j, amount := range s.program.x {
		s.program.x[j] = math.Round(amount)
	}
	return s.added(), ctx.Err()
}
