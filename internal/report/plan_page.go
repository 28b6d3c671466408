package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/base/prose"
	"netsim/internal/report/chart"
	"netsim/metrics"
)

func (p *Plan) page() *page {
	command := "netsim plan scenario.toml"
	for _, t := range p.Targets {
		command += " --target '" + strings.ReplaceAll(t.Text, "'", `'\''`) + "'"
	}
	page := newPage(p.Name, p.Version, command, p.Setup.Scenario)
	page.Setup, page.Answers, page.remarks = p.setting(), p.answers(), remarks{p.Notes, p.Warnings}
	c := newRunCharts(p.Setup)
	page.add(p.mapPart(c), pagePart{section: p.upgrades()}, pagePart{section: p.setAside()}, pagePart{section: p.figures(false)})
	if len(p.Order) > 0 {
		budget := section{Title: "What a smaller budget buys"}
		if p.OrderFailure != "" {
			budget.Lead = []string{"Only the failure that was worst before is shown. Others may miss the target until the whole plan is bought."}
		}
		page.add(pagePart{section: budget, Figures: p.budgetFigures(c)}, pagePart{section: p.order()})
	}
	if len(p.States) > 2 {
		all := p.figures(true)
		all.Title = "Every failure"
		page.add(pagePart{section: all})
	}
	return page
}

func (p *Plan) mapPart(c runCharts) pagePart {
	network, ok := c.network()
	if !ok || len(p.Upgrades) == 0 || len(network.Links) < 2 || len(network.Links) > maxMappedLinks {
		return pagePart{}
	}
	m, position := chart.UpgradeMap{Network: network}, nodePositions(p.Setup.Network)
	for _, u := range p.Upgrades {
		m.Upgrades = append(m.Upgrades, chart.Upgrade{
			Link: chart.Link{From: position[u.Source], To: position[u.Target]}, New: u.New, Added: u.Capacity - u.Before, Modules: u.Modules,
			Tip: Sanitize(fmt.Sprintf("%s\n%s, from %s to %s\ncost %s", u.Name, prose.Count(u.Modules, "module"), p.amount(u.Before), p.amount(u.Capacity), Money(u.Cost))),
		})
	}
	placement := placeNodes(p.Setup.Network, network)
	f := c.figure("upgrades", "Modules to buy for each link", m, wideMapFormat(network))
	f.Note = "A link is as wide as the capacity that it gains. " + placement
	return pagePart{section: section{Title: "Where to upgrade"}, Figures: []figure{f}}
}

// budgetFigures draws each target's figure against what has been spent.
func (p *Plan) budgetFigures(c runCharts) (figures []figure) {
	start := Purchase{Name: "nothing", Intact: p.States[0].Before}
	if at := slices.IndexFunc(p.States, func(st StateFigures) bool { return st.Failure == p.OrderFailure }); at > 0 {
		start.Failed = p.States[at].Before
	}
	sample := func(e metrics.Estimate) *chart.Sample { return &chart.Sample{Estimate: e, Tip: Interval(e)} }
	for t, target := range p.Targets {
		curves := chart.Curves{XTitle: "Cost so far", YAxis: chart.Axis{Title: Sanitize(target.Figure)}}
		intact, failed := chart.Series{Label: "intact"}, chart.Series{Label: Sanitize(stateName(p.OrderFailure)), Style: 1}
		limit := chart.Series{Label: "target", Role: chart.Target}
		for _, step := range append([]Purchase{start}, p.Order...) {
			curves.X, curves.XTips = append(curves.X, step.Spent), append(curves.XTips, Sanitize(Money(step.Spent)+" spent, last on "+step.Name))
			intact.Samples, limit.Samples = append(intact.Samples, sample(step.Intact[t])), append(limit.Samples, sample(metrics.Exact(target.Limit)))
			if step.Failed != nil {
				failed.Samples = append(failed.Samples, sample(step.Failed[t]))
			}
		}
		if curves.Series = []chart.Series{intact, limit}; failed.Samples != nil {
			curves.Series = []chart.Series{intact, failed, limit}
		}
		format := halfWidth
		if len(p.Targets) == 1 {
			format = wide
		}
		figures = append(figures, c.figure("budget-"+strconv.Itoa(t+1), target.Text, curves, format))
	}
	return figures
}
