package metrics

import "testing"

func TestJudge(t *testing.T) {
	bound := Bracket{Lower: 2, Upper: 3}
	for _, tc := range []struct {
		observed   Estimate
		ceiling    float64
		conditions []Condition
		want       Status
	}{
		{Estimate{Low: 1, High: 2}, 10, []Condition{{Holds: true}}, Holds},
		{Estimate{Low: 1, High: 2.5}, 10, nil, Inconclusive},
		{Estimate{Low: 3, High: 4}, 10, nil, Inconclusive},
		{Estimate{Low: 3.5, High: 4}, 10, nil, Violated},
		{Estimate{Low: 1, High: 2}, 2, nil, Vacuous},
		{Estimate{Low: 3.5, High: 4}, 10, []Condition{{Holds: true}, {Holds: false}}, NotApplicable},
	} {
		if got := Judge(tc.observed, bound, tc.ceiling, tc.conditions); got != tc.want {
			t.Errorf("%+v: got %s", tc, got)
		}
	}
}
