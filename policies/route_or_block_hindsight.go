package policies

import (
	"context"
	"slices"

	"netsim/metrics"
	"netsim/traffic"
)

// offlineInHindsight brackets the offline profit of a recorded sequence, with its
// calls stretched to whole slots. It returns nil for random traffic, where the
// audit of every replication says more, and for calls that hindsight does not model.
func (p *blockPlan) offlineInHindsight(ctx context.Context, o *Outcome) (*metrics.Bracket, error) {
	shaped := anyClass(p.Traffic, func(c traffic.Class) bool { return c.Profile != nil || c.Negotiable > 0 || c.SetupCost > 0 })
	if p.Traffic.Poisson || shaped || o.BestProfit == nil || len(o.Reports) == 0 {
		return nil, nil
	}
	factors := lazyUsage(p.Setup)()
	for class, row := range factors {
		factors[class] = slices.Clone(row) // classes may share a row
		for link := range row {
			factors[class][link] /= p.share
		}
	}
	var stretches []stretch
	best, err := o.BestProfit(ctx, func(visit func(*traffic.Request)) error {
		return o.Requests(func(r *traffic.Request) {
			stretches = p.appendStretches(stretches[:0], r)
			stretched := *r
			stretched.Time, stretched.Duration = stretches[0].first, stretches[0].end-stretches[0].first
			stretched.Profit = r.Profit / p.lowestProfit * p.classes[r.Class].largest
			visit(&stretched)
		})
	}, factors)
	return &metrics.Bracket{Lower: best.Lower * p.profitScale, Upper: best.Upper * p.profitScale}, err
}
