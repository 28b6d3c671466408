package measure

import (
	"context"
	"slices"

	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// About mostLoneCalls are offered. Each is offered up to loneRepeats times in a row, and at least twice.
const mostLoneCalls, loneRepeats = 1 << 14, 32

// loneOutcome is what a policy does with calls that have the network to themselves. It shows what no run would of a rare pair or class.
type loneOutcome struct {
	links   map[[2]topology.NodeID][]topology.LinkID // all that a pair's calls took
	refused *traffic.Request                         // one that was never accepted, if any
	spreads bool                                     // whether a pair's calls of one class took different routes
}

func (o *loneOutcome) linksOf(source, target topology.NodeID) []topology.LinkID {
	return o.links[[2]topology.NodeID{source, target}]
}

// offerLoneCalls offers a policy a few calls of each class and pair, each after the last has ended. The first waits for the warm-up.
func (r *runner) offerLoneCalls(ctx context.Context, index int) (*loneOutcome, error) {
	kinds := r.kindsOfCall()
	repeats := max(min(loneRepeats, mostLoneCalls/max(len(kinds), 1)), 2)
	calls, end := make(listedCalls, len(kinds)*repeats), max(r.warmup, r.leastAutoWarmup())
	for i := range calls {
		calls[i] = kinds[i/repeats]
		calls[i].Time, end = end, end+calls[i].Duration
	}
	o, decided := &loneOutcome{links: map[[2]topology.NodeID][]topology.LinkID{}}, 0
	routes := make([][]topology.LinkID, len(kinds)) // the first that each kind took
	config := r.engineConfig(loneReplication)
	config.Requests, config.Observe = &calls, func(call *traffic.Request, d sim.Decision) {
		pair, kind := [2]topology.NodeID{call.Source, call.Target}, decided/repeats
		decided++
		if len(routes[kind]) == 0 {
			routes[kind] = slices.Clone(d.Route)
		}
		o.spreads = o.spreads || len(d.Route) > 0 && !slices.Equal(d.Route, routes[kind])
		for _, link := range d.Route {
			if !slices.Contains(o.links[pair], link) {
				o.links[pair] = append(o.links[pair], link)
			}
		}
	}
	err := runBare(ctx, &r.Policies[index], config, func(engine *sim.Engine) error { return engine.Advance(ctx, unlimited, 2*end) })
	if kind := slices.IndexFunc(routes, func(route []topology.LinkID) bool { return len(route) == 0 }); kind >= 0 {
		o.refused = &kinds[kind]
	}
	return o, err
}

// kindsOfCall returns a call of mean duration for each class and pair. If those are too many, it skips sources evenly.
func (s *setup) kindsOfCall() (kinds []traffic.Request) {
	offers, all := s.Workload.Periods[0].Offers, int64(0)
	for _, offer := range offers {
		all += offer.Pairs.NumPairs()
	}
	var row []topology.Demand
	for k, class := range s.Workload.Model.Classes {
		for source := 0; class.Rate > 0 && source < s.Workload.Nodes; source += 1 + int(all/mostLoneCalls) {
			row = offers[k].Pairs.Row(topology.NodeID(source), row[:0])
			for _, pair := range row {
				kinds = append(kinds, traffic.Request{
					Duration: class.Holding.Mean, Bandwidth: class.Bandwidth.Max, Profit: class.Profit.Max,
					Source: topology.NodeID(source), Target: pair.Target, Class: k,
				})
			}
		}
	}
	return kinds
}

type listedCalls []traffic.Request

func (l *listedCalls) Read(requests []traffic.Request) (int, error) {
	n := copy(requests, *l)
	*l = (*l)[n:]
	return n, nil
}
