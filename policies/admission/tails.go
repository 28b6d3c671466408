package admission

import (
	"math"
	"slices"

	"netsim/internal/base/random"
	"netsim/sim"
	"netsim/topology"
)

// NewTail returns a function, for one goroutine, that gives the probability that the
// total rate of a mix of calls is above a link's capacity.
//
// It is exact to about nine digits while that takes under a millisecond, as it
// does for three classes of thousands of calls, and for more classes if their
// rates are small multiples of one unit. Otherwise rates are put on a grid,
// which typically errs by under 1%. Below 1e-30 it returns Chernoff's upper bound.
func (c *Control) NewTail() func(topology.LinkID, sim.Mix) float64 {
	cache := newTailCache(len(c.model.Classes), bestEstimate)
	return func(link topology.LinkID, mix sim.Mix) float64 { return cache.tail(c.kinds.of[link], mix) }
}

const cacheSlots = 1 << 14

// tailCache is a direct-mapped cache of tails: a new mix evicts the one in its slot.
type tailCache struct {
	convolver convolver
	classes   int
	slots     []cacheSlot
	calls     []int32 // for each slot, by class
}

type cacheSlot struct {
	kind         *linkKind
	steady, tail float64
}

func newTailCache(classes int, mode rounding) *tailCache {
	return &tailCache{convolver: convolver{mode: mode}, classes: classes}
}

func (c *tailCache) tail(kind *linkKind, mix sim.Mix) float64 {
	if c.slots == nil {
		c.slots, c.calls = make([]cacheSlot, cacheSlots), make([]int32, cacheSlots*c.classes)
	}
	hash := random.Mix(math.Float64bits(mix.Steady) + uint64(kind.index))
	for _, n := range mix.Bursty {
		hash = hash*0x9e3779b97f4a7c15 + uint64(n)
	}
	at := int(random.Mix(hash) % cacheSlots)
	slot, calls := &c.slots[at], c.calls[at*c.classes:][:len(mix.Bursty)]
	if slot.kind != kind || slot.steady != mix.Steady || !slices.Equal(calls, mix.Bursty) {
		*slot = cacheSlot{kind, mix.Steady, c.convolver.tail(kind, mix)}
		copy(calls, mix.Bursty)
	}
	return slot.tail
}
