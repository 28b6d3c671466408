package flow

import (
	"context"
	"math"
	"slices"

	"netsim/internal/base/portable"
	"netsim/internal/base/random"
	"netsim/topology"
)

// option is a path of a demand, or its rejection.
type option struct {
	links    []topology.LinkID
	amount   float64
	rejected bool
	idle     int32 // the surveys in a row that found it empty
}

// solver holds a flow and the prices that go with it. A row is a link in a slot.
type solver struct {
	mayReject bool
	demands   []Demand
	trees     int        // that serve all demands
	options   [][]option // by demand
	active    []int32    // the demands with a choice
	amount    float64    // of all demands
	profit    float64    // of all demands

	links           int
	factors         [][]float64 // by kind and link
	capacity, slope []float64   // by link; slope is the rise of the log price with a unit of load
	// By row. The log price is anchor + steepness × (load / (level × capacity) − 1).
	load, anchor, logPrice, price []float64

	steepness float64
	level     float64 // the congestion to aim for
	slight    float64 // a saving on a unit of flow that is not worth a move

	best               Solution
	stale              int // the rounds in which the paths did not grow in number
	stored, mostStored int // links of all paths
	work, limit        int64

	// Scratch space.
	tree     *tree
	order    random.Stream
	runs     []int
	lengths  []float64
	quotes   []quote
	from, to side
	marks    []int64
	stamp    int64
	spare    []Route
}

const (
	// A bracket is narrowed to fineTolerance if that takes at most one part in fineShare of the work.
	fineTolerance = 2e-7
	fineShare     = 50
	// mostStale is far more than convergence takes. It keeps a small problem from spending all the work.
	mostStale = 3000
)

func solve(ctx context.Context, p Problem, mayReject bool) (*Solution, error) {
	if len(p.Demands) > MaxDemands {
		return nil, ErrTooLarge
	}
	s := newSolver(p, mayReject)
	if len(s.demands) == 0 {
		return &Solution{Converged: true, Lengths: s.best.Lengths}, nil
	}
	if err := s.start(ctx); err != nil {
		return nil, err
	}
	for !s.finished() {
		if err := s.round(ctx); err != nil {
			return nil, err
		}
	}
	if !(s.best.Bracket.Lower <= s.best.Bracket.Upper && s.best.Bracket.Upper <= math.MaxFloat64 && s.profit <= math.MaxFloat64) {
		return nil, ErrRange
	}
	best := s.best
	best.Converged, best.Demands, best.Work = s.gap() <= Tolerance, s.demands, s.work
	return &best, nil
}

func newSolver(p Problem, mayReject bool) *solver {
	m := p.Network.NumLinks()
	s := &solver{
		mayReject: mayReject, demands: mergeDemands(p, mayReject), links: m, limit: p.Work,
		capacity: make([]float64, m), slope: make([]float64, m), lengths: make([]float64, m),
		marks: make([]int64, m), tree: newTree(p.Network), order: random.New(0, 0, "flow"),
	}
	if s.limit == 0 {
		s.limit = DefaultWork
	}
	slots, kinds := 1, 1
	for _, d := range s.demands {
		slots, kinds = max(slots, int(d.Last)+1), max(kinds, int(d.Kind)+1)
		s.amount += d.Amount
		s.profit += float64(d.Amount * d.Profit)
	}
	for start := 0; start < len(s.demands); start = groupEnd(s.demands, start) {
		s.trees++
	}
	s.factors = slices.Repeat([][]float64{slices.Repeat([]float64{1}, m)}, kinds)
	for kind, factors := range p.Factors[:min(kinds, len(p.Factors))] {
		if factors != nil {
			s.factors[kind] = factors
		}
	}
	for link := range s.capacity {
		s.capacity[link] = p.Network.Link(topology.LinkID(link)).Capacity
	}
	s.options = make([][]option, len(s.demands))
	for _, rows := range []*[]float64{&s.load, &s.anchor, &s.logPrice, &s.price, &s.best.Lengths} {
		*rows = make([]float64, slots*m)
	}
	s.best.Bracket.Upper = math.Inf(1)
	return s
}

// start gives every demand its shortest path, with links as long as they are thin.
func (s *solver) start(ctx context.Context) error {
	s.steepness, s.level = leastSteepness, 1
	for row := range s.price {
		s.price[row] = s.floor(row%s.links, 1e-3)
	}
	least, _, err := s.survey(ctx)
	if err != nil {
		return err
	}
	s.certifyPrices(least)
	s.certifyFlow()
	if s.mayReject {
		s.rejectOverload()
	}
	for row := range s.price {
		s.anchor[row] = portable.Log(s.floor(row%s.links, 1))
	}
	s.reprice()
	return nil
}

// rejectOverload cuts the first flow back to capacity, far beyond which prices would be of no use.
func (s *solver) rejectOverload() {
	for i, options := range s.options {
		first := &options[0]
		if carried := s.withinCapacity(&s.demands[i], first); carried < first.amount && !first.rejected {
			rest := option{amount: first.amount - carried, rejected: true}
			first.amount = carried
			s.options[i] = append(options, rest)
		}
	}
	s.recount()
}

// gap returns the width of the bracket, in the sense of Tolerance.
func (s *solver) gap() float64 {
	width := s.best.Bracket.Upper - s.best.Bracket.Lower
	if s.mayReject || width == 0 {
		return width
	}
	return width / s.best.Bracket.Upper
}

func (s *solver) finished() bool {
	gap := s.gap()
	return !(gap > fineTolerance) || gap <= Tolerance && s.work > s.limit/fineShare || s.work > s.limit || s.stale == mostStale
}
