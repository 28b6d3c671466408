package topology

import (
	"cmp"
	"math"
	"slices"
)

// KCheapest returns the k cheapest paths from source to target that repeat no
// node, cheapest first, or all of them if there are fewer. Paths that differ
// only in parallel links are different. Unlike the other searches it allocates,
// and the caller may keep the paths.
//
// It is Yen's algorithm, which takes a search for each link of each path.
func (s *Searcher) KCheapest(source, target NodeID, cost []float64, k int) [][]LinkID {
	cost = s.orOnes(cost)
	first, total := s.Cheapest(source, target, cost, math.Inf(1))
	if first == nil {
		return nil
	}
	var paths [][]LinkID
	open := make([]float64, len(cost))
	candidates := []candidate{{links: slices.Clone(first), cost: total}}
	for len(candidates) > 0 && len(paths) < k {
		best := candidates[0]
		paths = append(paths, best.links)
		if len(paths) == k {
			break
		}
		copy(open, cost)
		candidates = s.appendDeviations(candidates[1:], best, source, target, cost, open)
		slices.SortStableFunc(candidates, func(a, b candidate) int {
			return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(len(a.links), len(b.links)))
		})
		candidates = candidates[:min(len(candidates), k-len(paths))]
	}
	return paths
}

// candidate is the cheapest path in a set: those that begin with links[:fixed] and
// do not continue with a banned link. The candidates' sets are disjoint.
type candidate struct {
	links  []LinkID
	cost   float64
	fixed  int
	banned []LinkID
}

// appendDeviations partitions the other paths in c's set by the link at which they leave c,
// and appends the cheapest of each part. It overwrites open, a copy of cost.
func (s *Searcher) appendDeviations(candidates []candidate, c candidate, source, target NodeID, cost, open []float64) []candidate {
	node := source
	for i, link := range c.links {
		if i >= c.fixed {
			banned := []LinkID{link}
			if i == c.fixed {
				banned = append(banned, c.banned...)
			}
			for _, b := range banned {
				open[b] = math.Inf(1)
			}
			if rest, _ := s.Cheapest(node, target, open, math.Inf(1)); rest != nil {
				links := slices.Concat(c.links[:i], rest)
				candidates = append(candidates, candidate{links, routeCost(links, cost), i, banned})
			}
		}
		for _, arc := range s.net.In(node) {
			open[arc.Link] = math.Inf(1)
		}
		node = s.otherEnd(link, node)
	}
	return candidates
}
