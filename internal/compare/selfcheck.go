package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/base/stats"
	"netsim/internal/input/text"
	"netsim/metrics"
)

// falseAlarms is the share of sound results in which the self-check may find a contradiction.
const falseAlarms = 1e-3

// Contradiction is an estimate that lies well clear of an exact model, or on the wrong side of a proven bound.
type Contradiction struct {
	Policy   string // its label
	Class    string // empty for all calls
	Metric   metrics.Name
	Estimate metrics.Estimate
	// Known is the model's figure if Exact, and otherwise the bound.
	Known float64
	Exact bool
}

// SelfCheck holds a result's estimates against what is known of them, and returns
// at most one contradiction for a figure. It needs only what a result stores.
func SelfCheck(r *result.Result) (found []Contradiction) {
	var candidates []Contradiction
	for i := range r.Policies {
		candidates = append(candidates, knownFigures(&r.Policies[i])...)
	}
	stretch := stretchFor(r.Run, len(candidates))
	for _, c := range candidates {
		if c.isClear(stretch) && !Contradicted(found, c.Policy, c.Class, c.Metric) {
			found = append(found, c)
		}
	}
	return found
}

// Contradicted reports whether one of the contradictions is of a figure.
func Contradicted(all []Contradiction, policy, class string, metric metrics.Name) bool {
	return slices.ContainsFunc(all, func(c Contradiction) bool { return c.Policy == policy && c.Class == class && c.Metric == metric })
}

// knownFigures pairs a policy's estimates with its exact model, and then with its bounds.
func knownFigures(p *result.Policy) (all []Contradiction) {
	add := func(class string, set metrics.Set, metric metrics.Name, known float64, exact bool) {
		if estimate, measured := set[metric]; measured {
			all = append(all, Contradiction{p.Label, class, metric, estimate, known, exact})
		}
	}
	if model := p.Analytic; model != nil && model.Exact {
		add("", p.Metrics, metrics.RejectionRatio, model.RejectionRatio, true)
		for _, predicted := range model.Classes {
			i := slices.IndexFunc(p.Classes, func(c result.Class) bool { return c.Name == predicted.Name })
			if i >= 0 && len(p.Classes) > 1 {
				add(predicted.Name, p.Classes[i].Metrics, metrics.RejectionRatio, predicted.RejectionRatio, true)
			}
		}
	}
	for _, metric := range metrics.Names() {
		if bound := p.Bounds[metric]; bound > 0 {
			add("", p.Metrics, metric, bound, false)
		}
	}
	return all
}

// stretchFor returns the factor that widens a run's intervals until so many of them all hold, but for falseAlarms.
func stretchFor(run *result.Run, intervals int) float64 {
	if run == nil || intervals == 0 || !(0 < run.Confidence && run.Confidence < 1) {
		return 1
	}
	samples := run.Replications
	if run.Intervals == "batch-means" {
		const fewestBatches = 5 // for a result that does not say
		samples = cmp.Or(run.Batches, fewestBatches)
	}
	if samples < 2 {
		return 1
	}
	strict := stats.NewEstimator(samples, 1-falseAlarms/float64(intervals))
	return max(strict.Quantile()/stats.NewEstimator(samples, run.Confidence).Quantile(), 1)
}

// isClear reports whether the known figure is outside the stretched interval, on a side that it forbids.
// The upper end is stretched as a square root, since a count's error grows with the count.
func (c Contradiction) isClear(stretch float64) bool {
	e, rounding := c.Estimate, 1e-6*math.Abs(c.Known)
	root := math.Sqrt(e.Mean) + stretch*(math.Sqrt(e.High)-math.Sqrt(e.Mean))
	tooLow := root*root < c.Known-rounding
	tooHigh := e.Mean-stretch*(e.Mean-e.Low) > c.Known+rounding
	switch {
	case c.Exact:
		return tooLow || tooHigh
	case c.Metric.HigherIsBetter():
		return tooHigh
	}
	return tooLow
}

// Warning says what is wrong, and what to do.
func (c Contradiction) Warning() string {
	subject, side, known := text.Quote(c.Policy), "below", "the proven bound"
	if c.Class != "" {
		subject += ", class " + text.Quote(c.Class) + ","
	}
	if c.Estimate.Mean > c.Known {
		side = "above"
	}
	if c.Exact {
		known = "the exact model"
	}
	return fmt.Sprintf("self-check: the %s of %s is %s (%s to %s), well %s %s, %s; do not rely on it, and lengthen the run and its warm-up",
		c.Metric, subject, prose.Significant(c.Estimate.Mean, 3), prose.Significant(c.Estimate.Low, 3), prose.Significant(c.Estimate.High, 3),
		side, known, prose.Number(c.Known))
}

// Warnings returns a result's own, and those of the self-check if they are not yet among them.
func Warnings(r *result.Result) []string {
	warnings := slices.Clip(r.Warnings)
	for _, c := range SelfCheck(r) {
		if !slices.Contains(warnings, c.Warning()) {
			warnings = append(warnings, c.Warning())
		}
	}
	return warnings
}
