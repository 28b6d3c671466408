package plan

import (
	"fmt"
	"slices"

	"netsim/internal/base/prose"
	"netsim/internal/report"
	"netsim/internal/scenario"
)

// describe completes the answer. c is nil if the plan was not tested.
func (s *search) describe(c *confirmation) {
	a := &s.answer
	a.Schema, a.Version, a.Name, a.Policy = 1, scenario.Version, a.Setup.Name, a.Setup.Policies[0].Label
	a.Survive, a.Unit = string(s.Survive), s.Study.Unit
	a.Cost, a.UniformCost, a.Capacities = s.cost(s.best), s.cost(s.uniform), s.capacities(s.best)
	if a.CostBound == nil && a.Withheld == "" {
		a.Withheld = "the search was interrupted"
	}
	a.Upgrades, a.Notes = []report.Upgrade{}, slices.Clone(a.Setup.Notes)
	for _, t := range s.Targets {
		a.Targets = append(a.Targets, report.Target{Text: t.String(), Figure: t.Figure(), Limit: t.Limit})
	}
	for _, site := range s.bought(s.best) {
		a.Upgrades = append(a.Upgrades, s.upgradeOf(site))
	}
	for _, st := range possible(s.states, a.Capacities) {
		figures := report.StateFigures{Failure: st.name, Before: s.before[st].figures}
		if c != nil {
			figures.After, figures.Confirmed = c.outcomes[st].figures, !slices.Contains(c.missed, st)
		}
		a.States = append(a.States, figures)
	}
	if worst := s.worstBefore(); worst != nil {
		a.OrderFailure = worst.name
	}
	if c != nil {
		a.Confirmed, a.Confidence, a.Seed = len(c.missed) == 0, s.Study.Design.Confidence, c.seed
		a.Warnings = s.warningsOf(c)
	}
	s.remark()
}

// warningsOf returns those of the confirmation's runs in the intact network, and a few that only a failure brings.
func (s *search) warningsOf(c *confirmation) []string {
	const few = 3
	intact := c.outcomes[s.states[0]].warnings
	seen, further := slices.Clone(intact), []string(nil)
	for _, st := range slices.Concat(c.missed, possible(s.states, s.answer.Capacities)) {
		for _, warning := range c.outcomes[st].warnings {
			if !slices.Contains(seen, warning) {
				seen, further = append(seen, warning), append(further, fmt.Sprintf("with %s down: %s", st.name, warning))
			}
		}
	}
	return slices.Concat(intact, first(few, further))
}

func (s *search) remark() {
	a := &s.answer
	if a.CostBound != nil && a.Cost < *a.CostBound {
		a.Confirmed = false
		a.Warnings = append(a.Warnings, "the plan costs less than the proven bound, so its runs mislead; lengthen run.warmup, and plan again with another --seed")
	}
	if len(a.SetAside) > 0 { // which CSV has no place for
		a.Warnings = append(a.Warnings, "the plan does not cover "+prose.Count(len(a.SetAside), "failure")+" that no capacity cures")
	}
	if s.Study.Workload.Recorded != nil {
		a.Warnings = append(a.Warnings, "the plan was fitted to the very calls of the trace and tested on them, so it has no margin for other days")
	}
	if s.Survive == scenario.SurviveNode {
		a.Notes = append(a.Notes, "the calls from and to a failed node are left out of its figures, though topology.down counts them as rejected")
	}
	if len(s.Commands()) > 0 {
		a.Notes = append(a.Notes, "a policy's program runs in its scenario's folder, so copy the upgraded scenario beside this one to run it")
	}
	for i, site := range s.Sites {
		if site.IsCandidate() && s.isDown[i] {
			a.Warnings = append(a.Warnings, fmt.Sprintf("the plan and the bound cannot use %s, since topology.down names it too; name the links there by position", s.siteName(i)))
		}
	}
	var setup float64
	for _, site := range s.bought(s.best) {
		setup += s.Sites[site].SetupCost
	}
	if slices.ContainsFunc(s.Sites, func(site scenario.Site) bool { return site.SetupCost > 0 }) {
		a.Warnings = append(a.Warnings, fmt.Sprintf("the plan, its cost and the bound count modules alone, and not the file's set-up costs; "+
			"those of the links that it upgrades add up to %s", report.Money(setup)))
	}
}

func (s *search) upgradeOf(i int) report.Upgrade {
	site, net, rung := s.Sites[i], s.Study.Network, s.ladders[i].at(s.best[i])
	u := report.Upgrade{
		Name: s.siteName(i), Link: s.position(i), Ends: report.Ends{Source: net.Node(site.Source).Name, Target: net.Node(site.Target).Name},
		New: site.IsCandidate(), Before: site.Capacity, Capacity: s.capacityWith(i, rung.capacity), Cost: rung.cost,
	}
	for size, count := range rung.counts {
		if u.Modules += count; count > 0 {
			u.Sizes = append(u.Sizes, report.Modules{Capacity: site.Modules[size].Capacity, Count: count})
		}
	}
	return u
}

// position returns that of a site's link in the network of the best plan.
func (s *search) position(site int) int {
	earlier := slices.DeleteFunc(s.unbuilt(s.best), func(other int) bool { return other >= site })
	return int(s.Sites[site].ID) - len(earlier)*len(s.Study.Network.BothWays(0))
}
