package bottleneck

import (
	"math"
	"math/rand/v2"
	"testing"

	"netsim/internal/solvers/analytic"
	"netsim/internal/testutil"
	"netsim/internal/testutil/testnet"
	"netsim/topology"
	"netsim/traffic"
)

func find(t *testing.T, net *topology.Network, erlangs float64, route func(_, _ topology.NodeID) []topology.LinkID) *Set {
	t.Helper()
	return testutil.Must(Find(t.Context(), Problem{
		Network: net, Workload: testutil.Must(traffic.Poisson(net, traffic.Calls{Rate: erlangs})), Route: route, Count: 100, Work: 1e8,
		Reservation: func(int, topology.LinkID) float64 { return 1 },
	}))
}

func TestTheFirstCutIsTheTightestOfAll(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(1), 0))
	for range 20 {
		const nodes, erlangs = 8, 40
		net := testnet.Random(t, r, nodes, 6, func() float64 { return 3.5 + float64(r.IntN(20)) })
		if net.Directed() {
			continue
		}
		most := 0.0
		for side := uint(1); side < 1<<(nodes-1); side++ {
			var circuits, inside float64
			for id := range topology.LinkID(net.NumLinks()) {
				if link := net.Link(id); side>>link.Source&1 != side>>link.Target&1 {
					circuits += math.Floor(link.Capacity)
				}
			}
			for node := range nodes {
				inside += float64(side >> node & 1)
			}
			crossing := erlangs * 2 * inside * (nodes - inside) / (nodes * (nodes - 1))
			most = max(most, crossing*analytic.ErlangB(crossing, circuits))
		}
		if got := find(t, net, erlangs, nil).All[0].Lost; math.Abs(got-most) > 1e-6*most {
			t.Errorf("the first cut loses %v, and the tightest %v", got, most)
		}
	}
}

// The estimators are unbiased only if a share is exactly that of the pairs that cross.
func TestSharesAreThoseOfThePairsThatCross(t *testing.T) {
	grid := testnet.Generate("grid", topology.Sizes{Rows: 9, Columns: 9, Capacity: 10})
	searcher := topology.NewSearcher(grid)
	line := testnet.Line(true, 5, 3, 4)
	for name, tc := range map[string]struct {
		net   *topology.Network
		route func(_, _ topology.NodeID) []topology.LinkID
		pairs float64
	}{
		"cuts, from a sample of the pairs": {grid, nil, 81 * 80},
		"directed cuts":                    {line, nil, 6},
		"links": {grid, func(source, target topology.NodeID) []topology.LinkID {
			return searcher.FewestHops(source, target, func(topology.LinkID) bool { return true })
		}, 81 * 80},
	} {
		set, nodes := find(t, tc.net, 100, tc.route), topology.NodeID(tc.net.NumNodes())
		crossing := make([]float64, len(set.All))
		for source := range nodes {
			for target := range nodes {
				if source < target || !tc.net.Directed() {
					set.Each(source, target, func(b int) { crossing[b]++ })
				}
			}
		}
		for i, b := range set.All {
			if math.Abs(b.Shares[0]-crossing[i]/tc.pairs) > 1e-12 || i > 0 && b.Lost > set.All[i-1].Lost*1.001 {
				t.Errorf("%s: bottleneck %d is %+v, and %v pairs cross it", name, i, b, crossing[i])
			}
		}
		if len(set.All) < 3 {
			t.Errorf("%s: %d bottlenecks", name, len(set.All))
		}
	}
}
