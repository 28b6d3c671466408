package bounds_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"netsim/internal/testutil"
	"netsim/metrics"
	"netsim/policies/admission"
)

func pick(r *rand.Rand, choices ...string) string { return choices[r.IntN(len(choices))] }

func randomClass(r *rand.Rand) string {
	return pick(r, "", "", "holding = 3, ", "holding = {dist = 'uniform', min = 0.2, max = 1.8}, ", "holding = {dist = 'lognormal', mean = 1, shape = 1}, ") +
		pick(r, "", "", "", "link_factors = [{link = 0, factor = 0.5}], ", "link_factors = [{link = 0, factor = 3}], ") +
		pick(r, "bandwidth = 1", "bandwidth = 1", "bandwidth = 2.5", "bandwidth = 2, min_bandwidth = 0.5", "bandwidth = 1, profile = [1, 3]",
			"source = {peak = 3, on = 1, off = 3}", "source = {peak = 2, low = 0.5, on = 1, off = 1}", "source = {peak = 30, on = 1, off = 199}")
}

func randomScenario(r *rand.Rand) string {
	var classes, policies []string
	kind := randomClass(r)
	for range 1 + r.IntN(3) {
		if r.IntN(2) == 0 {
			kind = randomClass(r)
		}
		classes = append(classes, fmt.Sprintf("{erlangs = %d, profit = %s, pairs = %s, %s}",
			1+r.IntN(9), pick(r, "1", "1", "5"), pick(r, "'uniform'", "'gravity'", "[[0, 1]]"), kind))
	}
	for i := range 4 {
		name := pick(r, "'shortest-path'", "'shortest-path'", "'cspf'", "'ecmp'", "'alternate'", "'least-loaded'", "'dar'", "'widest-shortest'",
			"'shortest-widest'", "'shadow-price'", "'exponential-threshold'", "'kpp-congestion'", "'aspnes'", "'dynamic-threshold', slack = 0.3",
			"'route-or-block', slot = 0.5, mu = 1e4, profit_scale = 1e4")
		policies = append(policies, fmt.Sprintf("{label = 'p%d', name = %s, admission = %q, overflow_target = 0.01}", i, name, admission.Rules()[r.IntN(len(admission.Rules()))].Name))
	}
	return fmt.Sprintf("topology = {generator = %s, capacity = %d, duplex = %s}\ntraffic = {load = %.2f, class = [%s]}\npolicy = [%s]\n"+
		"run = {arrivals = 750, replications = 20, warmup = 30, confidence = %v}",
		pick(r, "'line', nodes = 2", "'line', nodes = 3", "'parallel', count = 3", "'ring', nodes = 5", "'complete', nodes = 4", "'star', nodes = 4"),
		5+r.IntN(12), pick(r, "'shared'", "'full'"), 0.5+1.5*r.Float64(), strings.Join(classes, ", "), strings.Join(policies, ", "),
		1-testutil.FalseAlarm)
}

func TestNoPolicyBeatsABoundThatAppliesToIt(t *testing.T) {
	checked, tight, exact := 0, 0, 0
	// Bounds of 0 would pass as well, so it goes on until enough were tight. Fifty scenarios usually do.
	for i := uint64(0); i < 50 || tight < 110 || exact < 5; i++ {
		if i == 120 {
			t.Fatalf("%d of %d bounds were within 10%% of the policy, and %d models were exact", tight, checked, exact)
		}
		seed := testutil.Seed(i)
		scenario := fmt.Sprintf("seed = %d\n%s", seed, randomScenario(rand.New(rand.NewPCG(seed, 7))))
		for _, p := range solved(t, "%s", scenario).Policies {
			for name, bound := range p.Bounds {
				got := p.Metrics[name]
				if checked++; got.High < bound*(1-1e-9) {
					t.Errorf("%s has %s %+v, below its bound of %v, in\n%s", p.Label, name, got, bound, scenario)
				}
				if bound > 0.9*got.Mean {
					tight++
				}
			}
			if got := p.Metrics[metrics.RejectionRatio]; p.Analytic != nil && p.Analytic.Exact {
				if exact++; math.Abs(p.Analytic.RejectionRatio-got.Mean) > max(got.High-got.Mean, got.Mean-got.Low)+1e-9 {
					t.Errorf("%s rejects %+v, but its exact model says %v, in\n%s", p.Label, got, p.Analytic.RejectionRatio, scenario)
				}
			}
		}
	}
}
