package topology

import (
	"math"
	"slices"
)

// Steiner returns the links of a tree that leads from source to every target,
// and their cost. Each link starts at source or where an earlier one ends.
// It returns nil and +Inf if a target is out of reach, if the tree that it finds
// costs more than limit, or if there is no target but source.
//
// It joins the nearest remaining target to the tree, one search at a time
// (Takahashi and Matsuyama's heuristic). In an undirected network the tree costs
// less than twice the cheapest; in a directed one, at most len(targets) times.
func (s *Searcher) Steiner(source NodeID, targets []NodeID, cost []float64, limit float64) ([]LinkID, float64) {
	cost = s.orOnes(cost)
	remaining := 0
	for _, target := range targets {
		if target != source && !s.wanted[target] {
			s.wanted[target] = true
			remaining++
		}
	}
	s.route = s.route[:0]
	total := 0.0
	for ; remaining > 0 && total <= limit; remaining-- {
		target := s.nearestWanted(source, cost, limit)
		if target == none {
			break
		}
		s.wanted[target] = false
		joined := len(s.route)
		s.route = s.appendPathBack(s.route, &s.sides[forward], target, s.sides[forward].via[target])
		slices.Reverse(s.route[joined:])
		total += routeCost(s.route[joined:], cost)
	}
	for _, target := range targets {
		s.wanted[target] = false
	}
	if remaining > 0 || len(s.route) == 0 || total > min(limit, math.MaxFloat64) {
		return nil, math.Inf(1)
	}
	return s.route, total
}

// nearestWanted returns the wanted node nearest to the tree in s.route, or none if all are beyond limit.
func (s *Searcher) nearestWanted(source NodeID, cost []float64, limit float64) NodeID {
	w := &s.sides[forward]
	w.start(source)
	for _, link := range s.route {
		ends := s.net.links[link]
		if w.labels[ends.Target] == unseen {
			w.addOrigin(ends.Target)
		} else {
			w.addOrigin(ends.Source)
		}
	}
	for bound := labelAbove(limit, w.hopMask); w.top < bound; {
		if node := w.settle(cost); s.wanted[node] {
			return node
		}
	}
	return none
}
