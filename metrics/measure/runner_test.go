package measure

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/experiment/result"
	"netsim/internal/testutil"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/admission"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// direct takes the only link, while keep says so.
type direct struct {
	route []topology.LinkID
	keep  func(*sim.View) bool
}

func (d *direct) Decide(v *sim.View, _ *traffic.Request) (sim.Decision, error) {
	if d.keep != nil && !d.keep(v) {
		return sim.Decision{Reason: sim.TooCostly}, nil
	}
	return sim.Decision{Route: d.route}, nil
}

func oneLink(capacity float64) *topology.Network {
	return testutil.Must(topology.New(topology.Spec{
		Nodes: []topology.Node{{Name: "=A"}, {Name: "B, east"}}, Links: []topology.Link{{Target: 1, Capacity: capacity}},
	}))
}

// newStudy has one policy, which routes directly under an admission rule.
func newStudy(net *topology.Network, w *traffic.Workload, design Design, rule string, target float64) *Study {
	choice := policies.Choice{Name: "direct", Admission: rule, OverflowTarget: target, Definition: policyKeeping(nil)}
	return &Study{Network: net, Workload: w, Seed: testutil.Seed(1), Design: design, Policies: []policies.Choice{choice}, SkipBounds: true}
}

func policyKeeping(keep func(*sim.View) bool) *policies.Definition {
	return &policies.Definition{Prepare: func(*policies.Setup) (policies.Plan, error) {
		return policies.Plan{New: func(policies.Replication) (sim.Policy, error) { return &direct{[]topology.LinkID{0}, keep}, nil }}, nil
	}}
}

func calls(erlangs float64) traffic.Calls {
	return traffic.Calls{Rate: erlangs, Source: traffic.Source{Peak: 1}, Profit: 1}
}

func erlangStudy(circuits float64, class traffic.Calls, design Design) *Study {
	net := oneLink(circuits)
	return newStudy(net, testutil.Must(traffic.Poisson(net, class)), design, admission.Peak, 0)
}

func run(t *testing.T, s *Study) *result.Result {
	t.Helper()
	r, err := s.Run(t.Context(), metrics.RunOptions{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// strictly runs a study with so many replications and so high a confidence that a miss is a fault.
func strictly(t *testing.T, s *Study) *result.Result {
	t.Helper()
	s.Design.Confidence = 1 - testutil.FalseAlarm
	if s.Design.Replications > 1 {
		s.Design.Replications *= 4
	}
	return run(t, s)
}

// near requires an interval to hold want, and to reach no further than twice a share of it.
func near(t *testing.T, name metrics.Name, set metrics.Set, want, share float64) {
	t.Helper()
	if got := set[name]; got.Low > want || got.High < want || got.High-got.Low > 4*share*want {
		t.Errorf("%s = %+v, want %v", name, got, want)
	}
}

func TestUnlimitedLinkHoldsAPoissonNumberOfCalls(t *testing.T) {
	net, calling := oneLink(25), distuv.Poisson{Lambda: 20}
	study := newStudy(net, testutil.Must(traffic.Poisson(net, calls(20))), Design{Arrivals: 100_000, Replications: 10}, admission.None, 0)
	got := strictly(t, study).Policies[0].Metrics
	near(t, metrics.Congestion, got, 0.8, 0.01)
	near(t, metrics.Utilization, got, 0.8, 0.01)
	near(t, metrics.ProfitRate, got, 20, 0.01)
	near(t, metrics.Overflow, got, calling.Survival(25), 0.05)
	near(t, metrics.ConnectionOverflow, got, calling.Survival(24), 0.05) // a call sees itself and a Poisson number of others
	// P(N > 30) = 0.0135 and P(N > 31) = 0.0081.
	if got := got[metrics.CongestionQuantile]; got.Mean != 31.0/25 || got.Low > got.Mean || got.High < got.Mean {
		t.Errorf("quantile %+v, want 1.24", got)
	}
}

func TestNoRejectionsStillHaveAnUpperLimit(t *testing.T) {
	r := run(t, erlangStudy(100, calls(45), Design{Arrivals: 10_000, Replications: 10}))
	got := r.Policies[0].Metrics[metrics.RejectionRatio]
	if got.Mean != 0 || got.High < 3.0/100_000 || got.High > 20.0/100_000 {
		t.Errorf("got %+v", got)
	}
}

func TestOverflowEstimate(t *testing.T) {
	source := traffic.Source{Peak: 5, On: 0.1, Off: 0.9}
	for _, target := range []float64{1e-9, 0.03} {
		net, class := oneLink(100), calls(100)
		class.Source = source
		study := newStudy(net, testutil.Must(traffic.Poisson(net, class)), Design{Arrivals: 50_000, Replications: 10}, admission.Exact, target)
		got := strictly(t, study).Policies[0].Metrics
		// The number of calls is Poisson, cut off where the binomial tail passes the target.
		tail := func(n float64) (sum float64) {
			for on := 21.0; on <= n; on++ {
				sum += distuv.Binomial{N: n, P: 0.1}.Prob(on)
			}
			return sum
		}
		var want, total float64
		for n := 0.0; tail(n) <= target; n++ {
			chance := distuv.Poisson{Lambda: 100}.Prob(n)
			want, total = want+chance*tail(n), total+chance
		}
		near(t, metrics.OverflowEstimate, got, want/total, 0.15)
		if target > 1e-3 {
			near(t, metrics.Overflow, got, want/total, 0.25)
		} else if got[metrics.Overflow].High == 0 {
			t.Errorf("an overflow that was not seen has no upper limit: %+v", got[metrics.Overflow])
		}
	}
}

func TestPeriodsHaveTheirOwnMetrics(t *testing.T) {
	net := oneLink(10)
	period := func(erlangs float64) traffic.Period {
		return traffic.Period{Duration: 5000, Offers: []traffic.Offer{{Rate: erlangs, Pairs: testutil.Must(traffic.NewReach(net, traffic.Calls{}).Uniform())}}}
	}
	w := testutil.Must(traffic.Schedule([]traffic.Calls{calls(1)}, period(7), period(14)))
	for _, design := range []Design{{Duration: 10_000, Replications: 10}, {Duration: 400_000, Replications: 1}} {
		got := strictly(t, newStudy(net, w, design, admission.Peak, 0)).Policies[0]
		near(t, metrics.RejectionRatio, got.Periods[0].Metrics, testutil.ErlangB(7, 10), 0.05)
		near(t, metrics.RejectionRatio, got.Periods[1].Metrics, testutil.ErlangB(14, 10), 0.05)
		near(t, metrics.RejectionRatio, got.Metrics, (testutil.ErlangB(7, 10)+2*testutil.ErlangB(14, 10))/3, 0.05)
	}
}

func TestPairedDifferencesAreSharperThanTheirParts(t *testing.T) {
	study := erlangStudy(20, calls(18), Design{Arrivals: 20_000, Replications: 10, Estimator: metrics.Plain})
	cautious := study.Policies[0]
	cautious.Label = "cautious"
	cautious.Definition = policyKeeping(func(v *sim.View) bool { return v.Free(0) > 1 })
	study.Policies = append(study.Policies, cautious)
	got := strictly(t, study).Policies[1]
	near(t, metrics.RejectionRatio, got.VersusFirst, testutil.ErlangB(18, 19)-testutil.ErlangB(18, 20), 0.05)
	if paired, own := got.VersusFirst[metrics.RejectionRatio], got.Metrics[metrics.RejectionRatio]; paired.High-paired.Low > (own.High-own.Low)/2 {
		t.Errorf("paired %+v, alone %+v", paired, own)
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	study := erlangStudy(10, calls(9), Design{Arrivals: 500, Replications: 5, Precision: 0.001, MaxReplications: 1000})
	var logs [2]bytes.Buffer
	one := testutil.Must(study.Run(t.Context(), metrics.RunOptions{Workers: 1, Decisions: &logs[0]}))
	many := testutil.Must(study.Run(t.Context(), metrics.RunOptions{Workers: 8, Decisions: &logs[1]}))
	if one.Run.Replications <= 10 || !reflect.DeepEqual(one.Policies[0], many.Policies[0]) || !bytes.Equal(logs[0].Bytes(), logs[1].Bytes()) {
		t.Errorf("%d and %d replications differ", one.Run.Replications, many.Run.Replications)
	}
}

func TestTraceByHand(t *testing.T) {
	w := testutil.Must(traffic.Replay([]traffic.Request{
		{Time: 10, Duration: 4, Bandwidth: 1, Profit: 1, Target: 1},
		{Time: 11, Duration: 1, Bandwidth: 2, Profit: 5, Target: 1},
		{Time: 12, Duration: 8, Bandwidth: 0.5, Profit: 2, Source: 1},
	}))
	var log bytes.Buffer
	r := testutil.Must(newStudy(oneLink(2), w, Design{Replications: 1}, admission.Peak, 0).Run(t.Context(), metrics.RunOptions{Decisions: &log}))
	for name, want := range map[metrics.Name]float64{
		metrics.RejectionRatio: 1.0 / 3, metrics.BandwidthRejectionRatio: 0.2, metrics.LostProfitRatio: 10.0 / 22,
		metrics.Congestion: 0.4, metrics.PeakCongestion: 0.75, metrics.CongestionQuantile: 0.75, metrics.ProfitRate: 1.2, metrics.Overflow: 0,
	} {
		if got := r.Policies[0].Metrics[name]; math.Abs(got.Mean-want) > 1e-12 || got.Low != got.High {
			t.Errorf("%s = %+v, want exactly %v", name, got, want)
		}
	}
	want := decisionHeader + `direct,0,10,'=A,"B, east",1,4,1,true,0,,1,request,calls,true,
direct,0,11,'=A,"B, east",2,1,5,false,,no-room,2,request,calls,true,0
direct,0,12,"B, east",'=A,0.5,8,2,true,0,,3,request,calls,true,
`
	if log.String() != want {
		t.Errorf("log:\n%s", &log)
	}
}

func TestWarnings(t *testing.T) {
	heavy := calls(50)
	heavy.Holding = traffic.HoldingTime{Dist: "pareto", Mean: 1, Shape: 1.2}
	shaped := heavy
	shaped.Profile = []float64{3, 1}
	for want, study := range map[string]*Study{
		"":                     erlangStudy(50, calls(45), Design{Arrivals: 10_000, Replications: 10}),
		"run is too short":     erlangStudy(1000, calls(990), Design{Arrivals: 1000, Replications: 10}),
		"raise run.warmup, or": erlangStudy(500, calls(450), Design{Arrivals: 5000, Replications: 10, Warmup: new(0.0)}),
		"span the batches":     erlangStudy(50, heavy, Design{Arrivals: 20_000, Replications: 1}),
		"profile anew":         erlangStudy(500, shaped, Design{Arrivals: 2000, Replications: 3}),
		"was not reached":      erlangStudy(50, calls(30), Design{Arrivals: 1000, Replications: 5, Precision: 0.01, MaxReplications: 12}),
	} {
		got := run(t, study).Warnings
		if want == "" && len(got) > 0 || want != "" && !slices.ContainsFunc(got, func(w string) bool { return strings.Contains(w, want) }) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWarmupGrowsUntilASlowPolicySettles(t *testing.T) {
	for settlesAt, wantWarning := range map[float64]bool{35: false, 250: true} {
		study := erlangStudy(50, calls(45), Design{Duration: 400, Replications: 10})
		study.Policies[0].Definition = policyKeeping(func(v *sim.View) bool { return v.Now() > settlesAt })
		got := run(t, study)
		if warned := strings.Contains(strings.Join(got.Warnings, ""), "still drifting"); warned != wantWarning || !warned && got.Run.Warmup < settlesAt {
			t.Errorf("settling at %v: warm-up %v, warnings %q", settlesAt, got.Run.Warmup, got.Warnings)
		}
	}
}

func TestReplicationsMeetEveryPhaseOfDeterministicCalls(t *testing.T) {
	class := calls(500)
	class.Holding = traffic.HoldingTime{Dist: "deterministic", Mean: 1}
	got := strictly(t, erlangStudy(10, class, Design{Duration: 4.5, Replications: 20})).Policies[0].Metrics
	near(t, metrics.RejectionRatio, got, testutil.ErlangB(500, 10), 0.002)
}

func TestMistakesOfAGoProgramAreErrors(t *testing.T) {
	three := testutil.Must(topology.New(testutil.Must(topology.Generate(t.Context(), "ring", topology.Sizes{Nodes: 3, Capacity: 1}))))
	for want, spoil := range map[string]func(*Study){
		"another network": func(s *Study) { s.Network = three },
		"a known metric":  func(s *Study) { s.Design.PrecisionMetric = "blocking" },
		"either arrivals": func(s *Study) { s.Design.Duration = 1 },
		"of another kind": func(s *Study) {
			s.Policies = []policies.Choice{{Name: "alternate", Parameters: map[string]policies.Value{"k": {Text: "2"}}}}
		},
		"cannot be 1.5": func(s *Study) {
			s.Policies = []policies.Choice{{Name: "alternate", Parameters: map[string]policies.Value{"k": {Number: 1.5}}}}
		},
		"rates run from 1": func(s *Study) {
			s.Workload = testutil.Must(traffic.Poisson(s.Network, calls(1), traffic.Calls{Rate: 1, Source: traffic.Source{Peak: 1e12}}))
		},
	} {
		study := erlangStudy(10, calls(5), Design{Arrivals: 10})
		spoil(study)
		if err := study.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
