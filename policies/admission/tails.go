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
	known := newMemo(len(c.model.Classes), bestEstimate)
	return func(link topology.LinkID, mix sim.Mix) float64 { return known.tail(c.kinds.of[link], mix) }
}

const memoSlots = 1 << 14

// memo remembers tails in a fixed table, in which a new mix evicts an old one.
type memo struct {
	convolver convolver
	classes   int
	slots     []memoSlot
	calls     []int32 // for each slot, by class
}

type memoSlot struct {
	kind         *linkKind
	steady, tail float64
}

func newMemo(classes int, mode rounding) *memo {
	return &memo{convolver: convolver{mode: mode}, classes: classes}
}

func (m *memo) tail(kind *linkKind, mix sim.Mix) float64 {
	if m.slots == nil {
		m.slots, m.calls = make([]memoSlot, memoSlots), make([]int32, memoSlots*m.classes)
	}
	hash := random.Mix(math.Float64bits(mix.Steady) + uint64(kind.index))
	for _, n := range mix.Bursty {
		hash = hash*0x9e3779b97f4a7c15 + uint64(n)
	}
	at := int(random.Mix(hash) % memoSlots)
	slot, calls := &m.slots[at], m.calls[at*m.classes:][:len(mix.Bursty)]
	if slot.kind != kind || slot.steady != mix.Steady || !slices.Equal(calls, mix.Bursty) {
		*slot = memoSlot{kind, mix.Steady, m.convolver.tail(kind, mix)}
		copy(calls, mix.Bursty)
	}
	return slot.tail
}
