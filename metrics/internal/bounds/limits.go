package bounds

import (
	"context"
	"math"

	"netsim/internal/solvers/flow"
	"netsim/metrics"
	"netsim/topology"
)

// limits holds a lower bound for each metric.
type limits map[metrics.Name]float64

func (l limits) raise(name metrics.Name, value float64) { l[name] = max(l[name], value) }

// Limits returns, by metric, the highest proven lower bound that applies to the policy, or nil if there is none.
// Congestion has one only if measured, which may be empty, shows that the policy carried all that it was offered.
func (b *Bounds) Limits(ctx context.Context, p Policy, measured metrics.Set) (map[metrics.Name]float64, error) {
	found := limits{}
	var err error
	switch {
	case b.isRecorded() && b.scenario.MeasuresRequests && !b.scenario.Interrupts:
		b.noteAchieved(measured)
		err = b.limitInHindsight(ctx, found, p, carriedAll(measured))
	case hasSteadyState(b.scenario.Workload) && !b.model.Scheduled:
		err = b.limitSteady(ctx, found, p, carriedAll(measured))
	}
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return found, nil
}

// carriedAll reports that no call was rejected, dropped or got less than it asked for.
func carriedAll(measured metrics.Set) bool {
	calls, counted := measured[metrics.RejectionRatio]
	return counted && calls.Mean == 0 && measured[metrics.BandwidthRejectionRatio].Mean == 0 && measured[metrics.LostProfitRatio].Mean == 0
}

// respectsCapacity reports whether the policy respects capacities. If it does not, it need lose nothing, so no bound on loss applies.
func (p Policy) respectsCapacity() bool { return p.Rule.Instance() != nil }

func (b *Bounds) limitInHindsight(ctx context.Context, found limits, p Policy, carriedAll bool) error {
	if carriedAll {
		peak, _, err := b.inHindsight(ctx, nil)
		if err != nil || peak == nil {
			return err
		}
		found.raise(metrics.PeakCongestion, peak.Lower)
	}
	if !p.respectsCapacity() {
		return nil
	}
	_, lost, err := b.inHindsight(ctx, b.sizesUnder(p.Rule.LeastReservation))
	if lost != nil {
		found.raise(metrics.LostProfitRatio, lost.Lower)
	}
	return err
}

func (b *Bounds) limitSteady(ctx context.Context, found limits, p Policy, carriedAll bool) error {
	if carriedAll {
		c, _, err := b.worstCongestion(ctx, b.meanSizes())
		if err != nil {
			return err
		}
		// A policy that keeps capacity must reject in overload, though a short run may not show it.
		if c.solved && !c.stranded && (!p.respectsCapacity() || c.Lower <= 1) {
			found.raise(metrics.Congestion, congestionBracket(c.Bracket).Lower)
			found.raise(metrics.PeakCongestion, congestionBracket(c.Bracket).Lower)
		}
	}
	if !p.respectsCapacity() {
		return nil
	}
	if err := b.limitByFlow(ctx, found, p); err != nil {
		return err
	}
	if p.IgnoresDurations && b.equalCalls() && !b.scenario.Interrupts {
		return b.limitByCut(ctx, found, p)
	}
	return nil
}

// limitByFlow adds the flow problem's bounds on loss. They hold because the carried calls' mean reservations are a flow within capacity.
func (b *Bounds) limitByFlow(ctx context.Context, found limits, p Policy) error {
	of, period := b.sizesUnder(p.Rule.LeastReservation), b.scenario.Workload.Periods[0]
	c, _, err := b.worstCongestion(ctx, of)
	if err != nil {
		return err
	}
	names := []metrics.Name{metrics.LostProfitRatio, metrics.BandwidthRejectionRatio, metrics.RejectionRatio}
	// Rejecting long calls, or shrinking calls, sheds load with fewer rejections than the flow needs.
	if !p.IgnoresDurations || negotiable(b.model) {
		names = names[:2]
	}
	if b.scenario.Interrupts {
		names = names[:1]
	}
	_, _, usual := b.normalize(b.offers(period, of, byProfit))
	for i, name := range names {
		value, work := []valuation{byProfit, byBandwidth, byCall}[i], int64(flow.DefaultWork)
		if _, _, shape := b.normalize(b.offers(period, of, value)); shape != usual {
			work /= 5 // a second problem to solve, which gets less work than the one for profit
		}
		lost, err := b.leastLoss(ctx, b.offers(period, of, value), c, work)
		if err != nil {
			return err
		}
		if lost.solved {
			found.raise(name, ratioBracket(lost.Bracket).Lower)
		}
	}
	return nil
}

// limitByCut adds the Erlang cut bound. It holds for bandwidth and profit too, since the policy cannot choose which durations it rejects.
func (b *Bounds) limitByCut(ctx context.Context, found limits, p Policy) error {
	ratio, err := b.cutBound(ctx, b.byLink(func(link topology.LinkID) float64 { return p.Rule.MostCalls(0, link) }))
	if err != nil || ratio == nil {
		return err
	}
	found.raise(metrics.RejectionRatio, *ratio)
	found.raise(metrics.BandwidthRejectionRatio, *ratio)
	// At best, the rejected calls have the lowest profit of any class, and all others the highest of their own.
	lowest, rate, profit := math.Inf(1), 0.0, 0.0
	for _, class := range b.model.Classes {
		lowest = min(lowest, class.Profit.Min)
	}
	for _, class := range b.model.Classes {
		rate += class.Rate
		profit += float64(class.Rate * (class.Profit.Max / lowest))
	}
	if lowest > 0 {
		found.raise(metrics.LostProfitRatio, *ratio*(rate/profit))
	}
	return nil
}
