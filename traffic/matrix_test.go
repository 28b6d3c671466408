package traffic

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/internal/base/random"
	"netsim/internal/testutil"
	"netsim/topology"
)

// network names its nodes n0, n1 and so on.
func network(nodes int, directed bool, links []topology.Link) *topology.Network {
	spec := topology.Spec{Links: links, Directed: directed}
	for i := range nodes {
		spec.Nodes = append(spec.Nodes, topology.Node{Name: fmt.Sprint("n", i)})
	}
	return testutil.Must(topology.New(spec))
}

func demand(source, target topology.NodeID, value float64) topology.Demand {
	return topology.Demand{Source: source, Target: target, Amount: value}
}

func line(nodes int, directed bool) *topology.Network {
	var links []topology.Link
	for i := range topology.NodeID(nodes - 1) {
		links = append(links, topology.Link{Source: i, Target: i + 1, Capacity: 10})
	}
	return network(nodes, directed, links)
}

func randomNetwork(r *rand.Rand, nodes int) *topology.Network {
	links := []topology.Link{{Source: 0, Target: 1, Capacity: 1}}
	for range r.IntN(2 * nodes) {
		links = append(links, topology.Link{
			Source: topology.NodeID(r.IntN(nodes)), Target: topology.NodeID(r.IntN(nodes)), Capacity: float64(1 + r.IntN(4)),
		})
	}
	return network(nodes, r.IntN(4) > 0, links)
}

// withoutCycles links each node but every tenth to three earlier ones.
func withoutCycles(nodes int) *topology.Network {
	r := rand.New(rand.NewPCG(testutil.Seed(1), 2))
	var links []topology.Link
	for i := range 3 * nodes {
		if source := i / 3; source%10 > 0 {
			links = append(links, topology.Link{Source: topology.NodeID(source), Target: topology.NodeID(r.IntN(source)), Capacity: 1})
		}
	}
	return network(nodes, true, links)
}

// naiveShares searches from every node.
func naiveShares(net *topology.Network, factors []float64, byCapacity bool) map[pair]float64 {
	capacity := func(arcs []topology.Arc) (sum float64) {
		for _, arc := range arcs {
			sum += net.Link(arc.Link).Capacity
		}
		return sum
	}
	shares, sum := map[pair]float64{}, 0.0
	for source := range topology.NodeID(net.NumNodes()) {
		for found, i := []topology.NodeID{source}, 0; i < len(found); i++ {
			for _, arc := range net.Out(found[i]) {
				if slices.Contains(found, arc.Node) || factors != nil && math.IsInf(factors[arc.Link], 1) {
					continue
				}
				weight := 1.0
				if byCapacity {
					weight = capacity(net.Out(source)) * capacity(net.In(arc.Node))
				}
				found, shares[pair{source, arc.Node}], sum = append(found, arc.Node), weight, sum+weight
			}
		}
	}
	for p := range shares {
		shares[p] /= sum
	}
	return shares
}

func checkRows(t *testing.T, m Matrix, nodes int, want map[pair]float64) {
	t.Helper()
	count := 0
	for source := range topology.NodeID(nodes) {
		row := m.Row(source, nil)
		for i, entry := range row {
			if share := want[pair{source, entry.Target}]; math.Abs(entry.Amount-share) > 1e-9*share || share == 0 {
				t.Fatalf("share of %d to %d = %v, want %v", source, entry.Target, entry.Amount, share)
			}
			if i > 0 && row[i-1].Target >= entry.Target {
				t.Fatalf("row %d is out of order", source)
			}
		}
		count += len(row)
	}
	if count != len(want) || m.NumPairs() != int64(count) {
		t.Fatalf("%d pairs in rows and NumPairs %d, want %d", count, m.NumPairs(), len(want))
	}
}

// checkCounts is a chi-square test.
func checkCounts[K comparable](t *testing.T, counts map[K]int, shares map[K]float64) {
	t.Helper()
	draws, statistic := 0.0, 0.0
	for key, count := range counts {
		if shares[key] == 0 {
			t.Fatalf("drew %v, which has no share", key)
		}
		draws += float64(count)
	}
	for key, share := range shares {
		statistic += math.Pow(float64(counts[key])-share*draws, 2) / (share * draws)
	}
	law := distuv.ChiSquared{K: float64(max(len(shares)-1, 1))}
	if law.Survival(statistic) < testutil.FalseAlarm {
		t.Fatalf("chi-square is %.1f for %d cells", statistic, len(shares))
	}
}

func TestProductsCoverExactlyThePairsWithAPath(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(1), 2))
	for range 100 {
		net := randomNetwork(r, 2+r.IntN(200))
		factors := slices.Repeat([]float64{1}, net.NumLinks())
		for i := 1; i < len(factors); i += 1 + r.IntN(10) {
			factors[i] = math.Inf(1)
		}
		checkRows(t, testutil.Must(NewReach(net, Calls{LinkFactors: factors}).Uniform()), net.NumNodes(), naiveShares(net, factors, false))
		checkRows(t, testutil.Must(NewReach(net, Calls{}).Gravity()), net.NumNodes(), naiveShares(net, nil, true))
	}
}

func TestDownstreamTotalsAcrossBatches(t *testing.T) {
	r := NewReach(withoutCycles(1000), Calls{})
	own := make([]nodeTotal, len(r.members))
	for component := range own {
		own[component] = nodeTotal{1, float64(component)}
	}
	var w walker
	for component, got := range r.downstreamTotals(own) {
		var want nodeTotal
		for _, other := range w.downstream(r, int32(component)) {
			want.add(own[other])
		}
		if got != want {
			t.Fatalf("component %d: %v, want %v", component, got, want)
		}
	}
}

func TestEverySamplerFollowsItsMatrix(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(3), 4))
	check := func(net *topology.Network, m Matrix, want map[pair]float64) {
		counts := map[pair]int{}
		for _, request := range take(testutil.Must(Poisson(net, Calls{Rate: 1, Pairs: m})), 30_000) {
			counts[pair{request.Source, request.Target}]++
		}
		checkCounts(t, counts, want)
	}
	check(line(5, false), testutil.Must(NewReach(line(5, false), Calls{}).Uniform()), naiveShares(line(5, false), nil, false))
	for range 30 {
		net := randomNetwork(r, 2+r.IntN(12))
		p := testutil.Must(NewReach(net, Calls{}).Gravity()).(*productMatrix)
		check(net, p, naiveShares(net, nil, true))
		p.sampler = pairSampler{product: p, alias: newAliasTable(p.rows)} // as for a large network
		check(net, p, naiveShares(net, nil, true))
	}
}

func TestALongOneWayLineIsNotTabulated(t *testing.T) {
	const nodes = 20_000
	w := testutil.Must(Poisson(line(nodes, true), Calls{Rate: 1}))
	if got := w.Periods[0].Offers[0].Pairs.NumPairs(); got != nodes*(nodes-1)/2 {
		t.Errorf("%d pairs", got)
	}
	for _, r := range take(w, 100) {
		if r.Source >= r.Target {
			t.Fatalf("request from %d to %d", r.Source, r.Target)
		}
	}
}

func TestListedAddsRepeatsAndNeedsPaths(t *testing.T) {
	net := line(3, true)
	m := testutil.Must(NewReach(net, Calls{}).Listed([]topology.Demand{demand(1, 2, 1), demand(0, 2, 2), demand(1, 2, 5), demand(1, 1, 9), demand(2, 0, 0)}))
	checkRows(t, m, 3, map[pair]float64{{0, 2}: 0.25, {1, 2}: 0.75})
	same, other := testutil.Must(NewReach(net, Calls{}).Listed([]topology.Demand{demand(0, 2, 1), demand(1, 2, 3)})), testutil.Must(NewReach(net, Calls{}).Listed([]topology.Demand{demand(0, 2, 3), demand(1, 2, 1)}))
	if m.Fingerprint() != same.Fingerprint() || m.Fingerprint() == other.Fingerprint() {
		t.Error("fingerprints do not follow the shares")
	}
	if _, err := NewReach(net, Calls{}).Listed([]topology.Demand{demand(0, 2, 1), demand(2, 1, 1)}); err == nil || !strings.HasPrefix(err.Error(), `there is no path from "n2" to "n1"`) {
		t.Errorf("error = %v", err)
	}
	if _, err := NewReach(network(2, false, nil), Calls{}).Uniform(); !errors.Is(err, errNoPairs) {
		t.Errorf("error = %v", err)
	}
}

func TestAliasTableNeverDrawsAZeroWeight(t *testing.T) {
	table, stream, counts := newAliasTable([]float64{0, 0.1, 0, 0.7, 0.2, 0}), random.New(testutil.Seed(1), 0, "test"), map[int]int{}
	for range 100_000 {
		counts[table.draw(stream.Uint64())]++
	}
	checkCounts(t, counts, map[int]float64{1: 0.1, 3: 0.7, 4: 0.2})
}

// BenchmarkUniformWithoutCycles is the hardest case: every node is a component of its own.
func BenchmarkUniformWithoutCycles(b *testing.B) {
	for name, net := range map[string]*topology.Network{"line": line(100_000, true), "random": withoutCycles(100_000)} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				testutil.Must(NewReach(net, Calls{}).Uniform())
			}
		})
	}
}
