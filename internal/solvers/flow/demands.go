package flow

import (
	"cmp"
	"slices"
)

// mergeDemands returns the demands that need capacity or carry profit, in
// groups that one shortest-path tree serves, with equal ones added up.
func mergeDemands(p Problem, keepProfit bool) []Demand {
	ends := make([]int, p.Network.NumNodes())
	for _, d := range p.Demands {
		ends[d.Source]++
		ends[d.Target]++
	}
	demands := make([]Demand, 0, len(p.Demands))
	for _, d := range p.Demands {
		if !keepProfit {
			d.Profit = 1
		}
		// Searching from the end that has more demands needs fewer trees.
		if !p.Network.Directed() && cmp.Or(ends[d.Target]-ends[d.Source], int(d.Source-d.Target)) > 0 {
			d.Source, d.Target = d.Target, d.Source
		}
		if d.Amount > 0 && d.Profit > 0 {
			demands = append(demands, d)
		}
	}
	slices.SortFunc(demands, func(a, b Demand) int {
		if order := compareRoutes(&a, &b); order != 0 {
			return order
		}
		return cmp.Compare(a.Amount, b.Amount) // fixes the order of the sums below
	})
	merged := demands[:0]
	for _, d := range demands {
		if last := len(merged) - 1; last >= 0 && compareRoutes(&merged[last], &d) == 0 {
			merged[last].Amount += d.Amount
		} else {
			merged = append(merged, d)
		}
	}
	return slices.Clone(merged)
}

// compareRoutes orders demands, and returns 0 for those that differ only in their amount.
func compareRoutes(a, b *Demand) int {
	if order := compareTrees(a, b); order != 0 {
		return order
	}
	return cmp.Or(int(a.Target-b.Target), cmp.Compare(a.Profit, b.Profit))
}

// compareTrees orders demands, and returns 0 for those that share a shortest-path tree.
func compareTrees(a, b *Demand) int {
	return int(cmp.Or(a.First-b.First, a.Last-b.Last, a.Kind-b.Kind, int32(a.Source-b.Source)))
}

// sameLengths reports whether links are equally long for two demands.
func sameLengths(a, b *Demand) bool {
	return a.First == b.First && a.Last == b.Last && a.Kind == b.Kind
}

// groupEnd returns the end of the demands that share a tree with demands[start].
func groupEnd(demands []Demand, start int) int {
	end := start + 1
	for end < len(demands) && compareTrees(&demands[start], &demands[end]) == 0 {
		end++
	}
	return end
}
