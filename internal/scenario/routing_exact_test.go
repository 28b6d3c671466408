package scenario

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"netsim/metrics"
)

func oneLink(capacity float64) string {
	return fmt.Sprintf("[topology]\nlinks = [{source = 'A', target = 'B', capacity = %g}]\n", capacity)
}

const fixedRoutes = "\n[[policy]]\nname = 'shortest-path'\n"

func TestOneLinkBlocksAsErlangB(t *testing.T) {
	for _, tc := range []struct {
		circuits, erlangs float64
		holding           string
		arrivals          int
		want, share       float64
	}{
		{15, 8.108, "1", 100_000, 0.00999963, 0.06},
		{100, 90, "1", 100_000, 0.02695738, 0.08},
		{600, 560, "1", 400_000, 0.00422171, 0.15},
		{10_000, 9900, "1", 1_000_000, 0.00285813, 0.3},
		{100, 90, "{dist = 'deterministic', mean = 3}", 100_000, 0.02695738, 0.08},
		{100, 90, "{dist = 'uniform', mean = '2 min'}", 100_000, 0.02695738, 0.08},
		{100, 90, "{dist = 'pareto', mean = 1, shape = 2.5, max = 50}", 100_000, 0.02695738, 0.1},
		{100, 90, "{dist = 'lognormal', mean = 1, shape = 1}", 100_000, 0.02695738, 0.1},
		{100, 90, "{dist = 'weibull', mean = 1, shape = 0.7}", 100_000, 0.02695738, 0.1},
	} {
		scenario := oneLink(tc.circuits) + fmt.Sprintf("[[traffic.class]]\nerlangs = %g\nholding = %s\n%sarrivals = %d", tc.erlangs, tc.holding, strictly, tc.arrivals/2)
		got := run(t, scenario+fixedRoutes).Policies[0]
		agrees(t, scenario, got.Metrics[metrics.RejectionRatio], tc.want, tc.share)
		agrees(t, "utilization", got.Metrics[metrics.Utilization], tc.erlangs*(1-tc.want)/tc.circuits, 0.01)
		if got.Analytic == nil || !got.Analytic.Exact || math.Abs(got.Analytic.RejectionRatio-tc.want) > 1e-8 {
			t.Errorf("%s: analytic %+v", scenario, got.Analytic)
		}
	}
}

func TestClassesBlockAsTheProductForm(t *testing.T) {
	const line = "[topology]\nlinks = [{source = 'A', target = 'B'}, {source = 'B', target = 'C'}]\ncapacity = 10\n"
	for _, tc := range []struct {
		network string
		classes []string
		want    []float64
	}{
		{oneLink(5), []string{"erlangs = 2", "erlangs = 1\nbandwidth = 2"}, []float64{0.17218543, 0.38189845}},
		{
			oneLink(100), []string{"erlangs = 40", "erlangs = 6\nbandwidth = 5", "erlangs = 1\nbandwidth = 20"},
			[]float64{0.01903899, 0.09986406, 0.44948330},
		},
		{
			line, []string{"erlangs = 4\npairs = [['A', 'B']]", "erlangs = 4\npairs = [['B', 'C']]", "erlangs = 4\npairs = [['A', 'C']]"},
			[]float64{0.10205498, 0.10205498, 0.18480587},
		},
	} {
		scenario := tc.network
		for i, class := range tc.classes {
			scenario += fmt.Sprintf("[[traffic.class]]\nname = 'c%d'\n%s\n", i, class)
		}
		for i, class := range run(t, scenario+strictly+"arrivals = 50000"+fixedRoutes).Policies[0].Classes {
			agrees(t, tc.classes[i], class.Metrics[metrics.RejectionRatio], tc.want[i], 0.06)
		}
	}
}

func TestPermanentSourcesOverflowAsABinomial(t *testing.T) {
	for _, tc := range []struct {
		rule            string
		admitted        int64
		overflow, share float64
	}{
		{"peak", 20, 0, 0},
		{"effective-bandwidth", 82, 0.0000424, 0.6},
		{"exact", 101, 0.000925, 0.2},
		{"gaussian", 105, 0.00155, 0.15},
		{"modified-effective-bandwidth", 141, 0.0419, 0.05},
		{"hui", 170, 0.183, 0.03},
		{"mean", 200, 0.441, 0.02},
	} {
		got := run(t, oneLink(100)+fmt.Sprintf(`
[[traffic.class]]
arrival_rate = 50
holding = "permanent"
source = {peak = 5, on = 0.1, off = 0.9}
%swarmup = 10
duration = 1500
bounds = false
[[policy]]
name = "cspf"
admission = %q
overflow_target = 0.001`, strictly, tc.rule)).Policies[0]
		agrees(t, tc.rule, got.Metrics[metrics.Overflow], tc.overflow, tc.share)
		if calls := got.Metrics[metrics.Utilization].Mean * 200; math.Abs(calls-float64(tc.admitted)) > 1e-9 {
			t.Errorf("%s admitted %v, want %d", tc.rule, calls, tc.admitted)
		}
		if estimate := got.Metrics[metrics.OverflowEstimate].Mean; math.Abs(estimate-tc.overflow) > 0.005*tc.overflow {
			t.Errorf("%s: overflow_estimate %v, want %v to three digits", tc.rule, estimate, tc.overflow)
		}
	}
}

func TestTraceIsMeasuredToItsEndWhateverIsRejected(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.csv")
	if err := os.WriteFile(path, []byte("time,source,target,duration\n7,A,B,2\n8,A,B,9\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	// Only the first call fits, and holds the link for 2 of the trace's 10.
	for _, length := range []string{"", "arrivals = 2", "arrivals = 100", "duration = 10"} {
		got := run(t, fmt.Sprintf("topology.links = [{source = 'A', target = 'B', capacity = 1}]\ntraffic.trace = %q\n[run]\n%s\n%s",
			path, length, policyTables("cspf"))).Policies[0].Metrics
		for _, name := range []metrics.Name{metrics.Congestion, metrics.Utilization, metrics.ProfitRate} {
			if math.Abs(got[name].Mean-0.2) > 1e-12 {
				t.Errorf("%q: %s = %v, want 0.2", length, name, got[name].Mean)
			}
		}
	}
}
