package report

import (
	"maps"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/compare"
	"netsim/metrics"
)

// forcedRatio is how many times better than a policy an adversary's own solution is.
const forcedRatio metrics.Name = "competitive_ratio"

// columnOrder lists all that a table can show.
func columnOrder() []metrics.Name { return slices.Insert(metrics.Names(), 0, forcedRatio) }

// withForcedRatios returns r, or a copy in which the ratios that an adversary
// forced are metrics with their bounds. An adversary sends each policy other
// requests, so nothing else can rank them.
func withForcedRatios(r *result.Result) *result.Result {
	view := r
	for i, p := range r.Policies {
		at := slices.IndexFunc(p.Guarantees, func(g metrics.Guarantee) bool { return g.AtLeast && g.Metric == forcedRatio })
		if at < 0 {
			continue
		}
		if view == r {
			view = new(*r)
			view.Policies = slices.Clone(r.Policies)
		}
		g, changed := p.Guarantees[at], &view.Policies[i]
		changed.Metrics, changed.Bounds, changed.VersusFirst = metrics.Set{}, map[metrics.Name]float64{}, nil
		maps.Copy(changed.Metrics, p.Metrics)
		changed.Metrics[forcedRatio] = metrics.Exact(g.Observed)
		if g.Status != metrics.NotApplicable {
			changed.Bounds[forcedRatio] = g.Bound
		}
	}
	return view
}

// adversaryContests leaves out the policies that broke the game's rules.
func adversaryContests(r *result.Result) []contest {
	var bound []*result.Policy
	for i, p := range r.Policies {
		if _, ok := p.Bounds[forcedRatio]; ok {
			bound = append(bound, &r.Policies[i])
		}
	}
	if bound == nil {
		return nil
	}
	return []contest{{compare.Rank(r, forcedRatio, bound), "Against the adversary, "}}
}
