package policies

import (
	"math"

	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// router finds a path for a request, or a tree if it has several targets.
type router struct {
	*topology.Searcher
	targets []topology.NodeID
}

func newRouter(net *topology.Network) router { return router{Searcher: topology.NewSearcher(net)} }

// route returns the cheapest route and its cost, or nil if it costs more than limit.
// The route is valid until the next search.
func (s *router) route(r *traffic.Request, cost []float64, limit float64) ([]topology.LinkID, float64) {
	if len(r.MoreTargets) == 0 {
		return s.Cheapest(r.Source, r.Target, cost, limit)
	}
	s.targets = append(append(s.targets[:0], r.Target), r.MoreTargets...)
	return s.Steiner(r.Source, s.targets, cost, limit)
}

// anyRoute returns the cheapest route at whatever cost.
func (s *router) anyRoute(r *traffic.Request, cost []float64) []topology.LinkID {
	route, _ := s.route(r, cost, math.Inf(1))
	return route
}

// routeOr returns the decision to take route or, if it is empty, to reject for the given reason.
func routeOr(route []topology.LinkID, reason sim.Reason) (sim.Decision, error) {
	if len(route) == 0 {
		return sim.Decision{Reason: reason}, nil
	}
	return sim.Decision{Route: route}, nil
}

// routeFits reports whether the engine will accept the request on route.
func routeFits(v *sim.View, route []topology.LinkID) bool { return fitsWithReserve(v, route, 0) }

// fitsWithReserve reports whether the request fits route and leaves reserve free on each link.
func fitsWithReserve(v *sim.View, route []topology.LinkID, reserve float64) bool {
	for _, link := range route {
		if !v.Fits(link) || reserve > 0 && v.Spare(link) < reserve {
			return false
		}
	}
	return true
}
