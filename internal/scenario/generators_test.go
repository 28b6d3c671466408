package scenario

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/stat"

	"netsim/internal/testutil"
	"netsim/topology"
	"netsim/topology/formats"
)

func generate(t *testing.T, name, sizes string) *formats.Network {
	t.Helper()
	return networkOf(t, fmt.Sprintf("capacity = 1\ngenerator = %q\n%s", name, sizes))
}

func degrees(net *topology.Network) map[int]int {
	counts := map[int]int{}
	for node := range net.NumNodes() {
		counts[len(net.Out(topology.NodeID(node)))]++
	}
	return counts
}

func TestRegularFamiliesHaveTheirDegreesAndDiameters(t *testing.T) {
	for _, tc := range []struct {
		name, sizes, degrees string
		diameter             float64
	}{
		{"parallel", "count = 3", "map[3:2]", 1},
		{"line", "nodes = 5", "map[1:2 2:3]", 4},
		{"ring", "nodes = 7", "map[2:7]", 3},
		{"star", "nodes = 5", "map[1:4 4:1]", 2},
		{"grid", "rows = 3\ncolumns = 4", "map[2:4 3:6 4:2]", 5},
		{"complete", "nodes = 6", "map[5:6]", 1},
		{"fat-tree", "k = 6", "map[1:54 6:45]", 6},
	} {
		net := generate(t, tc.name, tc.sizes).Network
		paths, diameter := path.DijkstraAllPaths(net.Graph()), 0.0
		for pair := range net.NumNodes() * net.NumNodes() {
			diameter = max(diameter, paths.Weight(int64(pair/net.NumNodes()), int64(pair%net.NumNodes())))
		}
		if got := fmt.Sprint(degrees(net)); got != tc.degrees || diameter != tc.diameter {
			t.Errorf("%s: degrees %s and diameter %v, want %s and %v", tc.name, got, diameter, tc.degrees, tc.diameter)
		}
		if across, _ := paths.AllBetween(0, 53); tc.name == "fat-tree" && len(across) != 9 {
			t.Errorf("%d shortest paths between pods, want (k/2)² = 9", len(across))
		}
	}
}

func TestWaxmanLinksFollowTheirProbabilities(t *testing.T) {
	for _, beta := range []float64{0.05, 0.6, 1} {
		net := generate(t, "waxman", fmt.Sprintf("nodes = 400\nalpha = 0.2\nbeta = %v\nseed = %d", beta, testutil.Seed(1))).Network
		mean, variance := 0.0, 0.0
		for i := range topology.NodeID(net.NumNodes()) {
			for j := range i {
				p := beta * math.Exp(-math.Hypot(net.Node(i).X-net.Node(j).X, net.Node(i).Y-net.Node(j).Y)/(0.2*math.Sqrt2))
				mean, variance = mean+p, variance+p*(1-p)
			}
		}
		if got := float64(net.NumLinks()); math.Abs(got-mean) > testutil.Sigmas*math.Sqrt(variance) {
			t.Errorf("beta %v: %v links, want %.0f ± %.0f", beta, got, mean, math.Sqrt(variance))
		}
	}
}

// In the limit, a share 2/(m+2) of the nodes keeps the least degree, m. Uniform attachment gives 1/(m+1).
func TestBarabasiAlbertAttachesByDegree(t *testing.T) {
	const networks = 50
	var shares []float64
	for seed := range uint64(networks) {
		net := generate(t, "barabasi-albert", fmt.Sprintf("nodes = 2000\nattach = 3\nseed = %d", testutil.Seed(seed))).Network
		if net.NumLinks() != 3*1997 || len(net.Components()) != 1 {
			t.Fatalf("%d links in %d parts", net.NumLinks(), len(net.Components()))
		}
		shares = append(shares, float64(degrees(net)[3])/2000)
	}
	mean, deviation := stat.MeanStdDev(shares, nil)
	if stdErr := stat.StdErr(deviation, networks); math.Abs(mean-0.4) > testutil.StdErrs(networks)*stdErr || stdErr > 0.004 {
		t.Errorf("share of degree 3 = %v ± %v, want 0.4", mean, stdErr)
	}
}

func TestRandomNetworksDependOnTheirSeedAlone(t *testing.T) {
	for _, name := range []string{"waxman", "barabasi-albert"} {
		first, again, other := generate(t, name, "nodes = 30"), generate(t, name, "nodes = 30\nseed = 1"), generate(t, name, "nodes = 30\nseed = 2")
		if !slices.Equal(linksOf(first), linksOf(again)) || slices.Equal(linksOf(first), linksOf(other)) {
			t.Errorf("%s does not follow its seed", name)
		}
	}
}
