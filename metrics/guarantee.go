package metrics

// Guarantee compares what a theorem promises with what a run showed.
type Guarantee struct {
	Theorem string `json:"theorem"` // authors and the theorem's number
	Claim   string `json:"claim"`   // the promise in plain words, with this scenario's figures
	// Metric is a metric of the result, or a derived figure such as "competitive_ratio".
	Metric Name `json:"metric"`
	// Bound is the most that the theorem allows Observed to be or, if AtLeast is set, the least.
	Bound      float64     `json:"bound"`
	AtLeast    bool        `json:"at_least,omitempty"`
	Observed   float64     `json:"observed"`
	Status     Status      `json:"status"`
	Conditions []Condition `json:"conditions"`
}

// Condition is a hypothesis of a theorem, checked on one scenario.
type Condition struct {
	Name   string `json:"name"`
	Holds  bool   `json:"holds"`
	Detail string `json:"detail"` // what was found; if it fails, what would satisfy it
}

// Status is the verdict on a guarantee.
type Status string

// The verdicts.
const (
	Holds         Status = "holds"
	Violated      Status = "violated"
	Inconclusive  Status = "inconclusive"   // an interval or a bracket straddles the bound
	Vacuous       Status = "vacuous"        // the bound excludes nothing
	NotApplicable Status = "not-applicable" // a condition fails
)

// Judge returns the verdict on the claim that a figure is at most a bound.
// The figure can never exceed ceiling, which may be +Inf, so a bound that high is vacuous.
func Judge(observed Estimate, bound Bracket, ceiling float64, conditions []Condition) Status {
	for _, condition := range conditions {
		if !condition.Holds {
			return NotApplicable
		}
	}
	switch {
	case bound.Lower >= ceiling:
		return Vacuous
	case observed.High <= bound.Lower:
		return Holds
	case observed.Low > bound.Upper:
		return Violated
	}
	return Inconclusive
}
