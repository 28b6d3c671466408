package cutbound

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/internal/testutil"
	"netsim/internal/testutil/testnet"
	"netsim/topology"
)

func best(t *testing.T, p Problem) float64 {
	t.Helper()
	bound, err := Best(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return bound
}

func TestNSFNETMatchesTheReference(t *testing.T) {
	net := testnet.Generate("nsfnet", topology.Sizes{Capacity: 100})
	for _, tc := range [][2]float64{{600, 0.0000022}, {750, 0.0241227}, {850, 0.0745811}, {1000, 0.1412055}, {1300, 0.2317794}} {
		p := Problem{Network: net, Circuits: slices.Repeat([]float64{100}, net.NumLinks())}
		for pair := range topology.NodeID(14 * 14) {
			if pair/14 != pair%14 {
				p.Demands = append(p.Demands, topology.Demand{Source: pair / 14, Target: pair % 14, Amount: tc[0] / (14 * 13)})
			}
		}
		if got := best(t, p); math.Abs(got-tc[1]) > 5e-8 {
			t.Errorf("%v Erlangs: %v, want %v", tc[0], got, tc[1])
		}
	}
}

func randomProblem(t *testing.T, r *rand.Rand, nodes int) Problem {
	p := Problem{Network: testnet.Random(t, r, nodes, r.IntN(2*nodes), func() float64 { return 1 })}
	for range p.Network.NumLinks() {
		p.Circuits = append(p.Circuits, float64(r.IntN(40)))
	}
	load := 12 * r.Float64()
	for range 3 * nodes {
		source, target := testnet.Pair(r, p.Network)
		p.Demands = append(p.Demands, topology.Demand{Source: source, Target: target, Amount: load * r.Float64()})
	}
	return p
}

// naive tries every cut with fresh sums and Erlang's recursion.
func naive(p Problem) (most float64) {
	for set := range 1 << p.Network.NumNodes() {
		var erlangs, circuits [3]float64 // within a side, outward, inward
		pool := func(source, target topology.NodeID) int {
			if from, to := set>>source&1, set>>target&1; from == to {
				return 0
			} else if from == 1 || !p.Network.Directed() {
				return 1
			}
			return 2
		}
		for _, d := range p.Demands {
			erlangs[pool(d.Source, d.Target)] += d.Amount
		}
		for id, count := range p.Circuits {
			link := p.Network.Link(topology.LinkID(id))
			circuits[pool(link.Source, link.Target)] += count
		}
		total := 0.0
		for i := 1; i <= 2; i++ {
			blocking := 1.0
			for c := 1.0; c <= circuits[i]; c++ {
				blocking = erlangs[i] * blocking / (c + erlangs[i]*blocking)
			}
			total += erlangs[i] * blocking
		}
		most = max(most, total/(erlangs[0]+erlangs[1]+erlangs[2]))
	}
	return most
}

func TestEnumerationAgreesWithBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(1), 4))
	for i := range 150 {
		p := randomProblem(t, r, 2+r.IntN(8))
		if got, want := best(t, p), naive(p); math.Abs(got-want) > 1e-9*want {
			t.Errorf("case %d: %v, want %v", i, got, want)
		}
	}
}

// The search found the best cut in 93.9% of 4,000 such problems. A miss can be far from the best.
func TestSearchUsuallyFindsTheBestCut(t *testing.T) {
	const cases, share = 250, 0.93
	r, hits := rand.New(rand.NewPCG(testutil.Seed(2), 4)), 0.0
	for i := range cases {
		p := randomProblem(t, r, 15)
		c := newCut(p, 1)
		err := c.search(t.Context())
		found, most := c.bound(), best(t, p)
		if err != nil || found > most*(1+1e-9) {
			t.Fatalf("case %d: found %v of %v, error %v", i, found, most, err)
		}
		if found >= most*(1-1e-9) {
			hits++
		}
	}
	if (distuv.Binomial{N: cases, P: share}).CDF(hits) < testutil.FalseAlarm {
		t.Errorf("the search finds the best cut in %v of %d problems", hits, cases)
	}
}

func TestMostLostIsAnUpperBound(t *testing.T) {
	for _, circuits := range []float64{0, 1, 2, 3, 10, 100, 1e4, 1e6} {
		for erlangs := 1e-3; erlangs < 1e7; erlangs *= 1.02 {
			if bound, exact := lostUpperBound(erlangs, circuits), lost(erlangs, circuits); !(bound >= exact*(1-1e-9)) {
				t.Fatalf("%v Erlangs on %v circuits lose %v, above the bound of %v", erlangs, circuits, exact, bound)
			}
		}
	}
}
