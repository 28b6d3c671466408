package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/compare"
	"netsim/metrics"
)

// contest is a ranking as the report speaks of it.
type contest struct {
	compare.Ranking
	// scope begins a sentence about the ranking if it leaves out some policies.
	scope string
}

var scopes = map[compare.Group]string{
	compare.Sound:       "Of those that keep overflow in check, ",
	compare.Overflowing: "Of those that overflow more, ",
	compare.CarryingAll: "Of those that carry every call, whatever the capacity, ",
}

// contests returns a result's rankings, the main one first.
func contests(r *result.Result) (all []contest) {
	if has(r, forcedRatio) {
		return adversaryContests(r)
	}
	rankings := compare.Rankings(r)
	for _, ranking := range rankings {
		c := contest{ranking, scopes[ranking.Group]}
		switch {
		case len(rankings) == 1:
			c.scope = ""
		case ranking.Group == compare.Sound && rankings[1].Group == compare.CarryingAll:
			c.scope = "Of those that respect capacity, "
		}
		all = append(all, c)
	}
	return all
}

func superlative(metric metrics.Name) string {
	switch {
	case metric == metrics.Bins:
		return "the fewest bins"
	case metric.HigherIsBetter():
		return "the highest " + title(metric)
	}
	return "the lowest " + title(metric)
}

// answer says who did best, by how much, and how far from the bound.
func (c contest) answer() string {
	leaders, next := c.Leaders()
	best := leaders[0]
	figure := Interval(best.Metrics[c.Metric])
	var text string
	switch {
	case len(c.Policies) == 1 && c.Metric == metrics.Bins:
		text = best.Label + " uses " + prose.Count(int(best.Metrics[c.Metric].Mean), "bin")
	case len(c.Policies) == 1:
		text = fmt.Sprintf("%s has a %s of %s", best.Label, title(c.Metric), figure)
	case len(leaders) == 1:
		text = fmt.Sprintf("%s%s has %s: %s", c.scope, best.Label, superlative(c.Metric), figure)
	default:
		var labels []string
		for _, p := range leaders {
			labels = append(labels, p.Label)
		}
		text = fmt.Sprintf("%s%s share %s: %s", c.scope, listOf(labels), superlative(c.Metric), figure)
	}
	if next != nil {
		text += ", " + c.margin(best, next)
	}
	if compare.Contradicted(compare.SelfCheck(c.Result), best.Label, "", c.Metric) {
		return text + ". That figure fails the self-check."
	}
	if caveat := c.caveat(best); caveat != "" {
		return text + "." + caveat // the bounds assume no such overflow, so the distance from them is left out
	}
	return text + "." + c.distance(best)
}

// listOf writes "a, b and c", or "a, b, c and 2 others".
func listOf(names []string) string {
	const most = 4
	if len(names) == 1 {
		return names[0]
	}
	if len(names) > most {
		names = append(slices.Clone(names[:most-1]), prose.Count(len(names)-most+1, "other"))
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}

func (c contest) margin(best, next *result.Policy) string {
	a, b := best.Metrics[c.Metric].Mean, next.Metrics[c.Metric].Mean
	switch {
	case !c.ClearlyDiffer(best, next):
		return "but is not clearly ahead of " + next.Label
	case b == 0 || a < b/20:
		return fmt.Sprintf("against %s for %s", prose.Number(b), next.Label)
	case a > b:
		return fmt.Sprintf("which is %s%% above %s", prose.Significant(100*(a/b-1), 2), next.Label)
	}
	return fmt.Sprintf("which is %s%% below %s", prose.Significant(100*(1-a/b), 2), next.Label)
}

func (c contest) distance(p *result.Policy) string {
	bound, mean := p.Bounds[c.Metric], p.Metrics[c.Metric].Mean
	shown := roundBound(c.Metric, bound)
	switch {
	case bound <= 0:
		return c.optimum()
	case mean == bound:
		return " It meets the proven bound, so it is optimal."
	case math.Abs(mean-bound) <= 1e-4*bound:
		return " It is within 0.01% of the proven bound."
	case p.Metrics[c.Metric].Low <= bound && bound <= p.Metrics[c.Metric].High:
		return fmt.Sprintf(" It is within noise of the proven bound, %s.", shown)
	case c.Metric.HigherIsBetter():
		return fmt.Sprintf(" It is %s of the proven bound, %s.", prose.Percent(mean/bound), shown)
	case mean < bound || mean > 100*bound: // a ratio would reflect only noise or a weak bound
		return fmt.Sprintf(" The proven bound is %s.", shown)
	}
	return fmt.Sprintf(" It is %s times the proven bound, %s.", factor(mean/bound), shown)
}

// factor writes a ratio above 1 with enough decimals to tell it from 1.
func factor(ratio float64) string {
	if ratio < 1.01 {
		return prose.Significant(ratio, 5)
	}
	return strings.TrimSuffix(fmt.Sprintf("%.2f", ratio), ".00")
}

// optimum is the yardstick of a policy that no bound binds.
func (c contest) optimum() string {
	brackets := optima(c.Result)
	if len(brackets) == 0 || optimumScope(c.Result) != "" {
		return ""
	}
	if b, ok := brackets[metrics.LostProfitRatio]; ok && isLoss(c.Metric) {
		return " The optimum within capacity has a lost profit of " + bracket(b) + "."
	}
	if b, ok := brackets[c.Metric]; ok {
		value := bracket(b)
		if lower, upper, wide := strings.Cut(value, " to "); wide {
			value = "between " + lower + " and " + upper
		}
		return " The " + optimumTitle(c.Result, c.Metric) + " is " + value + "."
	}
	return ""
}

func (c contest) caveat(p *result.Policy) string {
	metric, overflow := compare.JudgedOverflow(p)
	if !compare.Overflows(c.Result, p) || compare.GroupOf(c.Result, p) == compare.CarryingAll && !hasTarget(*p) {
		return ""
	}
	text := fmt.Sprintf(" Its %s is %s", title(metric), prose.Significant(overflow.Mean, 3))
	if target := compare.OverflowTarget(c.Result, p); target > 0 {
		text += ", above the target of " + prose.Number(target)
	}
	return text + "."
}

func answers(r *result.Result) (texts []string) {
	for _, c := range contests(r) {
		texts = append(texts, c.answer())
	}
	return texts
}
