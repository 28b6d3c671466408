package flow

import (
	"context"
	"math"

	"netsim/internal/base/portable"
)

// These constants set the speed of convergence, never the validity of a bracket.
const (
	leastSteepness = 3
	mostSteepness  = 1e5
	steepnessStep  = 1.6
	// Shares of the gap that may be lost to savings too slight to pursue, and to the floor under prices.
	slightShare = 0.15
	floorShare  = 0.02
)

// round looks for better paths, spreads the flow over them, and moves the anchors.
//
// The gap has two parts: the imbalance, which is flow on paths that are not the
// cheapest, and the misfit. Steep prices shrink the misfit quickly but make the
// flow hard to balance, so the steepness follows whichever part lags.
func (s *solver) round(ctx context.Context) error {
	before := s.work
	least, paid, err := s.survey(ctx)
	if err != nil {
		return err
	}
	s.certifyPrices(least)
	if s.stored <= s.mostStored {
		s.stale++
	}
	s.mostStored = max(s.mostStored, s.stored)
	scale := paid
	if s.mayReject {
		scale = s.profit
	}
	imbalance, gap := (paid-least)/scale, s.gap()
	// Overload on cheap links widens the gap too, though their prices hide it.
	misfit := max(s.misfit(), gap-imbalance)
	switch {
	case imbalance < 2*misfit:
		s.steepness = min(s.steepness*steepnessStep, mostSteepness)
	case imbalance > 4*misfit:
		s.steepness = max(s.steepness/steepnessStep, leastSteepness)
	}
	s.slight = slightShare * gap * scale / s.amount
	care := 1 + s.patience()
	goal, budget := 0.3*min(imbalance, misfit)*scale/float64(care), 4*(s.work-before)*int64(care)
	s.spread(ctx, goal, budget)
	s.reanchor(floorShare * gap)
	s.spread(ctx, goal, budget)
	s.certifyFlow()
	return ctx.Err()
}

// patience is 0 at first and grows while the gap resists. Dropping empty options
// at once and balancing roughly is fastest, but can make prices cycle.
func (s *solver) patience() int { return min(s.stale*s.stale/2500, 50) }

// spread sweeps until the demands pay less than goal beyond their cheapest options, or budget is spent.
func (s *solver) spread(ctx context.Context, goal float64, budget int64) {
	end := min(s.work+budget, s.limit)
	for range 50 * (1 + s.patience()) {
		if ctx.Err() != nil || s.sweep() <= goal || s.work > end {
			return
		}
	}
}

// sweep equalizes the demands that have a choice, in a new order, and returns
// their excess cost.
func (s *solver) sweep() (excess float64) {
	// Shuffling runs of neighbours, which are near in memory, spares the cache.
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

// misfit returns the part of the gap that is due to priced links that are not exactly full.
func (s *solver) misfit() float64 {
	level, scale := 1.0, s.profit
	if !s.mayReject {
		level = s.congestion()
		scale = level * s.worth()
	}
	sum := 0.0
	for row, load := range s.load {
		sum += float64(s.price[row] * math.Abs(float64(level*s.capacity[row%s.links])-load))
	}
	return sum / scale
}

// floor returns the price at which all rows together are worth a share of the objective.
func (s *solver) floor(link int, share float64) float64 {
	price := share / float64(float64(len(s.price))*s.capacity[link])
	if s.mayReject {
		return min(price*s.profit, share*s.profit/s.amount)
	}
	return price
}

// reanchor makes the present prices those of links that are exactly full.
// None stays below the floor of a share, so that any link can become a bottleneck again.
func (s *solver) reanchor(share float64) {
	shift := 0.0
	if !s.mayReject {
		shift = portable.Log(s.worth())
	}
	for link := range s.links {
		floor := portable.Log(s.floor(link, share))
		for row := link; row < len(s.anchor); row += s.links {
			s.anchor[row] = max(s.logPrice[row]-shift, floor)
		}
	}
	s.reprice()
}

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
