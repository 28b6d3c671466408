package packing

import (
	"fmt"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/distinct"
	"netsim/internal/base/prose"
	"netsim/internal/input/text"
	"netsim/policies/packing/internal/normal"
	"netsim/policies/packing/internal/usage"
	"netsim/reading"
)

// describe starts a result. Oversized introduces the names of the oversized items in a warning.
func (x *instance) describe(kind result.Problem, oversized string) *result.Result {
	r := &result.Result{
		Schema: result.Schema, Problem: kind, Policies: []result.Policy{},
		Items: &result.Items{
			Model: string(x.model), Count: x.count(), Names: x.names, Capacity: x.capacity,
			OverflowTarget: x.target, Oversized: x.namesOf(x.oversized), LargestGroup: x.problem.groups.Largest(),
		},
	}
	for _, resource := range x.resources {
		remark(r, resource.account)
	}
	for _, m := range []*Membership{x.problem.Placement, x.problem.Groups} {
		if m != nil {
			remark(r, m.account)
		}
	}
	r.Warnings = append(r.Warnings, x.problem.warnings...)
	if len(x.oversized) > 0 {
		r.Warnings = append(r.Warnings, oversized+": "+text.QuoteList(r.Items.Oversized))
	}
	if x.model == traceModel {
		x.describeTraces(r)
	}
	return r
}

// remark adds the notes and warnings of a file, which several resources may share.
func remark(r *result.Result, account reading.Account) {
	r.Notes, r.Warnings = distinct.Of(r.Notes, account.Notes), distinct.Of(r.Warnings, account.Warnings)
}

// about begins a message with the resource's name, if it has one.
func about(resource, message string) string {
	if resource == "" {
		return message
	}
	return text.OneLine(resource) + ": " + message
}

func (x *instance) describeTraces(r *result.Result) {
	total, fit := &result.Trace{Samples: x.traces.Counts.Samples, HoldoutSamples: x.holdout}, x.fitSamples()
	for _, resource := range x.resources {
		c := resource.traces.Counts
		total.Gaps, total.Repeats, total.Idle = total.Gaps+c.Gaps, total.Repeats+c.Repeats, total.Idle+c.Idle
		total.LateStarts, total.EarlyEnds = total.LateStarts+c.LateStarts, total.EarlyEnds+c.EarlyEnds
		x.remarkOnTraces(r, resource)
	}
	starts := x.windowStarts()
	r.Items.Trace, r.Items.Windows = total, &result.Windows{Samples: starts, Times: pick(x.traces.Times, starts), Dated: x.traces.Clock == usage.Dates}
	r.Notes = append(r.Notes, "the optimum is that of independent normal machines with the traces' means and variances; "+
		"a packer with another model may do better")
	if lowest := slices.Min(x.limits()); float64(fit)*lowest < 1 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d samples are too few to show an overflow of %s of the time; use a longer trace",
			fit, prose.Number(lowest)))
	}
	if hours, dated := x.traces.Hours(fit); dated && hours < 23 { // a day may be short of a sample, or of an hour in spring
		r.Warnings = append(r.Warnings, fmt.Sprintf("the fitted time is only %s h, so it may lack the busiest hours of the day; fit on whole days or weeks",
			prose.Significant(hours, 3)))
	}
}

func (x *instance) remarkOnTraces(r *result.Result, resource *resource) {
	for _, note := range resource.traces.Notes {
		r.Notes = append(r.Notes, about(resource.name, note))
	}
	var unseen, wide []int
	for _, i := range x.positions {
		if resource.traces.Starts[i] >= x.fitSamples() {
			unseen = append(unseen, i)
		}
		if resource.all.moments[i].Load(resource.z) > normal.Full {
			wide = append(wide, i)
		}
	}
	if unseen != nil {
		r.Warnings = append(r.Warnings, about(resource.name, "machines without a sample in the fitting period, which were packed as idle: "+text.QuoteList(x.namesOf(unseen))))
	}
	if wide != nil {
		r.Notes = append(r.Notes, about(resource.name, "machines that fit a host, but not by the normal model, "+
			"so that each counts as one host of the optimum: "+text.QuoteList(x.namesOf(wide))))
	}
}
