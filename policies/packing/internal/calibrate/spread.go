package calibrate

import (
	"context"
	"math"
	"slices"
	"sort"

	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/normal"
)

const (
	// candidates is how many of the cheapest bins are tried for a machine.
	candidates = 24
	// minGroupBins is the fewest bins that a group may have.
	minGroupBins = 3
	// maxCost is about e^(1.2 steepness): a bin's cost stops growing once it overflows by a fifth.
	maxCost = 2e8
)

// pack splits the machines into at most so many groups, and spreads each over its share of the bins.
func (f *fleet) pack(ctx context.Context, v view, bins, groups int) ([]int, error) {
	groups = max(min(groups, bins/minGroupBins), 1)
	packing, group := make([]int, len(f.traces)), f.groupsOf(v, bins, groups)
	first := 0
	for g := range groups {
		members := slices.DeleteFunc(slices.Clone(v.order), func(i int) bool { return group[i] != g })
		share := (g+1)*bins/groups - g*bins/groups
		used, err := f.spread(ctx, v, members, share, func(i, bin int) { packing[i] = first + bin })
		if err != nil {
			return nil, err
		}
		first += used
	}
	return packing, nil
}

// groupsOf ranks the machines by variance over mean, and cuts the ranking where
// the normal model gives each group the load of its share of the bins.
func (f *fleet) groupsOf(v view, bins, groups int) []int {
	group := make([]int, len(v.moments))
	if groups == 1 {
		return group
	}
	shareOf := func(i int, size float64) float64 { return 1 / normal.Item{}.Room(v.moments[i], f.z, size) }
	low, high := 0.0, 64.0 // bisect for the size of bin at which the machines fill exactly this many
	for range 30 {
		size, needed := float64((low+high)/2), 0.0
		for i := range v.moments {
			needed += shareOf(i, size)
		}
		if needed > float64(bins) {
			low = size
		} else {
			high = size
		}
	}
	g, filled := 0, 0.0
	for rank, i := range placement.Decreasing(v.moments, normal.Item.VMR) {
		share := shareOf(i, high)
		if g < groups-1 && filled+float64(share/2) >= float64((g+1)*bins/groups) {
			g++
		}
		group[i] = g
		if share == 0 { // nothing is known of an idle machine
			group[i] = rank % groups
		}
		filled += share
	}
	return group
}

// bin holds the cost of a bin at each time, which is exponential in its load.
type bin struct {
	number int // in the order of first use; -1 until then
	cost   []float32
	total  float64
}

// spread puts each machine where it adds least to the sum of costs over bins
// and times, and returns how many bins it used. This is the rule of Aspnes et
// al. for unrelated machines, with a resource for every bin and time. It separates
// machines that are busy together, whatever their distributions.
func (f *fleet) spread(ctx context.Context, v view, members []int, count int, assign func(i, bin int)) (int, error) {
	bins := make([]*bin, min(count, len(members))) // the cheapest first
	for b := range bins {
		bins[b] = &bin{number: -1, cost: slices.Repeat([]float32{1}, f.length)}
	}
	used := 0
	for _, i := range members {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		best, least := 0, math.Inf(1)
		for b, candidate := range bins[:min(len(bins), candidates)] {
			if added := v.dot(candidate.cost, f.markup[i]); added < least {
				best, least = b, added
			}
			if candidate.number < 0 {
				break // nothing is cheaper than an empty bin
			}
		}
		chosen := bins[best]
		if chosen.number < 0 {
			chosen.number = used
			used++
		}
		assign(i, chosen.number)
		chosen.add(f.markup[i], v.hidden)
		// Move the bin up, to keep the list sorted by cost.
		rest := bins[best+1:]
		cheaper := sort.Search(len(rest), func(b int) bool { return rest[b].total > chosen.total })
		copy(bins[best:], rest[:cheaper])
		bins[best+cheaper] = chosen
	}
	return used, nil
}

func (b *bin) add(markup []float32, hidden period) {
	var total float64
	for _, p := range [...]period{{0, hidden.start}, {hidden.end, len(markup)}} {
		costs := b.cost[p.start:p.end]
		for t, m := range markup[p.start:p.end] {
			cost := float32(costs[t] * (1 + m))
			if cost > maxCost {
				cost = maxCost
			}
			costs[t] = cost
			total += float64(cost)
		}
	}
	b.total = total
}
