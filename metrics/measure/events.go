package measure

import (
	"math"

	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// The samples of a figure say nothing of an event that they lack, so its interval
// allows for one more. This file says how large that event may be. The sizes are
// rough and generous: they matter only where events are few.

// classSize is what the size of an event takes from one class.
type classSize struct {
	*traffic.Class
	accepted, rejected float64
	hops               float64 // of an accepted call
	// live is the number of calls under way at the busiest time, and onLink those of them on one link.
	live, onLink float64
	peakedness   float64 // the busiest time's arrival rate over the mean
	holding      float64 // the mean, or the measured time of a replication if that is less
	frozen       float64 // the share of the variance of the load that remains in its average over a sample
	lasting      float64 // the share of the load that stays for many holding times, and a twentieth of a sample
	// rarity is how many standard deviations above its mean a load is that the run would only just meet.
	rarity float64
	// volume and profit are those of an average call. One more call may have
	// lostFactor times as much if it is rejected, and carriedFactor times if not.
	volume, profit            float64
	lostFactor, carriedFactor float64
}

// crowd returns the class's calls on a link at a crowded moment.
func (c *classSize) crowd() float64 { return 1 + c.onLink + 3*math.Sqrt(c.onLink) }

// peak returns the most room that a call takes.
func (c *classSize) peak() float64 {
	peak := c.Source.Peak
	for _, factor := range c.Profile {
		peak = max(peak, c.Source.Peak*factor)
	}
	return peak
}

// classSizes returns those of the classes, with nil for one that never calls.
func (r *runner) classSizes(totals []sim.ClassTally, time float64) []*classSize {
	w, sizes := r.Workload, make([]*classSize, len(totals))
	for k, total := range totals {
		class := &w.Model.Classes[k]
		if class.Rate == 0 || time == 0 {
			continue
		}
		c := &classSize{Class: class, accepted: float64(total.Offered - total.Rejected), rejected: float64(total.Rejected), lostFactor: 1, carriedFactor: 1}
		c.hops = max(float64(total.Hops)/max(c.accepted, 1), 1)
		c.holding = min(class.Holding.Mean, r.records[0][0].time())
		c.rarity = max(math.Sqrt(2*math.Log(max(time/c.holding, 1)))-1, 1)
		c.peakedness = peakRate(w, k) / class.Rate
		c.live = 1 + total.CallTime/time*c.peakedness
		if w.Model.Poisson {
			c.live = min(c.live, peakRate(w, k)*class.Holding.Mean)
			c.volume = class.Source.Mean() * w.Model.Span(&traffic.Request{Duration: class.Holding.Mean})
			c.profit = c.volume * class.Profit.Max
		} else if total.Offered > 0 {
			c.volume, c.profit = total.Volume/float64(total.Offered), total.Profit/float64(total.Offered)
		}
		c.onLink = c.live * min(c.hops/float64(r.Network.NumLinks()), 1)
		if class.Holding.Permanent() {
			// One more call stays for good, but mostly in the place of a later one if many are rejected.
			c.carriedFactor = (c.accepted + 1) / float64(total.Offered+1)
		} else if w.Model.Poisson {
			c.lasting = w.Unfilled(k, max(r.batching.length/20, minWarmup*class.Holding.Mean))
			if c.lasting > noticeablyLasting {
				c.frozen = r.meanUnfilled(k, 0, r.batching.length, true)
			}
			c.lostFactor, c.carriedFactor = r.tailFactor(k, min(c.rejected, c.accepted)), r.tailFactor(k, c.accepted)
		}
		sizes[k] = c
	}
	return sizes
}

// tailFactor returns, in mean holding times, how long a call may be that a sample of so
// many lacks. An exponential tail gives 2, the mean of a call picked by its duration: the
// variance of the sample speaks for the rest of such a tail, but not for a heavier one.
func (r *runner) tailFactor(class int, calls float64) float64 {
	const spare = 4 // for the calls that bad luck kept out of the sample
	longest := r.Workload.MeanOfLongest(class, calls+spare) / r.Workload.Model.Classes[class].Holding.Mean
	return max(longest-math.Log(calls+spare)+1, min(longest, 2))
}

// loss is an amount of rejected traffic, as each of the three loss ratios counts it.
type loss struct{ calls, volume, profit float64 }

func (l loss) atLeast(other loss) loss {
	return loss{max(l.calls, other.calls), max(l.volume, other.volume), max(l.profit, other.profit)}
}

// burstOfRejections returns what some classes lose in one spell of congestion:
// the dearest call, and those that follow it while the link stays full.
func burstOfRejections(losers, all []*classSize) loss {
	var load, variance, memory float64
	rarity := math.Inf(1)
	for _, c := range losers {
		load, rarity = load+c.live*c.peak(), min(rarity, c.rarity)
	}
	// A slow or large call can keep a link full for as long as it stays.
	blocked := 0.0
	for _, c := range all {
		variance += c.live * c.peak() * c.peak()
		memory += c.live * c.peak() * c.peak() * c.holding
		blocked = max(blocked, min(c.peak()/load, 1)*c.holding/c.crowd())
	}
	var first, others loss
	for _, c := range losers {
		// On an Erlang link that is rarely full, about √(live calls)/rarity more are rejected.
		// With several classes, the spell lasts in proportion to the memory of the total load.
		spell := min(c.peak()/math.Sqrt(variance), 1) * memory / variance / rarity
		crowded := max(c.live/c.holding*spell, math.Sqrt(c.live/float64(len(losers)))/c.rarity)
		// Once many such spells were seen, the variance speaks for them.
		const many = 50
		calls := max(c.live/c.holding*blocked, crowded*min(many*crowded/c.rejected, 1))
		others = loss{others.calls + calls, others.volume + calls*c.volume, others.profit + calls*c.profit}
		first = first.atLeast(loss{1, c.volume * c.lostFactor, c.profit * c.lostFactor})
	}
	return loss{first.calls + others.calls, first.volume + others.volume, first.profit + others.profit}
}

// callOn returns a call's load over a link's capacity; 0 if its class is barred from the link, or too large for it.
func (a *analysis) callOn(c *classSize, link topology.LinkID) float64 {
	share := c.SourceOn(link).Mean() / a.Network.Link(link).Capacity
	if !(share <= math.MaxFloat64) || share > 1+1e-9 && a.subject.control.MostOverflow() == 0 && c.Negotiable == 0 && c.Bandwidth.Min == c.Bandwidth.Max {
		return 0
	}
	if a.limited {
		return min(share, 1)
	}
	return share
}

// oneCallOn returns what one more call adds to a link's utilization. Headroom is the share by
// which the load's peak exceeds its mean. Where that is small, a call mostly takes another's place.
func (a *analysis) oneCallOn(link topology.LinkID, headroom float64) (most float64) {
	for _, c := range a.active {
		stay := min(c.holding*c.carriedFactor, a.records[0][0].time())
		if a.limited && c.onLink >= 1 {
			stay *= min(max(headroom, 1/c.live), 1)
		}
		most = max(most, a.callOn(c, link)*stay/a.time)
	}
	return most
}

// spellOn returns the time for which a link's load stays above a level that it rarely reaches.
func (a *analysis) spellOn(link topology.LinkID) (longest float64) {
	for _, c := range a.active {
		share := a.callOn(c, link)
		if share == 0 {
			continue
		}
		// A spell lasts until one of the calls leaves, and longer by its relapses.
		calls, stay, relapses := max(min(1/share, c.crowd()), 1), c.holding, 1/(c.rarity*c.rarity)
		if c.Holding.Permanent() {
			relapses = 1 / math.Sqrt(calls) // by which the time at which a link fills varies
			if c.Source.Bursty() {
				stay = min(stay, c.Source.On+c.Source.Off)
			}
		}
		longest = max(longest, stay*min(1/calls+relapses, 1))
	}
	return longest
}

// highestOnLinks returns the highest size on any link.
func (a *analysis) highestOnLinks(size func(topology.LinkID) float64) (highest float64) {
	for link := range topology.LinkID(a.Network.NumLinks()) {
		highest = max(highest, size(link))
	}
	return highest
}

// highestOnUsedLinks returns the highest size on a link that carried a call or, if none did, on any.
func (a *analysis) highestOnUsedLinks(size func(topology.LinkID) float64) float64 {
	return a.highestOnLinks(func(link topology.LinkID) float64 {
		if a.total.links[link].Load == 0 && a.total.peak > 0 {
			return 0
		}
		return size(link)
	})
}
