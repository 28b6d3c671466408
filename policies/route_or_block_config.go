package policies

import (
	"fmt"
	"math"
	"slices"

	"netsim/internal/base/portable"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

func init() {
	parameters := []Parameter{
		{Name: "slot", Kind: Time, Doc: "the length of a slot; by default a tenth of the shortest mean holding time"},
		{
			Name: "max_duration", Kind: Time,
			Doc: "the longest call that the guarantee allows for; by default the longest possible holding time, or else ten mean holding times",
		},
		{
			Name: "mu", Doc: "a link costs mu^load - 1 in each slot; by default 2nTF + 1",
			Range: Range{Min: 1}, Search: Search{From: 1e2, To: 1e9, Logarithmic: true},
		},
		{
			Name: "profit_scale", Doc: "what a route may cost for each unit of bandwidth, slot and relative profit; by default n",
			Search: Search{From: 1e2, To: 1e11, Logarithmic: true},
		},
		{Name: "window", Kind: Time, Doc: "the length of the windows over which profit is compared; by default, and in multiples of, T slots"},
	}
	Register(Definition{
		Name:       "route-or-block",
		Summary:    "Awerbuch et al.: earns within O(log nT) of the offline profit, given each call's duration",
		Parameters: parameters,
		Multicast:  true,
		Prepare:    func(s *Setup) (Plan, error) { return prepareRouteOrBlock(s, 1) },
	})
	Register(Definition{
		Name:       "bursty-route-or-block",
		Summary:    "Kleinberg et al.: route-or-block on mean rates and a quarter of each link, so that overflow is rare",
		Parameters: parameters,
		Admission:  "none",
		Multicast:  true,
		Prepare:    func(s *Setup) (Plan, error) { return prepareRouteOrBlock(s, burstyShare) },
	})
}

// burstyShare is the part of each link that bursty-route-or-block books.
const burstyShare = 0.25

// routeOrBlockConfig holds the constants of Awerbuch, Azar and Plotkin, "Throughput-competitive
// on-line routing". docs/background/algorithms.md derives what it adds to the paper.
type routeOrBlockConfig struct {
	*Setup
	share        float64 // of each capacity
	slot         float64 // +Inf if all calls are permanent: they then share one slot
	maxDuration  float64
	maxSlots     float64 // T
	lastSlot     float64 // where permanent calls stop earning if other calls end; otherwise +Inf
	lowestProfit float64
	mu, papersMu float64
	logMu        float64
	profitScale  float64
	windowBlocks float64 // the length of a window, in blocks of T slots
	classes      []routeOrBlockClass
}

// routeOrBlockClass is a class's use of the links.
type routeOrBlockClass struct {
	*traffic.Class
	usage   []float64 // by link; 1 where the class is barred, so that no cost is NaN
	barred  []topology.LinkID
	largest float64 // the highest usage, from which a call's worth is computed
	spread  float64 // the class's highest rate over its lowest, among links and parts of its profile
}

func prepareRouteOrBlock(s *Setup, share float64) (Plan, error) {
	p := &routeOrBlockConfig{
		Setup: s, share: share, lowestProfit: math.Inf(1),
		slot: math.Inf(1), maxDuration: math.Inf(1), maxSlots: 1, lastSlot: math.Inf(1), windowBlocks: 1,
	}
	highestProfit := 0.0
	for _, class := range s.Traffic.Classes {
		p.lowestProfit, highestProfit = min(p.lowestProfit, class.Profit.Min), max(highestProfit, class.Profit.Max)
	}
	if !(p.lowestProfit > 0) {
		return Plan{}, fmt.Errorf("the policy weighs each profit against the lowest, which is %v here; give every call a profit above 0", p.lowestProfit)
	}
	p.setSlots()
	spread := 1.0
	for i, row := range lazyUsage(s)() {
		p.classes = append(p.classes, newRouteOrBlockClass(s.Network, &s.Traffic.Classes[i], row))
		spread = max(spread, p.classes[i].spread)
	}
	n := float64(s.Network.NumNodes())
	p.papersMu = finite(float64(2*n*p.maxSlots*(highestProfit/p.lowestProfit)*spread) + 1)
	p.mu, p.profitScale = s.Params.NumberOr("mu", p.papersMu), s.Params.NumberOr("profit_scale", n)
	p.logMu = portable.Log(p.mu)
	return Plan{
		New: func(Replication) (sim.Policy, error) {
			if s.Interrupts {
				return &interruptibleRouteOrBlock{routeOrBlock: newRouteOrBlock(p)}, nil
			}
			return newRouteOrBlock(p), nil
		},
		Assess: p.assess,
	}, nil
}

func (p *routeOrBlockConfig) setSlots() {
	shortestMean, longest := math.Inf(1), p.Traffic.Horizon
	for _, class := range p.Traffic.Classes {
		holding := class.Holding
		shortestMean = min(shortestMean, holding.Mean)
		if !math.IsInf(holding.Max, 1) {
			longest = max(longest, holding.Max)
		} else if !isPermanent(class) {
			longest = max(longest, 10*holding.Mean)
		}
	}
	if math.IsInf(shortestMean, 1) { // all calls are permanent, and share one slot
		return
	}
	p.slot, p.maxDuration = p.Params.NumberOr("slot", shortestMean/10), p.Params.NumberOr("max_duration", longest)
	// A call that starts within a slot touches one more than its length in slots.
	p.maxSlots = finite(p.slotAfter(p.maxDuration) + 1)
	if p.Traffic.Horizon > 0 {
		p.lastSlot = p.slotOf(p.Traffic.Horizon) + 1
	}
	p.windowBlocks = max(math.Ceil(p.Params.Number("window")/(p.maxSlots*p.slot)-1e-9), 1)
}

// roundingSlack lets a time that misses a slot's edge only by rounding, as
// 0.3/0.1 does, count as on it.
const roundingSlack = 0x1p-51

// slotOf returns the slot in which a time lies.
func (p *routeOrBlockConfig) slotOf(time float64) float64 {
	slots := time / p.slot
	return math.Floor(slots + float64(math.Abs(slots)*roundingSlack))
}

// slotAfter returns the first slot that starts at or after a time.
func (p *routeOrBlockConfig) slotAfter(time float64) float64 {
	slots := time / p.slot
	return math.Ceil(slots - float64(math.Abs(slots)*roundingSlack))
}

// appendStretches stretches a call to whole slots. A slot that several parts of
// a profile share gets the highest of their rates.
func (p *routeOrBlockConfig) appendStretches(stretches []stretch, r *traffic.Request) []stretch {
	first, profile := p.slotOf(r.Time), p.Traffic.Classes[r.Class].Profile
	switch {
	case math.IsInf(p.slot, 1):
		return append(stretches, stretch{first: 0, end: 1, factor: 1})
	case r.Permanent():
		return append(stretches, stretch{first: first, end: max(p.lastSlot, first+1), factor: 1})
	case len(profile) == 0:
		return append(stretches, stretch{first: first, end: max(p.slotAfter(r.Time+r.Duration), first+1), factor: 1})
	}
	for part, factor := range profile {
		until := r.Time + float64(r.Duration*(float64(part+1)/float64(len(profile))))
		next := stretch{first: first, end: max(p.slotAfter(until), first+1), factor: factor}
		switch last := len(stretches) - 1; {
		case part == 0 || !(next.first < stretches[last].end): // it shares no slot with the part before
		case factor <= stretches[last].factor:
			next.first = stretches[last].end
		case stretches[last].first == next.first:
			stretches = stretches[:last]
		default:
			stretches[last].end = next.first
		}
		if next.first < next.end {
			stretches = append(stretches, next)
		}
		first = p.slotOf(until)
	}
	return stretches
}

func newRouteOrBlockClass(net *topology.Network, class *traffic.Class, usage []float64) routeOrBlockClass {
	c := routeOrBlockClass{Class: class, usage: slices.Clone(usage)}
	for link := range topology.LinkID(len(usage)) {
		if isBarred(class, link) {
			c.usage[link] = 1
			c.barred = append(c.barred, link)
		}
	}
	least := math.Inf(1)
	eachAllowedLink(net, class, func(link topology.LinkID, _ float64) {
		least, c.largest = min(least, usage[link]), max(c.largest, usage[link])
	})
	lowestPart := profilePeak(class)
	for _, part := range class.Profile {
		if part > 0 {
			lowestPart = min(lowestPart, part)
		}
	}
	c.spread = c.largest / least * profilePeak(class) / lowestPart
	return c
}
