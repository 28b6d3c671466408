package calibration

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/experiment"
	"netsim/experiment/result"
	"netsim/internal/compare"
	"netsim/internal/report"
	"netsim/internal/testutil"
	"netsim/metrics"
)

// The scenarios in testdata are ones in which two features meet, and which are easily got wrong.
func caseFile(name string) string { return filepath.Join("testdata", name+".toml") }

func TestHardCasesCoverTheirExactValues(t *testing.T) {
	overall := func(metric metrics.Name) place { return place{0, "overall", metric} }
	const short = "run.arrivals=20000"
	for _, tc := range []struct {
		file, setting string
		seeds         int
		want          map[place]float64
		widest        float64 // the greatest width of an interval over its value; 0 for no limit
	}{
		{"heavy-tail", "", 12, map[place]float64{overall(metrics.RejectionRatio): 0.026957}, 0},
		{"heavy-tail", "traffic.class.holding.shape=1.5", 12, map[place]float64{overall(metrics.RejectionRatio): 0.026957}, 0},
		{"schedule-busy-hour", "", 8, map[place]float64{overall(metrics.OverflowEstimate): 5.03e-8}, 0.5},
		{"schedule-busy-hour", "run.replications=3", 8, map[place]float64{overall(metrics.Overflow): 5.03e-8}, 0},
		{"schedule-aliasing", "", 8, map[place]float64{overall(metrics.OverflowEstimate): 0.00883}, 0.15},
		{"schedule-aliasing", "run.arrivals=50000", 8, map[place]float64{overall(metrics.OverflowEstimate): 0.00883}, 0.15},
		{"schedule-batches", "", 100, map[place]float64{overall(metrics.Utilization): 0.7314}, 0.15},
		{"zero-lost-profit", "", 8, map[place]float64{overall(metrics.LostProfitRatio): 1.372e-3}, 0},
		{"zero-rejections", "", 8, map[place]float64{overall(metrics.RejectionRatio): 4.16e-5, overall(metrics.LostProfitRatio): 7.85e-4}, 0},
		{"few-rejections", "", 100, map[place]float64{overall(metrics.RejectionRatio): 3.121e-4}, 0},
		{"rare-overflow", "", 30, map[place]float64{{0, "link 0", metrics.Overflow}: 1.313e-6, {0, "class 0", metrics.ConnectionOverflow}: 1.313e-6}, 0},
		{"profile-overflow", short, 8, map[place]float64{{1, "overall", metrics.OverflowEstimate}: 0.02128}, 0.9},
	} {
		t.Run(tc.file+" "+tc.setting, func(t *testing.T) {
			t.Parallel()
			covered := map[place]float64{}
			for seed := range uint64(tc.seeds) {
				got := estimates(run(t, caseFile(tc.file), testutil.Seed(seed+1), strings.Fields(tc.setting)...))
				for at, value := range tc.want {
					e := got[at]
					if covers(e, value) {
						covered[at]++
					}
					if e.High == e.Low || tc.widest > 0 && e.High-e.Low > tc.widest*value {
						t.Errorf("seed %d: %v is %+v", seed, at, e)
					}
				}
			}
			for at := range tc.want {
				if (distuv.Binomial{N: float64(tc.seeds), P: 0.93}).CDF(covered[at]) < 1e-4 {
					t.Errorf("%v covered %v of %d", at, covered[at], tc.seeds)
				}
			}
		})
	}
}

func TestOptimumIsOfTheMeasuredRequests(t *testing.T) {
	r := run(t, caseFile("trace-warmup"), 1)
	if lost, peak := r.Optimum.LostProfitRatio, r.Optimum.Congestion; math.Abs(lost.Lower-1.0/21) > 1e-5 || math.Abs(lost.Upper-1.0/21) > 1e-5 || peak.Lower < 2-1e-4 || peak.Upper != 2 {
		t.Errorf("lost profit %+v, congestion %+v", lost, peak)
	}
	// Of 40 permanent calls, 10 fit, whatever came before them.
	permanent := link("", 10, class{erlangs: 50}).withDefaults()
	permanent.duration = 1
	text := strings.Replace(permanent.scenario(), "arrivals = 10000\nduration = 1", "arrivals = 40\nwarmup = 5\nreplications = 1", 1)
	if got := run(t, writeScenario(t, text), testutil.Seed(1)).Optimum; math.Abs(got.LostProfitRatio.Upper-0.75) > 1e-5 || got.Congestion.Upper != 4 {
		t.Errorf("lost profit %+v, congestion %+v", got.LostProfitRatio, got.Congestion)
	}
}

func TestRatesThatJustFitNeverOverflow(t *testing.T) {
	// The engine keeps ten decimals, so three calls fit in the first three cases, and two in the last.
	for peak, circuits := range map[string]float64{"1.66666666667": 3, "1.66666666669": 3, "1.6666666666666667": 3, "1.6666666667": 2} {
		for _, rule := range []string{"peak", "exact", "effective-bandwidth"} {
			r := run(t, caseFile("peak-violated"), testutil.Seed(1), "traffic.class.source.peak="+peak, "policy.admission="+rule, "policy.overflow_target=1e-9")
			p, want := r.Policies[0], map[float64]float64{2: 9.0 / 17, 3: 9.0 / 26}[circuits]
			if p.Guarantees[0].Status == metrics.Violated || p.Metrics[metrics.OverflowEstimate].Mean != 0 || p.Metrics[metrics.Overflow].Mean != 0 {
				t.Errorf("%s, %s: %+v", peak, rule, p.Guarantees[0])
			}
			if got := p.Metrics[metrics.RejectionRatio].Mean; math.Abs(p.Analytic.RejectionRatio-want) > 1e-9 || math.Abs(got-want) > 0.05 {
				t.Errorf("%s, %s: the model rejects %v and the run %v, want %v", peak, rule, p.Analytic.RejectionRatio, got, want)
			}
		}
	}
}

// printed returns the table of a result, as it reads after being stored.
func printed(t *testing.T, r *result.Result) string {
	t.Helper()
	var stored, out bytes.Buffer
	if err := r.Write(&stored); err != nil {
		t.Fatal(err)
	}
	if err := report.OfResult(testutil.Must(result.Read(&stored))).Print(&out, report.Markdown); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestVerdictIsTheSameInAnyOrder(t *testing.T) {
	const a, b, c = "cspf", "exponential-threshold", "shadow-price"
	var first result.Lead
	for i, order := range [][]string{{b, c}, {a, b, c}, {a, c, b}, {c, a, b}} {
		// At this length the lead is some ten standard errors, and the intervals still overlap.
		options := experiment.LoadOptions{Policies: order, Set: []string{seedSetting(testutil.Seed(1)), "run.replications=10", "run.warmup=10"}}
		r := testutil.Must(testutil.Must(experiment.Load(t.Context(), caseFile("verdict-order"), options)).Run(t.Context(), experiment.RunOptions{}))
		if i == 0 {
			first = r.Leads[0]
		}
		if r.Leads[0] != first || !strings.Contains(printed(t, r), "% below "+b) {
			t.Errorf("%v: the lead is %+v, and was %+v\n%s", order, r.Leads[0], first, printed(t, r))
		}
	}
}

func TestBoundsNameTheLinkThatRejects(t *testing.T) {
	r := testutil.Must(testutil.Must(experiment.Load(t.Context(), caseFile("small-link"), experiment.LoadOptions{})).Bounds(t.Context(), experiment.RunOptions{}))
	// B(3, 5) is 2.025/18.4, of 3 Erlangs among 903.
	links, want := r.Policies[0].Analytic.Links, 2.025/18.4*3/903
	if len(links) != 2 || links[0].Source != "B" || math.Abs(links[0].Blocking/want-1) > 1e-5 {
		t.Errorf("got %+v, want %v on B to C", links, want)
	}
	if text := printed(t, r); !strings.Contains(text, "| B – C | 5 | 86.1% |") || !strings.Contains(text, "ignores chance") {
		t.Error(text)
	}
}

func TestSelfCheckFlagsAnEmptyStartOfHeavyTails(t *testing.T) {
	r := run(t, caseFile("heavy-tail"), testutil.Seed(1), "run.arrivals=1000")
	// What this scenario gives from an empty network.
	r.Policies[0].Metrics[metrics.RejectionRatio], r.Warnings = metrics.Estimate{Mean: 0.0103, Low: 0.0063, High: 0.0143}, nil
	if !slices.ContainsFunc(compare.Warnings(r), func(w string) bool { return strings.Contains(w, "well below the exact model, 0.02696") }) {
		t.Errorf("warnings: %q", compare.Warnings(r))
	}
	if text := printed(t, r); !strings.Contains(text, "0.0103 ± 0.0040 (!)") || !strings.Contains(text, "fails the self-check") {
		t.Error(text)
	}
}

// No chain solves this, but a schedule that is shifted in time must give the same figures.
func TestHeavyTailsUnderAScheduleDoNotDependOnItsPhase(t *testing.T) {
	var got [2]metrics.Set
	for i, scales := range [][]float64{{0, 2}, {2, 0}} {
		c := link("", 30, class{erlangs: 40, law: pareto("1.2")}).on(20, scales...).by("duration = 40\nreplications = 300\nconfidence = 0.9999")
		got[i] = run(t, writeScenario(t, c.withDefaults().scenario()), testutil.Seed(uint64(i))).Policies[0].Metrics
	}
	for _, name := range []metrics.Name{metrics.RejectionRatio, metrics.Utilization} {
		if a, b := got[0][name], got[1][name]; math.Abs(a.Mean-b.Mean) > math.Hypot(a.High-a.Mean, b.High-b.Mean) || a.High-a.Mean > 0.03 {
			t.Errorf("%s: %+v, and shifted %+v", name, a, b)
		}
	}
}

func TestRandomPolicyOnATraceHasAnInterval(t *testing.T) {
	path := writeScenario(t, "topology = {generator = 'parallel', count = 2, capacity = 1}\ntraffic.trace = 'two.csv'\npolicy = [{name = 'ecmp'}, {name = 'cspf'}]")
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "two.csv"), []byte("time,source,target,duration\n0,0,1,5\n1,0,1,5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(8) {
		r := run(t, path, testutil.Seed(seed), "run.replications=2")
		if random, fixed := r.Policies[0].Metrics[metrics.RejectionRatio], r.Policies[1].Metrics[metrics.RejectionRatio]; !covers(random, 0.25) || fixed != metrics.Exact(0) {
			t.Errorf("seed %d: ecmp %+v, cspf %+v", seed, random, fixed)
		}
	}
	if got := run(t, path, 1).Warnings; len(got) != 1 || !strings.Contains(got[0], `"ecmp" draws random numbers`) {
		t.Errorf("warnings of one replication: %q", got)
	}
}
