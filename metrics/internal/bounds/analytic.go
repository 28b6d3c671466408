package bounds

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"netsim/experiment/result"
	"netsim/internal/base/decimal"
	"netsim/internal/base/quantum"
	"netsim/internal/solvers/analytic"
	"netsim/sim"
	"netsim/topology"
)

// The analytic model is limited in its pairs of nodes over all classes, and in the links of all their routes.
const (
	maxStreams = 1_000_000
	maxHops    = 20_000_000
)

// maxErlangs limits the analytic model's traffic, since Erlang's formula takes steps in proportion to its square root.
const maxErlangs = 1e10

// Analytic returns what a formula predicts for a policy with fixed routes, or nil if none applies.
func (b *Bounds) Analytic(ctx context.Context, p Policy) (*result.Analytic, error) {
	if p.FixedRoute == nil || !hasSteadyState(b.scenario.Workload) || b.model.Scheduled || multicast(b.model) || !p.respectsCapacity() {
		return nil, nil
	}
	if p.Disturbance != "" {
		b.note("the analytic model is left out, since %s", p.Disturbance)
		return nil, nil
	}
	const workPerRoute = 1000
	if budget := b.scenario.Budget; budget > 0 && workPerRoute*numPairs(b.offers(b.scenario.Workload.Periods[0], b.meanSizes(), nil)) > budget {
		b.note("the analytic model would take longer than this run, and is left out; `netsim bounds` gives it")
		return nil, nil
	}
	streams := b.streams(ctx, p)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if streams == nil {
		b.note("the analytic model is left out, since it is limited to %d routes with %d links in all", maxStreams, maxHops)
		return nil, nil
	}
	erlangs := 0.0
	for _, stream := range streams {
		erlangs += stream.Erlangs
	}
	if erlangs > maxErlangs {
		b.note("the analytic model is left out, since it is limited to %g Erlangs", maxErlangs)
		return nil, nil
	}
	n := analytic.Network{Streams: streams}
	n.Capacities = b.byLink(func(link topology.LinkID) float64 { return b.scenario.Network.Link(link).Capacity })
	scale := quantum.For(b.model.HighestRate())
	for class := range b.model.Classes {
		n.Sizes = append(n.Sizes, b.byLink(func(link topology.LinkID) float64 {
			// Rounding sizes as the engine does would spoil their common divisor, so do it only where it changes how many calls fit.
			size, capacity := p.Rule.Reservation(class, link), n.Capacities[link]
			if analytic.Circuits(capacity, size) != scale.Circuits(capacity, size) {
				return capacity / max(scale.Circuits(capacity, size), 0.5)
			}
			return size
		}))
	}
	// A multiplexing rule does not add sizes up, but with one class it still admits a fixed number of calls: those are the circuits.
	_, multiplexes := p.Rule.Instance().(sim.Multiplexer)
	if multiplexes && len(n.Sizes) == 1 {
		n.Capacities = b.byLink(func(link topology.LinkID) float64 { return p.Rule.MostCalls(0, link) })
		n.Sizes[0] = slices.Repeat([]float64{1}, len(n.Capacities))
		multiplexes = false
	}
	prediction, err := analytic.Predict(ctx, n)
	if errors.Is(err, analytic.ErrUnsettled) {
		b.note("the analytic model is left out, since %v", err)
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	prediction.Exact = prediction.Exact && !multiplexes && !negotiable(b.model)
	return b.describe(prediction), nil
}

// streams returns every class's calls by route, or nil if they are too many.
func (b *Bounds) streams(ctx context.Context, p Policy) (streams []analytic.Stream) {
	pairs, hops := int64(0), 0
	for class, offer := range b.scenario.Workload.Periods[0].Offers {
		if offer.Rate == 0 {
			continue
		}
		pairs += offer.Pairs.NumPairs()
		if pairs > maxStreams {
			return nil
		}
		erlangs := offer.Rate * b.model.Classes[class].Holding.Mean
		b.eachPair(offer.Pairs, func(source, target topology.NodeID, share float64) {
			if hops <= maxHops && ctx.Err() == nil {
				route := p.FixedRoute(source, target)
				streams = append(streams, analytic.Stream{Class: class, Erlangs: share * erlangs, Route: route})
				hops += len(route)
			}
		})
	}
	if hops > maxHops {
		return nil
	}
	return streams
}

func (b *Bounds) describe(p analytic.Prediction) *result.Analytic {
	a, rate := &result.Analytic{Method: string(p.Method), Exact: p.Exact}, b.scenario.Workload.Rate()
	blocking := make([]float64, b.scenario.Network.NumLinks())
	for k, class := range b.model.Classes {
		floats.AddScaled(blocking, class.Rate/rate, p.ByLink[k])
		a.RejectionRatio += float64(class.Rate / rate * p.Rejection[k])
		if class.Rate > 0 {
			a.Classes = append(a.Classes, result.AnalyticClass{Name: class.Name, RejectionRatio: p.Rejection[k]})
		}
	}
	a.Links = b.blockingLinks(blocking, a.RejectionRatio)
	return a
}

// blockingLinks lists the links with at least a thousandth of the rejections, the worst first.
func (b *Bounds) blockingLinks(blocking []float64, all float64) (links []result.AnalyticLink) {
	net := b.scenario.Network
	for id, share := range blocking {
		if link := net.Link(topology.LinkID(id)); share > all/1000 {
			links = append(links, result.AnalyticLink{
				Link: id, Source: net.Node(link.Source).Name, Target: net.Node(link.Target).Name, Capacity: link.Capacity,
				Blocking: decimal.Round(share, digits), // so that equal links keep their order on every processor
			})
		}
	}
	slices.SortStableFunc(links, func(a, b result.AnalyticLink) int { return cmp.Compare(b.Blocking, a.Blocking) })
	return links
}
