package bounds

import (
	"cmp"
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/topology"
)

// bottlenecks lists the links that have a length in the dual solutions of an optimum, the highest price first.
func (b *Bounds) bottlenecks(o optimum) (list []result.Bottleneck) {
	net := b.scenario.Network
	for id, share := range b.congestionShares(o.congestion) {
		price := 0.0
		if o.lost.lengths != nil && o.lost.lengths[id] > negligibleLength(o.lost.Upper-o.lost.Lower) {
			price = o.lost.lengths[id] * o.lost.highestProfit
		}
		if link := net.Link(topology.LinkID(id)); share > 0 || price > 0 {
			list = append(list, result.Bottleneck{
				Link: id, Source: net.Node(link.Source).Name, Target: net.Node(link.Target).Name, Capacity: link.Capacity,
				CongestionShare: toDigits(share, 0.5, math.Round), Price: toDigits(price, 1000*price, math.Round),
			})
		}
	}
	slices.SortStableFunc(list, func(a, b result.Bottleneck) int {
		return cmp.Or(cmp.Compare(b.Price, a.Price), cmp.Compare(b.CongestionShare, a.CongestionShare))
	})
	return list
}

// congestionShares returns each link's part of Σ capacity × length.
func (b *Bounds) congestionShares(c solution) []float64 {
	shares := b.byLink(func(id topology.LinkID) float64 { return b.scenario.Network.Link(id).Capacity * c.lengths[id] })
	least, total := negligibleLength(1-c.Lower/c.Upper)*slices.Max(shares), 0.0
	for id, share := range shares {
		if !(share > least) {
			shares[id] = 0
		}
		total += shares[id]
	}
	for id := range shares {
		shares[id] /= cmp.Or(total, 1)
	}
	return shares
}

// negligibleLength returns the share of the greatest length that a link with spare capacity may still have if the solver stops at this gap.
func negligibleLength(gap float64) float64 { return min(max(100*gap, 1e-4), 0.05) }
