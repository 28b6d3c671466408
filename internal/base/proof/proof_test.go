package proof

import (
	"testing"

	"netsim/metrics"
)

func TestConditionGivesTheRemedyOnlyIfItFails(t *testing.T) {
	for holds, detail := range map[bool]string{true: "met", false: "remedy"} {
		want := metrics.Condition{Name: "name", Holds: holds, Detail: detail}
		if got := Condition("name", holds, "met", "remedy"); got != want {
			t.Errorf("Condition = %+v, want %+v", got, want)
		}
	}
}
