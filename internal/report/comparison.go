package report

import (
	"fmt"
	"slices"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/compare"
	"netsim/metrics"
)

// comparison is the main table: a row for each policy, then the bounds and the optimum.
func comparison(r *result.Result) section {
	columns := runColumns(r)
	grid := &Grid{Header: header([]string{"policy"}, columns)}
	notes := definitions(columns...)
	if isMeasured(r) {
		notes = append(notes, addPolicies(grid, r, columns)...)
	} else {
		grid.Header[0] = "limit"
		notes = append(notes, addBounds(grid, r, columns)...)
	}
	notes = slices.Concat(notes, addOptima(grid, r, columns), estimatorNotes(r))
	for i, metric := range columns {
		if titleIn(r, metric) != title(metric) {
			grid.Header[1+i] = titleIn(r, metric)
		}
	}
	addMissedHosts(grid, r)
	if judged, _ := overflowMetrics(r); r.Items != nil && r.Items.OverflowTarget > 0 && slices.Contains(columns, judged) {
		row := make([]string, 1+len(columns))
		row[0], row[1+slices.Index(columns, judged)] = "target", prose.Number(r.Items.OverflowTarget)
		grid.foot = append(grid.foot, row)
	}
	return explainMarks(section{Grid: grid, Notes: notes})
}

// addBounds adds a row for each distinct set of bounds, when nothing was simulated, and one for the cut bound if none has it.
func addBounds(grid *Grid, r *result.Result, columns []metrics.Name) (notes []string) {
	groups := groupPolicies(labelsOf(r.Policies), func(i int) []string { return boundCells(&r.Policies[i], columns) })
	for _, group := range groups {
		grid.add(append([]string{"proven bound" + group.scope}, group.cells...)...)
	}
	at := slices.Index(columns, metrics.RejectionRatio)
	if !hasCutBound(r) || at < 0 {
		return nil
	}
	cut := formatBound(metrics.RejectionRatio, *r.Optimum.ErlangCutBound)
	if !slices.ContainsFunc(groups, func(group policyGroup) bool { return group.cells[at] == cut }) {
		grid.add(slices.Concat([]string{"Erlang cut bound"}, make([]string, at), []string{cut})...)
	}
	return []string{"No policy that keeps within capacity and ignores durations rejects less than the Erlang cut bound, " +
		roundBound(metrics.RejectionRatio, *r.Optimum.ErlangCutBound) + "."}
}

func labelsOf(policies []result.Policy) (labels []string) {
	for _, p := range policies {
		labels = append(labels, p.Label)
	}
	return labels
}

// policyGroup is some policies that have the same cells, such as their bounds.
type policyGroup struct {
	cells []string
	scope string // " for a, b", or empty if it holds all policies
}

// groupPolicies groups policies by their cells, and leaves out those whose cells are all empty.
func groupPolicies(labels []string, cellsOf func(policy int) []string) (groups []policyGroup) {
	var members [][]string
	for i, label := range labels {
		cells := cellsOf(i)
		if strings.Join(cells, "") == "" {
			continue
		}
		at := slices.IndexFunc(groups, func(group policyGroup) bool { return slices.Equal(group.cells, cells) })
		if at < 0 {
			at, groups, members = len(groups), append(groups, policyGroup{cells: cells}), append(members, nil)
		}
		members[at] = append(members[at], label)
	}
	for i, group := range members {
		if len(group) < len(labels) {
			groups[i].scope = " for " + strings.Join(group, ", ")
		}
	}
	return groups
}

// addPolicies adds a row for each policy, and one for each distinct set of bounds. Unless
// one set applies to all policies, letters match the sets to the policies.
func addPolicies(grid *Grid, r *result.Result, columns []metrics.Name) (notes []string) {
	var sets [][]string
	setOf := make([]int, len(r.Policies)) // -1 for no bounds
	for i := range r.Policies {
		bounds := boundCells(&r.Policies[i], columns)
		setOf[i] = slices.IndexFunc(sets, func(set []string) bool { return slices.Equal(set, bounds) })
		if setOf[i] < 0 && bounds != nil {
			setOf[i] = len(sets)
			sets = append(sets, bounds)
		}
	}
	lettered := len(sets) > 1 || len(sets) == 1 && slices.Contains(setOf, -1)
	mark := func(set int) string { // (a) to (z), then (aa), (bb) and so on
		if !lettered || set < 0 {
			return ""
		}
		return " (" + strings.Repeat(string(rune('a'+set%26)), 1+set/26) + ")"
	}
	ranked, contradictions := rankings(r), compare.SelfCheck(r)
	for i := range r.Policies {
		p := &r.Policies[i]
		grid.add(append([]string{p.Label + mark(setOf[i])}, markedCells(contradictions, p.Label, "", p.Metrics, columns)...)...)
		highlightPolicy(grid, r, p, columns, ranked)
	}
	for set, bounds := range sets {
		grid.foot = append(grid.foot, append([]string{"proven bound" + mark(set)}, bounds...))
	}
	if hasMetric(r, competitiveRatio) {
		notes = append(notes, "The adversary sends each policy different requests.")
	}
	if lettered {
		notes = append(notes, "A bound applies to the policies with its letter.")
	}
	return notes
}

// highlightPolicy highlights, in the last row, the metrics in which p leads and an overflow above its target.
func highlightPolicy(grid *Grid, r *result.Result, p *result.Policy, columns []metrics.Name, ranked []ranking) {
	highlight := func(metric metrics.Name, t tone) {
		if column := slices.Index(columns, metric); column >= 0 {
			grid.highlight(len(grid.Rows)-1, 1+column, t)
		}
	}
	for _, rank := range ranked {
		if leaders, _ := rank.Leaders(); len(rank.Policies) > 1 && slices.Contains(leaders, p) {
			highlight(rank.Metric, strong)
		}
	}
	target := compare.OverflowTarget(r, p)
	if metric, overflow := compare.JudgedOverflow(p); target > 0 && overflow.Low > target && compare.Overflows(r, p) {
		if metric == metrics.WorstOverflow && !slices.Contains(columns, metric) {
			metric = metrics.Overflow
		}
		highlight(metric, bad)
	}
}

// boundCells returns p's bound on each column's metric, or nil if there is none to show.
func boundCells(p *result.Policy, columns []metrics.Name) []string {
	row := make([]string, len(columns))
	for i, metric := range columns {
		if bound := p.Bounds[metric]; bound > 0 {
			row[i] = formatBound(metric, bound)
		} else if most, ok := promisedOverflow(p); ok && isLinkOverflow(metric) {
			row[i] = "≤ " + roundOutward(most, 1)
		}
	}
	if strings.Join(row, "") == "" {
		return nil
	}
	return row
}

func isLinkOverflow(metric metrics.Name) bool {
	return metric == metrics.Overflow || metric == metrics.OverflowEstimate
}

// promisedOverflow returns the most overflow that p's admission rule allows, if its theorem applies and the run does not refute it.
func promisedOverflow(p *result.Policy) (most float64, ok bool) {
	for _, g := range p.Guarantees {
		if isLinkOverflow(g.Metric) && (g.Status == metrics.Holds || g.Status == metrics.Inconclusive) {
			return g.Bound, true
		}
	}
	return 0, false
}

// addOptima gives each routing optimum a row of its own, named by what it
// assumes: no policy can have both the least congestion and the least loss.
func addOptima(grid *Grid, r *result.Result, columns []metrics.Name) (notes []string) {
	brackets, before := optima(r), len(grid.foot)
	addRow := func(name string, metric metrics.Name, text string) {
		row := make([]string, 1+len(columns))
		row[0], row[1+slices.Index(columns, metric)] = name, text
		grid.foot = append(grid.foot, row)
	}
	standsIn := slices.Contains(columns, metrics.RejectionRatio) && !slices.Contains(columns, metrics.LostProfitRatio)
	if b, ok := brackets[metrics.LostProfitRatio]; ok && standsIn && lostProfitRepeats(r) {
		addRow(optimumTitle(r, metrics.LostProfitRatio), metrics.RejectionRatio, formatBracket(b))
	}
	for _, metric := range columns {
		if b, ok := brackets[metric]; ok {
			addRow(optimumTitle(r, metric), metric, formatBracket(b))
		}
	}
	switch {
	case r.Problem != result.Routing || len(grid.foot) == before:
		return nil
	case r.Optimum.Hindsight && r.Run != nil && r.Run.Warmup > 0:
		return []string{"An optimum knows the measured requests in advance, counts each at its mean rate, and carries no call of the warm-up."}
	case r.Optimum.Hindsight:
		return []string{"An optimum knows all requests in advance, and counts each at its mean rate."}
	}
	return []string{"An optimum is the best routing of steady flows, free of chance."}
}

func optimumTitle(r *result.Result, metric metrics.Name) string {
	name := optimumScope(r) + "optimum"
	switch {
	case metric == metrics.LostProfitRatio:
		return name + " within capacity"
	case metric == metrics.Congestion || metric == metrics.PeakCongestion:
		return name + " carrying all calls"
	case r.Items != nil && r.Items.Trace != nil:
		return name + " for Gaussian usage"
	}
	return name
}

// differences is the table of paired differences from the first policy.
func differences(r *result.Result) section {
	if len(r.Policies) < 2 {
		return section{}
	}
	others := r.Policies[1:]
	columns := slices.DeleteFunc(runColumns(r), func(metric metrics.Name) bool {
		return !slices.ContainsFunc(others, func(p result.Policy) bool {
			d := p.VersusFirst[metric]
			return d.Mean != 0 && d.Low < d.High && metric != metrics.BoundRatio && metric != metrics.WorstPairRejectionRatio
		})
	})
	if len(columns) == 0 || r.Run == nil {
		return section{}
	}
	grid := &Grid{Header: header([]string{"policy"}, columns)}
	for _, p := range others {
		row := append([]string{p.Label}, estimateCells(p.VersusFirst, columns)...)
		for i, metric := range columns {
			row[1+i] = signed(row[1+i], p.VersusFirst[metric])
			if !compare.Significant(p.VersusFirst[metric]) {
				grid.highlight(len(grid.Rows), 1+i, faint)
			}
		}
		grid.add(row...)
	}
	return section{
		Title: "Difference from " + r.Policies[0].Label + ", on the same requests",
		Grid:  grid,
		Notes: []string{fmt.Sprintf("* More than noise: the %s interval leaves out zero.", confidence(r.Run))},
	}
}

// signed adds a plus sign to a positive difference, and a star to a significant one.
func signed(text string, difference metrics.Estimate) string {
	if difference.Mean > 0 {
		text = "+" + text
	}
	if compare.Significant(difference) {
		text += " *"
	}
	return text
}

func confidence(run *result.Run) string { return prose.Significant(100*run.Confidence, 6) + "%" }
