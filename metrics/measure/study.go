// Package measure runs routing policies on the same requests, in independent replications.
// It gives estimates with confidence intervals, and compares them with the bounds and the theorems' guarantees.
//
// A [Study] needs no scenario file. Its network comes from [topology.Generate], [topology.New] or
// [netsim/topology/formats.Read], its workload from [traffic.Poisson], [traffic.Schedule], [traffic.Trace] or
// [traffic.Replay], and its policies from [policies.Choice]. The values are plain numbers, so keep to one unit
// of bandwidth and one of time. Errors name a value by its scenario key. To store a result for `netsim report`,
// give it a Name and call its Write.
package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/fault"
	"netsim/internal/compare"
	"netsim/internal/input"
	"netsim/metrics"
	"netsim/metrics/internal/bounds"
	"netsim/policies"
	"netsim/topology"
	"netsim/traffic"
)

// Study is a comparison of policies on one network and workload. Its result is a function of these fields.
type Study struct {
	Network  *topology.Network
	Workload *traffic.Workload
	Failures traffic.Failures
	Policies []policies.Choice
	Seed     uint64 // a scenario without one has 1
	Design   Design
	// Load, if above 0, scales the arrival rates until the optimal congestion of the intact network is this value.
	Load float64
	// LoadNetwork, if not nil, is the network that Load is for: Network before its links were upgraded or added to.
	LoadNetwork *topology.Network
	// SkipBounds leaves the optima, the analytic models and the guarantees out of a run.
	SkipBounds bool
	// Unit and Dir are passed on to the policies; see [policies.Setup].
	Unit, Dir string
}

// Validate checks the study for bad input, without any long computation.
func (s *Study) Validate() error {
	_, err := s.setUp(s.Workload, s.Load == 0, toRun)
	return err
}

// purpose is what a study is set up for.
type purpose int

const (
	toRun purpose = iota
	toBound
)

// excuses reports whether an error of [traffic.Workload.Check] is no obstacle: bounds hold no live calls.
func (p purpose) excuses(err error) bool { return p == toBound && errors.Is(err, input.ErrLiveCalls) }

// setUp prepares the policies for a workload. If final says that its rates will not be scaled again, it also sets the run's length.
func (s *Study) setUp(w *traffic.Workload, final bool, p purpose) (*setup, error) {
	if s.Network == nil || w == nil || len(s.Policies) == 0 {
		return nil, fault.BadInputf("a study needs a network, a workload and a policy")
	}
	misfits := func(c traffic.Class) bool { return c.LinkFactors != nil && len(c.LinkFactors) != s.Network.NumLinks() }
	if w.Nodes > s.Network.NumNodes() || w.Nodes < s.Network.NumNodes() && w.Recorded == nil || slices.ContainsFunc(w.Model.Classes, misfits) {
		return nil, fault.BadInputf("the workload is for another network; make it for this one")
	}
	if _, err := s.checkRates(); err != nil {
		return nil, err
	}
	st := &setup{Network: s.Network, Workload: new(*w), Seed: s.Seed, Design: s.Design, Failures: s.Failures}
	if err := st.checkFailures(); err != nil {
		return nil, err
	}
	st.surviving = s.Network.Without(s.Failures.Down)
	if err := st.completeDesign(); err != nil {
		return nil, fault.At(err, "run")
	}
	if final && w.Model.Poisson {
		ratesErr, lengthErr := w.Check(), st.setLength()
		if p.excuses(ratesErr) && hasSteadyState(w) { // whose bounds draw no requests
			ratesErr, lengthErr = nil, nil
		}
		if err := cmp.Or(fault.At(ratesErr, "traffic"), fault.At(lengthErr, "run")); err != nil {
			return nil, err
		}
	}
	if final {
		if err := st.limitFailures(); err != nil {
			return nil, err
		}
	}
	for i, choice := range s.Policies {
		prepared, err := s.prepare(choice, st)
		if err != nil {
			return nil, fault.At(asFault(err), "policy", i)
		}
		if slices.ContainsFunc(st.Policies, func(other preparedPolicy) bool { return other.Label == prepared.Label }) {
			return nil, fault.At(fmt.Errorf("two policies are called %q; give each its own label", prepared.Label), "policy", i, "label")
		}
		st.Policies = append(st.Policies, prepared)
	}
	return st, nil
}

// start sets the study up, with the traffic scaled to s.Load if that is given.
func (s *Study) start(ctx context.Context, p purpose) (*setup, error) {
	st, err := s.setUp(s.Workload, s.Load == 0, p)
	if err != nil || s.Load == 0 {
		return st, err
	}
	factor, err := bounds.ScaleForLoad(ctx, cmp.Or(s.LoadNetwork, s.Network), s.Workload, s.Load)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fault.At(err, "traffic", "load"))
	}
	scaled := s.Workload.Scaled(factor)
	if err := scaled.Check(); err != nil && !p.excuses(err) {
		return nil, fault.At(err, "traffic", "load")
	}
	return s.setUp(scaled, true, p)
}

// startWithOptima is start for a simulation: it also finds the optimum for each policy that needs it.
func (s *Study) startWithOptima(ctx context.Context) (*setup, studyBounds, error) {
	st, err := s.start(ctx, toRun)
	if err != nil {
		return nil, studyBounds{}, err
	}
	limits := st.newBounds(ctx, st.boundsBudget(), s.Load > 0)
	for i := 0; i < len(st.Policies) && err == nil; i++ {
		if policy := &st.Policies[i]; policy.plan.NeedsOptimum && st.Workload.NewGame == nil {
			policy.optimum, err = limits.whole.PolicyOptimum(ctx, policy.forBounds())
		}
	}
	return st, limits, err
}

// Run runs every policy.
func (s *Study) Run(ctx context.Context, options metrics.RunOptions) (*result.Result, error) {
	st, limits, err := s.startWithOptima(ctx)
	if err != nil {
		return nil, err
	}
	r := s.newResult(st)
	finished, err := st.run(ctx, options, r)
	if err != nil {
		return nil, err
	}
	if !s.SkipBounds {
		if err := finished.addBounds(ctx, limits, r); err != nil {
			return nil, err
		}
	}
	compare.Conclude(r)
	return r, nil
}

// Bounds gives the optimum, each policy's bounds and the analytic models, without simulating.
// The limit on live calls does not apply, unless some calls are permanent.
func (s *Study) Bounds(ctx context.Context) (*result.Result, error) {
	st, err := s.start(ctx, toBound)
	if err != nil {
		return nil, err
	}
	if st.Workload.NewGame != nil {
		err := errors.New("an adversary's requests, and so their optimum, depend on the policy; use netsim run")
		return nil, fault.At(err, "traffic", "adversary")
	}
	r, limits := s.newResult(st), st.newBounds(ctx, 0, s.Load > 0)
	r.Optimum, err = limits.Optimum(ctx)
	if err != nil {
		return nil, err
	}
	for _, policy := range st.Policies {
		outcome := policy.describe(result.Policy{Metrics: metrics.Set{}})
		if err := policy.addBounds(ctx, limits, &outcome); err != nil {
			return nil, err
		}
		r.Policies = append(r.Policies, outcome)
	}
	r.Notes = append(r.Notes, limits.Notes()...)
	return r, nil
}

// newResult returns a result with everything that needs no computation.
func (s *Study) newResult(st *setup) *result.Result {
	net := s.Network
	described := &result.Network{Directed: net.Directed(), Unit: s.Unit, Links: net.NumLinks(), Nodes: make([]result.Node, net.NumNodes())}
	for i := range described.Nodes {
		node := net.Node(topology.NodeID(i))
		described.Nodes[i].Name = node.Name
		if node.Located {
			described.Nodes[i].X, described.Nodes[i].Y = new(node.X), new(node.Y)
		}
	}
	notes, _ := s.checkRates() // whose error setUp has returned
	r := &result.Result{Schema: result.Schema, Problem: result.Routing, Network: described, Notes: notes}
	st.describeDown(r)
	return r
}
