package policies

import (
	"math"

	"netsim/internal/base/portable"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// widestExponent leaves room in a float64 for a sum of terms of e^±widestExponent.
const widestExponent = 600

var cheapestExact, dearestExact = portable.Exp(-widestExponent), portable.Exp(widestExponent)

// powerRouter searches under the link costs (r/u) a^λ of Kamath, Palmon and
// Plotkin, for each unit of a call's bandwidth. They may span far more than a
// float64, so it keeps them relative to e^shift, and moves the shift whenever a
// route's cost falls outside the range in which it is exact.
type powerRouter struct {
	router
	cache   *costCache
	logBase float64
	shift   float64
	// logShares holds ln(r/u) by class and link, and logShare is the row of the request.
	logShares [][]float64
	logShare  []float64
	phantoms  []tally // by link: relative load to count beside that of real calls
}

func newPowerRouter(s *Setup, use linkUse, logBase float64, logShares [][]float64) *powerRouter {
	p := &powerRouter{
		router: newRouter(s.Network), logBase: logBase, logShares: logShares,
		phantoms: make([]tally, s.Network.NumLinks()),
	}
	p.cache = newCostCache(s, use, func(v *sim.View, link topology.LinkID) float64 {
		exponent := p.logCost(v, link) - p.shift
		if exponent > widestExponent {
			return dearestExact
		}
		return portable.Exp(exponent)
	})
	return p
}

func (u usage) logShares(net *topology.Network) [][]float64 {
	rows := make([][]float64, len(u))
	for class := range u {
		rows[class] = make([]float64, len(u[class]))
		for link, r := range u[class] {
			rows[class][link] = portable.Log(max(r, math.SmallestNonzeroFloat64)) - portable.Log(net.Link(topology.LinkID(link)).Capacity)
		}
	}
	return rows
}

func (p *powerRouter) logCost(v *sim.View, link topology.LinkID) float64 {
	logCost := float64(p.logBase*(v.Fullness(link)+p.phantoms[link].total())) + p.logShare[link]
	if logCost < math.MaxFloat64 {
		return logCost
	}
	return math.MaxFloat64
}

// cheapest returns the cheapest route, or nil if the logarithm of its cost is above logLimit.
func (p *powerRouter) cheapest(v *sim.View, r *traffic.Request, logLimit float64) []topology.LinkID {
	p.logShare = p.logShares[r.Class]
	// After its first two moves the shift only falls, by widestExponent or more at a time.
	for {
		limit := portable.Exp(logLimit - p.shift)
		route, cost := p.route(r, p.cache.costs(v, r), limit)
		switch {
		case route == nil && limit >= cheapestExact, math.IsInf(logLimit, -1):
			return nil
		case route == nil:
			p.shift = logLimit
		case cost >= cheapestExact && cost < dearestExact:
			return route
		default:
			p.shift = math.Inf(-1)
			for _, link := range route {
				p.shift = max(p.shift, p.logCost(v, link))
			}
		}
		p.cache.invalidateAll()
	}
}
