package bounds_test

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"netsim/experiment"
	"netsim/experiment/result"
	"netsim/internal/solvers/analytic"
	"netsim/internal/testutil"
	"netsim/metrics"
)

const (
	nsfnet  = "topology = {builtin = 'nsfnet', capacity = 100}\n"
	oneLink = "topology = {generator = 'line', nodes = 2, capacity = 100}\n"
	cspf    = "policy = [{name = 'cspf'}]\n"
	fixed   = "policy = [{name = 'shortest-path'}]\n"
	bursty  = "source = {peak = 5, on = 0.1, off = 0.9}"
)

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// outcome gives a scenario's bounds, and simulates it if it has a run table.
func outcome(t *testing.T, scenario string) (*result.Result, error) {
	t.Helper()
	e, err := experiment.Load(t.Context(), writeFile(t, "scenario.toml", scenario), experiment.LoadOptions{})
	if err != nil {
		return nil, err
	}
	if strings.Contains(scenario, "run = ") {
		return e.Run(t.Context(), experiment.RunOptions{Workers: 1})
	}
	return e.Bounds(t.Context(), experiment.RunOptions{})
}

func solved(t *testing.T, format string, values ...any) *result.Result {
	t.Helper()
	res, err := outcome(t, fmt.Sprintf(format, values...))
	if err != nil {
		t.Fatalf("%v\n"+format, append([]any{err}, values...)...)
	}
	return res
}

func around(t *testing.T, what string, got *metrics.Bracket, want float64) {
	t.Helper()
	if got == nil || got.Lower > want || got.Upper < want || got.Upper-got.Lower > 1e-4*max(want, 1) {
		t.Errorf("%s is in %v, want a narrow bracket around %v", what, got, want)
	}
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 2e-6) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func noted(res *result.Result, words string) bool {
	return slices.ContainsFunc(res.Notes, func(note string) bool { return strings.Contains(note, words) })
}

func TestNSFNETHasTheReferenceOptimumAndItsBottlenecks(t *testing.T) {
	o := solved(t, nsfnet+cspf+"traffic.class = [{erlangs = 750, profit = 3}]").Optimum
	around(t, "congestion", o.Congestion, 1.0096154)
	around(t, "lost profit", o.LostProfitRatio, 0.0051282)
	near(t, "cut bound", *o.ErlangCutBound, 0.0241227)
	if len(o.Bottlenecks) != 4 { // the cut between two halves of seven nodes
		t.Errorf("the bottlenecks are %+v", o.Bottlenecks)
	}
	for _, link := range o.Bottlenecks {
		near(t, "share", link.CongestionShare, 0.25)
		near(t, "price", link.Price, 3)
	}
}

func TestAFileWithItsOwnDemands(t *testing.T) {
	res := solved(t, cspf+"topology.file = %q\ntraffic.class = [{pairs = 'demands'}]", testutil.Shared(t, "data", "invented", "five.sndlib.txt"))
	around(t, "congestion", res.Optimum.Congestion, 1.01)
}

func TestLoadMeetsTheUpperEnd(t *testing.T) {
	o := solved(t, nsfnet+cspf+"traffic = {load = 1, class = [{erlangs = 7}, {erlangs = 1, bandwidth = 0.3, pairs = 'gravity'}]}").Optimum
	if around(t, "congestion", o.Congestion, 1); o.Congestion.Upper != 1 || o.LostProfitRatio.Upper != 0 || o.ErlangCutBound != nil {
		t.Errorf("%+v, lost profit %+v, cut bound %v", o.Congestion, o.LostProfitRatio, o.ErlangCutBound)
	}
}

func TestEachRuleHasItsOwnBound(t *testing.T) {
	for rule, circuits := range map[string]float64{"peak": 20, "effective-bandwidth": 82, "exact": 101, "gaussian": 105, "hui": 170, "mean": 200} {
		res := solved(t, oneLink+"traffic.class = [{erlangs = 180, "+bursty+"}]\npolicy = [{name = 'shortest-path', admission = %q, overflow_target = 0.001}]", rule)
		p, want := res.Policies[0], analytic.ErlangB(180, circuits)
		near(t, rule+" bound", p.Bounds[metrics.RejectionRatio], want)
		near(t, rule+" model", p.Analytic.RejectionRatio, want)
		if around(t, "congestion at mean rates", res.Optimum.Congestion, 0.9); !p.Analytic.Exact {
			t.Errorf("%s: the model is not exact", rule)
		}
	}
}

func TestEachMetricWeighsTheClassesInItsOwnWay(t *testing.T) {
	// 50 of the 150 units must go: the wide calls are the fewest, and the narrow ones the cheapest.
	res := solved(t, oneLink+fixed+"traffic.class = [{name = 'a', erlangs = 90}, {name = 'b', erlangs = 6, bandwidth = 10, profit = 4}]")
	p := res.Policies[0]
	near(t, "lost profit", p.Bounds[metrics.LostProfitRatio], 50.0/330)
	near(t, "bandwidth", p.Bounds[metrics.BandwidthRejectionRatio], 50.0/150)
	near(t, "calls", p.Bounds[metrics.RejectionRatio], 5.0/96)
	if p.Analytic.Method != "kaufman-roberts" || !p.Analytic.Exact || len(p.Analytic.Classes) != 2 {
		t.Errorf("the model is %+v", p.Analytic)
	}
}

func TestOnlyBoundsThatApplyAreGiven(t *testing.T) {
	const (
		calls     = "traffic.class = [{erlangs = 850}]\n"
		brief     = "run = {arrivals = 500, replications = 2}\n"
		none      = "policy = [{name = 'shortest-path', admission = 'none'}]\n"
		permanent = "traffic.class = [{arrival_rate = 1, holding = 'permanent'}]\n"
		allLosses = "bandwidth_rejection_ratio lost_profit_ratio rejection_ratio"
	)
	for _, tc := range []struct {
		name, scenario, bounds string
		flow, cut, model       bool
	}{
		{"plain", calls + fixed + brief, allLosses, true, true, true},
		{"no admission", calls + none + brief, "congestion peak_congestion", true, true, false},
		{"no admission, not run", calls + none, "", true, true, false},
		{"reads durations", calls + "policy = [{name = 'route-or-block'}]", "bandwidth_rejection_ratio lost_profit_ratio", true, true, false},
		{"unequal holding", "traffic.class = [{erlangs = 400}, {erlangs = 400, holding = 9}]\n" + cspf, allLosses, true, false, false},
		{"unequal spread", "traffic.class = [{erlangs = 4}, {erlangs = 4, holding = {dist = 'pareto', mean = 1, shape = 3}}]\n" + cspf, allLosses, true, false, false},
		{"unequal profit", "traffic.class = [{erlangs = 400}, {erlangs = 400, profit = 9}]\n" + cspf, allLosses, true, true, false},
		{"multicast", "traffic.class = [{erlangs = 850, targets = 3}]\n" + fixed, allLosses, false, true, false},
		{"schedule", "traffic = {class = [{erlangs = 850}], schedule = [1, 2], period = 5}\n" + fixed, "", true, false, false},
		{"permanent, replicated", permanent + fixed + brief, "", true, false, false},
		{"permanent, once", permanent + fixed + "run = {arrivals = 2000, replications = 1}", "lost_profit_ratio", true, false, false},
	} {
		res := solved(t, "%s", nsfnet+tc.scenario)
		p, names := res.Policies[0], []string{}
		for name := range maps.Keys(p.Bounds) {
			names = append(names, string(name))
		}
		slices.Sort(names)
		got := [...]bool{res.Optimum.LostProfitRatio != nil, res.Optimum.ErlangCutBound != nil, p.Analytic != nil}
		if want := [...]bool{tc.flow, tc.cut, tc.model}; strings.Join(names, " ") != tc.bounds || got != want {
			t.Errorf("%s: bounds on %v, want %q; flow, cut and model %v, want %v", tc.name, names, tc.bounds, got, want)
		}
	}
}

func TestAScheduleHasTheOptimumOfItsWorstPeriod(t *testing.T) {
	res := solved(t, nsfnet+cspf+"traffic = {class = [{erlangs = 100}], period = 5, schedule = [{scale = 6}, {scale = 13}, {scale = 0}, {scale = 4, pairs = [[0, 1]]}]}")
	around(t, "congestion", res.Optimum.Congestion, 1.75)
	around(t, "lost profit", res.Optimum.LostProfitRatio, 0.25) // of the pair, which has three disjoint paths
	if !noted(res, "worst period") {
		t.Errorf("the notes are %q", res.Notes)
	}
}

func TestATraceHasItsOptimumInHindsight(t *testing.T) {
	trace := writeFile(t, "trace.csv", "time,source,target,bandwidth,duration,profit\n0,0,1,100,2,1\n1,0,1,100,2,3\n3,0,1,100,2,1\n")
	res := solved(t, oneLink+cspf+"traffic.trace = %q\nrun = {}", trace)
	around(t, "peak", res.Optimum.Congestion, 2)
	around(t, "lost profit", res.Optimum.LostProfitRatio, 0.2)
	near(t, "bound", res.Policies[0].Bounds[metrics.LostProfitRatio], 0.2)
	late := solved(t, oneLink+cspf+"traffic.trace = %q\nrun = {warmup = 2.5}", trace)
	around(t, "peak after a warm-up", late.Optimum.Congestion, 1)
	around(t, "lost profit after a warm-up", late.Optimum.LostProfitRatio, 0)
}

func TestAHugeMatrixIsSkippedWithANote(t *testing.T) {
	const scenario = "topology = {generator = 'star', nodes = 10000, capacity = 1}\n" + fixed + "traffic = {class = [{erlangs = 10}]%s}"
	if res := solved(t, scenario, ""); res.Optimum != nil || !noted(res, "optimum is left out") || !noted(res, "model is left out") {
		t.Errorf("the optimum is %+v, with notes %q", res.Optimum, res.Notes)
	}
	if _, err := outcome(t, fmt.Sprintf(scenario, ", load = 1")); !experiment.IsBadInput(err) || !strings.Contains(err.Error(), "use scale") {
		t.Errorf("the error is %v", err)
	}
}

func TestHindsightIsNoWorseThanAnyPolicy(t *testing.T) {
	res := solved(t, "seed = %d\ntopology = {builtin = 'nsfnet', capacity = 10}\npolicy = [{name = 'shadow-price'}, {name = 'kpp-congestion'}]\n"+
		"traffic.class = [{erlangs = 60}, {arrival_rate = 0.05, holding = 'permanent'}]\nrun = {arrivals = 3000, replications = 1}", testutil.Seed(1))
	lost, peak := res.Policies[0].Metrics[metrics.LostProfitRatio].Mean, res.Policies[1].Metrics[metrics.PeakCongestion].Mean
	o := res.Optimum
	if o.LostProfitRatio.Upper > lost+1e-6 || o.Congestion.Upper > peak+1e-5 || o.LostProfitRatio.Lower > lost || o.Congestion.Lower > peak {
		t.Errorf("policies lost %v and peaked at %v; the optima are %v and %v", lost, peak, o.LostProfitRatio, o.Congestion)
	}
}
