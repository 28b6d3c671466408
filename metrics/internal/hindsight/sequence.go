package hindsight

import (
	"context"
	"math"
	"slices"

	"netsim/topology"
	"netsim/traffic"
)

// maxKept is the length of the longest sequence that is held in memory.
const maxKept = 200_000

// sequence is a problem with the totals of its requests.
type sequence struct {
	Problem
	kept  []traffic.Request // all requests, or nil if they are too many
	count int
	// Totals of bandwidth x span, of that x profit, and of the spans.
	volume, profit, spans float64
	first, last           float64         // times of arrival
	bands                 map[uint64]bool // the values of profitBand that occur

	capacity []float64
	widest   float64 // the highest capacity
	// By class and link, the least and the most capacity that a unit of bandwidth takes at any time.
	least, most [][]float64
}

func read(ctx context.Context, p Problem) (*sequence, error) {
	s := &sequence{Problem: p, bands: map[uint64]bool{}}
	err := p.Requests(func(r *traffic.Request) {
		s.count++
		if s.count == 1 {
			s.first = r.Time
		}
		s.last = r.Time
		s.bands[profitBand(r.Profit)] = true
		s.spans += p.Model.Span(r)
		s.volume += float64(r.Bandwidth * p.Model.Span(r))
		s.profit += s.profitOf(r)
		if s.count > maxKept {
			s.kept = nil
			return
		}
		s.kept = append(s.kept, *r)
		s.kept[s.count-1].MoreTargets = slices.Clone(r.MoreTargets)
	})
	if err != nil {
		return nil, err
	}
	for link := range p.Network.NumLinks() {
		s.capacity = append(s.capacity, p.Network.Link(topology.LinkID(link)).Capacity)
		s.widest = max(s.widest, s.capacity[link])
	}
	for k, class := range p.Model.Classes {
		factors, low, high := class.LinkFactors, 1.0, 1.0
		if p.Factors != nil {
			factors = p.Factors[k]
		} else if class.Profile != nil {
			low, high = slices.Min(class.Profile), slices.Max(class.Profile)
		}
		s.least, s.most = append(s.least, s.scaledFactors(factors, low)), append(s.most, s.scaledFactors(factors, high))
	}
	return s, ctx.Err()
}

// scaledFactors returns each link's factor, 1 by default, times a multiplier. A barred link stays barred even if that is 0.
func (s *sequence) scaledFactors(factors []float64, multiplier float64) []float64 {
	scaled := slices.Repeat([]float64{multiplier}, len(s.capacity))
	for link, factor := range factors {
		scaled[link] = factor
		if !math.IsInf(factor, 1) {
			scaled[link] *= multiplier
		}
	}
	return scaled
}

// each visits the requests, until the context ends.
func (s *sequence) each(ctx context.Context, visit func(*traffic.Request)) error {
	if s.kept == nil {
		err := s.Requests(func(r *traffic.Request) {
			if ctx.Err() == nil {
				visit(r)
			}
		})
		if err != nil {
			return err
		}
	}
	for i := 0; i < len(s.kept) && ctx.Err() == nil; i++ {
		visit(&s.kept[i])
	}
	return ctx.Err()
}

// profitOf returns a request's whole profit.
func (s *sequence) profitOf(r *traffic.Request) float64 {
	return float64(float64(r.Bandwidth*s.Model.Span(r)) * r.Profit)
}

// searchWork returns about the operations of one search for a route.
func (s *sequence) searchWork() float64 {
	return float64(20*s.Network.NumNodes() + 4*len(s.capacity))
}

func (s *sequence) passWork() float64 { return float64(float64(s.count) * s.searchWork()) }

func (s *sequence) tooLong() bool {
	return s.count > MaxRequests || float64(s.count)*float64(len(s.capacity)) > maxSteps
}

// route returns the cheapest path or tree for r that costs at most limit, or nil.
func route(searcher *topology.Searcher, r *traffic.Request, costs []float64, limit float64) []topology.LinkID {
	if len(r.MoreTargets) == 0 {
		path, _ := searcher.Cheapest(r.Source, r.Target, costs, limit)
		return path
	}
	tree, _ := searcher.Steiner(r.Source, append([]topology.NodeID{r.Target}, r.MoreTargets...), costs, limit)
	return tree
}

// fits allows for rounding, as the engine does: ten calls of 0.1 fit a link of 1.
func fits(load, capacity float64) bool { return load <= capacity*(1+1e-12) }

// power returns x^(2^squarings), the cost of a link at utilization x. It caps the result at 1e100, and flushes a tiny one to 0.
func power(x float64, squarings int) float64 {
	for range squarings {
		x *= x
		if x > 1e100 {
			return 1e100
		} else if x < 1e-100 {
			return 0
		}
	}
	return float64(x)
}
