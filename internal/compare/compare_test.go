package compare

import (
	"strings"
	"testing"

	"netsim/experiment/result"
	"netsim/metrics"
)

func withRejections(label string, e metrics.Estimate, samples ...float64) result.Policy {
	return result.Policy{
		Label: label, Rejected: 1, Metrics: metrics.Set{metrics.RejectionRatio: e},
		Samples: map[metrics.Name][]float64{metrics.RejectionRatio: samples},
	}
}

func TestLeadIsPairedWhoeverComesFirst(t *testing.T) {
	// The last two differ by exactly 0.01 in every sample, and neither follows the first.
	r := &result.Result{Problem: result.Routing, Policies: []result.Policy{
		withRejections("worst", metrics.Estimate{Mean: 0.5, Low: 0.4, High: 0.6}, 0.55, 0.45, 0.5),
		withRejections("next", metrics.Estimate{Mean: 0.21, Low: 0.11, High: 0.31}, 0.16, 0.21, 0.26),
		withRejections("best", metrics.Estimate{Mean: 0.2, Low: 0.1, High: 0.3}, 0.15, 0.2, 0.25),
	}}
	ranking := Rankings(r)[0]
	if ranking.ClearlyDiffer(&r.Policies[2], &r.Policies[1]) {
		t.Error("overlapping intervals differ without a lead")
	}
	if r.Leads = pairedLeads(r); len(r.Leads) != 1 || !ranking.ClearlyDiffer(&r.Policies[2], &r.Policies[1]) {
		t.Errorf("leads: %+v", r.Leads)
	}
}

func TestSelfCheck(t *testing.T) {
	sampled := &result.Run{Replications: 10, Confidence: 0.95, Intervals: "replications"}
	fixed := &result.Run{Replications: 1, Confidence: 0.95, Intervals: "none"}
	figure := metrics.Estimate{Mean: 0.1, Low: 0.099, High: 0.101}
	for name, tc := range map[string]struct {
		run      *result.Run
		estimate metrics.Estimate
		model    *result.Analytic
		bound    float64
		want     string
	}{
		"an unlucky run":           {sampled, figure, &result.Analytic{Exact: true, RejectionRatio: 0.1015}, 0.1015, ""},
		"below an exact model":     {sampled, figure, &result.Analytic{Exact: true, RejectionRatio: 0.11}, 0.11, "well below the exact model, 0.11"},
		"above an exact model":     {sampled, figure, &result.Analytic{Exact: true, RejectionRatio: 0.09}, 0, "well above the exact model, 0.09"},
		"off an approximate model": {sampled, figure, &result.Analytic{RejectionRatio: 0.2}, 0, ""},
		"above a bound":            {sampled, figure, nil, 0.01, ""},
		"below a bound":            {sampled, figure, nil, 0.11, "well below the proven bound, 0.11"},
		"a sequence at its bound":  {fixed, metrics.Exact(0.1), nil, 0.1, ""},
		"a sequence beyond it":     {fixed, metrics.Exact(0.1), nil, 0.1001, "well below the proven bound"},
	} {
		p := withRejections("p", tc.estimate)
		p.Analytic, p.Bounds = tc.model, map[metrics.Name]float64{metrics.RejectionRatio: tc.bound}
		r := &result.Result{Run: tc.run, Policies: []result.Policy{p}}
		r.Warnings = Warnings(r)
		if got := Warnings(r); len(got) != min(len(tc.want), 1) || !strings.Contains(strings.Join(got, ""), tc.want) {
			t.Errorf("%s: got %q, want %q", name, got, tc.want)
		}
	}
}
