package measure

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"netsim/internal/solvers/analytic"
	"netsim/internal/testutil"
	"netsim/internal/testutil/testnet"
	"netsim/metrics"
	"netsim/policies"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

func rareStudy(net *topology.Network, policy string, classes ...traffic.Calls) *Study {
	return &Study{
		Network: net, Workload: testutil.Must(traffic.Poisson(net, classes...)), Seed: testutil.Seed(1), SkipBounds: true,
		Design: Design{Arrivals: 600, Estimator: metrics.Rare}, Policies: []policies.Choice{{Name: policy}},
	}
}

// fromNodeZero returns a class that offers nodes 1, 2 and so on these Erlangs.
func fromNodeZero(net *topology.Network, erlangs ...float64) (class traffic.Calls) {
	var demands []topology.Demand
	for i, amount := range erlangs {
		demands, class.Rate = append(demands, topology.Demand{Target: topology.NodeID(i + 1), Amount: amount}), class.Rate+amount
	}
	class.Pairs = testutil.Must(traffic.NewReach(net, class).Listed(demands))
	return class
}

// In each, calls that no run is likely to meet decide the rejection ratio, or would take for ever to surge.
func TestTiltingDeclinesCallsThatItWouldMiss(t *testing.T) {
	line, link, usual := testnet.Line(false, 20, 20), oneLink(20), traffic.Calls{Rate: 4}
	split := rareStudy(line, "shortest-path", fromNodeZero(line, 4, 1e-7))
	split.Failures.Down = []topology.LinkID{1}
	for reason, study := range map[string]*Study{
		"even on an empty network it rejects the calls of class \"calls\"": split,
		"it rejects the calls of class \"wide\"":                           rareStudy(link, "cspf", usual, traffic.Calls{Name: "wide", Rate: 1e-7, Source: traffic.Source{Peak: 21}}),
		"hardly met class \"cheap\"":                                       rareStudy(link, "exponential-threshold", usual, traffic.Calls{Name: "cheap", Rate: 1e-7, Profit: 0.05}),
		"class \"brief\" are so much shorter": rareStudy(link, "cspf", usual,
			traffic.Calls{Name: "brief", Rate: 1e-3, Source: traffic.Source{Peak: 15}, Holding: traffic.HoldingTime{Mean: 1e-8}}),
	} {
		if r := run(t, study); r.Policies[0].Estimator == metrics.Tilted || !strings.Contains(strings.Join(r.Warnings, " "), reason) {
			t.Errorf("want %q; got %+v and %q", reason, r.Policies[0].Metrics[metrics.RejectionRatio], r.Warnings)
		}
	}
}

// star joins node 0 to nodes 1, 2 and so on by links of these capacities, and to the last node by one more of one circuit.
func star(nodes int, capacities ...float64) *topology.Network {
	var spec topology.Spec
	for node := range nodes {
		spec.Nodes = append(spec.Nodes, topology.Node{Name: strconv.Itoa(node)})
	}
	for i, capacity := range capacities {
		spec.Links = append(spec.Links, topology.Link{Target: topology.NodeID(i + 1), Capacity: capacity})
	}
	spec.Links = append(spec.Links, topology.Link{Target: topology.NodeID(nodes - 1), Capacity: 1})
	return testutil.Must(topology.New(spec))
}

func lostErlangs(erlangs, circuits float64) float64 {
	return erlangs * analytic.ErlangB(erlangs, circuits)
}

// checkTilted holds a tilted rejection ratio against the truth. The checks decline some runs by chance, so it tries a few seeds.
func checkTilted(t *testing.T, study *Study, want float64) {
	t.Helper()
	var warnings []string
	for seed := range uint64(8) {
		study.Seed = testutil.Seed(seed)
		r := run(t, study)
		if e := r.Policies[0].Metrics[metrics.RejectionRatio]; r.Policies[0].Estimator == metrics.Tilted {
			if math.Abs(e.Mean-want) > testutil.Sigmas*(e.High-e.Mean)/2 {
				t.Errorf("got %+v, want %v", e, want)
			}
			return
		}
		warnings = append(warnings, r.Warnings...)
	}
	t.Errorf("never tilted: %q", warnings)
}

// A surge must find the one pair in 1e8 that crosses the link, and the checks must not raise the load until that is full.
func TestTiltingReachesALinkThatFewCallsUse(t *testing.T) {
	net, want := star(3, 40), (lostErlangs(8, 40)+lostErlangs(1e-7, 1))/8
	study := rareStudy(net, "shortest-path", fromNodeZero(net, 8, 1e-7))
	study.Design.Arrivals = 2000
	checkTilted(t, study, want)
}

// The thin link loses most, but it is on no tight cut, and at a load that can be counted other links lose far more.
func TestTiltingDoesNotMissAThinLinkBesideAThickOne(t *testing.T) {
	const others = 16
	net := star(others+2, slices.Repeat([]float64{12}, others+1)...)
	class := fromNodeZero(net, slices.Concat([]float64{1}, slices.Repeat([]float64{0.1}, others-1), []float64{6e-4})...)
	want := (lostErlangs(1, 12) + lostErlangs(3e-4, 1)) / class.Rate
	r := run(t, rareStudy(net, "ecmp", class))
	if e := r.Policies[0].Metrics[metrics.RejectionRatio]; e.High < want || !strings.Contains(strings.Join(r.Warnings, " "), "at random") {
		t.Errorf("got %+v and %q, want %v", e, r.Warnings, want)
	}
}

// In each, a few calls lose most, on far fewer circuits than the capacities suggest.
func TestTiltingFindsWhereThePolicyRejects(t *testing.T) {
	beside, fork := star(2, 20), star(3, 24, 5)
	thick, thin := traffic.Calls{Name: "thick", Rate: 4}, traffic.Calls{Name: "thin", Rate: 0.08, Source: traffic.Source{Peak: 0.25}}
	thick.LinkFactors, thin.LinkFactors = []float64{1, math.Inf(1)}, []float64{math.Inf(1), 1}
	for name, tc := range map[string]struct {
		study *Study
		want  float64
	}{
		"barred":  {rareStudy(beside, "cspf", thick, thin), (lostErlangs(4, 20) + lostErlangs(0.08, 4)) / 4.08},
		"reserve": {rareStudy(fork, "shortest-path", fromNodeZero(fork, 4, 1e-3), traffic.Calls{Name: "kept", Rate: 1e-12, Reserve: 4}), (lostErlangs(4, 20) + lostErlangs(1e-3, 1)) / 4.001},
	} {
		tc.study.Design.Arrivals = 1500
		t.Run(name, func(t *testing.T) { checkTilted(t, tc.study, tc.want) })
	}
}

// inTurn takes links 0 and 1 in turn.
type inTurn struct{ calls topology.LinkID }

func (p *inTurn) Decide(*sim.View, *traffic.Request) (sim.Decision, error) {
	p.calls++
	return sim.Decision{Route: []topology.LinkID{p.calls % 2}}, nil
}

func TestTiltingDeclinesAPolicyThatTakesRoutesInTurn(t *testing.T) {
	study := rareStudy(star(2, 20), "turns", traffic.Calls{Name: "a", Rate: 1e-3}, traffic.Calls{Name: "b", Rate: 1e-3})
	study.Policies[0].Definition = &policies.Definition{Prepare: func(*policies.Setup) (policies.Plan, error) {
		return policies.Plan{New: func(policies.Replication) (sim.Policy, error) { return &inTurn{}, nil }}, nil
	}}
	if r := run(t, study); r.Policies[0].Estimator == metrics.Tilted || !strings.Contains(strings.Join(r.Warnings, " "), "in turn") {
		t.Errorf("got %s and %q", r.Policies[0].Estimator, r.Warnings)
	}
}

// One of the counters on so small a link has no circuits, and its variate is 0 but for rounding.
func TestControlsOnASmallLinkAgreeWithErlang(t *testing.T) {
	for _, erlangs := range []float64{2.56, 2.9, 3.3, 3.7} {
		study := rareStudy(oneLink(5), "cspf", traffic.Calls{Name: "a", Rate: 2 * erlangs}, traffic.Calls{Name: "b", Rate: erlangs})
		study.Design = Design{Arrivals: 3000, Confidence: 1 - testutil.FalseAlarm}
		p, want := run(t, study).Policies[0], analytic.ErlangB(3*erlangs, 5)
		if e := p.Metrics[metrics.RejectionRatio]; p.Estimator != metrics.Controlled || e.Low > want || e.High < want {
			t.Errorf("%v Erlangs: %s %+v, want %v", 3*erlangs, p.Estimator, e, want)
		}
	}
}

// A run meets few or none of the rare calls, though the counters' means allow for them.
func TestControlsAgreeWithKaufmanRobertsBesideRareCalls(t *testing.T) {
	for _, tc := range []struct {
		circuits, size int
		usual, rare    float64
	}{{5, 2, 8.7, 1e-6}, {5, 9, 8.7, 1e-6}, {1, 2, 0.7, 1e-7}, {40, 38, 33, 1e-3}} {
		// The product form, by the numbers of usual and rare calls.
		var all, lost float64
		for rare, ofRare := 0, 1.0; rare*tc.size <= tc.circuits; rare, ofRare = rare+1, ofRare*tc.rare/float64(rare+1) {
			for usual, p := 0, ofRare; usual+rare*tc.size <= tc.circuits; usual, p = usual+1, p*tc.usual/float64(usual+1) {
				free := tc.circuits - usual - rare*tc.size
				if all += p; free < 1 {
					lost += p * tc.usual
				}
				if free < tc.size {
					lost += p * tc.rare
				}
			}
		}
		study := rareStudy(oneLink(float64(tc.circuits)), "cspf",
			traffic.Calls{Name: "usual", Rate: tc.usual}, traffic.Calls{Name: "rare", Rate: tc.rare, Source: traffic.Source{Peak: float64(tc.size)}})
		study.Design = Design{Arrivals: 3000, Confidence: 1 - testutil.FalseAlarm}
		for seed := range uint64(4) {
			study.Seed = testutil.Seed(seed)
			p, want := run(t, study).Policies[0], lost/all/(tc.usual+tc.rare)
			// The counter is the policy's twin, so only the rare calls themselves leave any doubt.
			if e := p.Metrics[metrics.RejectionRatio]; p.Estimator != metrics.Controlled || e.Low > want || e.High < want || math.Abs(e.Mean-want) > 5e-4 {
				t.Errorf("%+v: %s %+v, want %v", tc, p.Estimator, e, want)
			}
		}
	}
}

func TestAnImpreciseTiltedEstimateAsksForALongerRun(t *testing.T) {
	study := rareStudy(oneLink(20), "cspf", traffic.Calls{Rate: 4})
	study.Design.Precision = 0.001
	if r := run(t, study); r.Run.Replications != 10 || !strings.Contains(strings.Join(r.Warnings, " "), "by its episodes") {
		t.Errorf("%d replications, and %q", r.Run.Replications, r.Warnings)
	}
}
