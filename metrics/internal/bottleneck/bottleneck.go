// Package bottleneck finds where steady Poisson traffic comes nearest to capacity: the tightest cuts or,
// under fixed routes, links. A poor choice costs the control variates only width, but tilting can miss losses elsewhere.
package bottleneck

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"netsim/internal/solvers/analytic"
	"netsim/topology"
	"netsim/traffic"
)

// Problem is a network with its traffic, as one policy meets it.
type Problem struct {
	Network     *topology.Network
	Workload    *traffic.Workload
	Reservation func(class int, link topology.LinkID) float64
	// Route is nil unless the policy's routes are fixed.
	Route func(source, target topology.NodeID) []topology.LinkID
	// Count is the most bottlenecks to find, and Work about the most operations to spend.
	Count int
	Work  float64
	// Avoidable is the most links to add to cuts, of those that would be tightest if calls took the links that they prefer.
	// It needs Prefers. Where that returns nil, a pair prefers a route with the fewest hops.
	Avoidable int
	Prefers   func(source, target topology.NodeID) []topology.LinkID
}

// Bottleneck is a pool of circuits that the calls of some pairs must all use.
type Bottleneck struct {
	Circuits float64
	Shares   []float64 // by class: of its calls, those that cross
	// Lost is about the circuits' worth of calls that the pool would lose by itself.
	Lost float64
	// Avoidable marks a link that calls prefer, but need not use.
	Avoidable bool
}

// Set is some bottlenecks, the tightest first, and avoidable ones last.
type Set struct {
	All []Bottleneck
	// By class. A size is the circuits that a call takes; sizes are whole where they have a common unit.
	Sizes, Erlangs []float64

	// A mask has a bit for each bottleneck. There is one for each node, which marks its side of the cuts, or one for each pair.
	masks        []uint64
	words, nodes int
	byPair       bool
	symmetric    uint64 // all ones if a cut is crossed in both directions
}

// OfLinks reports whether the bottlenecks are links, and not cuts.
func (s *Set) OfLinks() bool { return s.byPair }

// Crossed returns one word of the mask of the bottlenecks that a call crosses.
func (s *Set) Crossed(source, target topology.NodeID, word int) uint64 {
	if s.byPair {
		return s.masks[(int(source)*s.nodes+int(target))*s.words+word]
	}
	from, to := s.masks[int(source)*s.words+word], s.masks[int(target)*s.words+word]
	return (from ^ to) & (from | s.symmetric)
}

// Each visits the bottlenecks that a call crosses.
func (s *Set) Each(source, target topology.NodeID, visit func(bottleneck int)) {
	for word := range s.words {
		for mask := s.Crossed(source, target, word); mask != 0; mask &= mask - 1 {
			visit(64*word + bits.TrailingZeros64(mask))
		}
	}
}

// Load returns the mean and the variance of the circuits that would be busy if a bottleneck took every call.
func (s *Set) Load(b Bottleneck) (mean, variance float64) {
	for class, size := range s.Sizes {
		load := float64(s.Erlangs[class] * b.Shares[class] * size)
		mean, variance = mean+load, variance+float64(load*size)
	}
	return mean, variance
}

// finder is a search under way.
type finder struct {
	Problem
	*Set
	circuits []float64 // by link; 0 if it is down
	matrices []matrix
}

// matrix is the pairs of one or more classes.
type matrix struct {
	traffic.Matrix
	classes []int
}

// The operations that it takes to weigh one pair, and the most nodes for a table of all pairs and for a search for each.
const workPerPair, maxRoutedNodes, maxSearchedNodes = 8, 1024, 256

// Find returns an empty set if no bottleneck loses anything, or if the pairs are too many for the work.
func Find(ctx context.Context, p Problem) (*Set, error) {
	f := &finder{Problem: p, Set: &Set{nodes: p.Network.NumNodes()}}
	if !p.Network.Directed() {
		f.symmetric = math.MaxUint64
	}
	pairs := 0.0
	for class, offer := range p.Workload.Periods[0].Offers {
		f.Erlangs = append(f.Erlangs, offer.Rate*p.Workload.Model.Classes[class].Holding.Mean)
		if offer.Rate == 0 {
			continue
		}
		at := slices.IndexFunc(f.matrices, func(m matrix) bool { return m.Fingerprint() == offer.Pairs.Fingerprint() })
		if at < 0 {
			at, f.matrices, pairs = len(f.matrices), append(f.matrices, matrix{Matrix: offer.Pairs}), pairs+float64(offer.Pairs.NumPairs())
		}
		f.matrices[at].classes = append(f.matrices[at].classes, class)
	}
	if workPerPair*pairs > p.Work || !f.measure() {
		return f.Set, nil
	}
	if p.Route == nil || f.nodes > maxRoutedNodes {
		if err := f.findCuts(ctx); err != nil || p.Avoidable == 0 || len(f.All) == 0 || f.nodes > maxSearchedNodes {
			return f.Set, err
		}
		searcher := topology.NewSearcher(p.Network)
		f.Count, f.Route = p.Avoidable, func(source, target topology.NodeID) []topology.LinkID {
			if links := p.Prefers(source, target); links != nil {
				return links
			}
			return searcher.FewestHops(source, target, func(topology.LinkID) bool { return true })
		}
	}
	f.addLinks()
	return f.Set, ctx.Err()
}

func (f *finder) eachPair(visit func(m *matrix, pair topology.Demand)) {
	var row []topology.Demand
	for i := range f.matrices {
		for source := range topology.NodeID(f.nodes) {
			row = f.matrices[i].Row(source, row[:0])
			for _, pair := range row {
				pair.Source = source
				visit(&f.matrices[i], pair)
			}
		}
	}
}

// candidates returns bottlenecks of so many circuits, with the shares of the pairs for which crossed visits them.
func (f *finder) candidates(circuits []float64, crossed func(source, target topology.NodeID, visit func(int))) []Bottleneck {
	all := make([]Bottleneck, len(circuits))
	for i := range all {
		all[i] = Bottleneck{Circuits: circuits[i], Shares: make([]float64, len(f.Sizes))}
	}
	f.eachPair(func(m *matrix, pair topology.Demand) {
		crossed(pair.Source, pair.Target, func(i int) { all[i].Shares[m.classes[0]] += pair.Amount })
	})
	for i, b := range all {
		for _, m := range f.matrices {
			for _, class := range m.classes {
				b.Shares[class] = b.Shares[m.classes[0]]
			}
		}
		// Hayward's approximation: equal calls of the size that gives the load its variance.
		if mean, variance := f.Load(b); mean > 0 {
			all[i].Lost = mean * analytic.ErlangB(mean*mean/variance, b.Circuits*(mean/variance))
		}
	}
	return all
}

// tightest keeps those that lose most, and returns their positions. Losses are rounded, so that the last bits decide nothing.
func (f *finder) tightest(all []Bottleneck) (kept []int) {
	for i, b := range all {
		if b.Lost > 0 {
			kept = append(kept, i)
		}
	}
	rank := func(i int) uint64 { return math.Float64bits(all[i].Lost) >> 32 }
	slices.SortStableFunc(kept, func(a, b int) int { return cmp.Compare(rank(b), rank(a)) })
	kept = kept[:min(len(kept), f.Count)]
	for _, i := range kept {
		f.All = append(f.All, all[i])
	}
	return kept
}

// newMasks makes room for so many masks of so many bits.
func (s *Set) newMasks(masks, bits int) {
	s.words = (bits + 63) / 64
	s.masks = make([]uint64, masks*s.words)
}

func (s *Set) mark(mask, bit int) { s.masks[mask*s.words+bit/64] |= 1 << (bit % 64) }

// addLinks puts the tightest links after any cuts.
func (f *finder) addLinks() {
	cuts := *f.Set
	crossed := func(source, target topology.NodeID, visit func(int)) {
		for _, link := range f.Route(source, target) {
			visit(int(link))
		}
	}
	bit := map[int]int{}
	for i, link := range f.tightest(f.candidates(f.circuits, crossed)) {
		bit[link] = len(cuts.All) + i
		f.All[bit[link]].Avoidable = cuts.All != nil
	}
	f.byPair = true
	f.newMasks(f.nodes*f.nodes, len(f.All))
	f.eachPair(func(_ *matrix, pair topology.Demand) {
		mark := func(bottleneck int) { f.mark(int(pair.Source)*f.nodes+int(pair.Target), bottleneck) }
		cuts.Each(pair.Source, pair.Target, mark)
		crossed(pair.Source, pair.Target, func(link int) {
			if i, kept := bit[link]; kept {
				mark(i)
			}
		})
	})
}
