package policies

import (
	"math"
	"slices"

	"netsim/internal/base/portable"
)

const (
	bidLevels = 32
	// A link remembers bids for memoryHoldings holding times, but at least leastBids of them.
	memoryHoldings = 6
	leastBids      = 64
	// busyEmphasis makes a bid at the top price count so many times more in the
	// law of bids than one at none: what matters is who bids when the link is full.
	busyEmphasis = 30
	// mostCircuits limits the table of prices. A larger link gets larger circuits.
	mostCircuits = 1 << 19
)

// bid is a call's offer for a link. Worth and price are for a unit of reserved bandwidth and of time.
type bid struct{ worth, price, size, holding float64 }

// level sums bids of about the same worth. Its fields are in bandwidth x time, or in circuits.
type level struct{ volume, income float64 }

// market is one link's recent bids and its prices.
type market struct {
	capacity float64
	// earnings[i] is what the link's last i circuits earn, for a unit of bandwidth
	// and of time. It is empty until the first repricing.
	earnings      []float64
	circuits, per float64 // their number, and that in a unit of bandwidth
	// Beyond the table, the price falls from edgePrice as a power of the fullness.
	edgePrice, perEdge float64

	meanPrice float64
	// avoidable is the share of calls' surplus that they would keep on a detour.
	avoidable               float64
	surplus, surplusDetours float64

	due           float64 // the bandwidth to be bid for before the next repricing
	last, holding float64 // the time of the last repricing, and the mean holding time then
	offered       float64 // the tide's total then

	top, perTop float64 // the highest possible bid, and its inverse
	shift       uint8   // drops the bits in which bids of one level differ
	history     bidHistory
}

// bidHistory holds sums over recent bids. A bid's volume is its size x holding time.
type bidHistory struct {
	offered              float64 // the volume offered to the network meanwhile
	count, volume        float64
	size, holding, price float64 // each times volume
	emphasised           float64 // the volume as levels count it
	levels               [bidLevels]level
}

// open readies the market for bids whose profit lies between lowest and highest.
func (m *market) open(capacity, lowest, highest float64) {
	m.capacity, m.circuits, m.per, m.due = capacity, 1, 1/capacity, capacity/8
	m.top, m.edgePrice, m.perEdge = highest, min(lowest, highest), 1
	if highest > 0 {
		m.perTop = 1 / highest
	}
	m.recordDetour(0.02, 0.01)
	// There are 2^(52 - shift) levels in an octave, down to an eighth of the lowest profit.
	for m.shift = 49; m.shift < 52 && m.levelOf(lowest/8) == bidLevels-1; {
		m.shift++
	}
}

func (m *market) levelOf(worth float64) int {
	shift := m.shift & 63
	return min(max(int(math.Float64bits(m.top)>>shift)-int(math.Float64bits(worth)>>shift), 0), bidLevels-1)
}

// price returns the mean price of the circuits that a call of some size would take.
func (m *market) price(fullness, size float64) float64 {
	taken := float64(size * m.per)
	free := max(float64((1-fullness)*m.circuits), taken)
	left, listed := free-taken, float64(len(m.earnings)-1)
	if free < listed {
		return max(m.earned(free)-m.earned(left), 0) / taken
	}
	x := min(fullness*m.perEdge, 1)
	x *= x
	x *= x
	beyond := float64(m.edgePrice * x * x)
	if left >= listed {
		return beyond
	}
	return (m.earnings[len(m.earnings)-1] - m.earned(left) + float64(beyond*(free-listed))) / taken
}

func (m *market) earned(circuits float64) float64 {
	i := int(circuits)
	return m.earnings[i] + float64((circuits-float64(i))*(m.earnings[i+1]-m.earnings[i]))
}

// record notes a bid, and reports whether it is time to reprice.
func (m *market) record(b bid) bool {
	h, volume := &m.history, float64(b.size*b.holding)
	emphasised := float64(volume * (1 + float64(busyEmphasis*min(b.price*m.perTop, 1))))
	h.count++
	h.volume += volume
	h.size += float64(volume * b.size)
	h.holding += float64(volume * b.holding)
	h.price += float64(volume * b.price)
	h.emphasised += emphasised
	if b.worth > 0 {
		l := &h.levels[m.levelOf(b.worth)]
		l.volume += emphasised
		l.income += float64(emphasised * b.worth)
	}
	m.due -= b.size
	return m.due < 0 && h.count >= 8
}

// recordDetour notes a call's surplus with the link and without it, as shares of its profit.
func (m *market) recordDetour(with, without float64) {
	const keep = 1 - 1.0/32
	m.surplus, m.surplusDetours = float64(m.surplus*keep)+with, float64(m.surplusDetours*keep)+without
	m.avoidable = m.surplusDetours / m.surplus
}

func (m *market) stale(now float64) bool { return m.holding > 0 && now-m.last > 2*m.holding }

// reprice sets the prices from the recent bids, and then forgets a part of those.
func (m *market) reprice(now float64, tide *tide, solver *priceSolver) {
	h, elapsed := &m.history, now-m.last
	h.offered += tide.offered - m.offered
	m.last, m.offered, m.due = now, tide.offered, m.capacity/8
	if !(h.size > 0 && h.holding > 0 && h.size+h.holding+h.price+h.emphasised <= math.MaxFloat64) {
		*h = bidHistory{} // calls of no duration, or numbers beyond a float64
		return
	}
	// Circuits of the mean size of a bid, by volume, give the load its true variance.
	circuit := max(h.size/h.volume, m.capacity/mostCircuits)
	m.circuits, m.per = m.capacity/circuit, 1/circuit
	m.holding, m.meanPrice = h.holding/h.volume, h.price/h.volume
	toErlangs := h.volume / h.emphasised / circuit * (tide.load(now) / h.offered)
	m.list(solver.solve(max(m.circuits, 1), &h.levels, toErlangs, m.earnings))
	m.due = circuit * max(min(m.circuits/2, 10*math.Sqrt(m.circuits)), 32)

	// The first bids met an empty network, so they are forgotten sooner.
	memory := min(memoryHoldings*m.holding, max(now, m.holding)/2)
	h.fade(min(max(portable.Exp(-elapsed/memory), leastBids/h.count), 1))
}

func (m *market) list(prices []float64) {
	m.earnings = slices.Grow(m.earnings[:0], len(prices)+1)[:len(prices)+1]
	m.earnings[0] = 0
	for i, price := range prices {
		m.earnings[i+1] = m.earnings[i] + price
	}
	m.edgePrice, m.perEdge = prices[len(prices)-1], m.circuits/max(m.circuits-float64(len(prices)), m.circuits/64)
}

func (h *bidHistory) fade(keep float64) {
	for _, sum := range [...]*float64{&h.offered, &h.count, &h.volume, &h.size, &h.holding, &h.price, &h.emphasised} {
		*sum *= keep
	}
	for i := range h.levels {
		l := &h.levels[i]
		if l.volume, l.income = l.volume*keep, l.income*keep; l.volume < h.emphasised*1e-9 {
			*l = level{} // or it would fade into subnormal numbers, which are slow
		}
	}
}
