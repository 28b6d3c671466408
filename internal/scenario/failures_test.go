package scenario

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"netsim/experiment/result"
	"netsim/internal/testutil"
	"netsim/metrics"
)

// kite is a triangle, with D hanging from C. It ends within [topology].
const kite = `[topology]
capacity = 10
links = [{source = "A", target = "B"}, {source = "B", target = "C"}, {source = "A", target = "C"}, {source = "C", target = "D"}]
`

// logged runs a scenario, and returns its decision log too.
func logged(t *testing.T, scenario string) (*result.Result, []byte) {
	t.Helper()
	var log bytes.Buffer
	return runWith(t, scenario, metrics.RunOptions{Decisions: &log}), log.Bytes()
}

// rowsOf returns the rows of a table, by heading.
func rowsOf(log []byte) (rows []map[string]string) {
	cells := testutil.Must(csv.NewReader(bytes.NewReader(log)).ReadAll())
	for _, row := range cells[1:] {
		rows = append(rows, map[string]string{})
		for i, heading := range cells[0] {
			rows[len(rows)-1][heading] = row[i]
		}
	}
	return rows
}

func traceKey(t *testing.T, trace string) string {
	path := filepath.Join(t.TempDir(), "trace.csv")
	if err := os.WriteFile(path, []byte(trace), 0o600); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("[traffic]\ntrace = %q\n", path)
}

func TestLinksThatAreDownLeaveTheTrafficAlone(t *testing.T) {
	for _, traffic := range []string{
		"[[traffic.class]]\nerlangs = 20\n", "[traffic]\nload = 0.9\n[[traffic.class]]\nerlangs = 1\n",
		"[traffic]\nload = 0.9\n[[traffic.class]]\nerlangs = 1\npairs = 'gravity'\n",
	} {
		// An automatic warm-up may grow by chance in one of the runs.
		rest := traffic + "[run]\narrivals = 300\nreplications = 2\nwarmup = 10\n" + policyTables("cspf")
		intact, log := logged(t, kite+rest)
		want := rowsOf(log)
		for down, links := range map[string][]int{"{source = 'B', target = 'A'}": {0}, "{link = 3}": {3}, "{node = 'C'}": {1, 2, 3}} {
			r, log := logged(t, kite+"down = ["+down+"]\n"+rest)
			sameRequest := func(a, b map[string]string) bool {
				return !slices.ContainsFunc([]string{"time", "source", "target", "duration", "measured"}, func(key string) bool { return a[key] != b[key] })
			}
			if !slices.EqualFunc(rowsOf(log), want, sameRequest) || r.Run.Scale != intact.Run.Scale {
				t.Errorf("%s changes the requests of\n%s", down, traffic)
			}
			if !slices.Equal(r.Network.Down, links) || !slices.EqualFunc(r.Policies[0].Links, intact.Policies[0].Links, func(a, b result.Link) bool {
				return a.Source == b.Source && a.Target == b.Target && a.Capacity == b.Capacity
			}) {
				t.Errorf("%s: down are %v of %+v", down, r.Network.Down, r.Policies[0].Links)
			}
			for _, row := range rowsOf(log) {
				if slices.ContainsFunc(links, func(link int) bool { return slices.Contains(strings.Fields(row["links"]), strconv.Itoa(link)) }) {
					t.Fatalf("%s: %v", down, row)
				}
			}
		}
	}
}

func TestCallsThatAreCutOffAreRejected(t *testing.T) {
	// Under gravity a node weighs as its links do: 2, 2, 3 and 1.
	for pairs, share := range map[string]float64{"uniform": 6.0 / 12, "gravity": 14.0 / 46} {
		r, log := logged(t, kite+"down = [{link = 3}]\n[[traffic.class]]\nerlangs = 0.5\npairs = '"+pairs+"'\n"+
			strictly+"arrivals = 300\n"+policyTables("shortest-path", "aspnes"))
		if !r.Network.Split || math.Abs(r.Network.CutOff-share) > 1e-9 || math.Abs(r.Optimum.LostProfitRatio.Lower-share) > 1e-3 {
			t.Errorf("%s: %+v, with the least lost profit %+v; want %v cut off", pairs, r.Network, r.Optimum.LostProfitRatio, share)
		}
		for _, p := range r.Policies {
			agrees(t, p.Label, p.Metrics[metrics.RejectionRatio], share, 0.2)
		}
		for _, row := range rowsOf(log) {
			if cutOff := row["source"] == "D" || row["target"] == "D"; cutOff != (row["accepted"] == "false") {
				t.Fatalf("%s: %v", pairs, row)
			}
		}
	}
}

func TestBoundsAreThoseOfTheSurvivingNetwork(t *testing.T) {
	rest := "[[traffic.class]]\nerlangs = 40\n[run]\narrivals = 300\n" + policyTables("shortest-path", "cspf")
	got := run(t, kite+"down = [{link = 1}]\n"+rest)
	want := run(t, strings.Replace(kite, `{source = "B", target = "C"}, `, "", 1)+rest)
	figures := func(r *result.Result) []float64 {
		return []float64{
			r.Optimum.Congestion.Lower, r.Optimum.LostProfitRatio.Lower, *r.Optimum.ErlangCutBound, r.Policies[0].Analytic.RejectionRatio,
			r.Policies[1].Bounds[metrics.RejectionRatio], r.Policies[1].Metrics[metrics.RejectionRatio].Mean,
		}
	}
	if !slices.EqualFunc(figures(got), figures(want), func(a, b float64) bool { return b > 0 && math.Abs(a-b) < 1e-4*b }) || got.Network.Split {
		t.Errorf("got %v, want %v", figures(got), figures(want))
	}
	// The survivors form the line B-A-C-D, whose middle link carries 8 of the 12 pairs.
	if b := got.Optimum.Bottlenecks[0]; b.Link != 2 || b.Source+b.Target != "AC" || math.Abs(figures(got)[0]-40*8/12.0/10) > 1e-3 {
		t.Errorf("the congestion is %v, at %+v", figures(got)[0], b)
	}
}

const (
	randomFailures = "[failures]\nup = 5\nrepair = 0.5\n"
	setFailure     = "[[failures.event]]\ndown = [{link = 0}]\nat = 12\nuntil = 13\n"
)

func TestWhatAppliesAndWhatIsWithheld(t *testing.T) {
	const rest = "[run]\narrivals = 500\nwarmup = 10\n[[policy]]\nname = 'shortest-path'\n[[policy]]\nname = 'route-or-block'\n"
	plain := run(t, kite+strings.Repeat("[[traffic.class]]\nerlangs = 20\n", 2)+rest)
	for _, tc := range []struct {
		keys, reason string
		interrupts   bool
	}{
		{"", "", false},
		{"reserve = 2\n", "a class keeps a reserve", false},
		{"priority = 1\n", "calls pre-empt each other", true},
		{randomFailures, "links fail during the run", true},
		{setFailure, "links fail during the run", true},
	} {
		r := run(t, kite+strings.Repeat("[[traffic.class]]\nerlangs = 20\n", 2)+tc.keys+rest)
		fixed, notes, want := r.Policies[0], strings.Join(r.Notes, "\n"), maps.Clone(plain.Policies[0].Bounds)
		if tc.interrupts { // the cut bound may have raised the bound on lost profit too
			want = map[metrics.Name]float64{metrics.LostProfitRatio: plain.Optimum.LostProfitRatio.Lower}
		}
		_, hasDrops := fixed.Metrics[metrics.DropRatio]
		theorem := r.Policies[1].Guarantees[0]
		last := theorem.Conditions[len(theorem.Conditions)-1]
		for what, holds := range map[string]bool{
			"the optima":          *r.Optimum.Congestion == *plain.Optimum.Congestion && *r.Optimum.LostProfitRatio == *plain.Optimum.LostProfitRatio,
			"the policy's bounds": maps.Equal(fixed.Bounds, want) && fixed.Metrics[metrics.LostProfitRatio].High >= want[metrics.LostProfitRatio],
			"the cut bound":       (r.Optimum.ErlangCutBound == nil) == tc.interrupts && strings.Contains(notes, "bounds on rejections are left out") == tc.interrupts,
			"the drop ratio":      hasDrops == tc.interrupts && (fixed.Dropped > 0) == tc.interrupts,
			"the analytic model":  (fixed.Analytic == nil) == (tc.reason != "") && strings.Contains(notes, "model is left out, since "+tc.reason) == (tc.reason != ""),
			"the theorem": (last.Name == "undisturbed-calls") == (tc.reason != "") &&
				(tc.reason == "" || theorem.Status == metrics.NotApplicable && strings.HasSuffix(last.Detail, tc.reason)),
		} {
			if !holds {
				t.Errorf("with %q, wrong: %s; bounds %v, notes %q", tc.keys, what, fixed.Bounds, notes)
			}
		}
	}
}

func TestHindsightIsWithheldOnlyIfCallsAreInterrupted(t *testing.T) {
	rest := traceKey(t, "time,source,target,bandwidth,duration\n10,A,B,8,5\n11,A,B,8,5\n") + policyTables("cspf")
	if r := run(t, kite+"down = [{link = 0}]\n"+rest); !r.Optimum.Hindsight || math.Abs(r.Optimum.Congestion.Lower-1.6) > 1e-3 {
		t.Errorf("with a link down, the optimum is %+v", r.Optimum.Congestion)
	}
	r := run(t, kite+setFailure+rest)
	if r.Optimum != nil || r.Policies[0].Bounds != nil || !strings.Contains(strings.Join(r.Notes, "\n"), "the optimum in hindsight is left out") {
		t.Errorf("with an outage, the optimum is %+v, and the notes are %q", r.Optimum, r.Notes)
	}
}

func TestAdmissionKeepsItsPromiseThroughInterruptions(t *testing.T) {
	class := "[[traffic.class]]\nerlangs = 60\nsource = {peak = 1, on = 0.1, off = 0.3}\n"
	r := run(t, kite+class+class+"priority = 1\n"+randomFailures+"[run]\narrivals = 2000\n"+
		"[[policy]]\nname = 'cspf'\nadmission = 'effective-bandwidth'\noverflow_target = 0.05\n")
	if p := r.Policies[0]; p.Dropped == 0 || len(p.Guarantees) == 0 || p.Guarantees[0].Status != metrics.Holds {
		t.Errorf("%d calls were dropped, and the guarantees are %+v", p.Dropped, p.Guarantees)
	}
}

func TestEventsOfAnOutageByHand(t *testing.T) {
	trace := traceKey(t, "time,source,target,bandwidth,duration\n10,A,B,6,5\n11,A,B,3,5\n11,A,C,4,9\n12.5,A,B,1,1\n14,A,B,1,1\n")
	r, log := logged(t, kite+setFailure+trace+policyTables("shortest-path"))
	var got []string
	for _, row := range rowsOf(log) {
		got = append(got, strings.Join([]string{row["time"], row["event"], row["request"], row["duration"], row["accepted"], row["links"], row["reason"]}, ","))
	}
	want := []string{
		"10,request,1,5,true,0,", "11,request,2,5,true,0,", "11,request,3,9,true,2,",
		"12,failed,,,,0,", "12,interrupted,2,4,,0,link-down", "12,interrupted,1,3,,0,link-down",
		"12,restored,1,3,,2 1,", "12,dropped,2,4,,,no-room", // the older call is first
		"12.5,request,4,1,false,,no-room", "13,repaired,,,,0,", "14,request,5,1,true,0,",
	}
	if !slices.Equal(got, want) {
		t.Errorf("the log is\n%s", log)
	}
	// Call 2 had 3 x 4 yet to earn, and call 4 asked for 1, of 83 in all.
	for name, want := range map[metrics.Name]float64{metrics.RejectionRatio: 1.0 / 5, metrics.DropRatio: 1.0 / 4, metrics.LostProfitRatio: 13.0 / 83} {
		if got := r.Policies[0].Metrics[name].Mean; math.Abs(got-want) > 1e-12 {
			t.Errorf("%s = %v, want %v", name, got, want)
		}
	}
}

func TestLogAccountsForEveryInterruption(t *testing.T) {
	r, log := logged(t, kite+"[[traffic.class]]\nname = 'low'\nerlangs = 20\n[[traffic.class]]\nname = 'high'\nerlangs = 10\npriority = 1\n"+
		randomFailures+"[run]\narrivals = 2000\nreplications = 1\nwarmup = 3\n"+policyTables("cspf"))
	routes, waiting, measured := map[string]string{}, map[string]bool{}, map[string]int64{}
	for _, row := range rowsOf(log) {
		call, event := row["request"], row["event"]
		switch {
		case event == "request" && len(waiting) > 0 && row["class"] == "low", // a call of high priority is logged after those that it pre-empts
			event == "interrupted" && (routes[call] != row["links"] || row["reason"] == "pre-empted" && row["class"] == "high"),
			(event == "restored" || event == "dropped") != waiting[call]:
			t.Fatalf("%v, with %v waiting", row, waiting)
		case event == "interrupted":
			waiting[call], event = true, row["reason"]
		default:
			routes[call] = row["links"]
			delete(waiting, call)
		}
		if row["measured"] == "true" {
			measured[event]++
		}
	}
	p := r.Policies[0]
	if len(measured) != 7 || measured["request"] != p.Offered || measured["dropped"] != p.Dropped || measured["failed"] != r.Run.Failures {
		t.Errorf("the log has %v; the result has %d requests, %d drops and %d failures", measured, p.Offered, p.Dropped, r.Run.Failures)
	}
}

func TestLogWithEventsReplaysAsItsRequests(t *testing.T) {
	rest := randomFailures + policyTables("cspf") + "[run]\nreplications = 1\nbounds = false\n"
	_, log := logged(t, kite+"[[traffic.class]]\nerlangs = 30\n"+rest+"arrivals = 1000\nwarmup = 0\n")
	whole := string(log)
	var cut, requests strings.Builder
	cut.WriteString("time,source,target,duration,event\n")
	requests.WriteString("time,source,target,duration\n")
	for _, row := range rowsOf(log) {
		call := strings.Join([]string{row["time"], row["source"], row["target"], row["duration"]}, ",")
		fmt.Fprintf(&cut, "%s,%s\n", call, row["event"])
		if row["event"] == "request" {
			fmt.Fprintln(&requests, call)
		}
	}
	header, rows, _ := strings.Cut(whole, "\n")
	want := run(t, kite+traceKey(t, requests.String())+rest).Policies[0]
	for name, trace := range map[string]string{
		"whole": whole, "with fewer columns": cut.String(),
		"after many failures": header + "\n" + strings.Repeat("cspf,0,0,,,,,,,1,,,failed,,true,\n", 3000) + rows,
	} {
		r := run(t, kite+traceKey(t, trace)+rest)
		if got := r.Policies[0]; got.Offered != 1000 || got.Digest != want.Digest || !strings.Contains(trace, "restored") {
			t.Errorf("%s: %d requests with the digest %s, want %s", name, got.Offered, got.Digest, want.Digest)
		}
	}
	exchange := "time,source,target,duration,event\n0,A,B,1,dropped\n1,A,B,1,completed\n2,A,B,1,failed\n"
	if got := run(t, kite+traceKey(t, exchange)+policyTables("cspf")).Policies[0].Offered; got != 3 {
		t.Errorf("%d of an exchange's 3 calls were read", got)
	}
}

func TestFaultsOfFailuresNameTheirKey(t *testing.T) {
	for keys, want := range map[string]string{
		"down = [{node = 'E'}]\n":                                      "topology.down",
		"down = [{link = 4}]\n":                                        "topology.down",
		"down = [{source = 'A', target = 'D'}]\n":                      "topology.down",
		"down = [{node = 'A', link = 0}]\n":                            "make it an entry of its own",
		"[failures]\nup = 5\n":                                         "failures.repair: missing",
		"[failures]\nup = 'mtbf'\nrepair = 1\n":                        "neither a time nor an attribute",
		"[failures]\nup = 1e-9\nrepair = 1e-9\n":                       "failures.up: links would fail about",
		"[[failures.event]]\nat = 1\n":                                 "name what fails",
		"[[failures.event]]\ndown = [{link = 0}]\nat = 2\nuntil = 1\n": "must be later than at",
	} {
		if _, err := loadText(t, kite+keys+"[[traffic.class]]\nerlangs = 1\n"+policyTables("cspf")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error = %v, want %q", keys, err, want)
		}
	}
}
