package compare

import (
	"fmt"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/input/text"
)

// Conclude completes a result with its leads and the self-check's warnings.
func Conclude(r *result.Result) { r.Leads, r.Warnings = pairedLeads(r), Warnings(r) }

// Warnings returns a result's warnings, followed by those of the self-check that it does not have yet.
func Warnings(r *result.Result) []string {
	warnings := slices.Clip(r.Warnings)
	for _, c := range SelfCheck(r) {
		if !slices.Contains(warnings, c.Warning()) {
			warnings = append(warnings, c.Warning())
		}
	}
	return warnings
}

// Warning describes the contradiction and its remedy in English.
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
