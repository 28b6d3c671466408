package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/report"
	"netsim/metrics"
)

// nearlyEqual reports whether two figures agree to within the rounding differences between processors.
func nearlyEqual(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(math.Abs(a), math.Abs(b)) }

// compareWithBaseline returns a finding for each policy of the result or of the baseline.
func (c *Check) compareWithBaseline(current *baseline) (findings []Finding) {
	for _, now := range current.Policies {
		differences := []string{"the baseline has no such policy"}
		if before := c.baseline.policy(now.Label); before != nil {
			differences = now.differencesFrom(before)
		}
		findings = append(findings, baselineFinding(now.Label, differences))
	}
	for _, before := range c.baseline.Policies {
		if current.policy(before.Label) == nil && !slices.Contains(c.scenario.Dropped(), before.Label) {
			findings = append(findings, baselineFinding(before.Label, []string{"the scenario no longer has this policy"}))
		}
	}
	if first := slices.IndexFunc(findings, func(f Finding) bool { return !f.Passed }); first >= 0 {
		findings[first].Details = append(findings[first].Details, c.explainDifference(current)...)
	}
	return findings
}

func baselineFinding(label string, differences []string) Finding {
	return Finding{Name: label + ": as in the baseline", Passed: len(differences) == 0, Details: differences}
}

func (b *baseline) policy(label string) *policyBaseline {
	if i := slices.IndexFunc(b.Policies, func(p policyBaseline) bool { return p.Label == label }); i >= 0 {
		return &b.Policies[i]
	}
	return nil
}

// hasDecisionsOf reports whether the baseline, which may be nil, has the same digest of decisions for p.
func (b *baseline) hasDecisionsOf(p *result.Policy) bool {
	return b != nil && b.policy(p.Label) != nil && b.policy(p.Label).Digest == p.Digest
}

// differencesFrom describes each change, a line each. It ignores metrics that before lacks, as a later release may add some.
func (p *policyBaseline) differencesFrom(before *policyBaseline) (lines []string) {
	if p.Digest != before.Digest {
		lines = append(lines, fmt.Sprintf("the decisions differ: the digest was %s and is %s", before.Digest, p.Digest))
	}
	if p.Offered != before.Offered || p.Rejected != before.Rejected {
		lines = append(lines, fmt.Sprintf("rejected %d of %d, and now %d of %d", before.Rejected, before.Offered, p.Rejected, p.Offered))
	}
	for _, name := range metrics.Names() {
		was, stored := before.Metrics[name]
		is, measured := p.Metrics[name]
		switch {
		case stored && !measured:
			lines = append(lines, fmt.Sprintf("%s is no longer measured", name))
		case name == metrics.OverflowEstimate && withinSamplingError(was, is): // not a difference
		case stored && !nearlyEqual(was.Mean, is.Mean):
			lines = append(lines, describeChange(name, was, is))
		}
	}
	return lines
}

// withinSamplingError reports whether two overflow estimates are so close that sampling the
// same decisions at other times could explain the difference.
func withinSamplingError(was, is metrics.Estimate) bool {
	d := unpairedDifference(is, was)
	return math.Abs(d.Mean) <= (d.High-d.Low)*1.5+0.01*is.Mean
}

func describeChange(name metrics.Name, was, is metrics.Estimate) string {
	difference := unpairedDifference(is, was)
	verb, by := "rose", prose.Number(math.Abs(difference.Mean))
	if difference.Mean < 0 {
		verb = "fell"
	}
	if was.Mean != 0 {
		by += ", " + prose.Number(100*math.Abs(difference.Mean/was.Mean)) + "%"
	}
	return fmt.Sprintf("%s %s from %s to %s (by %s): %s", name, verb, report.Interval(was), report.Interval(is), by, significance(difference))
}

// unpairedDifference estimates a - b from two independent intervals, which may be lopsided.
func unpairedDifference(a, b metrics.Estimate) metrics.Estimate {
	mean := a.Mean - b.Mean
	return metrics.Estimate{
		Mean: mean,
		Low:  mean - math.Hypot(a.Mean-a.Low, b.High-b.Mean),
		High: mean + math.Hypot(a.High-a.Mean, b.Mean-b.Low),
	}
}

// maxChanges is how many changes of a scenario are listed.
const maxChanges = 8

// explainDifference says whether the scenario or the simulator has changed.
func (c *Check) explainDifference(current *baseline) (lines []string) {
	changes, err := c.scenario.Document().Differences(c.baseline.Scenario, current.Scenario)
	changes = slices.DeleteFunc(changes, func(change string) bool {
		return strings.HasPrefix(change, "expect.") || strings.HasPrefix(change, "description ") || strings.HasPrefix(change, "name ")
	})
	if err == nil && len(changes) == 0 {
		lines = append(lines, "the scenario is unchanged, so the cause is in netsim or in a policy's code")
	}
	for _, change := range changes[:min(len(changes), maxChanges)] {
		lines = append(lines, "in the scenario, "+change)
	}
	if len(changes) > maxChanges {
		lines = append(lines, fmt.Sprintf("the scenario has %d more changes", len(changes)-maxChanges))
	}
	return append(lines, "if this is intended, store it with --update")
}
