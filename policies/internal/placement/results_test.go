package placement

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"netsim/experiment/result"
	"netsim/internal/base/random"
	"netsim/internal/testutil"
	"netsim/metrics"
	"netsim/policies"
)

func TestDecreasingAgreesWithAStableSort(t *testing.T) {
	draws, keys := random.New(testutil.Seed(1), 0, "keys"), make([]float64, 500)
	for i := range keys {
		keys[i] = float64(draws.Below(20)) // with many ties
	}
	want := InOrder(len(keys))
	slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(keys[b], keys[a]) })
	if got := Decreasing(keys, Identity); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestARatioIsJudgedAgainstBothEndsOfTheOptimum(t *testing.T) {
	// Twice the optimum is between 20 and 24.
	for cost, want := range map[float64]metrics.Status{20: metrics.Holds, 21: metrics.Inconclusive, 24: metrics.Inconclusive, 25: metrics.Violated} {
		got := RatioGuarantee("", "", 2, math.Inf(1), metrics.Exact(cost), metrics.Bracket{Lower: 10, Upper: 12})
		if got.Status != want || got.Observed != cost/10 {
			t.Errorf("a cost of %v: got %+v, want %s", cost, got, want)
		}
	}
}

func chooseAmongTwo(choices ...policies.Choice) ([]Policy[Algorithm], error) {
	return Choose(choices, []Algorithm{{Name: "a"}, {Name: "b"}}, "b", func(Policy[Algorithm]) error { return nil })
}

func TestChooseFallsBackAndRefusesBadChoices(t *testing.T) {
	if got := testutil.Must(chooseAmongTwo()); len(got) != 1 || got[0].Label != "b" {
		t.Errorf("without a choice: got %+v", got)
	}
	for want, choices := range map[string][]policies.Choice{
		`no algorithm "c"`:   {{Name: "c"}},
		`have the label "a"`: {{Name: "a"}, {Name: "b", Label: "a"}},
	} {
		if _, err := chooseAmongTwo(choices...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRunAllByHand(t *testing.T) {
	chosen := testutil.Must(chooseAmongTwo(policies.Choice{Name: "a"}, policies.Choice{Name: "b"}, policies.Choice{Name: "a", Label: "again"}))
	results := testutil.Must(RunAll(t.Context(), chosen, metrics.RunOptions{}, func(p Policy[Algorithm]) (result.Policy, error) {
		assignment, load := []int{0, 1}, metrics.Bracket{Lower: 1, Upper: 3}
		if p.Algorithm.Name == "b" {
			assignment, load = []int{-1, 0}, metrics.Bracket{Lower: 4, Upper: 8}
		}
		r := p.Result(assignment)
		r.Metrics[metrics.MaxLoad] = Within(load)
		return r, nil
	}))
	// The same assignment differs by exactly 0, however wide its bracket is.
	for i, want := range []metrics.Estimate{{}, {Mean: 4, Low: 1, High: 7}, {}} {
		if got := results[i].VersusFirst[metrics.MaxLoad]; got != want || results[i].Rejected != int64(i%2) {
			t.Errorf("%s: difference %+v, want %+v; %d left out", results[i].Label, got, want, results[i].Rejected)
		}
	}
	var log strings.Builder
	err := WriteAssignments(&log, results[:2], []string{"x", "y, z"}, "bin", nil)
	if want := "policy,name,bin\na,x,0\na,\"y, z\",1\nb,x,\nb,\"y, z\",0\n"; err != nil || log.String() != want {
		t.Errorf("got %q, error %v", &log, err)
	}
}
