// Package check judges a scenario's result for continuous integration: against
// its [[expect]] tables, its policies' guarantees and a stored baseline.
package check

import (
	"context"
	"fmt"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/fault"
	"netsim/internal/base/prose"
	"netsim/internal/compare"
	"netsim/internal/scenario"
	"netsim/metrics"
)

// Finding is the verdict of one test.
type Finding struct {
	Name   string `json:"name"`
	Passed bool   `json:"passed"`
	// Details give the figures, a line each.
	Details []string `json:"details,omitempty"`
}

// Verdict holds the findings on one scenario.
type Verdict struct {
	Scenario string    `json:"scenario"`
	Findings []Finding `json:"findings"`
}

// Failures counts the findings that did not pass.
func (v Verdict) Failures() (count int) {
	for _, finding := range v.Findings {
		if !finding.Passed {
			count++
		}
	}
	return count
}

// Options say where baselines are and what to do with them.
type Options struct {
	// Dir holds a baseline for each scenario, named after the scenario's file.
	Dir string
	// Required makes a missing baseline a failure.
	Required bool
	// Update stores the result as the baseline instead of comparing it.
	Update bool
}

// Check is a validated scenario with the expectations and the baseline that its result is tested against.
type Check struct {
	scenario     *scenario.Scenario
	job          *scenario.Job
	options      Options
	expectations []expectation
	baseline     *baseline // nil if there is none
}

// New validates a scenario, its expectations and its baseline.
func New(ctx context.Context, opened *scenario.Scenario, options Options) (*Check, error) {
	job, err := opened.Load(ctx)
	if err != nil {
		return nil, err
	}
	expectations, err := readExpectations(opened)
	if err != nil {
		return nil, err
	}
	if err := Validate(opened); err != nil {
		return nil, err
	}
	c := &Check{scenario: opened, job: job, options: options, expectations: expectations}
	if !options.Update {
		c.baseline, err = readBaseline(c.BaselinePath())
	}
	return c, err
}

// Job returns the scenario as it will run.
func (c *Check) Job() *scenario.Job { return c.job }

// Run runs the scenario and judges it. A run that fails is a finding, and has
// no result; an error means bad input, an interruption or an unwritten baseline.
func (c *Check) Run(ctx context.Context, options metrics.RunOptions) (Verdict, *result.Result, error) {
	verdict := Verdict{Scenario: c.scenario.Stem(), Findings: []Finding{}}
	outcome, failure := c.job.Run(ctx, options)
	if fault.IsBadInput(failure) {
		return verdict, nil, failure
	}
	if failure != nil {
		verdict.Findings = []Finding{{Name: "the scenario runs", Details: []string{failure.Error()}}}
		return verdict, nil, ctx.Err()
	}
	known := slices.Clone(c.scenario.Dropped())
	for _, policy := range outcome.Policies {
		known = append(known, policy.Label)
	}
	for _, e := range c.expectations {
		if err := e.readPolicies(known); err != nil {
			return verdict, nil, err
		}
		findings, err := e.judge(outcome)
		if err != nil {
			return verdict, nil, err
		}
		verdict.Findings = append(verdict.Findings, findings...)
	}
	fromBaseline, err := c.useBaseline(outcome)
	verdict.Findings = slices.Concat(verdict.Findings, judgeGuarantees(outcome), c.judgeSelfCheck(outcome), fromBaseline)
	if len(verdict.Findings) == 0 {
		remedy := "add an [[expect]] table, or store a baseline with --update"
		if len(c.expectations) > 0 {
			remedy = "every [[expect]] table needs a policy that --policy leaves out"
		}
		verdict.Findings = []Finding{{Name: "the scenario runs", Passed: true, Details: []string{"nothing else is tested: " + remedy}}}
	}
	return verdict, outcome, err
}

func (c *Check) useBaseline(outcome *result.Result) ([]Finding, error) {
	path, current := c.BaselinePath(), newBaseline(outcome)
	switch {
	case c.options.Update:
		return []Finding{{Name: "stored the baseline " + path, Passed: true}}, current.write(path)
	case c.baseline != nil:
		return c.compareWithBaseline(current), nil
	case c.options.Required:
		return []Finding{{Name: "there is a baseline", Details: []string{path + " does not exist; make it with --update"}}}, nil
	}
	return nil, nil
}

// judgeGuarantees returns a finding for each guarantee that applies and is not vacuous.
func judgeGuarantees(outcome *result.Result) (findings []Finding) {
	for _, policy := range outcome.Policies {
		for _, g := range policy.Guarantees {
			if g.Status == metrics.NotApplicable || g.Status == metrics.Vacuous {
				continue
			}
			findings = append(findings, Finding{
				Name:   fmt.Sprintf("%s: the guarantee on %s (%s)", policy.Label, g.Metric, g.Theorem),
				Passed: g.Status != metrics.Violated,
				Details: []string{
					fmt.Sprintf("%s: observed %s, bound %s", g.Status, prose.Number(g.Observed), prose.Number(g.Bound)),
				},
			})
		}
	}
	return findings
}

// judgeSelfCheck fails each figure that contradicts an exact model or a proven bound. If the baseline
// has the same decisions, the figure was accepted when that was stored, so it passes with a warning.
func (c *Check) judgeSelfCheck(outcome *result.Result) (findings []Finding) {
	for _, contradiction := range compare.SelfCheck(outcome) {
		finding := Finding{
			Name:    fmt.Sprintf("%s: the self-check of %s", contradiction.Policy, contradiction.Metric),
			Passed:  c.options.Update || c.baseline.hasDecisionsOf(findPolicy(outcome, contradiction.Policy)),
			Details: []string{"warning: " + contradiction.Warning()},
		}
		if finding.Passed {
			finding.Details = append(finding.Details, "it passes only because the baseline has the same decisions")
		}
		findings = append(findings, finding)
	}
	return findings
}
