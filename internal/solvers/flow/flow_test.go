package flow_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"netsim/internal/solvers/flow"
	"netsim/internal/testutil"
	"netsim/internal/testutil/testnet"
	"netsim/metrics"
	"netsim/topology"
)

func uniform(net *topology.Network, total float64) flow.Problem {
	p, n := flow.Problem{Network: net}, topology.NodeID(net.NumNodes())
	for source := range n {
		for target := range n {
			if source != target {
				p.Demands = append(p.Demands, flow.Demand{Source: source, Target: target, Amount: total / float64(n*(n-1)), Profit: 1})
			}
		}
	}
	return p
}

// checkReference allows for the reference's rounding to seven decimals, or eight digits.
func checkReference(t *testing.T, p flow.Problem, congestion, lost float64) {
	t.Helper()
	contains := func(b metrics.Bracket, value float64) bool {
		return b.Lower <= value+5e-8*max(value, 1) && value-5e-8*max(value, 1) <= b.Upper
	}
	if b := certified(t, p, false).Bracket; !contains(b, congestion) || b.Upper > b.Lower*1.001 {
		t.Errorf("congestion is in %v, want a narrow bracket around %v", b, congestion)
	}
	if math.IsNaN(lost) {
		return
	}
	if b := certified(t, p, true).Bracket; !contains(b, lost) || b.Upper > b.Lower+0.001 {
		t.Errorf("lost profit is in %v, want a narrow bracket around %v", b, lost)
	}
}

// The reference values are those of linear programs solved by HiGHS.
func TestNSFNETMatchesLinearPrograms(t *testing.T) {
	net := testnet.Generate("nsfnet", topology.Sizes{Capacity: 100})
	for _, tc := range [][3]float64{
		{600, 0.8076923, 0}, {750, 1.0096154, 0.0051282}, {850, 1.1442308, 0.0678733}, {1000, 1.3461538, 0.1384615}, {1300, 1.75, 0.2307692},
	} {
		checkReference(t, uniform(net, tc[0]), tc[1], tc[2])
	}
}

func TestPublishedNetworksMatchLinearPrograms(t *testing.T) {
	for _, tc := range []struct {
		file                                string
		capacity, offered, congestion, lost float64
	}{
		{"baselines/networks/gabriel-50.csv", 100, 1400, 1.0542857, 0.0155102},
		{"data/zoo/Geant2009.graphml", 0, 100e9, 65.359477, 0.1941923},
		{"data/zoo/Rediris.graphml", 0, 20e9, 6.7911715, 0.3077871},
		{"data/zoo/Cogentco.graphml", 100, 1000, 1.5445975, math.NaN()},
	} {
		t.Run(tc.file, func(t *testing.T) {
			net := testnet.Read(testutil.Shared(t, tc.file), tc.capacity)
			checkReference(t, uniform(net, tc.offered), tc.congestion, tc.lost)
		})
	}
}

// randomProblem has capacities and amounts over six orders of magnitude, and may have factors, barred links and slots.
func randomProblem(t *testing.T, r *rand.Rand) flow.Problem {
	orders := float64(r.IntN(7))
	spread := func() float64 { return math.Pow(10, orders*r.Float64()) }
	unit, nodes := math.Pow(10, float64(r.IntN(25)-12)), 2+r.IntN(12)
	net := testnet.Random(t, r, nodes, r.IntN(2*nodes), func() float64 { return unit * spread() })
	p := flow.Problem{Network: net, Factors: [][]float64{nil, nil}, Work: 1e8}
	for range net.NumLinks() {
		p.Factors[1] = append(p.Factors[1], []float64{0.5, 1, 1, 2, 7, math.Inf(1)}[r.IntN(6)])
	}
	kinds, slots := 1+r.Int32N(2), 1+r.Int32N(2)*r.Int32N(6)
	for range 1 + r.IntN(60) {
		d := flow.Demand{Kind: r.Int32N(kinds), First: r.Int32N(slots), Amount: unit * spread() / 3, Profit: float64(1 + r.IntN(3)*r.IntN(50))}
		d.Source, d.Target = testnet.Pair(r, net)
		d.Last = d.First + r.Int32N(slots-d.First)
		p.Demands = append(p.Demands, d)
	}
	return p
}

func TestCertificatesHoldAndConvergeOnRandomProblems(t *testing.T) {
	for seed := range uint64(500) {
		p := randomProblem(t, rand.New(rand.NewPCG(testutil.Seed(seed), 1)))
		for _, byProfit := range []bool{false, true} {
			if s := certified(t, p, byProfit); !s.Converged {
				t.Errorf("seed %d, by profit %v: stopped at %v", seed, byProfit, s.Bracket)
			}
		}
	}
}

func TestWorkLimitLeavesAWiderBracket(t *testing.T) {
	p := uniform(testnet.Generate("grid", topology.Sizes{Rows: 6, Columns: 6, Capacity: 1}), 20)
	p.Work = 400_000
	for _, byProfit := range []bool{false, true} {
		if s := certified(t, p, byProfit); s.Converged || s.Work > 2*p.Work {
			t.Errorf("converged is %v after %d operations, at %v", s.Converged, s.Work, s.Bracket)
		}
	}
	p.Work = 1000
	if _, err := flow.Congestion(t.Context(), p); !errors.Is(err, flow.ErrTooLarge) {
		t.Errorf("with no work to spend, the error is %v", err)
	}
}

func TestPricesAreTheProfitOfMoreCapacity(t *testing.T) {
	net := testnet.Line(false, 10, 100)
	s := certified(t, flow.Problem{Network: net, Demands: []flow.Demand{
		{Source: 0, Target: 2, Amount: 6, Profit: 5}, {Source: 0, Target: 1, Amount: 8, Profit: 2},
	}}, true)
	if math.Abs(s.Lengths[0]-2) > 1e-4 || s.Lengths[1] > 1e-4 {
		t.Errorf("the prices are %v, want 2 and 0", s.Lengths)
	}
}

func TestOrderOfDemandsChangesNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(1), 2))
	p := randomProblem(t, r)
	first := certified(t, p, true)
	r.Shuffle(len(p.Demands), func(i, j int) { p.Demands[i], p.Demands[j] = p.Demands[j], p.Demands[i] })
	if second := certified(t, p, true); first.Bracket != second.Bracket {
		t.Errorf("%v, then %v", first.Bracket, second.Bracket)
	}
}

// A scenario's load scales its traffic by this number, so it must not depend on the processor.
func TestBitsAreTheSameOnEveryProcessor(t *testing.T) {
	if got := math.Float64bits(certified(t, uniform(testnet.Generate("nsfnet", topology.Sizes{Capacity: 100}), 750), false).Bracket.Upper); got != 0x3ff02762766cc907 {
		t.Errorf("the upper end has bits %#x", got)
	}
}

func TestCancellationStopsTheSolver(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := flow.LostProfit(ctx, uniform(testnet.Generate("nsfnet", topology.Sizes{Capacity: 100}), 750)); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func BenchmarkSolver(b *testing.B) {
	for _, tc := range []struct {
		name, file string
		offered    float64
	}{
		{"nsfnet", "baselines/networks/nsfnet.csv", 750},
		{"gabriel-50", "baselines/networks/gabriel-50.csv", 1400},
		{"Cogentco", "data/zoo/Cogentco.graphml", 1000},
		{"gabriel-500", "baselines/networks/gabriel-500.csv", 4000},
	} {
		run := func(name string, solve func(context.Context, flow.Problem) (*flow.Solution, error)) {
			b.Run(tc.name+"/"+name, func(b *testing.B) {
				p := uniform(testnet.Read(testutil.Shared(b, tc.file), 100), tc.offered)
				for b.Loop() {
					s, err := solve(b.Context(), p)
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(s.Bracket.Upper, "upper")
					b.ReportMetric(1e6*(s.Bracket.Upper-s.Bracket.Lower), "millionths-wide")
				}
			})
		}
		run("congestion", flow.Congestion)
		run("lost-profit", flow.LostProfit)
	}
}
