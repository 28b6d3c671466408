package policies

import (
	"netsim/internal/base/portable"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

func init() {
	Register(Definition{
		Name:    "exponential-threshold",
		Summary: "the cheapest path under exponential link costs, if the call is worth it",
		Parameters: []Parameter{
			{
				Name: "mu", Doc: "a link with room costs mu^(load/capacity - 1)",
				Default: Value{Number: 1e6}, Range: Range{Min: 1, IncludeMin: true},
				Search: Search{From: 1e2, To: 1e12, Logarithmic: true},
			},
			{
				Name: "threshold", Doc: "a call is accepted if its route costs at most this times its profit",
				Default: Value{Number: 1}, Search: Search{From: 0.25, To: 4, Logarithmic: true},
			},
		},
		IgnoresDurations: true,
		Multicast:        true,
		Prepare:          prepareExponentialThreshold,
	})
}

func prepareExponentialThreshold(s *Setup) (Plan, error) {
	logMu, threshold := portable.Log(s.Params.Number("mu")), s.Params.Number("threshold")
	price := func(v *sim.View, link topology.LinkID) float64 {
		return portable.Exp(float64(logMu * (v.Fullness(link) - 1)))
	}
	return Plan{New: func(Replication) (sim.Policy, error) {
		return &exponentialThreshold{newRouter(s.Network), newCostCache(s, linksWithRoom, price), threshold}, nil
	}}, nil
}

// exponentialThreshold uses the exponential link costs of the papers' policies,
// but with constants that work well in practice and have no proven guarantee.
type exponentialThreshold struct {
	router
	cache     *costCache
	threshold float64
}

func (p *exponentialThreshold) Decide(v *sim.View, r *traffic.Request) (sim.Decision, error) {
	route, _ := p.route(r, p.cache.costs(v, r), p.threshold*r.Profit)
	return routeOr(route, sim.TooCostly)
}
