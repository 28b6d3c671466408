package measure

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"netsim/experiment/result"
	"netsim/internal/base/stats"
	"netsim/internal/compare"
	"netsim/metrics"
	"netsim/topology"
	"netsim/traffic"
)

const (
	// maxPairs is how many pairs of a large network are counted, and maxListedPairs how many a result lists.
	maxPairs       = 1 << 18
	maxListedPairs = 2500
)

type pair struct{ source, target topology.NodeID }

// pairIndex gives each ordered pair that is counted a slot. Slot 0 takes the others.
type pairIndex struct {
	nodes int
	// In a large network, slots and pairs hold the first pairs to call, which include the busy ones.
	slots    map[pair]int32
	pairs    []pair
	complete bool // whether no other pair calls
}

func (s *setup) indexPairs(ctx context.Context) (*pairIndex, error) {
	w, x := s.Workload, &pairIndex{nodes: s.Network.NumNodes(), complete: true}
	if x.nodes <= smallNetwork {
		return x, nil
	}
	x.slots, x.pairs = map[pair]int32{}, []pair{{}}
	add := func(p pair) {
		if _, known := x.slots[p]; !known && len(x.pairs) < maxPairs {
			x.slots[p], x.pairs = int32(len(x.pairs)), append(x.pairs, p)
		} else if !known {
			x.complete = false
		}
	}
	if w.NewGame != nil {
		x.complete = false
		return x, nil
	}
	if matrices, pairs := distinctMatrices(w); w.Model.Poisson && pairs < maxPairs {
		for _, m := range matrices {
			for source := range topology.NodeID(x.nodes) {
				for _, d := range m.Row(source, nil) {
					add(pair{source, d.Target})
				}
			}
		}
		return x, nil
	}
	stream, err := w.Stream(s.Seed, 0)
	if err != nil {
		return nil, err
	}
	left := math.Inf(1)
	if w.Model.Poisson {
		x.complete, left = false, min(s.measuredTime()*w.Rate(), 4*maxPairs)
	}
	return x, drain(ctx, stream, func(r *traffic.Request) bool {
		add(pair{r.Source, r.Target})
		left--
		return left > 0 && (x.complete || len(x.pairs) < maxPairs)
	})
}

// distinctMatrices returns the matrices that have arrivals, and the sum of their numbers of pairs.
func distinctMatrices(w *traffic.Workload) (matrices []traffic.Matrix, pairs int64) {
	seen := map[uint64]bool{}
	for _, period := range w.Periods {
		for _, offer := range period.Offers {
			if offer.Rate > 0 && !seen[offer.Pairs.Fingerprint()] {
				seen[offer.Pairs.Fingerprint()] = true
				matrices, pairs = append(matrices, offer.Pairs), pairs+offer.Pairs.NumPairs()
			}
		}
	}
	return matrices, pairs
}

func (x *pairIndex) size() int { return cmp.Or(len(x.pairs), x.nodes*x.nodes) }

func (x *pairIndex) slot(source, target topology.NodeID) int32 {
	if x.slots == nil {
		return int32(source)*int32(x.nodes) + int32(target)
	}
	return x.slots[pair{source, target}]
}

func (x *pairIndex) pair(slot int) pair {
	if x.slots == nil {
		return pair{topology.NodeID(slot / x.nodes), topology.NodeID(slot % x.nodes)}
	}
	return x.pairs[slot]
}

// pairCount is one pair's requests in one sample, or in a part of one.
type pairCount struct {
	slot              int32
	offered, rejected int64
}

// pairCounter counts one replication's requests by pair.
type pairCounter struct {
	index  *pairIndex
	counts []struct{ offered, rejected int64 } // by slot
	used   []int32                             // the slots with requests
}

func (c *pairCounter) count(requests []traffic.Request) {
	for i := range requests {
		slot := c.index.slot(requests[i].Source, requests[i].Target)
		if c.counts[slot].offered++; c.counts[slot].offered == 1 {
			c.used = append(c.used, slot)
		}
	}
}

// take appends the counts since the last call.
func (c *pairCounter) take(into []pairCount) []pairCount {
	again := len(into) > 0
	for _, slot := range c.used {
		into = append(into, pairCount{slot, c.counts[slot].offered, c.counts[slot].rejected})
		c.counts[slot].offered, c.counts[slot].rejected = 0, 0
	}
	c.used = c.used[:0]
	if again && len(into) > 2*len(c.counts) {
		return merged(into)
	}
	return into
}

// merged adds up the counts of each slot.
func merged(counts []pairCount) []pairCount {
	slices.SortFunc(counts, func(a, b pairCount) int { return cmp.Compare(a.slot, b.slot) })
	sums := counts[:0]
	for _, c := range counts {
		if last := len(sums) - 1; last >= 0 && sums[last].slot == c.slot {
			sums[last].offered, sums[last].rejected = sums[last].offered+c.offered, sums[last].rejected+c.rejected
		} else {
			sums = append(sums, c)
		}
	}
	return sums
}

// pairTotals adds up one policy's counts by pair. It takes the replications in order, whichever ends
// first, so that rounding does not depend on the workers, and keeps no replication for longer than that.
type pairTotals struct {
	mutex sync.Mutex
	sums  []stats.RatioSums // by slot
	early map[int][][]pairCount
	next  int
}

func (t *pairTotals) add(replication int, samples [][]pairCount) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for t.early[replication] = samples; t.early[t.next] != nil; t.next++ {
		for _, sample := range t.early[t.next] {
			for _, c := range sample {
				t.sums[c.slot].Add(float64(c.rejected), float64(c.offered))
			}
		}
		delete(t.early, t.next)
	}
}

// pairRatio estimates a pair's rejection ratio. The unseen event is its part of a burst of rejections, which falls on one link's calls.
func (a *analysis) pairRatio(e stats.Estimator, sums *stats.RatioSums, burst, onOneLink float64) metrics.Estimate {
	f := figure{Estimate: e.RatioOf(sums, len(a.samples))}
	if a.heavyTailWeight() > 0 { // that correction needs only the number of samples and the highest
		f.samples = slices.Repeat([]float64{sums.Highest(len(a.samples))}, len(a.samples))
	}
	event := 1 + (burst-1)*min(sums.Bottom/onOneLink, 1)
	return a.correctedForHeavyTails(e, f, min(event/sums.Bottom, 1), 1, nil).Estimate
}

// byPair returns the pairs that a result lists, the estimate of the worst, and the number of pairs that called.
// The pair that looks worst was partly unlucky, so the lower limit of that estimate holds for all pairs at once.
// It is at least that of the overall ratio, which is a weighted mean of the pairs'.
func (a *analysis) byPair(sums []stats.RatioSums, overall metrics.Estimate) (listed []result.Pair, worst metrics.Estimate, called int) {
	type estimated struct {
		slot     int
		sureLoss float64
		metrics.Estimate
	}
	calls := a.total.calls()
	burst := max(a.burstOf((*tally).calls, a.active).calls, 1)
	onOneLink := float64(calls.Offered) * min(max(float64(calls.Hops)/float64(calls.Offered-calls.Rejected+1), 1)/float64(a.Network.NumLinks()), 1)
	var all []estimated
	for slot := 1; slot < len(sums); slot++ {
		if sums[slot].Bottom > 0 {
			e := a.pairRatio(a.estimator, &sums[slot], burst, onOneLink)
			all = append(all, estimated{slot, compare.SureLoss(e, int64(sums[slot].Bottom)), e})
		}
	}
	allPairs := stats.NewEstimator(a.degrees, 1-(1-a.Design.Confidence)/float64(max(len(all), 1)))
	for _, p := range all {
		worst.Mean, worst.High = max(worst.Mean, p.Mean), max(worst.High, p.High)
		if p.Low > worst.Low {
			worst.Low = max(worst.Low, a.pairRatio(allPairs, &sums[p.slot], burst, onOneLink).Low)
		}
	}
	worst.Low = max(worst.Low, min(overall.Low, worst.Mean))
	if !a.pairs.complete || a.allowForEvents && a.hasSilentPair(sums, len(all)) {
		worst.High = 1 // nothing is known of a pair that was not counted, or did not call
	}
	if called = len(all); called > maxListedPairs {
		if losing := slices.DeleteFunc(slices.Clone(all), func(p estimated) bool { return p.Mean == 0 }); len(losing) >= maxListedPairs {
			all = losing // which saves sorting the many others
		}
		slices.SortFunc(all, func(p, q estimated) int {
			return cmp.Or(cmp.Compare(q.sureLoss, p.sureLoss), cmp.Compare(p.High, q.High), cmp.Compare(p.slot, q.slot))
		})
		all = all[:maxListedPairs]
	}
	slices.SortFunc(all, func(p, q estimated) int {
		x, y := a.pairs.pair(p.slot), a.pairs.pair(q.slot)
		return cmp.Or(cmp.Compare(x.source, y.source), cmp.Compare(x.target, y.target))
	})
	for _, p := range all {
		ends := a.pairs.pair(p.slot)
		listed = append(listed, result.Pair{
			Source: a.Network.Node(ends.source).Name, Target: a.Network.Node(ends.target).Name,
			Offered: int64(sums[p.slot].Bottom), Rejected: int64(sums[p.slot].Top), Metrics: metrics.Set{metrics.RejectionRatio: p.Estimate},
		})
	}
	return listed, worst, called
}

// hasSilentPair reports whether a pair that may call is not among those that did.
func (a *analysis) hasSilentPair(sums []stats.RatioSums, called int) bool {
	matrices, _ := distinctMatrices(a.Workload)
	var row []topology.Demand
	for _, m := range matrices {
		if m.NumPairs() > int64(called) {
			return true
		}
		for source := range topology.NodeID(a.pairs.nodes) {
			row = m.Row(source, row[:0])
			if slices.ContainsFunc(row, func(d topology.Demand) bool { return sums[a.pairs.slot(source, d.Target)].Bottom == 0 }) {
				return true
			}
		}
	}
	return false
}

func (r *runner) noteOnPairs(called int) []string {
	switch {
	case !r.pairs.complete:
		return []string{fmt.Sprintf("there are too many pairs to count; %d of the first to call are, and the result lists the worst of those", len(r.pairs.slots))}
	case called > maxListedPairs:
		return []string{fmt.Sprintf("the result lists the worst %d of the %d pairs that called", maxListedPairs, called)}
	}
	return nil
}
