// Package proof has the helpers with which policies and adversaries state their guarantees.
package proof

import "netsim/metrics"

// CompetitiveRatio is the offline optimum's advantage over a policy, as a factor.
const CompetitiveRatio metrics.Name = "competitive_ratio"

// Condition returns one hypothesis of a theorem. Its detail is met if it holds, and remedy if not.
func Condition(name string, holds bool, met, remedy string) metrics.Condition {
	if holds {
		return metrics.Condition{Name: name, Holds: true, Detail: met}
	}
	return metrics.Condition{Name: name, Detail: remedy}
}

// Exactly returns the bracket of a known value.
func Exactly(value float64) metrics.Bracket { return metrics.Bracket{Lower: value, Upper: value} }
