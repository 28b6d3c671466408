package report

import (
	"encoding/csv"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"

	"netsim/experiment/result"
	"netsim/metrics"
)

// lineWith returns the first line that begins with prefix, with single spaces.
func lineWith(t *testing.T, text, prefix string) string {
	t.Helper()
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, prefix) {
			return strings.Join(strings.Fields(line), " ")
		}
	}
	t.Fatalf("no line begins with %q in\n%s", prefix, text)
	return ""
}

func wantLines(t *testing.T, text string, lines map[string]string) {
	t.Helper()
	for prefix, want := range lines {
		if got := lineWith(t, text, prefix); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestReportTableChoosesTheColumnsOfARun(t *testing.T) {
	bursty := func(label string, status metrics.Status) result.Policy {
		p := policy(label, 0.1)
		p.Metrics[metrics.OverflowEstimate] = around(0.01, 0.002)
		p.Guarantees = []metrics.Guarantee{{Metric: metrics.OverflowEstimate, Bound: 0.05, Status: status}}
		return p
	}
	r := routing(bursty("proven", metrics.Holds), bursty("gaussian", metrics.NotApplicable))
	r.Scenario = []byte(`{"report": {"metrics": ["overflow_estimate", "video.rejection_ratio", "hops", "congestion"]}}`)
	text := printed(t, OfResult(r), Table)
	wantLines(t, text, map[string]string{
		"policy":       "policy overflow estimate congestion",
		"proven (a)":   "proven (a) 0.0100 ± 0.0020 0.9900 ± 0.0010",
		"gaussian":     "gaussian 0.0100 ± 0.0020 0.9900 ± 0.0010",
		"proven bound": "proven bound (a) ≤ 0.05",
	})
	if strings.Contains(text, "0.005 to 0.0052") {
		t.Errorf("the least loss has no column to stand in:\n%s", text)
	}
}

func TestBoundOnOverflowIsOnlyWhatIsProven(t *testing.T) {
	for status, want := range map[metrics.Status]string{
		metrics.Holds: "≤ 0.01235", metrics.Inconclusive: "≤ 0.01235", metrics.Violated: "", metrics.Vacuous: "", metrics.NotApplicable: "",
	} {
		p := result.Policy{Guarantees: []metrics.Guarantee{{Metric: metrics.OverflowEstimate, Bound: 0.0123449, Status: status}}}
		if got := strings.Join(boundCells(&p, []metrics.Name{metrics.Overflow, metrics.ConnectionOverflow}), ""); got != want {
			t.Errorf("a guarantee that is %s gives the bound %q, want %q", status, got, want)
		}
	}
}

func TestChosenColumnsStandAlone(t *testing.T) {
	p := policy("a", 0.1)
	p.Metrics[metrics.WorstPairRejectionRatio] = around(0.3, 0.01)
	p.Guarantees = []metrics.Guarantee{{Metric: competitiveRatio, AtLeast: true, Bound: 4, Observed: 8, Status: metrics.Holds}}
	r := routing(p)
	r.Scenario = []byte(`{"report": {"metrics": ["congestion", "drop_ratio", "worst_pair_rejection_ratio"]}}`)
	wantLines(t, printed(t, OfResult(r), Table), map[string]string{
		"policy": "policy competitive ratio congestion rejection ratio of the worst pair",
	})
	var notes strings.Builder
	if err := OfResult(r).PrintRemarks(&notes, false); err != nil || !strings.Contains(notes.String(), "have no drop_ratio") {
		t.Errorf("want a note on the metric that the run lacks, got %q, %v", notes.String(), err)
	}
}

func TestTableSetsPoliciesBesideTheirOwnBounds(t *testing.T) {
	seer := policy("seer", 0.01)
	seer.Bounds = nil
	wantLines(t, printed(t, OfResult(routing(policy("blind", 0.1), seer)), Table), map[string]string{
		"blind":            "blind (a) 0.1000 ± 0.0020 0.9900 ± 0.0010",
		"seer":             "seer 0.0100 ± 0.0020 0.9900 ± 0.0010",
		"proven bound":     "proven bound (a) ≥ 0.02",
		"optimum within":   "optimum within capacity 0.005 to 0.0052",
		"optimum carrying": "optimum carrying all calls 1.009 to 1.01",
	})
}

func TestOnlySignificantDifferencesAreStarred(t *testing.T) {
	near, far := policy("near", 0.101), policy("far", 0.05)
	near.VersusFirst = metrics.Set{metrics.RejectionRatio: around(0.001, 0.002)}
	far.VersusFirst = metrics.Set{metrics.RejectionRatio: around(-0.05, 0.002)}
	_, text, _ := strings.Cut(printed(t, OfResult(routing(policy("first", 0.1), near, far)), Table), "Difference from first")
	wantLines(t, text, map[string]string{"near": "near +0.0010 (-0.0010 to 0.0030)", "far": "far -0.0500 ± 0.0020 *"})
}

func TestAnswerIsFair(t *testing.T) {
	careless := policy("careless", 0)
	careless.Admission, careless.Bounds = "none", nil
	risky := policy("risky", 0.03)
	risky.OverflowTarget, risky.Metrics[metrics.Overflow] = 0.001, around(0.2, 0.01)
	paired := policy("paired", 0.099)
	paired.VersusFirst = metrics.Set{metrics.RejectionRatio: around(-0.001, 0.0001)}
	for name, tc := range map[string]struct {
		other result.Policy
		want  []string
	}{
		"clear":            {policy("b", 0.04), []string{"b has the lowest rejection ratio: 0.0400 ± 0.0020, which is 60% below a. It is 2 times the proven bound, 0.02."}},
		"close":            {policy("b", 0.099), []string{"b has the lowest rejection ratio: 0.0990 ± 0.0020, but is not clearly ahead of a."}},
		"close but paired": {paired, []string{"paired has the lowest rejection ratio: 0.0990 ± 0.0020, which is 1% below a."}},
		"tied":             {policy("b", 0.1), []string{"a and b share the lowest"}},
		"ignores capacity": {careless, []string{"a has a rejection ratio of 0.1000", "careless has a congestion of 0.9900 ± 0.0010. The optimum carrying all calls is between 1.009 and 1.01."}},
		"misses target":    {risky, []string{"a has a rejection ratio of 0.1000", "Its overflow is 0.2, above the target of 0.001."}},
	} {
		if got := answers(routing(policy("a", 0.1), tc.other)); !slices.EqualFunc(got, tc.want, strings.Contains) {
			t.Errorf("%s: got %q, want %q", name, got, tc.want)
		}
	}
}

func TestBoundsAloneAreShownInEveryFormat(t *testing.T) {
	r := routing(result.Policy{
		Label: "fixed", Bounds: map[metrics.Name]float64{metrics.RejectionRatio: 0.02},
		Analytic: &result.Analytic{Method: "erlang-b", Exact: true, RejectionRatio: 0.02695738},
	})
	r.Run = nil
	for _, format := range []Format{Table, Markdown, CSV, JSON} {
		if text := printed(t, OfResult(r), format); !strings.Contains(text, "0.0269") || !strings.Contains(text, "1.009") {
			t.Errorf("%s lacks the model or the optimum:\n%s", format, text)
		}
	}
}

func TestLostProfitIsLeftOutOnlyIfItRepeats(t *testing.T) {
	choosy := policy("choosy", 0.1)
	choosy.Metrics[metrics.LostProfitRatio] = around(0.05, 0.003)
	for want, p := range map[string]result.Policy{
		"policy rejection ratio congestion": policy("blind", 0.1), "policy rejection ratio lost profit congestion": choosy,
	} {
		wantLines(t, printed(t, OfResult(routing(policy("a", 0.2), p)), Table), map[string]string{"policy": want})
	}
}

func TestTableSaysWhoIsRejectedAndWhere(t *testing.T) {
	text := printed(t, OfResult(routing(withBreakdowns(policy("a", 0.1), "C"))), Table)
	wantLines(t, text, map[string]string{
		"policy": "policy rejection ratio of the worst pair lost profit congestion",
		"B – C":  "B – C (link 1) 10 70%", "C – B": "C – B (link 2) 10 30%",
	})
	// The pair that lost its only call is not surely bad, and one that lost none is not bad at all.
	_, pairs, _ := strings.Cut(strings.Join(strings.Fields(text), " "), "─ a B → C")
	if !strings.HasPrefix(pairs, " 0.400 ± 0.030 400 of 1000 C → B 0.200 ± 0.030 200 of 1000 A → C 0.100 ± 0.030 100 of 1000 Some") {
		t.Errorf("the pairs are wrong in\n%s", text)
	}
	if strings.Count(text, "blocking") != 1 || strings.Contains(text, "A – B") {
		t.Errorf("blocking is not said once, or a link without rejections is listed:\n%s", text)
	}
}

func TestPairsThatSayNothingAreNotListed(t *testing.T) {
	p := withBreakdowns(policy("a", 0.1), "C")
	for _, pair := range p.Pairs {
		pair.Metrics[metrics.RejectionRatio] = metrics.Estimate{Mean: 1, High: 1}
	}
	if text := printed(t, OfResult(routing(p)), Table); strings.Contains(text, "Worst pairs") {
		t.Error(text)
	}
}

func TestOptimumSaysThatItKnowsNoFailures(t *testing.T) {
	r := routing(policy("a", 0.1))
	r.Policies[0].Bounds, r.Outages = nil, []result.Outage{{Links: []int{0}, At: 1, Until: 2}}
	if text := printed(t, OfResult(r), Markdown); !strings.Contains(text, "| failure-free optimum within capacity") || strings.Contains(text, "The optimum") {
		t.Error(text)
	}
}

func TestOverflowStandsBesideItsTarget(t *testing.T) {
	bursty := func(label string, target, overflow float64) result.Policy {
		p := policy(label, 0.1)
		p.OverflowTarget, p.Metrics[metrics.OverflowEstimate] = target, around(overflow, overflow/10)
		p.Metrics[metrics.Overflow] = metrics.Estimate{High: 20 * overflow}
		return p
	}
	r := routing(bursty("safe", 0, 0), bursty("kept", 1e-9, 5e-10), bursty("broken", 1e-9, 4e-9))
	_, text, _ := strings.Cut(printed(t, OfResult(r), Table), "\nOverflow\n")
	wantLines(t, text, map[string]string{
		"safe": "safe none 0 0", "kept": "kept 1e-9 0 (up to 1.0e-8) 5.00e-10 ± 0.50e-10", "broken": "broken 1e-9, missed 0 (up to 8.0e-8) 4.00e-9 ± 0.40e-9",
	})
	_, text, _ = strings.Cut(printed(t, sweepOf(r), Table), "\nOverflow\n")
	wantLines(t, text, map[string]string{"load": "load safe kept broken target for kept, broken", "0.5": "0.5 0 0 (up to 1.0e-8) 0 (up to 8.0e-8) 1e-9"})
}

// named returns a result that has text wherever a user can put some.
func named(text string, policies int) *result.Result {
	r := routing()
	r.Name, r.Network.Name, r.Network.Nodes[0].Name, r.Warnings, r.Notes = text, text, text, []string{text}, []string{text}
	r.Scenario, _ = json.Marshal(map[string]string{"description": text})
	r.Optimum.Bottlenecks = []result.Bottleneck{{Source: text, Target: "B", Price: 1}}
	for i := range policies {
		p := policy(text, 0.1/float64(i+1))
		p.Links[0].Source, p.Advice, p.OverflowTarget = text, []string{text}, 1e-9
		p.Metrics[metrics.Overflow] = metrics.Estimate{Mean: 1.23e-12, High: 4.56e-11}
		p.Metrics[metrics.OverflowEstimate] = around(1.234e-12, 1e-14)
		p = withBreakdowns(p, text)
		p.VersusFirst = p.Metrics
		p.Classes = []result.Class{{Name: text, Metrics: p.Metrics}, {Name: text, Metrics: p.Metrics}}
		p.Guarantees = []metrics.Guarantee{{Claim: text, Status: metrics.NotApplicable, Conditions: []metrics.Condition{{Detail: text}}}}
		r.Policies = append(r.Policies, p)
	}
	return r
}

func TestAnyLabelFitsThePageAndStaysText(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"=1+1", "|", "\\", "\x1b[2J", "\u009b", "\u202e", "\n", "\r", " ", "網", "é", `"`, ",", strings.Repeat("x", 60)})
	labels := rapid.Map(rapid.SliceOf(pieces), func(s []string) string { return strings.Join(s, "") })
	for seed := range 60 {
		label := labels.Example(seed)
		doc := OfResult(named(label, 3))
		for _, format := range []Format{Table, Markdown, CSV, JSON, LaTeX} {
			if text := printed(t, doc, format); strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && (unicode.IsControl(r) || r == '\u202e') }) {
				t.Fatalf("label %q puts a control code into the %s", label, format)
			}
		}
		for _, width := range []int{minWidth, 80, 120} {
			t.Setenv("COLUMNS", strconv.Itoa(width))
			for line := range strings.Lines(printed(t, doc, Table)) {
				if displayWidth.StringWidth(line) > width {
					t.Fatalf("label %q: wider than %d: %s", label, width, line)
				}
			}
		}
		checkMarkdownTables(t, printed(t, doc, Markdown))
		rows, err := csv.NewReader(strings.NewReader(printed(t, doc, CSV))).ReadAll()
		if err != nil || len(rows) != 4 || strings.HasPrefix(strings.TrimSpace(rows[1][0]), "=") {
			t.Fatalf("label %q: CSV %q, error %v", label, rows, err)
		}
		if back, err := result.Read(strings.NewReader(printed(t, doc, JSON))); err != nil || back.Policies[0].Label != label {
			t.Fatalf("label %q does not survive JSON: %v", label, err)
		}
	}
}

func checkMarkdownTables(t *testing.T, text string) {
	t.Helper()
	previous := 0
	for line := range strings.Lines(text) {
		bars := strings.Count(strings.NewReplacer(`\\`, "", `\|`, "").Replace(line), "|")
		if bars > 0 && previous > 0 && bars != previous {
			t.Fatalf("a row has %d bars after one with %d: %s", bars, previous, line)
		}
		previous = bars
	}
}

func TestColourOnlyWhereItIsWanted(t *testing.T) {
	for variable, want := range map[string]bool{"": true, "NO_COLOR": false, "TERM": false} {
		env := map[string]string{"WT_SESSION": "1", variable: "dumb"}
		if got := wantsColour(func(name string) string { return env[name] }); got != want {
			t.Errorf("with %s set: colour %v", variable, got)
		}
	}
	s := comparison(routing(policy("a", 0.1), policy("b", 0.05)))
	coloured := s.terminal(screen{80, true})
	stripped := strings.NewReplacer("\x1b[0m", "", "\x1b[1m", "", "\x1b[2m", "").Replace(coloured)
	if coloured == stripped || stripped != s.terminal(screen{80, false}) {
		t.Errorf("colour changes the layout, or is missing:\n%s", coloured)
	}
}

func TestAdversaryRanksByTheRatioThatItForced(t *testing.T) {
	against := func(label string, rejection, ratio float64) result.Policy {
		p := policy(label, rejection)
		p.Guarantees = []metrics.Guarantee{{Metric: "competitive_ratio", AtLeast: true, Bound: 4, Observed: ratio, Status: metrics.Holds}}
		return p
	}
	doc := OfResult(routing(against("greedy", 0.1, 64), against("wary", 0.9, 8)))
	wantLines(t, printed(t, doc, Table), map[string]string{
		"Against":      "Against the adversary, wary has the lowest competitive ratio: 8, which is 88% below greedy. It is 2",
		"proven bound": "proven bound ≥ 4",
	})
	if strings.Contains(printed(t, doc, CSV), "competitive") {
		t.Error("showing the table has changed the result")
	}
}

func TestOptimumInHindsightStandsUnderThePeak(t *testing.T) {
	p := policy("a", 0.1)
	p.Bounds, p.Metrics[metrics.PeakCongestion] = nil, metrics.Exact(1)
	r := routing(p)
	r.Optimum.Hindsight = true
	for replications, row := range map[int]string{1: "optimum carrying all calls", 10: "first replication's optimum carrying all calls"} {
		r.Run.Replications = replications
		wantLines(t, printed(t, OfResult(r), Table), map[string]string{
			"policy": "policy rejection ratio lost profit peak congestion", row: row + " 1.009 to 1.01",
		})
		if compared := strings.Contains(answers(r)[0], "optimum"); compared != (replications == 1) {
			t.Errorf("with %d replications: %s", replications, answers(r)[0])
		}
	}
}

func TestDistanceAgreesWithTheTable(t *testing.T) {
	for _, c := range []struct {
		figure metrics.Estimate
		bound  float64
		want   string
	}{
		{metrics.Exact(0.16), 0.159999, "It is within 0.01% of the proven bound."},
		{metrics.Exact(0.1002), 0.1, "It is 1.002 times the proven bound, 0.1."},
		{around(0.07, 0.01), 0.065349, "It is within noise of the proven bound, 0.06534."},
	} {
		p := policy("a", 0.1)
		p.Metrics[metrics.RejectionRatio], p.Bounds[metrics.RejectionRatio] = c.figure, c.bound
		if got := answers(routing(p))[0]; !strings.HasSuffix(got, c.want) {
			t.Errorf("got %q, want it to end in %q", got, c.want)
		}
	}
}

func TestUnknownRatioIsNotShownAsZero(t *testing.T) {
	for metric, shown := range map[metrics.Name]bool{"competitive_ratio": false, "window_competitive_ratio": false, metrics.Overflow: true} {
		if text := guaranteeEntry(metrics.Guarantee{Metric: metric, Bound: 2}).Text; strings.Contains(text, "Observed") != shown {
			t.Errorf("%s: %s", metric, text)
		}
	}
}
