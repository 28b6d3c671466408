// Package bounds decides which optima, limits and analytic models apply to a
// routing scenario and to each of its policies, and computes them on demand.
// It never gives a figure that does not apply.
package bounds

import (
	"context"
	"fmt"
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/cache"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/admission"
	"netsim/topology"
	"netsim/traffic"
)

// Scenario is a network with its traffic.
type Scenario struct {
	Network  *topology.Network
	Workload *traffic.Workload
	// Down lists the links that carry nothing. Interrupts reports that calls may be ended early or moved.
	Down       []topology.LinkID
	Interrupts bool
	// Cache shares solutions between the points of a sweep. It may be nil, and changes no result.
	Cache *cache.Cache
	// Requests replays the first replication's requests. Only traces and permanent calls need it.
	Requests func(visit func(*traffic.Request)) error
	// MeasuresRequests reports that the policies' metrics cover exactly those requests.
	MeasuresRequests bool
	// Budget, if above 0, limits the operations on each problem of steady traffic. Scaled exempts the
	// least congestion, which was solved in full to scale the traffic.
	Budget int64
	Scaled bool
}

// Policy holds the properties of a policy that decide which bounds apply to it.
type Policy struct {
	Rule             *admission.Control
	IgnoresDurations bool
	// FixedRoute is nil unless the policy gives each pair one route whatever the load.
	FixedRoute func(source, target topology.NodeID) []topology.LinkID
	// Disturbance, unless empty, says why no analytic model applies.
	Disturbance string
}

// Bounds computes the bounds of one scenario, and solves each problem at most once. It is not safe for concurrent use.
type Bounds struct {
	scenario Scenario
	model    *traffic.Model
	network  digest
	solved   *cache.Cache // keeps every solution, even one that the scenario's cache evicts
	notes    []string
	achieved achieved
}

// New returns the bounds of a scenario. It solves nothing until they are asked for.
func New(s Scenario) *Bounds {
	s.Network = withLoops(s.Network, s.Down)
	return &Bounds{
		scenario: s, model: &s.Workload.Model, network: digestOf(s.Network), solved: cache.New(math.MaxInt),
		achieved: achieved{peak: math.Inf(1), lost: 1},
	}
}

// withLoops returns a network in which some links are self loops, which every solver leaves out.
func withLoops(net *topology.Network, links []topology.LinkID) *topology.Network {
	if len(links) == 0 {
		return net
	}
	spec := topology.Spec{Directed: net.Directed()}
	for node := range topology.NodeID(net.NumNodes()) {
		spec.Nodes = append(spec.Nodes, net.Node(node))
	}
	for link := range topology.LinkID(net.NumLinks()) {
		spec.Links = append(spec.Links, net.Link(link))
	}
	for _, link := range links {
		spec.Links[link].Target = spec.Links[link].Source
	}
	looped, _ := topology.New(spec) // as valid as net
	return looped
}

// Notes says what was skipped or stopped at a limit, in the calls so far.
func (b *Bounds) Notes() []string { return slices.Clone(b.notes) }

func (b *Bounds) note(format string, values ...any) {
	if note := fmt.Sprintf(format, values...); !slices.Contains(b.notes, note) {
		b.notes = append(b.notes, note)
	}
}

// hasSteadyState reports whether calls arrive at random and end, so that rates alone determine an optimum.
func hasSteadyState(w *traffic.Workload) bool {
	return len(w.Periods) > 0 && !slices.ContainsFunc(w.Model.Classes, func(c traffic.Class) bool { return c.Holding.Permanent() })
}

// isRecorded reports whether the optimum is that of a known sequence.
func (b *Bounds) isRecorded() bool {
	return !hasSteadyState(b.scenario.Workload) && b.scenario.Workload.NewGame == nil && b.scenario.Requests != nil
}

func multicast(model *traffic.Model) bool {
	return slices.ContainsFunc(model.Classes, func(c traffic.Class) bool { return c.Multicast })
}

func negotiable(model *traffic.Model) bool {
	return slices.ContainsFunc(model.Classes, func(c traffic.Class) bool { return c.Negotiable > 0 })
}

// Optimum returns the best that any policy could do with every call at its mean rate, or nil if nothing is known.
// An optimum in hindsight is at least as good as every outcome that was passed to [Bounds.Limits].
func (b *Bounds) Optimum(ctx context.Context) (*result.Optimum, error) {
	switch {
	case b.isRecorded() && b.scenario.Interrupts:
		b.note("the optimum in hindsight is left out, since it keeps each call whole on one route, and here calls are interrupted")
	case b.isRecorded():
		peak, lost, err := b.inHindsight(ctx, nil)
		if err != nil || peak == nil {
			return nil, err
		}
		b.achieved.tighten(peak, lost)
		return &result.Optimum{Congestion: peak, LostProfitRatio: lost, Hindsight: true}, nil
	case hasSteadyState(b.scenario.Workload):
		return b.steadyOptimum(ctx)
	}
	return nil, nil
}

func (b *Bounds) steadyOptimum(ctx context.Context) (*result.Optimum, error) {
	worst, err := b.worstPeriod(ctx, b.meanSizes())
	if err != nil {
		return nil, err
	}
	o := &result.Optimum{Congestion: worst.congestion.rounded(congestionBracket), LostProfitRatio: worst.lost.rounded(ratioBracket)}
	if o.Congestion != nil {
		o.Bottlenecks = b.bottlenecks(worst)
	}
	if b.model.Scheduled && o.Congestion != nil {
		o.WorstPeriod = true
		b.note("the optimum is that of the schedule's worst period, as if it lasted for ever; it does not bound figures over the whole run")
	}
	if b.scenario.Interrupts {
		b.note("the optima are those of a network that never interrupts a call. They still bound lost profit, " +
			"but a dropped call frees room without a rejection, so the bounds on rejections are left out")
	} else if b.equalCalls() {
		o.ErlangCutBound, err = b.cutBound(ctx, b.meanCircuits())
		if err != nil {
			return nil, err
		}
	}
	if o.Congestion == nil && o.ErlangCutBound == nil {
		return nil, nil
	}
	return o, nil
}

// PolicyOptimum returns the optima that a policy's plan may ask for.
func (b *Bounds) PolicyOptimum(ctx context.Context, p Policy) (o policies.Optimum, err error) {
	o.Congestion, o.LostProfitRatio, err = b.brackets(ctx, nil)
	if err != nil {
		return o, err
	}
	_, o.ReservedLostProfitRatio, err = b.brackets(ctx, b.sizesUnder(p.Rule.Reservation))
	return o, err
}

// brackets returns the least congestion and lost profit for calls of some sizes; nil stands for their mean rates.
func (b *Bounds) brackets(ctx context.Context, of sizes) (congestion, lost *metrics.Bracket, err error) {
	if b.isRecorded() {
		return b.inHindsight(ctx, of)
	}
	if !hasSteadyState(b.scenario.Workload) {
		return nil, nil, nil
	}
	if of == nil {
		of = b.meanSizes()
	}
	worst, err := b.worstPeriod(ctx, of)
	return worst.congestion.rounded(congestionBracket), worst.lost.rounded(ratioBracket), err
}
