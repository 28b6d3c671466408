package sim

import (
	"math"
	"slices"

	"netsim/topology"
)

// level is a link's load over its capacity, held as the bits of a float64. Floats that are not
// negative have the same order as their bits, and a running maximum of integers needs no branch.
type level uint64

const fullLevel level = 0x3ff << 52 // the bits of 1.0

func (l level) float() float64 { return math.Float64frombits(uint64(l)) }

// blockSize is the number of links that are scanned together for the highest level.
const blockSize = 64

// linkLoads keeps the links' loads, and integrates them and the congestion (the highest level)
// over time. Its times count from the start of the current tally.
type linkLoads struct {
	load     []int64
	capacity []float64
	levels   []level
	// area is, by link, the sum of -change x time over all changes of load. Adding the current
	// load x time gives the integral of the load, so no link needs the time of its last change.
	area []float64
	// blockBounds holds an upper bound on the levels in each block of links; nil if there is one block.
	blockBounds []level

	congestion     level   // the highest level
	since          float64 // when congestion was last set
	congestionArea float64 // the integral of congestion up to since
	spent          histogram
}

func newLinkLoads(capacity []float64) linkLoads {
	links := len(capacity)
	ll := linkLoads{load: make([]int64, links), capacity: capacity, levels: make([]level, links), area: make([]float64, links)}
	if links > blockSize {
		ll.blockBounds = make([]level, (links+blockSize-1)/blockSize)
	}
	return ll
}

// raise adds load to links and returns the highest level among them.
// Here and in lower, slicing to len(load) lets the compiler drop bounds checks.
func (ll *linkLoads) raise(links []topology.LinkID, quanta int64, time float64) level {
	load := ll.load
	capacity, levels, area := ll.capacity[:len(load)], ll.levels[:len(load)], ll.area[:len(load)]
	areaChange, highest := float64(float64(quanta)*time), level(0)
	for _, link := range links {
		load[link] += quanta
		area[link] -= areaChange
		levels[link] = level(math.Float64bits(float64(load[link]) / capacity[link]))
		highest = max(highest, levels[link])
	}
	if ll.blockBounds != nil {
		for _, link := range links {
			ll.blockBounds[link/blockSize] = max(ll.blockBounds[link/blockSize], levels[link])
		}
	}
	if highest > ll.congestion {
		ll.setCongestion(highest, time)
	}
	return highest
}

// lower takes load off links and returns the highest level that they had.
func (ll *linkLoads) lower(links []topology.LinkID, quanta int64, time float64) level {
	load := ll.load
	capacity, levels, area := ll.capacity[:len(load)], ll.levels[:len(load)], ll.area[:len(load)]
	areaChange, highest := float64(float64(quanta)*time), level(0)
	for _, link := range links {
		load[link] -= quanta
		area[link] += areaChange
		highest = max(highest, levels[link])
		levels[link] = level(math.Float64bits(float64(load[link]) / capacity[link]))
	}
	if highest == ll.congestion {
		ll.setCongestion(ll.findCongestion(), time)
	}
	return highest
}

// findCongestion returns the highest level. It tightens the highest block bound until that bound is exact.
func (ll *linkLoads) findCongestion() level {
	if ll.blockBounds == nil {
		return slices.Max(ll.levels)
	}
	for {
		bound := slices.Max(ll.blockBounds)
		block := slices.Index(ll.blockBounds, bound)
		ll.blockBounds[block] = slices.Max(ll.levels[block*blockSize : min((block+1)*blockSize, len(ll.levels))])
		if ll.blockBounds[block] == bound {
			return bound
		}
	}
}

func (ll *linkLoads) setCongestion(congestion level, time float64) {
	if elapsed := time - ll.since; elapsed > 0 {
		ll.congestionArea += float64(ll.congestion.float() * elapsed)
		ll.spent.add(ll.congestion, elapsed)
	}
	ll.congestion, ll.since = congestion, time
}

// histogram holds the time spent at each congestion, in bins 0.1% wide at most.
// A bin remembers its highest level, so it is exact if it met only one.
type histogram struct {
	octaves []*[1 << binBits]bin // by exponent
	used    []*bin
}

const binBits = 10

type bin struct {
	highest level
	time    float64
}

// add picks the bin by the exponent of l and the first binBits bits of its mantissa.
func (h *histogram) add(l level, time float64) {
	exponent := int(l >> 52)
	if exponent >= len(h.octaves) {
		h.octaves = append(h.octaves, make([]*[1 << binBits]bin, exponent+1-len(h.octaves))...)
	}
	if h.octaves[exponent] == nil {
		h.octaves[exponent] = new([1 << binBits]bin)
	}
	b := &h.octaves[exponent][l>>(52-binBits)%(1<<binBits)]
	if b.time == 0 {
		h.used = append(h.used, b)
	}
	b.highest, b.time = max(b.highest, l), b.time+time
}

// take empties the histogram and returns its bins.
func (h *histogram) take() []Stay {
	stays := make([]Stay, len(h.used))
	for i, b := range h.used {
		stays[i] = Stay{Congestion: b.highest.float(), Time: b.time}
		*b = bin{}
	}
	h.used = h.used[:0]
	return stays
}
