// Package control takes the luck of the requests out of a policy's losses, by control variates. A variate is a
// sum over the requests whose mean is known to be 0, such as the work offered less its expectation. None depends on a decision.
//
// The best variates come from counters. A counter is a pool of circuits that is offered the calls across one
// bottleneck, and takes them while it has room. Kaufman and Roberts give its mean loss, whatever the law of holding times.
package control

import (
	"math"
	"slices"

	"netsim/metrics/internal/bottleneck"
	"netsim/traffic"
)

const (
	// Bottlenecks is how many a plan can use.
	Bottlenecks = maxCounters
	// A duration counts up to so many times its mean, so that a heavy tail leaves the variates a variance.
	longestWork = 20
	// leastEvents is how many calls a variate must be expected to count in a run. A rarer one would get a wild coefficient.
	leastEvents = 200
	// leastLost is how many calls as wide as a class's a counter must be expected to lose, for those to count in its variate.
	// A run that met none of them would be corrected for their mean, with nothing to show how uncertain that is.
	leastLost = 20
)

// rung gives each of the tightest few bottlenecks a counter. It lacks so many standard deviations
// of their load, or more if it must to lose this share of its calls.
type rung struct {
	bottlenecks      int
	deviations, loss float64
}

// A link under fixed routes fills up, but other policies begin to reject before a cut is full.
var linkLadder, cutLadder = []rung{{16, 0, 0}}, []rung{{8, 0, 0}, {5, 0.7, 0.002}, {3, 1.5, 0.03}}

// Plan holds the variates of one workload. It is safe to share between goroutines.
type Plan struct {
	set     *bottleneck.Set
	classes []class
	// counters holds, for each and by class, the mean number of calls that it loses for one request of any class.
	counters [][]float64
	weights  [][]float64 // likewise: what a lost call counts for in the counter's variate
	empty    lanes       // each counter's circuits, below its guard
	// counting gives the counters that a call meets, by each byte of the bottlenecks that it crosses.
	counting [2][256]lanes
}

type class struct {
	size      uint64  // in the counters' circuits; 0 if they leave the class out
	weight    float64 // the same before rounding
	rate      float64
	cap, work float64 // the most that a duration counts for, and the mean of what it does
	// These say whether its calls, and its lost calls, are many enough for variates of their own.
	frequent, oftenLost bool
}

func (c *class) counted(duration float64) float64 {
	if duration > c.cap {
		return c.cap
	}
	return duration
}

// NewPlan plans for a run that measures so many requests. It returns nil if there is no bottleneck.
func NewPlan(set *bottleneck.Set, w *traffic.Workload, requests float64) *Plan {
	if len(set.All) == 0 {
		return nil
	}
	p := &Plan{set: set, classes: make([]class, len(set.Sizes)), empty: lanes{guard, guard, guard, guard}}
	unit := math.Ceil(max(set.All[0].Circuits, 1) / maxCircuits) // so that the tightest bottleneck fits a lane
	for k, c := range w.Model.Classes {
		if c.Rate > 0 {
			weight, limit := set.Sizes[k]/unit, longestWork*c.Holding.Mean
			p.classes[k] = class{
				size: uint64(min(math.Round(weight), maxCircuits)), weight: weight, rate: c.Rate,
				cap: limit, work: c.Holding.Mean * (1 - w.Unfilled(k, limit)), frequent: requests*c.Rate/w.Rate() >= leastEvents,
			}
		}
	}
	ladder := cutLadder
	if set.OfLinks() {
		ladder = linkLadder
	}
	for _, rung := range ladder {
		for i, b := range set.All[:min(len(set.All), rung.bottlenecks)] {
			_, variance := set.Load(b)
			crossing := 0.0
			for k, c := range p.classes {
				crossing += float64(c.rate / w.Rate() * b.Shares[k])
			}
			p.addCounter(i, (b.Circuits-float64(rung.deviations*math.Sqrt(variance)))/unit, w.Rate(), max(leastEvents/requests, rung.loss*crossing))
		}
	}
	for _, lost := range p.counters {
		p.weights = append(p.weights, p.weigh(lost, leastLost/requests))
	}
	for k := range p.classes {
		p.classes[k].oftenLost = len(p.classes) > 1 && slices.ContainsFunc(p.counters, func(lost []float64) bool { return lost[k]*requests >= leastEvents })
	}
	return p
}

// weigh returns the weights of the classes, given a counter's losses. It is 0 where calls at least as wide make up too few of those.
func (p *Plan) weigh(lost []float64, least float64) []float64 {
	weights := make([]float64, len(lost))
	for k, c := range p.classes {
		asWide := 0.0
		for j, other := range p.classes {
			if other.weight >= c.weight {
				asWide += lost[j]
			}
		}
		if asWide >= least {
			weights[k] = c.weight
		}
	}
	return weights
}

// addCounter adds one for a bottleneck. It has fewer circuits than asked if it must, to lose some share of all requests.
func (p *Plan) addCounter(index int, circuits, rate, leastLoss float64) {
	pools := make([]offer, len(p.classes))
	for k, c := range p.classes {
		share := p.set.All[index].Shares[k]
		pools[k] = offer{int(c.size), p.set.Erlangs[k] * share, c.rate / rate * share}
		circuits -= float64(pools[k].erlangs * (c.weight - float64(c.size))) // for the load that rounding left out
	}
	if circuits > maxCircuits {
		return
	}
	size, lost := largestPool(int(max(circuits+1e-6, 0)), pools, leastLoss)
	if lost == nil {
		return
	}
	lane := len(p.counters)
	p.counters = append(p.counters, lost)
	p.empty.add(lane, uint64(size))
	for crossed := range 256 {
		p.counting[index/8][crossed].add(lane, uint64(crossed>>(index%8)&1))
	}
}

// offer is one class's calls to a pool. share is their part of all requests.
type offer struct {
	size           int
	erlangs, share float64
}

// largestPool returns the most circuits, up to a limit, that lose at least some share of all requests, and each class's
// part of that loss. It returns nil if no pool does. One pass of the Kaufman-Roberts recursion serves all sizes.
func largestPool(limit int, offers []offer, leastLoss float64) (circuits int, lost []float64) {
	// Both are in proportion to probabilities: that so many circuits are busy, and that fewer are.
	exactly, fewer := make([]float64, limit+1), make([]float64, limit+2)
	widest := slices.MaxFunc(offers, func(a, b offer) int { return a.size - b.size }).size
	now := make([]float64, len(offers))
	exactly[0] = 1
	for busy := range exactly {
		for _, o := range offers {
			if 0 < o.size && o.size <= busy {
				exactly[busy] += o.erlangs * float64(o.size) * exactly[busy-o.size] / float64(busy)
			}
		}
		const huge = 1e200
		if fewer[busy+1] = fewer[busy] + exactly[busy]; fewer[busy+1] > huge {
			for i := max(busy-widest, 0); i <= busy; i++ {
				exactly[i], fewer[i+1] = exactly[i]/huge, fewer[i+1]/huge
			}
		}
		total := 0.0
		for k, o := range offers {
			now[k] = o.share * (1 - fewer[max(busy+1-o.size, 0)]/fewer[busy+1])
			total += now[k]
		}
		if total >= leastLoss {
			circuits, lost = busy, append(lost[:0], now...)
		}
	}
	return circuits, lost
}
