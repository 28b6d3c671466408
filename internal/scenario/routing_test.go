package scenario

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"netsim/internal/base/fault"
	"netsim/metrics"
)

const nsfnet = "[topology]\nbuiltin = 'nsfnet'\ncapacity = 30\n"

const mixedTraffic = nsfnet + `
[traffic]
load = 1.1
[[traffic.class]]
name = "voice"
erlangs = 10
[[traffic.class]]
name = "video"
erlangs = 3
source = {peak = 4, on = 0.2, off = 0.4}
holding = {dist = "lognormal", mean = 2, shape = 1}
[run]
arrivals = 2000
`

func policyTables(names ...string) (tables string) {
	for _, name := range names {
		tables += fmt.Sprintf("[[policy]]\nname = %q\n", name)
	}
	return tables
}

func TestResultIsTheSameOnAnyNumberOfWorkers(t *testing.T) {
	scenario := mixedTraffic + policyTables("aspnes", "route-or-block", "dynamic-threshold", "ecmp", "cspf") + "admission = 'effective-bandwidth'\noverflow_target = 0.01"
	var outputs [3]bytes.Buffer
	for i, workers := range []int{1, 1, 8} {
		if err := runWith(t, scenario, metrics.RunOptions{Workers: workers}).Write(&outputs[i]); err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(outputs[i].Bytes(), outputs[0].Bytes()) {
			t.Errorf("run %d, on %d workers, differs from the first", i, workers)
		}
	}
}

func TestPolicyDoesNotDependOnItsCompany(t *testing.T) {
	alone, second := run(t, mixedTraffic+policyTables("ecmp")).Policies[0], run(t, mixedTraffic+policyTables("dar", "ecmp")).Policies[1]
	if alone.Digest != second.Digest || alone.Metrics[metrics.Overflow] != second.Metrics[metrics.Overflow] {
		t.Errorf("digest %s alone, %s in company", alone.Digest, second.Digest)
	}
}

func TestLoadSetsTheOptimalCongestion(t *testing.T) {
	got := run(t, mixedTraffic+policyTables("cspf")).Optimum.Congestion
	if got.Lower > 1.1*(1+1e-9) || got.Upper < 1.1*(1-1e-9) || got.Upper > 1.001*got.Lower {
		t.Errorf("got %+v", got)
	}
}

func TestDecisionLogReplaysAsATrace(t *testing.T) {
	var log bytes.Buffer
	policy := policyTables("exponential-threshold")
	original := runWith(t, nsfnet+"[[traffic.class]]\nerlangs = 700\nbandwidth = 0.3\n[run]\narrivals = 5000\nreplications = 1\nwarmup = 0\n"+policy, metrics.RunOptions{Decisions: &log})
	if rows, err := csv.NewReader(bytes.NewReader(log.Bytes())).ReadAll(); err != nil || len(rows) != 5001 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, log.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	got, want := run(t, nsfnet+fmt.Sprintf("[traffic]\ntrace = %q\n[run]\nbounds = false\n", path)+policy).Policies[0], original.Policies[0]
	if got.Digest != want.Digest || got.Rejected != want.Rejected || got.Rejected == 0 {
		t.Errorf("the replay rejects %d with digest %s, want %d and %s", got.Rejected, got.Digest, want.Rejected, want.Digest)
	}
}

func TestPermanentCallsAmongOthersHaveFiniteFigures(t *testing.T) {
	res := run(t, nsfnet+`
[[traffic.class]]
name = "leased"
arrival_rate = 1
holding = "permanent"
[[traffic.class]]
name = "dialled"
erlangs = 100
[run]
duration = 50
`+policyTables("cspf"))
	for name, e := range res.Policies[0].Metrics {
		if sum := e.Low + e.Mean + e.High; math.IsNaN(sum) || math.IsInf(sum, 0) || e.Low > e.Mean || e.Mean > e.High {
			t.Errorf("%s = %+v", name, e)
		}
	}
}

func TestFaultsNameLineKeyAndRemedy(t *testing.T) {
	const valid = nsfnet + "[[traffic.class]]\nerlangs = 10\n[[policy]]\nname = 'cspf'\n" // lines 1 to 7
	for more, want := range map[string][]string{
		"[[policy]]\nname = 'cspf'":                                        {":8", "two policies", "its own label"},
		"[[policy]]\nname = 'aspens'":                                      {":9", `did you mean "aspnes"`},
		"[[policy]]\nname = 'aspnes'\ngamma = 0.5":                         {":10", "policy.aspnes.gamma", "above 1"},
		"[[policy]]\nname = 'shortest-path'\nweight = 'km'":                {":10", "policy.shortest-path.weight", "use one of"},
		"[[policy]]\nname = 'external'\ncommand = ['true']":                {":9", "--allow-exec"},
		"admission = 'hui'":                                                {"policy.cspf.overflow_target"},
		"admission = 'hui'\noverflow_target = 1":                           {":9", "below 1"},
		"[run]\narrivals = 0":                                              {":9", "run.arrivals", "at least 1"},
		"[run]\narrivals = 10\nduration = 10":                              {"arrivals", "duration"},
		"[run]\nwarmup = 'long'":                                           {":9", `"auto" or a time`},
		"[run]\nduration = 1e300":                                          {":8", "shorten run.duration"},
		"[run]\nconfidence = 95":                                           {":9", "below 1"},
		"[run]\nprecision = 0.1\nreplications = 50\nmax_replications = 20": {":11", "raise it"},
	} {
		_, err := loadText(t, valid+more)
		for _, part := range want {
			if !fault.IsBadInput(err) || !strings.Contains(err.Error(), part) {
				t.Errorf("%q: got %v, want %q", more, err, part)
			}
		}
	}
}

func TestParameterThatFailsInTheRunIsBadInput(t *testing.T) {
	p, err := loadText(t, nsfnet+"[[traffic.class]]\nerlangs = 10\n"+policyTables("cspf", "route-or-block")+"slot = 1e-20\n")
	if err != nil {
		t.Fatal(err)
	}
	_, err = p.Run(t.Context(), metrics.RunOptions{Workers: 2})
	if !fault.IsBadInput(err) || !strings.Contains(err.Error(), "policy.route-or-block.slot: a slot of 1e-20 is too short") {
		t.Errorf("got %v", err)
	}
}

func TestTrafficOutOfScaleIsRefused(t *testing.T) {
	for second, want := range map[string]string{"holding = 1e12": "needs a warm-up of 1e13", "bandwidth = 1e12": "rates run from 1 to 1e+12"} {
		_, err := loadText(t, nsfnet+"[[traffic.class]]\nerlangs = 10\n[[traffic.class]]\nerlangs = 1\n"+second+"\n"+policyTables("cspf"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", second, err, want)
		}
	}
}

func TestCallsThatFitNoLinkAreNoted(t *testing.T) {
	for bandwidth, want := range map[string]bool{"30": false, "'1 Mbps'": true} {
		res := run(t, nsfnet+"[[traffic.class]]\nerlangs = 1\nbandwidth = "+bandwidth+"\n[run]\narrivals = 10\n"+policyTables("cspf"))
		if strings.Contains(fmt.Sprint(res.Notes), "the widest link holds 30") != want {
			t.Errorf("%s: notes %q", bandwidth, res.Notes)
		}
	}
}

func TestTimesHaveAUnitOnlyIfTheScenarioWritesUnits(t *testing.T) {
	for holding, want := range map[string][2]string{"180": {"", "warm-up of 120 is"}, "'3 min'": {"s", "warm-up of 2 min is"}} {
		res := run(t, nsfnet+"[[traffic.class]]\nerlangs = 100\nholding = "+holding+"\n[run]\narrivals = 500\nwarmup = 120\n"+policyTables("cspf"))
		if res.Run.TimeUnit != want[0] || !strings.Contains(fmt.Sprint(res.Warnings), want[1]) {
			t.Errorf("%s: unit %q, warnings %q", holding, res.Run.TimeUnit, res.Warnings)
		}
	}
}

func TestLengthThatAWarningAsksForSuffices(t *testing.T) {
	for _, erlangs := range []float64{0.5, 210} {
		warnings := func(arrivals string) string {
			return strings.Join(run(t, fmt.Sprintf("%s[[traffic.class]]\nerlangs = %v\n[run]\narrivals = %s\n%s", nsfnet, erlangs, arrivals, policyTables("cspf"))).Warnings, "\n")
		}
		_, asked, _ := strings.Cut(warnings("1"), "raise run.arrivals to at least ")
		if asked, _, _ = strings.Cut(asked, "\n"); strings.Contains(warnings(asked), "the run is too short") {
			t.Errorf("%v Erlangs: %s arrivals are still too few", erlangs, asked)
		}
	}
}
