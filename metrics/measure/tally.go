package measure

import (
	"math"

	"netsim/sim"
	"netsim/topology"
)

// tally is the sum of an engine's tallies over one sample: a replication or a batch.
type tally struct {
	time, congestion, peak float64
	classes                []sim.ClassTally
	links                  []sim.LinkTally
	stays                  map[stayBin]sim.Stay
	// tails holds each link's probabilities of overflow at so many sampled moments, whose weights add up to tailWeight.
	tails               []tailSum
	moments, tailWeight float64
}

// tailSum adds up probabilities of overflow, each times the weight of its moment.
type tailSum struct {
	sum, squares float64
	highest      float64 // without its weight
}

// addTails notes each link's probability of overflow at one moment.
func (t *tally) addTails(tails []float64, weight float64) {
	if t.tails == nil {
		t.tails = make([]tailSum, len(tails))
	}
	for link, tail := range tails {
		weighted := float64(weight * tail)
		t.tails[link].add(tailSum{weighted, weighted * weighted, tail})
	}
	t.moments, t.tailWeight = t.moments+1, t.tailWeight+weight
}

func (s *tailSum) add(other tailSum) {
	*s = tailSum{s.sum + other.sum, s.squares + other.squares, max(s.highest, other.highest)}
}

// tail returns the zero sum if no moment fell into the tally.
func (t *tally) tail(link topology.LinkID) tailSum {
	if t.tails == nil {
		return tailSum{}
	}
	return t.tails[link]
}

// sumOf adds up all of some tallies but their stays.
func sumOf(tallies []*tally) *tally {
	sum := newTally(len(tallies[0].classes), len(tallies[0].links))
	for _, t := range tallies {
		sum.add(&sim.Tally{Time: t.time, Congestion: t.congestion, Peak: t.peak, Classes: t.classes, Links: t.links})
		if sum.tails == nil && t.tails != nil {
			sum.tails = make([]tailSum, len(t.tails))
		}
		for link, tail := range t.tails {
			sum.tails[link].add(tail)
		}
		sum.moments, sum.tailWeight = sum.moments+t.moments, sum.tailWeight+t.tailWeight
	}
	return sum
}

// stayBin groups congestions within 0.1%, by the leading bits of their floats.
type stayBin uint32

func binOf(congestion float64) stayBin { return stayBin(math.Float64bits(congestion) >> 42) }

func newTally(classes, links int) *tally {
	return &tally{classes: make([]sim.ClassTally, classes), links: make([]sim.LinkTally, links), stays: map[stayBin]sim.Stay{}}
}

func (t *tally) add(part *sim.Tally) {
	t.time += part.Time
	t.congestion += part.Congestion
	t.peak = max(t.peak, part.Peak)
	for k := range part.Classes {
		addClass(&t.classes[k], &part.Classes[k])
	}
	for i, link := range part.Links {
		t.links[i].Load += link.Load
		t.links[i].Overflow += link.Overflow
	}
	for _, stay := range part.Stays {
		bin := binOf(stay.Congestion)
		sum := t.stays[bin]
		t.stays[bin] = sim.Stay{Congestion: max(sum.Congestion, stay.Congestion), Time: sum.Time + stay.Time}
	}
}

func addClass(sum, part *sim.ClassTally) {
	sum.Offered += part.Offered
	sum.Rejected += part.Rejected
	sum.Hops += part.Hops
	sum.Volume += part.Volume
	sum.LostVolume += part.LostVolume
	sum.Profit += part.Profit
	sum.LostProfit += part.LostProfit
	sum.Earned += part.Earned
	sum.CallTime += part.CallTime
	sum.OverflowTime += part.OverflowTime
}

// calls returns the sum of all classes.
func (t *tally) calls() sim.ClassTally {
	var sum sim.ClassTally
	for k := range t.classes {
		addClass(&sum, &t.classes[k])
	}
	return sum
}

// meanLoad returns the integral of the links' mean utilization.
func meanLoad(links []sim.LinkTally) float64 {
	sum := 0.0
	for _, link := range links {
		sum += link.Load
	}
	return sum / float64(len(links))
}
