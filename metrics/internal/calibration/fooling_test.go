package calibration

import (
	"strings"
	"testing"

	"netsim/internal/solvers/analytic"
	"netsim/internal/testutil"
	"netsim/internal/testutil/testnet"
	"netsim/metrics"
	"netsim/metrics/measure"
	"netsim/policies"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// firstLink takes link 0, unless it refuses.
type firstLink func(*sim.View, *traffic.Request) (refuses bool)

func (refuses firstLink) Decide(v *sim.View, r *traffic.Request) (sim.Decision, error) {
	if refuses(v, r) {
		return sim.Decision{Reason: sim.TooCostly}, nil
	}
	return sim.Decision{Route: []topology.LinkID{0}}, nil
}

// Each policy loses calls in a way that a surge at the network's tightest cut does not show.
// It must be declined with a reason, or else its interval must hold the truth all the same.
func TestCoverageUnderPoliciesThatFoolTheTilt(t *testing.T) {
	const circuits, erlangs = 20, 4
	blocking := analytic.ErlangB(erlangs, circuits)
	never := func() firstLink { return func(*sim.View, *traffic.Request) bool { return false } }
	for _, tc := range []struct {
		name   string
		spare  float64 // the capacity of a second link, which the policy does not use
		policy func() firstLink
		// The truth is from least to most.
		least, most float64
	}{
		{"rejects at random", 0, func() firstLink {
			return func(v *sim.View, _ *traffic.Request) bool { return v.Random().Float64() < 1e-4 }
		}, 1e-4, 1e-4 + blocking},
		{"rejects the longest calls", 0, func() firstLink {
			return func(_ *sim.View, r *traffic.Request) bool { return r.Duration > 9 }
		}, 1.234e-4, 1.235e-4},
		{"jams long after a surge", 0, func() firstLink {
			until := 0.0
			return func(v *sim.View, r *traffic.Request) bool {
				if r.Time > until && !v.Fits(0) {
					until = r.Time + 20
				}
				return r.Time <= until
			}
		}, 40 * blocking, 81 * blocking}, // a jam loses 81 calls, and under half of the rejections would have followed another
		{"keeps a reserve once it has aged", 0, func() firstLink {
			return func(v *sim.View, r *traffic.Request) bool { return r.Time > 15 && v.Free(0) <= 2 }
		}, analytic.ErlangB(erlangs, circuits-2), analytic.ErlangB(erlangs, circuits-2)},
		{"leaves half of the cut unused", circuits, never, blocking, blocking},
		{"leaves most of the cut unused", 20 * circuits, never, blocking, blocking},
	} {
		t.Run(tc.name, func(t *testing.T) {
			t.Parallel()
			net := testnet.Line(false, circuits)
			if tc.spare > 0 {
				net = testutil.Must(topology.New(topology.Spec{
					Nodes: []topology.Node{{Name: "a"}, {Name: "b"}}, Links: []topology.Link{{Target: 1, Capacity: circuits}, {Target: 1, Capacity: tc.spare}},
				}))
			}
			study := measure.Study{
				Network: net, Workload: testutil.Must(traffic.Poisson(net, traffic.Calls{Rate: erlangs})), SkipBounds: true,
				Design: measure.Design{Arrivals: 400, Estimator: metrics.Rare},
				Policies: []policies.Choice{{Name: "odd", Definition: &policies.Definition{Prepare: func(*policies.Setup) (policies.Plan, error) {
					return policies.Plan{New: func(policies.Replication) (sim.Policy, error) { return tc.policy(), nil }}, nil
				}}}},
			}
			var covered, tilted float64
			for seed := range *seeds {
				study.Seed = testutil.Seed(uint64(seed + 1))
				r := testutil.Must(study.Run(t.Context(), metrics.RunOptions{Workers: 1}))
				if e := r.Policies[0].Metrics[metrics.RejectionRatio]; e.Low <= tc.most && tc.least <= e.High {
					covered++
				}
				if r.Policies[0].Estimator == metrics.Tilted {
					tilted++
				} else if !strings.Contains(strings.Join(r.Warnings, " "), "has no tilted estimate") {
					t.Errorf("declined without a reason: %q", r.Warnings)
				}
			}
			runs := float64(*seeds)
			t.Logf("covered %v of %v; tilted in %v", covered, runs, tilted)
			if tooFew(covered, runs) {
				t.Fail()
			}
		})
	}
}
