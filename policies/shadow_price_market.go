package policies

import (
	"math"
	"slices"

	"netsim/internal/base/portable"
)

const (
	bidLevels = 32
	// A link remembers bids for memoryHoldings holding times, but at least minBids of them.
	memoryHoldings = 6
	minBids        = 64
	// busyEmphasis is the extra weight, in the distribution of bids, of one made at the highest price over one
	// made at price 0. The bids that matter are those that arrive while the link is nearly full.
	busyEmphasis = 30
	// maxCircuits limits the table of prices. A larger link gets larger circuits.
	maxCircuits = 1 << 19
)

// bid is a call's offer for a link. Worth and price are for a unit of reserved bandwidth and of time.
type bid struct{ worth, price, size, holding float64 }

// bidLevel sums bids of about the same worth. Its volume is in bandwidth x time, or for the solver in Erlangs.
type bidLevel struct{ volume, income float64 }

// market is one link's recent bids and its prices.
type market struct {
	capacity float64
	// earnings[i] is what the link's last i circuits earn, for a unit of bandwidth
	// and of time. It is empty until the first repricing.
	earnings             []float64
	circuits, perCircuit float64 // the number of circuits in the link, and in a unit of bandwidth
	// Beyond the table, the price is edgePrice x (fullness x perEdge)^8, where 1/perEdge is the fullness at which the table ends.
	edgePrice, perEdge float64

	meanPrice float64
	// avoidable is the share of calls' surplus that they would keep on a detour.
	avoidable               float64
	surplus, surplusDetours float64 // decaying sums, whose ratio is avoidable

	untilReprice          float64 // the bandwidth to be bid for before the next repricing
	lastRepriced, holding float64 // the time of the last repricing, and the mean holding time then
	offered               float64 // the network's total offered volume then

	maxBid, perMaxBid float64 // the highest possible bid, and its inverse
	shift             uint8   // drops the bits in which bids of one level differ
	history           bidHistory
}

// bidHistory holds sums over recent bids. A bid's volume is its size x holding time.
type bidHistory struct {
	offered              float64 // the volume offered to the network meanwhile
	count, volume        float64
	size, holding, price float64 // each times volume
	emphasised           float64 // the volume weighted by busyEmphasis, as in levels
	levels               [bidLevels]bidLevel
}

// open readies the market for bids whose profit lies between lowest and highest.
func (m *market) open(capacity, lowest, highest float64) {
	*m = market{capacity: capacity, circuits: 1, perCircuit: 1 / capacity, untilReprice: capacity / 8}
	m.maxBid, m.edgePrice, m.perEdge = highest, min(lowest, highest), 1
	if highest > 0 {
		m.perMaxBid = 1 / highest
	}
	m.recordDetour(0.02, 0.01) // a weak prior: half of the surplus is avoidable
	// There are 2^(52 - shift) levels in an octave, down to an eighth of the lowest profit.
	for m.shift = 49; m.shift < 52 && m.levelOf(lowest/8) == bidLevels-1; {
		m.shift++
	}
}

// levelOf returns a bid's level: 0 for the highest. The leading bits of a float64 serve as a cheap logarithm.
func (m *market) levelOf(worth float64) int {
	shift := m.shift & 63 // the mask lets the compiler omit its check for large shifts
	return min(max(int(math.Float64bits(m.maxBid)>>shift)-int(math.Float64bits(worth)>>shift), 0), bidLevels-1)
}

// price returns the mean price of the circuits that a call of some size would take.
func (m *market) price(fullness, size float64) float64 {
	taken := float64(size * m.perCircuit)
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

// earned interpolates earnings at a fractional number of circuits.
func (m *market) earned(circuits float64) float64 {
	i := int(circuits)
	return m.earnings[i] + float64((circuits-float64(i))*(m.earnings[i+1]-m.earnings[i]))
}

// record notes a bid, and reports whether it is time to reprice.
func (m *market) record(b bid) bool {
	h, volume := &m.history, float64(b.size*b.holding)
	emphasised := float64(volume * (1 + float64(busyEmphasis*min(b.price*m.perMaxBid, 1))))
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
	m.untilReprice -= b.size
	return m.untilReprice < 0 && h.count >= 8
}

// recordDetour notes a call's surplus with the link and without it, as shares of its profit.
func (m *market) recordDetour(with, without float64) {
	const keep = 1 - 1.0/32
	m.surplus, m.surplusDetours = float64(m.surplus*keep)+with, float64(m.surplusDetours*keep)+without
	m.avoidable = m.surplusDetours / m.surplus
}

func (m *market) stale(now float64) bool { return m.holding > 0 && now-m.lastRepriced > 2*m.holding }

// reprice sets the prices from the recent bids, and then forgets a part of those.
func (m *market) reprice(now float64, demand *loadEstimator, solver *priceSolver) {
	h, elapsed := &m.history, now-m.lastRepriced
	h.offered += demand.offered - m.offered
	m.lastRepriced, m.offered = now, demand.offered
	m.untilReprice = m.capacity / 8
	if !(h.size > 0 && h.holding > 0 && h.size+h.holding+h.price+h.emphasised <= math.MaxFloat64) {
		*h = bidHistory{} // the calls had no duration, or the sums overflowed
		return
	}
	// Circuits of the mean size of a bid, by volume, give the load its true variance.
	circuit := max(h.size/h.volume, m.capacity/maxCircuits)
	m.circuits, m.perCircuit = m.capacity/circuit, 1/circuit
	m.holding, m.meanPrice = h.holding/h.volume, h.price/h.volume
	toErlangs := h.volume / h.emphasised / circuit * (demand.load(now) / h.offered)
	m.setPrices(solver.solve(max(m.circuits, 1), &h.levels, toErlangs, m.earnings))
	m.untilReprice = circuit * max(min(m.circuits/2, 10*math.Sqrt(m.circuits)), 32)

	// The first bids met an empty network, so they are forgotten sooner.
	memory := min(memoryHoldings*m.holding, max(now, m.holding)/2)
	h.decay(min(max(portable.Exp(-elapsed/memory), minBids/h.count), 1))
}

// setPrices stores the prices of the last circuits as running sums.
func (m *market) setPrices(prices []float64) {
	m.earnings = slices.Grow(m.earnings[:0], len(prices)+1)[:len(prices)+1]
	m.earnings[0] = 0
	for i, price := range prices {
		m.earnings[i+1] = m.earnings[i] + price
	}
	m.edgePrice = prices[len(prices)-1]
	m.perEdge = m.circuits / max(m.circuits-float64(len(prices)), m.circuits/64)
}

func (h *bidHistory) decay(keep float64) {
	for _, sum := range [...]*float64{&h.offered, &h.count, &h.volume, &h.size, &h.holding, &h.price, &h.emphasised} {
		*sum *= keep
	}
	for i := range h.levels {
		l := &h.levels[i]
		l.volume, l.income = l.volume*keep, l.income*keep
		if l.volume < h.emphasised*1e-9 {
			*l = bidLevel{} // or it would fade into subnormal numbers, which are slow
		}
	}
}
