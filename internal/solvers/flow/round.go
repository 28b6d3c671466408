package flow

import (
	"context"
	"math"

	"netsim/internal/base/portable"
)

// These constants set the speed of convergence, never the validity of a bracket.
const (
	minSteepness  = 3
	maxSteepness  = 1e5
	steepnessStep = 1.6
	// The shares of the gap that may be due to savings too small to pursue, and to the lower limit on prices.
	minSavingShare = 0.15
	floorShare     = 0.02
)

// round looks for better paths, spreads the flow over them, and moves the anchors.
//
// The gap has two parts: the imbalance, from flow on paths that are not the cheapest, and the slackness, from
// priced links that are not exactly full. Steep prices shrink the slackness quickly but make the flow
// hard to balance, so the steepness rises or falls to help whichever part lags.
func (s *solver) round(ctx context.Context) error {
	before := s.work
	least, paid, err := s.searchPaths(ctx)
	if err != nil {
		return err
	}
	s.certifyPrices(least)
	if s.stored <= s.peakStored {
		s.stalled++
	}
	s.peakStored = max(s.peakStored, s.stored)
	scale := paid
	if s.mayReject {
		scale = s.profit
	}
	imbalance, gap := (paid-least)/scale, s.gap()
	// Overload on cheap links widens the gap too, though their prices hide it.
	slackness := max(s.slackness(), gap-imbalance)
	switch {
	case imbalance < 2*slackness:
		s.steepness = min(s.steepness*steepnessStep, maxSteepness)
	case imbalance > 4*slackness:
		s.steepness = max(s.steepness/steepnessStep, minSteepness)
	}
	s.minSaving = minSavingShare * gap * scale / s.amount
	effort := 1 + s.patience()
	goal := 0.3 * min(imbalance, slackness) * scale / float64(effort)
	budget := 4 * (s.work - before) * int64(effort)
	s.rebalance(ctx, goal, budget)
	s.reanchor(floorShare * gap)
	s.rebalance(ctx, goal, budget)
	s.certifyFlow()
	return ctx.Err()
}

// patience returns for how many rounds an unused option is kept, and scales the effort of balancing. It starts at 0, because dropping
// options at once and balancing roughly is fastest. That can make prices cycle, so it grows with the stalled rounds.
func (s *solver) patience() int { return min(s.stalled*s.stalled/2500, 50) }

// rebalance rebalances the flow until the demands pay at most goal beyond their cheapest options, or the budget of work is spent.
func (s *solver) rebalance(ctx context.Context, goal float64, budget int64) {
	end := min(s.work+budget, s.limit)
	for range 50 * (1 + s.patience()) {
		if ctx.Err() != nil || s.equalizeAll() <= goal || s.work > end {
			return
		}
	}
}

// equalizeAll equalizes each demand that has several options, in random order, and returns their excess cost.
func (s *solver) equalizeAll() (excess float64) {
	// Shuffle runs of consecutive demands, not single ones: they are adjacent in memory, which saves cache misses.
	run := 1 + len(s.active)/300
	s.runs = s.runs[:0]
	for start := 0; start < len(s.active); start += run {
		s.runs = append(s.runs, start)
	}
	for i := range s.runs {
		j := i + s.order.Below(len(s.runs)-i)
		s.runs[i], s.runs[j] = s.runs[j], s.runs[i]
		for _, index := range s.active[s.runs[i]:min(s.runs[i]+run, len(s.active))] {
			excess += s.equalize(index)
		}
	}
	s.work += int64(10*len(s.active)) + 10
	return excess
}

// slackness returns the part of the gap that is due to priced links that are not exactly full: the violation of complementary slackness.
func (s *solver) slackness() float64 {
	level, scale := 1.0, s.profit
	if !s.mayReject {
		level = s.congestion()
		scale = level * s.capacityValue()
	}
	sum := 0.0
	for row, load := range s.load {
		sum += float64(s.price[row] * math.Abs(float64(level*s.capacity[row%s.links])-load))
	}
	return sum / scale
}

// priceFloor returns a link's price if all rows together are to be worth the given share of the objective.
func (s *solver) priceFloor(link int, share float64) float64 {
	price := share / float64(float64(len(s.price))*s.capacity[link])
	if s.mayReject {
		return min(price*s.profit, share*s.profit/s.amount)
	}
	return price
}

// reanchor is the update of the multipliers: each link's present price becomes its price when exactly full.
// No price stays below the floor for the given share, so that any link can become a bottleneck again.
func (s *solver) reanchor(share float64) {
	shift := 0.0
	if !s.mayReject {
		shift = portable.Log(s.capacityValue())
	}
	for link := range s.links {
		floor := portable.Log(s.priceFloor(link, share))
		for row := link; row < len(s.anchor); row += s.links {
			s.anchor[row] = max(s.logPrice[row]-shift, floor)
		}
	}
	s.reprice()
}

// reprice computes all prices from the anchors and the loads.
func (s *solver) reprice() {
	if !s.mayReject {
		s.level = s.congestion()
	}
	for link, capacity := range s.capacity {
		s.slope[link] = s.steepness / float64(s.level*capacity)
		for row := link; row < len(s.price); row += s.links {
			s.logPrice[row] = s.anchor[row] + float64(s.slope[link]*s.load[row]) - s.steepness
			s.price[row] = priceOf(s.logPrice[row])
		}
	}
	s.work += int64(20 * len(s.price))
}
