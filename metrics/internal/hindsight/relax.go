package hindsight

import (
	"context"
	"errors"
	"math"

	"netsim/internal/solvers/flow"
	"netsim/topology"
	"netsim/traffic"
)

const (
	// maxDemands bounds a flow problem's memory. Further requests are left out, which only lowers its optimum.
	maxDemands = 300_000
	// maxRows is the most links times slots.
	maxRows = 1 << 20
	// rounds is about how often the solver searches a route for every demand.
	rounds = 25
	// In a sequence of more than exactProfits requests, demands with nearly equal profits are merged.
	exactProfits = 10_000
)

// relaxation is a flow problem whose optimum is a lower bound on the unsplit optimum.
// A multicast request counts only with its first target.
type relaxation struct {
	*sequence
	byProfit bool
	demands  []flow.Demand
	index    map[demandKey]int

	// lower is the congestion, or the lost profit, that the solution proves.
	lower    float64
	solution *flow.Solution // nil if the problem was too large
	// complete reports that the problem has every request and every instant.
	complete bool
}

type demandKey struct {
	source, target    topology.NodeID
	kind, first, last int32
	profit            uint64
}

func (s *sequence) newRelaxation(byProfit bool) *relaxation {
	return &relaxation{sequence: s, byProfit: byProfit, index: map[demandKey]int{}, complete: true}
}

// key is equal for the demands that are merged.
func (x *relaxation) key(d flow.Demand) demandKey {
	key := demandKey{d.Source, d.Target, d.Kind, d.First, d.Last, 0}
	if !x.Network.Directed() && d.Source > d.Target {
		key.source, key.target = d.Target, d.Source
	}
	if x.byProfit && x.count > exactProfits {
		key.profit = profitBand(d.Profit)
	} else if x.byProfit {
		key.profit = math.Float64bits(d.Profit)
	}
	return key
}

// profitBand is equal for profits within a few percent of each other: it keeps a float's exponent and 4 of its 52 fraction bits.
func profitBand(profit float64) uint64 { return math.Float64bits(profit) >> (52 - 4) }

// add adds a demand, or merges it with one of the same key at the lower of their profits.
func (x *relaxation) add(d flow.Demand) {
	key := x.key(d)
	i, known := x.index[key]
	switch {
	case known:
		x.demands[i].Amount += d.Amount
		x.demands[i].Profit = min(x.demands[i].Profit, d.Profit)
	case len(x.demands) < maxDemands:
		x.index[key] = len(x.demands)
		x.demands = append(x.demands, d)
	default:
		x.complete = false
	}
}

func (x *relaxation) solve(ctx context.Context, work int64) (err error) {
	solver, total := flow.Congestion, 1.0
	if x.byProfit {
		solver, total = flow.LostProfit, 0
		for _, d := range x.demands {
			total += float64(d.Amount * d.Profit)
		}
	}
	x.solution, err = solver(ctx, flow.Problem{Network: x.Network, Demands: x.demands, Factors: x.least, Work: work})
	x.demands, x.index = nil, nil
	if errors.Is(err, flow.ErrTooLarge) || errors.Is(err, flow.ErrRange) {
		x.complete = false
		return nil
	}
	if err == nil {
		x.lower = x.solution.Bracket.Lower * total
	}
	return err
}

// demand returns a request as a demand in the slots from first to last.
func (s *sequence) demand(r *traffic.Request, first, last int32) flow.Demand {
	return flow.Demand{
		Source: r.Source, Target: r.Target, Kind: int32(r.Class), First: first, Last: last,
		Amount: r.Bandwidth, Profit: s.Model.Span(r) * r.Profit,
	}
}

// expand solves the flow problem with a slot for each instant, or for as many as the work limit allows.
func (s *sequence) expand(ctx context.Context, at instants, byProfit bool) (*relaxation, error) {
	for len(at.list) > 1 && (len(at.list)*len(s.capacity) > maxRows || s.roundWork(at) > workLimit/rounds) {
		at = at.halved()
	}
	x := s.newRelaxation(byProfit)
	x.complete = at.halvings == 0
	err := s.each(ctx, func(r *traffic.Request) {
		if first, last := at.during(r); first <= last {
			x.add(s.demand(r, first, last))
		}
	})
	if err != nil {
		return nil, err
	}
	if len(at.list) == 1 && x.complete { // permanent calls are worth more work, since their bracket can close
		return x, x.solve(ctx, 5*workLimit)
	}
	return x, x.solve(ctx, workLimit)
}

// roundWork estimates the operations that the solver takes to look at every demand once.
func (s *sequence) roundWork(at instants) float64 {
	calls, m := at.calls(), float64(len(s.capacity))
	searches := min(calls, float64(s.count))
	return float64(calls*(m+80)/2) + float64(searches*s.searchWork()) + float64(40*m*float64(len(at.list)))
}

// windowBound returns a lower bound on the lost profit, from the constraint that a link's mean load in each window of
// time is within its capacity. Unlike thinned instants, windows include every call of a long sequence, but they miss the peaks.
func (s *sequence) windowBound(ctx context.Context) (float64, error) {
	length, n := s.last-s.first, float64(s.Network.NumNodes())
	windowWork := float64(n*s.searchWork()) + float64(100*min(n*n*float64(len(s.bands)), float64(s.count)))
	// A window is at least a quarter of a mean call, so that a call spans few windows.
	windows := math.Floor(max(min(workLimit/rounds/windowWork, 4*length*float64(s.count)/s.spans), 1))
	width := length / windows
	if !(width > 0) {
		return 0, nil
	}
	x := s.newRelaxation(true)
	err := s.each(ctx, func(r *traffic.Request) {
		start := (r.Time - s.first) / width
		end := min(start+min(r.Duration, s.Model.Span(r))/width, windows)
		for window := math.Floor(start); window < end; window++ {
			d := s.demand(r, int32(window), int32(window))
			d.Amount, d.Profit = r.Bandwidth*(min(end, window+1)-max(start, window)), r.Profit*width
			x.add(d)
		}
	})
	if err != nil {
		return 0, err
	}
	err = x.solve(ctx, workLimit)
	return x.lower, err
}
