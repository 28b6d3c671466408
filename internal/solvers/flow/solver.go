package flow

import (
	"cmp"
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
	idle     int32 // for how many rounds in a row it has carried nothing
}

// solver holds a flow and the prices that go with it. A row is a link in a slot.
type solver struct {
	mayReject bool
	demands   []Demand
	trees     int        // how many shortest-path trees serve all demands
	options   [][]option // by demand
	active    []int32    // the demands with more than one option
	amount    float64    // of all demands
	profit    float64    // of all demands

	links           int
	factors         [][]float64 // by kind and link
	capacity, slope []float64   // by link; slope is the rise of the log price with a unit of load
	// By row. The log price is anchor + steepness × (load / (level × capacity) − 1).
	load, anchor, logPrice, price []float64

	steepness float64
	level     float64 // the congestion to aim for
	minSaving float64 // a saving on a unit of flow that is not worth a move

	best               Solution
	stalled            int // the rounds in which the paths did not grow in number
	stored, peakStored int // links of all paths
	work, limit        int64
	budget             int64

	// Scratch space.
	tree     *tree
	order    random.Stream
	runs     []int
	lengths  []float64
	priced   []pricedOption
	from, to side
	marks    []int64
	stamp    int64
	spare    []Route
}

const (
	// A bracket is narrowed beyond Tolerance, down to fineTolerance, for up to 1/fineShare of the work limit.
	fineTolerance = 2e-7
	fineShare     = 50
	// maxStalled is far more rounds than convergence takes. It stops a small problem long before the work limit.
	maxStalled = 3000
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
		mayReject: mayReject, demands: mergeDemands(p, mayReject), links: m, limit: cmp.Or(p.Work, DefaultWork),
		budget:   cmp.Or(p.Budget, math.MaxInt64),
		capacity: make([]float64, m), slope: make([]float64, m), lengths: make([]float64, m),
		marks: make([]int64, m), tree: newTree(p.Network), order: random.New(0, 0, "flow"),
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

// start puts every demand on its shortest path, with each link's length inversely proportional to its capacity.
func (s *solver) start(ctx context.Context) error {
	s.steepness, s.level = minSteepness, 1
	for row := range s.price {
		s.price[row] = s.priceFloor(row%s.links, 1e-3)
	}
	least, _, err := s.searchPaths(ctx)
	if err != nil {
		return err
	}
	s.certifyPrices(least)
	s.certifyFlow()
	if s.mayReject {
		s.rejectOverload()
	}
	for row := range s.price {
		s.anchor[row] = portable.Log(s.priceFloor(row%s.links, 1))
	}
	s.reprice()
	return nil
}

// rejectOverload cuts the first flow back to capacity. Far above it, the exponential prices would be too extreme to be of use.
func (s *solver) rejectOverload() {
	for i, options := range s.options {
		first := &options[0]
		if carried := s.withinCapacity(&s.demands[i], first); carried < first.amount && !first.rejected {
			rest := option{amount: first.amount - carried, rejected: true}
			first.amount = carried
			s.options[i] = append(options, rest)
		}
	}
	s.recountLoads()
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
	return !(gap > fineTolerance) || gap <= Tolerance && s.work > s.limit/fineShare || s.work > min(s.limit, s.budget) || s.stalled == maxStalled
}
