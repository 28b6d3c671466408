// Package costbound gives a lower bound on the cost of any modules with which a policy can meet limits on its losses.
//
// Two things hold for every policy that ignores durations. The calls that cross a cut fare no better than on one link with
// all of the cut's capacity. And the calls that are carried are a flow within capacity, so under any lengths of the links,
// capacity times length is at least their bandwidth times distance. Each is linear in the modules, and can be rounded up to whole
// ones. The bound is the value of a solution to the dual of the linear program that they make.
package costbound

import (
	"context"
	"math"
	"slices"

	"netsim/internal/base/decimal"
	"netsim/internal/scenario"
	"netsim/metrics"
	"netsim/policies"
	"netsim/topology"
	"netsim/traffic"
)

// Problem asks for the cheapest modules with which every limit holds in every state.
type Problem struct {
	// Network has every link that exists or may be built. Its capacities are not used.
	Network *topology.Network
	Sites   []Site
	States  []State
	Limits  []Limit
	Policy  policies.Choice
	// Interrupts reports that links fail during a run.
	Interrupts bool
	Workers    int // 0 means all; the solution does not depend on it
}

// Site is a link with its capacity, which may be 0, and the modules that it can get. A full-duplex link is one site.
type Site struct {
	Link     topology.LinkID
	Capacity float64
	Modules  []scenario.Module
}

// State is the network with some links down, and its traffic then. All states have the same classes.
type State struct {
	Down     []topology.LinkID
	Workload *traffic.Workload
}

// Limit is the most that a metric may be, for a class or, if that is empty, for all calls.
type Limit struct {
	Class  string
	Metric metrics.Name
	Most   float64
}

// Solution is a bound, and a guess at a plan.
type Solution struct {
	// Cost is the bound. It is 0 if Withheld says why there is none.
	Cost     float64
	Withheld string
	// Start holds the capacity to add to each site so that the bound's conditions are about met. It may be nil.
	Start []float64

	// proof holds conditions whose weighted sum asks no more of any module than it costs.
	proof []weighted
}

type weighted struct {
	*condition
	weight float64
}

// The limits on a problem's size: the linear program is dense, and every cut is summed over all pairs.
const (
	maxColumns = 1500
	maxPairs   = 1e7
)

// Solve returns the highest bound that it finds within a fixed amount of work.
func Solve(ctx context.Context, p Problem) (*Solution, error) {
	out := &Solution{Withheld: unsteady(&p.States[0].Workload.Model)}
	if out.Withheld != "" {
		return out, nil
	}
	s, withheld := newSolver(p)
	if out.Withheld = withheld; s == nil {
		return out, nil
	}
	if err := s.tighten(ctx, boundWork); err != nil {
		return nil, err
	}
	if out.Withheld == "" {
		out.Cost, out.proof = s.prove()
	}
	var err error
	out.Start, err = s.dive(ctx)
	return out, err
}

// unsteady says why rates do not describe the traffic, or is "".
func unsteady(model *traffic.Model) string {
	switch {
	case !model.Poisson:
		return "the calls of a trace are not random"
	case model.Scheduled:
		return "the traffic follows a schedule"
	case slices.ContainsFunc(model.Classes, func(c traffic.Class) bool { return c.Holding.Permanent() }):
		return "some calls are permanent"
	}
	return ""
}

// evasion says how the policy could do better than the conditions allow, or is "".
func (p *Problem) evasion(policy policies.Definition) string {
	model := &p.States[0].Workload.Model
	some := func(test func(traffic.Class) bool) bool { return slices.ContainsFunc(model.Classes, test) }
	switch {
	case !policy.IgnoresDurations:
		return "the policy may choose calls by their durations"
	case p.Interrupts || model.Preemptive():
		return "calls may be dropped, which frees room without a rejection"
	case some(func(c traffic.Class) bool { return c.Negotiable > 0 }):
		return "calls may settle for less bandwidth"
	case some(func(c traffic.Class) bool { return c.Profile != nil }):
		return "a call's bandwidth follows a profile"
	case some(func(c traffic.Class) bool { return c.Multicast }):
		return "some calls are multicast"
	}
	return ""
}

// prove scales the dual solution until it is feasible beyond doubt, and returns its value.
func (s *solver) prove() (cost float64, proof []weighted) {
	proof = s.program.dual()
	asked, excess := make([]float64, len(s.columns)), 1.0
	for _, c := range proof {
		for _, t := range c.terms {
			asked[t.column] += float64(c.weight * t.factor)
		}
	}
	for j, column := range s.columns {
		excess = max(excess, asked[j]/column.Cost)
	}
	for i := range proof {
		proof[i].weight /= excess * (1 + slack)
		cost += float64(proof[i].weight * proof[i].least)
	}
	if step := s.costStep(); step > 0 { // every plan costs a multiple of it
		return decimal.Round(math.Ceil(cost/step)*step, 12), proof
	}
	return cost, proof
}

// costStep returns the greatest number of up to six decimals that divides all costs, or 0.
func (s *solver) costStep() float64 {
	const parts = 1e6
	var divisor int64
	for _, column := range s.columns {
		whole := math.Round(column.Cost * parts)
		if whole == 0 || whole > 1<<50 || math.Abs(whole-column.Cost*parts) > 1e-14*whole {
			return 0
		}
		for next := int64(whole); next != 0; {
			divisor, next = next, divisor%next
		}
	}
	return float64(divisor) / parts
}
