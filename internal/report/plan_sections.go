package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/base/decimal"
	"netsim/internal/base/prose"
	"netsim/metrics"
)

// Money writes a cost with all the digits that a budget needs.
func Money(cost float64) string {
	digits := 8
	if cost >= 1e6 {
		digits = min(exponent(cost)+3, 12) // down to hundredths, as far as a plan's sums have them
	}
	return decimal.Plain{From: 1e-4, Below: 1e15}.Format(decimal.Round(cost, digits))
}

// amount writes a capacity without rounding away a module.
func (p *Plan) amount(capacity float64) string {
	unit := unitFor(2.5*capacity, p.Unit) // an axis changes its unit at 2.5 of the next
	return strings.TrimSpace(Money(capacity/unit.size) + " " + unit.name)
}

func (p *Plan) setting() string {
	var targets []string
	for _, t := range p.Targets {
		targets = append(targets, t.Text)
	}
	text := fmt.Sprintf("%s under %s, to meet %s", p.Setup.Network.Name, p.Policy, strings.Join(targets, " and "))
	if p.Survive != "none" {
		text += ", also when any one " + p.Survive + " fails"
	}
	return text + "."
}

func (p *Plan) answers() []string {
	answers := []string{p.costSentences(), p.confirmation()}
	if len(p.SetAside) > 0 {
		answers = append(answers, fmt.Sprintf("The plan does not cover %s that no capacity cures.", prose.Count(len(p.SetAside), "failure")))
	}
	return answers
}

func (p *Plan) costSentences() string {
	if len(p.Upgrades) == 0 {
		const text = "The network needs no upgrade, so the cost is 0."
		switch percent := strconv.FormatFloat(100*(p.Growth-1), 'f', 0, 64); p.Growth {
		case 0:
			return text
		case 1:
			return text + " It has under 1% of growth left."
		case MostGrowth:
			return text + " Its traffic can grow by at least " + percent + "%."
		default:
			return text + " Its traffic can grow by about " + percent + "%."
		}
	}
	modules := 0
	for _, u := range p.Upgrades {
		modules += u.Modules
	}
	text := fmt.Sprintf("Buy %s for %s, at a cost of %s.", prose.Count(modules, "module"), prose.Count(len(p.Upgrades), "link"), Money(p.Cost))
	switch {
	case p.CostBound != nil && *p.CostBound == p.Cost:
		text += " No plan costs less."
	case p.CostBound != nil && *p.CostBound > 0:
		bound := Money(*p.CostBound)
		if decimal.Round(*p.CostBound, 6) != *p.CostBound {
			bound = roundOutward(*p.CostBound, -1)
		}
		text += " No plan costs less than " + bound + "."
	case p.CostBound != nil:
		text += " The lower bound is only 0."
	case p.Withheld != "":
		text += " There is no lower bound, since " + p.Withheld + "."
	}
	return text + " The same upgrade on every link would cost " + Money(p.UniformCost) + "."
}

func (p *Plan) confirmation() string {
	var missed []string
	for _, st := range p.States {
		if !st.Confirmed {
			missed = append(missed, stateName(st.Failure))
		}
	}
	switch level := strconv.FormatFloat(decimal.Round(100*p.Confidence, 8), 'f', -1, 64); {
	case p.Confirmed && len(p.States) > 1:
		return fmt.Sprintf("Confirmed on fresh seeds, with %s%% confidence for the intact network and %s together.", level, prose.Count(len(p.States)-1, "failure"))
	case p.Confirmed:
		return "Confirmed on fresh seeds, with " + level + "% confidence."
	case p.Seed == 0:
		return "NOT CONFIRMED: the search was interrupted, and this is the best plan so far."
	case len(missed) == 0:
		return "NOT CONFIRMED: the figures contradict the bound."
	}
	return "NOT CONFIRMED: fresh seeds do not show that the targets are met: " + strings.Join(missed, "; ") + "."
}

func stateName(failure string) string {
	if failure == "" {
		return "intact"
	}
	return failure + " down"
}

// sizes writes "2 × 10 + 1 × 40".
func (u Upgrade) sizes(amount func(float64) string) string {
	var parts []string
	for _, m := range u.Sizes {
		parts = append(parts, fmt.Sprintf("%d × %s", m.Count, amount(m.Capacity)))
	}
	return strings.Join(parts, " + ")
}

func (p *Plan) upgrades() section {
	grid := &Grid{Header: []string{"link", "modules", "capacity now", "planned", "cost"}}
	for _, u := range p.Upgrades {
		grid.add(u.Name, u.sizes(p.amount), p.amount(u.Before), p.amount(u.Capacity), Money(u.Cost))
	}
	return section{Title: "Upgrades", Grid: grid}
}

// figures has each target before and after: in all states, or in the intact network and under the worst failures.
func (p *Plan) figures(all bool) section {
	grid := &Grid{Header: []string{"target", "network", "before", "after"}, keys: 1}
	for t, target := range p.Targets {
		states := p.States
		if failures := states[1:]; !all && len(failures) > 0 {
			states = []StateFigures{states[0], worstState(failures, target, t, func(st StateFigures) []metrics.Estimate { return st.Before })}
			if failures[0].After != nil {
				states = append(states, worstState(failures, target, t, func(st StateFigures) []metrics.Estimate { return st.After }))
			}
			states = slices.CompactFunc(states, func(a, b StateFigures) bool { return a.Failure == b.Failure })
		}
		for _, st := range states {
			grid.add(target.Text, stateName(st.Failure), Interval(st.Before[t]))
			if last := len(grid.Rows) - 1; st.After != nil {
				grid.Rows[last] = append(grid.Rows[last], Interval(st.After[t]))
			}
		}
	}
	grid.dropEmptyColumns()
	s := section{Title: "Before and after", Grid: grid}
	if !all && len(p.States) > 2 {
		s.Notes = []string{"The failures are the worst before and the worst after."}
	}
	if p.Seed != 0 {
		s.Notes = append(s.Notes, "The intervals after are those of the confirmation, widened for the number of its tests.")
	}
	return s
}

func worstState(states []StateFigures, target Target, t int, figures func(StateFigures) []metrics.Estimate) StateFigures {
	byFigure := func(a, b StateFigures) int { return cmp.Compare(figures(a)[t].Mean, figures(b)[t].Mean) }
	if strings.HasSuffix(target.Figure, string(metrics.ProfitRate)) {
		return slices.MinFunc(states, byFigure)
	}
	return slices.MaxFunc(states, byFigure)
}

func (p *Plan) setAside() section {
	s := section{Title: "Failures that no capacity cures"}
	for _, failure := range p.SetAside {
		e := entry{Subject: failure.Failure, Text: failure.Reason + "."}
		var links []string
		for _, ends := range failure.Candidates {
			links = append(links, fmt.Sprintf("{source = %q, target = %q}", ends.Source, ends.Target))
		}
		if len(links) > 0 {
			e.Details = []detail{{Text: "To cure it, add to plan.candidates: " + strings.Join(links, ", ")}}
		}
		s.Entries = append(s.Entries, e)
	}
	return s
}

func (p *Plan) order() section {
	grid := &Grid{Header: []string{"link", "modules", "spent so far"}}
	for _, t := range p.Targets {
		if grid.Header = append(grid.Header, t.Figure); p.OrderFailure != "" {
			grid.Header = append(grid.Header, "with "+stateName(p.OrderFailure))
		}
	}
	for _, step := range p.Order {
		row := []string{step.Name, strconv.Itoa(step.Modules), Money(step.Spent)}
		for t := range p.Targets {
			if row = append(row, Interval(step.Intact[t])); step.Failed != nil {
				row = append(row, Interval(step.Failed[t]))
			}
		}
		grid.add(row...)
	}
	if len(p.Order) == 0 {
		return section{}
	}
	s := section{Title: "The order in which to buy", Grid: grid, Notes: []string{"These figures are from the search's short runs, and are not confirmed."}}
	s.Lead = []string{"On a smaller budget, buy from the top. Each step is the part of the plan that seemed to do most for its cost."}
	if p.OrderFailure != "" {
		s.Notes = append(s.Notes, "The failure is the one that was worst before; along the way another may be worse.")
	}
	return s
}
