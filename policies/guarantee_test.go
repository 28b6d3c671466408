package policies_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"netsim/experiment"
	"netsim/experiment/result"
	"netsim/internal/testutil"
	"netsim/metrics"
)

// runOnePolicy runs a scenario, whose one policy has the label p, with a trace beside it as trace.csv.
func runOnePolicy(t *testing.T, scenario, trace string, settings ...string) result.Policy {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{"scenario.toml": scenario, "trace.csv": trace} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	settings = append([]string{fmt.Sprint("seed=", testutil.Seed(1))}, settings...)
	loaded := orFatal(experiment.Load(t.Context(), filepath.Join(dir, "scenario.toml"), experiment.LoadOptions{Set: settings}))(t)
	return orFatal(loaded.Run(t.Context(), experiment.RunOptions{}))(t).Policies[0]
}

func onNSFNET(policy string) string {
	return fmt.Sprintf(`
topology = {builtin = "nsfnet", capacity = 100}
traffic.class = [{erlangs = 750}]
policy = [{name = %q, label = "p"}]
run = {arrivals = 12000, replications = 8, warmup = 6}`, policy)
}

// The figures come from a separate simulator, and each has its own uncertainty.
func TestPoliciesMatchTheNSFNETFigures(t *testing.T) {
	for _, c := range []struct {
		policy, settings string
		metric           metrics.Name
		want, within     float64
	}{
		{"cspf", "", metrics.RejectionRatio, 0.104, 0.003},
		{"cspf", "traffic.class.calls.erlangs=1300", metrics.RejectionRatio, 0.436, 0.003},
		{"exponential-threshold", "", metrics.RejectionRatio, 0.0382, 0.001},
		{"exponential-threshold", "traffic.class.calls.erlangs=850", metrics.RejectionRatio, 0.0943, 0.001},
		{"exponential-threshold", "traffic.class.calls.erlangs=1000", metrics.RejectionRatio, 0.1671, 0.001},
		{"exponential-threshold", "traffic.class.calls.erlangs=1300", metrics.RejectionRatio, 0.2787, 0.001},
		{"dynamic-threshold", "", metrics.RejectionRatio, 0.58, 0.01},
		{"dynamic-threshold", "policy.p.epsilon=0.02", metrics.RejectionRatio, 0.29, 0.01},
		{"dynamic-threshold", "policy.p.slack=0.3 policy.p.base=162755 policy.p.phantoms=false", metrics.RejectionRatio, 0.054, 0.001},
		{"route-or-block", "policy.p.slot=0.01", metrics.RejectionRatio, 0.75, 0.01},
		{"kpp-congestion", "traffic.class.calls.erlangs=600", metrics.Congestion, 0.927, 0.002},
		{"kpp-congestion", "traffic.class.calls.erlangs=600 policy.p.epsilon=0.3", metrics.Congestion, 0.844, 0.002},
	} {
		p := runOnePolicy(t, onNSFNET(c.policy), "", append(strings.Fields(c.settings), "run.bounds=false", "run.replications=24")...)
		got, samples := p.Metrics[c.metric].Mean, batches(p.Samples[c.metric])
		if !(math.Abs(got-c.want) <= samples.tolerance()+c.within) || samples.stdErr() > 0.006 {
			t.Errorf("%s %s: %s is %v ± %v, want %v", c.policy, c.settings, c.metric, got, samples.stdErr(), c.want)
		}
	}
}

func TestGuaranteesNameWhatFails(t *testing.T) {
	const (
		roomy   = "topology.capacity=1000 "
		limited = "traffic.class.calls.holding={mean=1,max=5} "
		bursty  = "traffic.class.calls.source={peak=5,on=0.1,off=0.9} "
	)
	for _, c := range []struct {
		policy, settings string
		status           metrics.Status
		detail           string // of the only condition that fails
	}{
		{"kpp-congestion", "traffic.scale=0.8", metrics.NotApplicable, "needs capacity of at least 765;"},
		{"kpp-congestion", "topology.capacity=765", metrics.Holds, ""},
		{"kpp-congestion", "topology.capacity=765 traffic.scale=8", metrics.NotApplicable, "optimal congestion of at most 1"},
		{"kpp-congestion", roomy + "policy.p.epsilon=0.34", metrics.NotApplicable, "below 1/3"},
		{"kpp-congestion", roomy + "policy.p.admission=peak", metrics.NotApplicable, `admission = "none"`},
		{"kpp-congestion", roomy + limited, metrics.NotApplicable, "exponential"},
		{"kpp-congestion", roomy + "traffic.schedule=[0.5,1] traffic.period=2", metrics.Holds, ""},
		{"dynamic-threshold", roomy, metrics.Vacuous, ""},
		{"dynamic-threshold", "", metrics.NotApplicable, "needs capacity of at least 540;"},
		{"dynamic-threshold", roomy + "traffic.scale=0.5", metrics.NotApplicable, "profit rate of at least 540"},
		{"dynamic-threshold", roomy + "policy.p.slack=1", metrics.NotApplicable, "slack"},
		{"dynamic-threshold", roomy + "policy.p.base=100", metrics.NotApplicable, "base"},
		{"dynamic-threshold", roomy + "policy.p.phantoms=false", metrics.NotApplicable, "phantoms"},
		{"dynamic-threshold", roomy + "policy.p.target_rejection=0.1", metrics.NotApplicable, "target_rejection"},
		{"aspnes", "", metrics.NotApplicable, "permanent"},
		{"route-or-block", limited, metrics.Holds, ""},
		{"route-or-block", limited + "policy.p.slot=0.5", metrics.Holds, ""},
		{"route-or-block", limited + "traffic.class.calls.targets=2", metrics.Holds, ""},
		{"route-or-block", limited + "traffic.class.calls.targets=2 topology.duplex=full", metrics.NotApplicable, "undirected"},
		{"route-or-block", limited + "topology.capacity=10", metrics.NotApplicable, "needs capacity of at least 10.5;"}, // log2(2·14·51 + 1)
		{"route-or-block", limited + "policy.p.max_duration=2", metrics.NotApplicable, "max_duration"},
		{"route-or-block", limited + "policy.p.mu=100", metrics.NotApplicable, "mu, 1429"},
		{"route-or-block", limited + "policy.p.profit_scale=100", metrics.NotApplicable, "profit_scale, 14"},
		{"route-or-block", limited + "traffic.class.calls.profile=[1,1,1,1,1,1,1,1,1,90]", metrics.NotApplicable, "needs capacity"},
		{"route-or-block", limited + "traffic.class.calls.profile=[0,0,0,0,1]", metrics.NotApplicable, `admission = "none"`},
		{"bursty-route-or-block", bursty + "policy.p.overflow_target=0.02", metrics.NotApplicable, "needs capacity of at least 101;"}, // 5·2 log2(21/0.02)
		{"bursty-route-or-block", bursty + "policy.p.overflow_target=0.02 topology.capacity=101", metrics.Holds, ""},
	} {
		settings := append(strings.Fields(c.settings), "run.replications=3", "run.arrivals=8000", "run.warmup=3")
		g := runOnePolicy(t, onNSFNET(c.policy), "", settings...).Guarantees[0]
		failed := slices.DeleteFunc(g.Conditions, func(c metrics.Condition) bool { return c.Holds })
		if g.Status != c.status || g.Bound <= 0 || c.detail != "" && (len(failed) != 1 || !strings.Contains(failed[0].Detail, c.detail)) {
			t.Errorf("%s %s: %s, with %v", c.policy, c.settings, g.Status, failed)
		}
	}
}

func TestAdviceNamesTheCostlyConstant(t *testing.T) {
	for _, c := range []struct{ policy, parameter, advised string }{
		{"dynamic-threshold", "slack", "policy.p.slack=0.3 policy.p.base=1e5 policy.p.phantoms=false"},
		{"route-or-block", "profit_scale", "policy.p.profit_scale=1e7 policy.p.mu=1e6"},
	} {
		papers := runOnePolicy(t, onNSFNET(c.policy), "", "run.replications=3")
		advised := runOnePolicy(t, onNSFNET(c.policy), "", append(strings.Fields(c.advised), "run.replications=12")...)
		if len(papers.Advice) != 1 || !strings.Contains(papers.Advice[0], c.parameter) || len(advised.Advice) != 0 {
			t.Errorf("%s: advice is %q, and then %q", c.policy, papers.Advice, advised.Advice)
		}
		if lost := advised.Metrics[metrics.LostProfitRatio].Mean; lost > 0.08 {
			t.Errorf("%s still loses %v as advised", c.policy, lost)
		}
	}
}

// smallCall is a request between two nodes that parallel links join.
type smallCall struct {
	start, slots      int
	bandwidth, profit float64
}

// bestAssignment tries every link, and -1 for none, for every call. It returns the highest score.
func bestAssignment(calls, links int, score func(choice []int) float64) float64 {
	best, choice := math.Inf(-1), make([]int, calls)
	for code := range int(math.Pow(float64(links+1), float64(calls))) {
		for i, rest := 0, code; i < calls; i, rest = i+1, rest/(links+1) {
			choice[i] = rest%(links+1) - 1
		}
		best = max(best, score(choice))
	}
	return best
}

var smallCapacities = []float64{3, 5}

func onSmallTrace(policy string) string {
	return fmt.Sprintf(`
topology.links = [{source = "A", target = "B", capacity = 3}, {source = "A", target = "B", capacity = 5}]
traffic.trace = "trace.csv"
policy = [{name = %q, label = "p"}]`, policy)
}

// smallOutcome returns an assignment's profit, and its peak congestion.
func smallOutcome(calls []smallCall, choice []int) (profit, peak float64) {
	var loads [2][16]float64
	for i, c := range calls {
		for slot := c.start; slot < c.start+c.slots && choice[i] >= 0; slot++ {
			loads[choice[i]][slot] += c.bandwidth
			profit, peak = profit+c.profit*c.bandwidth, max(peak, loads[choice[i]][slot]/smallCapacities[choice[i]])
		}
	}
	return profit, peak
}

func TestRouteOrBlockRatioBoundsBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(7), 8))
	for range 15 {
		calls, trace := make([]smallCall, 8), "time,source,target,bandwidth,duration,profit\n"
		for i := range calls {
			calls[i] = smallCall{i / 3, 1 + r.IntN(4), float64(1 + r.IntN(3)), float64(1 + r.IntN(5))}
			trace += fmt.Sprintf("%d,A,B,%v,%d,%v\n", calls[i].start, calls[i].bandwidth, calls[i].slots, calls[i].profit)
		}
		offered, _ := smallOutcome(calls, make([]int, len(calls)))
		offline := bestAssignment(len(calls), 2, func(choice []int) float64 {
			if profit, peak := smallOutcome(calls, choice); peak <= 1 {
				return profit
			}
			return 0
		})
		p := runOnePolicy(t, onSmallTrace("route-or-block"), trace, "policy.p.slot=1", "policy.p.window=100")
		ratio := offline / (offered * (1 - p.Metrics[metrics.LostProfitRatio].Mean))
		// The whole trace is one window, whose figure rests on Lemma 3.3 alone.
		if whole, window := p.Guarantees[0].Observed, p.Guarantees[1].Observed; whole < ratio-1e-9 || window < whole || whole > 1.25*ratio {
			t.Errorf("the ratio is %v, but %v is reported, and %v for the window, on\n%s", ratio, whole, window, trace)
		}
	}
}

func TestAspnesRatioBoundsBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(9), 10))
	for range 15 {
		calls, trace := make([]smallCall, 8), "time,source,target,bandwidth\n"
		for i := range calls {
			calls[i] = smallCall{slots: 1, bandwidth: float64(int(1) << r.IntN(6))}
			trace += fmt.Sprintf("%d,A,B,%v\n", i, calls[i].bandwidth)
		}
		offline := -bestAssignment(len(calls), 2, func(choice []int) float64 {
			if _, peak := smallOutcome(calls, choice); !slices.Contains(choice, -1) {
				return -peak
			}
			return math.Inf(-1)
		})
		p := runOnePolicy(t, onSmallTrace("aspnes"), trace)
		ratio, g := p.Metrics[metrics.PeakCongestion].Mean/offline, p.Guarantees[0]
		fourBeta := 4 * math.Log(1.1*2/0.1) / math.Log(1+1/1.1)
		if g.Status != metrics.Holds || g.Observed < ratio-1e-9 || g.Observed > 1.5*ratio || math.Abs(g.Bound-fourBeta) > 1e-9 {
			t.Errorf("the ratio is %v, but %+v is reported on\n%s", ratio, g, trace)
		}
	}
}

func TestCapacityThatIsAskedForSuffices(t *testing.T) {
	asked := regexp.MustCompile(`needs capacity of at least ([^;]+);`)
	for _, policy := range []string{"kpp-congestion", "dynamic-threshold", "route-or-block", "bursty-route-or-block"} {
		for _, rate := range []string{"0.003", "7", "1234", "3e11", "1.3 kbit/s", "64 kbit/s", "2.5 Gbit/s"} {
			// needs returns the capacity that a policy's first guarantee asks for, if any.
			needs := func(capacity string) []string {
				p := runOnePolicy(t, onNSFNET(policy), "", "topology.capacity="+capacity, "traffic.class.calls.bandwidth="+rate,
					"traffic.class.calls.erlangs=1", "run.arrivals=10", "run.replications=2")
				return asked.FindStringSubmatch(fmt.Sprint(p.Guarantees[0].Conditions))
			}
			need := needs(rate)
			if need == nil || strings.HasSuffix(need[1], "bit/s") != strings.HasSuffix(rate, "bit/s") || needs(need[1]) != nil {
				t.Errorf("%s with calls of %s: %q", policy, rate, need)
			}
		}
	}
}

func TestNoAdviceAgainstAnAdversary(t *testing.T) {
	if p := runOnePolicy(t, "traffic.adversary = 'line'\npolicy = [{name = 'route-or-block'}]", ""); p.Advice != nil {
		t.Errorf("advice: %q", p.Advice)
	}
}
