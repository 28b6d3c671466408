package plan

import (
	"fmt"
	"strings"
	"testing"
)

// withQuietPair has 10 Erlangs on one link, and so many on another, which is ample for them. The idle links keep the search to short runs.
func withQuietPair(erlangs float64) string {
	return fmt.Sprintf(`topology = {generator = "line", nodes = 100, capacity = 8}
		traffic.class = [{erlangs = 10, pairs = [["0", "1"]]}, {erlangs = %v, pairs = [["1", "2"]]}]
		policy = [{name = "shortest-path"}]
		plan.module = 6
		`, erlangs)
}

func TestAQuietPairDoesNotMakeThePlanBuyUntilNothingIsLost(t *testing.T) {
	a := answer(t, withQuietPair(3e-4), "worst_pair_rejection_ratio<=0.2")
	if need := float64(circuitsFor(10, 0.2)); a.Capacities[0] < need || a.Capacities[0] >= need+6 || a.Capacities[1] != 8 || !a.Confirmed {
		t.Errorf("the capacities are %v where Erlang needs %v, and confirmed is %v", a.Capacities, need, a.Confirmed)
	}
}

func TestAPairTooQuietToMeasureIsNamed(t *testing.T) {
	for toml, want := range map[string]string{
		withQuietPair(1e-7): `from "1" to "2" are 1e-08 of all`,
		// The first period has a quarter of the calls, and the second has none of that pair.
		withQuietPair(1e-3) + `traffic.schedule = [{duration = 10}, {duration = 30, pairs = [["0", "1"]]}]
			run.duration = 40`: `from "1" to "2" are 2.5e-05 of all`,
	} {
		if _, err := Run(t.Context(), load(t, toml), ask("worst_pair_rejection_ratio<=0.2")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and lacks %s", err, want)
		}
	}
}
