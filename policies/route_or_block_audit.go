package policies

import (
	"math"

	"netsim/internal/base/portable"
	"netsim/topology"
)

// profitAudit keeps an upper bound on the offline profit of one replication of route-or-block,
// for the whole run and for each window, and notes where the theorem's conditions fail.
type profitAudit struct {
	config      *routeOrBlockConfig
	run, window profitTotals

	origin, block float64 // time is cut into blocks of T slots, from the first request's slot
	wonInBlock    float64
	wonBefore     float64 // in the block before the window
	worstWindow   float64 // the highest ratio of any window so far

	held                float64 // the accepted calls' rates, summed over links and slots
	highestPrice        float64
	overruled, overlong float64 // calls whose cheapest route had no room; calls longer than T
	longest             float64 // the duration of the longest overlong call
}

// profitTotals are in the units of a call's worth.
type profitTotals struct {
	offered, won float64
	// surplus sums, over all requests, by how much each was worth more than its cheapest route.
	surplus float64
	// potential is the sum of u(μ^λ - 1) over the links and slots that the requests could use.
	potential float64
}

// The keys of the audit's report.
const (
	reportWon         = "won"
	reportOffline     = "offline"
	reportWorstWindow = "worst_window"
	reportHeld        = "held"
	reportPeak        = "peak"
	reportOverruled   = "overruled"
	reportOverlong    = "overlong"
	reportLongest     = "longest"
)

func (a *profitAudit) offer(worth, surplus float64) {
	for _, t := range [...]*profitTotals{&a.run, &a.window} {
		t.offered, t.surplus = t.offered+float64(worth), t.surplus+float64(surplus)
	}
}

// win records an accepted call: its net worth, the rise in the potential, and its rates summed over links and slots.
func (a *profitAudit) win(net, potential, held float64) {
	for _, t := range [...]*profitTotals{&a.run, &a.window} {
		t.won, t.potential = t.won+net, t.potential+potential
	}
	a.wonInBlock, a.held = a.wonInBlock+net, a.held+held
}

// advance moves on to a slot, closing a block or window that ends before it. The prices must already begin at that slot.
func (a *profitAudit) advance(slot float64, prices *slotPrices) {
	if a.block < 0 {
		a.origin, a.block = slot, 0
	}
	block := math.Floor((slot - a.origin) / a.config.maxSlots)
	if block == a.block {
		return
	}
	if math.Floor(block/a.config.windowBlocks) != math.Floor(a.block/a.config.windowBlocks) {
		a.closeWindow()
		a.window, a.wonBefore = profitTotals{}, 0
		// A window is credited with the profit of the block just before it, even if its own first blocks had no calls.
		if first := math.Floor(block/a.config.windowBlocks) * a.config.windowBlocks; a.block+1 == first {
			a.wonBefore = a.wonInBlock
		}
		for link := range topology.LinkID(a.config.Network.NumLinks()) {
			a.window.potential += float64(a.config.capacity(link) * prices.outstanding(link))
		}
	}
	a.block, a.wonInBlock = block, 0
}

func (a *profitAudit) closeWindow() {
	a.worstWindow = max(a.worstWindow, profitRatio(a.offline(a.window), a.window.won+a.wonBefore))
}

// offline returns an upper bound on the profit of any routing of the same
// stretched calls. It is Lemma 3.3 with each call's surplus in place of its
// whole profit, which is tighter, and true even of calls that found no room.
func (a *profitAudit) offline(t profitTotals) float64 {
	p := a.config
	// The lemma needs routes within a known factor of the cheapest, and every booked slot counted.
	unproven := hasMulticast(p.Traffic) && (p.Network.Directed() || hasSetupCosts(p.Traffic)) ||
		p.Traffic.Horizon > 0 && a.overlong > 0
	if bound := float64(p.treeFactor()*t.potential) + t.surplus; bound < t.offered && !unproven {
		return bound
	}
	return t.offered
}

// treeFactor returns the factor by which a route that the policy finds may cost more than the cheapest.
func (p *routeOrBlockConfig) treeFactor() float64 {
	if hasMulticast(p.Traffic) {
		return 2
	}
	return 1
}

// profitRatio returns offline/won: 1 if neither has any profit, and +Inf if it is undefined.
func profitRatio(offline, won float64) float64 {
	if offline == 0 {
		return 1
	}
	if ratio := offline / won; ratio >= 0 {
		return ratio
	}
	return math.Inf(1)
}

func (a *profitAudit) report() map[string]float64 {
	a.closeWindow()
	return map[string]float64{
		reportWon:         a.run.won,
		reportOffline:     a.offline(a.run),
		reportWorstWindow: a.worstWindow,
		reportHeld:        a.held,
		reportPeak:        a.config.share * portable.Log1p(a.highestPrice) / a.config.logMu,
		reportOverruled:   a.overruled,
		reportOverlong:    a.overlong,
		reportLongest:     a.longest,
	}
}
