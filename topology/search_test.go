package topology

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"netsim/internal/testutil"
)

// searchCase is a random multigraph, small enough to enumerate, with costs.
type searchCase struct {
	net      *Network
	searcher *Searcher
	nodes    int // those that have links; more may pad the network so that it takes a heap
	cost     []float64
}

// eachSearchCase covers both frontiers, both kinds of network, parallel links and self loops.
func eachSearchCase(t *testing.T, count int, drawCost func(*rand.Rand) float64, check func(searchCase, *rand.Rand)) {
	t.Helper()
	rng := rand.New(rand.NewPCG(testutil.Seed(1), 2))
	for i := range count {
		c := searchCase{nodes: 2 + rng.IntN(6)}
		spec := Spec{Nodes: make([]Node, c.nodes+i%2*scanLimit), Directed: i%4 >= 2}
		for range 1 + rng.IntN(12) {
			spec.Links = append(spec.Links, Link{NodeID(rng.IntN(c.nodes)), NodeID(rng.IntN(c.nodes)), 1})
			c.cost = append(c.cost, drawCost(rng))
		}
		var err error
		if c.net, err = New(spec); err != nil {
			t.Fatal(err)
		}
		c.searcher = NewSearcher(c.net)
		check(c, rng)
	}
}

func wholeCost(rng *rand.Rand) float64 {
	return []float64{0, 0, 1, 1, 2, 3, 5, math.Inf(1)}[rng.IntN(8)]
}

func wildCost(rng *rand.Rand) float64 {
	return rng.Float64() * []float64{0, 1e-320, 1e-300, 1e-20, 1, 1, 1e20, 1e300}[rng.IntN(8)]
}

func (c searchCase) eachPair(visit func(source, target NodeID, paths [][]LinkID)) {
	for source := range NodeID(c.nodes) {
		for target := range NodeID(c.nodes) {
			visit(source, target, c.allPaths(source, target))
		}
	}
}

// allPaths enumerates the simple paths of finite cost, by cost and then hops.
func (c searchCase) allPaths(source, target NodeID) (paths [][]LinkID) {
	var extend func(node NodeID, visited uint, path []LinkID)
	extend = func(node NodeID, visited uint, path []LinkID) {
		if node == target && len(path) > 0 {
			paths = append(paths, slices.Clone(path))
		}
		for _, arc := range c.net.Out(node) {
			if visited>>arc.Node&1 == 0 && !math.IsInf(c.cost[arc.Link], 1) {
				extend(arc.Node, visited|1<<arc.Node, append(path, arc.Link))
			}
		}
	}
	extend(source, 1<<source, nil)
	slices.SortFunc(paths, c.compare)
	return paths
}

func (c searchCase) compare(a, b []LinkID) int {
	return cmp.Or(cmp.Compare(routeCost(a, c.cost), routeCost(b, c.cost)), cmp.Compare(len(a), len(b)))
}

func hasPath(paths [][]LinkID, path []LinkID) bool {
	return slices.ContainsFunc(paths, func(p []LinkID) bool { return slices.Equal(p, path) })
}

func TestCheapestBreaksTiesByHopsAndKeepsItsLimit(t *testing.T) {
	eachSearchCase(t, 1000, wholeCost, func(c searchCase, rng *rand.Rand) {
		c.eachPair(func(source, target NodeID, paths [][]LinkID) {
			limit := wholeCost(rng)
			got, total := c.searcher.Cheapest(source, target, c.cost, limit)
			if len(paths) == 0 || routeCost(paths[0], c.cost) > limit {
				if got != nil || !math.IsInf(total, 1) {
					t.Fatalf("found %v at %v, but no path is within %v", got, total, limit)
				}
			} else if !hasPath(paths, got) || c.compare(got, paths[0]) != 0 || total != routeCost(got, c.cost) {
				t.Fatalf("costs %v: got %v at %v, want %v", c.cost, got, total, paths[0])
			}
		})
	})
}

func TestCheapestWithTinyCostsBesideHugeOnes(t *testing.T) {
	eachSearchCase(t, 2000, wildCost, func(c searchCase, _ *rand.Rand) {
		c.eachPair(func(source, target NodeID, paths [][]LinkID) {
			if len(paths) == 0 {
				return
			}
			limit := routeCost(paths[0], c.cost)*(1+1e-11) + 1e-318
			if got, _ := c.searcher.Cheapest(source, target, c.cost, limit); !hasPath(paths, got) {
				t.Fatalf("costs %v: got %v, want %v", c.cost, got, paths[0])
			}
		})
	})
}

func TestFewestHopsMatchesEnumeration(t *testing.T) {
	eachSearchCase(t, 500, wholeCost, func(c searchCase, _ *rand.Rand) {
		c.eachPair(func(source, target NodeID, paths [][]LinkID) {
			got := c.searcher.FewestHops(source, target, func(link LinkID) bool { return !math.IsInf(c.cost[link], 1) })
			shorter := slices.ContainsFunc(paths, func(p []LinkID) bool { return len(p) < len(got) })
			if shorter || hasPath(paths, got) != (len(paths) > 0) || len(paths) == 0 && got != nil {
				t.Fatalf("got %v among %v", got, paths)
			}
		})
	})
}

func TestTowardMatchesEnumeration(t *testing.T) {
	eachSearchCase(t, 300, wholeCost, func(c searchCase, rng *rand.Rand) {
		given := c.cost
		if rng.IntN(2) == 0 {
			given, c.cost = nil, slices.Repeat([]float64{1}, len(c.cost))
		}
		c.eachPair(func(source, target NodeID, paths [][]LinkID) {
			var got []LinkID
			next := c.searcher.Toward(target, given)
			for arc := next[source]; arc.Link >= 0; arc = next[arc.Node] {
				got = append(got, arc.Link)
			}
			if len(paths) == 0 && got != nil || len(paths) > 0 && (!hasPath(paths, got) || c.compare(got, paths[0]) != 0) {
				t.Fatalf("got %v among %v", got, paths)
			}
		})
	})
}

func TestKCheapestMatchesEnumeration(t *testing.T) {
	eachSearchCase(t, 400, wholeCost, func(c searchCase, rng *rand.Rand) {
		c.eachPair(func(source, target NodeID, paths [][]LinkID) {
			k := rng.IntN(12)
			got := c.searcher.KCheapest(source, target, c.cost, k)
			if len(got) != min(k, len(paths)) {
				t.Fatalf("got %d of %d paths for k = %d", len(got), len(paths), k)
			}
			for i, path := range got {
				if !hasPath(paths, path) || hasPath(got[:i], path) || c.compare(path, paths[i]) != 0 {
					t.Fatalf("costs %v: path %d of %v should be like %v", c.cost, i, got, paths[i])
				}
			}
		})
	})
}

// reach returns the nodes that links lead to from source, crossing them in order.
func (c searchCase) reach(source NodeID, links []LinkID) (reached uint, isTree bool) {
	reached, isTree = 1<<source, true
	for _, id := range links {
		link := c.net.Link(id)
		from, to := reached>>link.Source&1 == 1, reached>>link.Target&1 == 1
		isTree = isTree && from != to && (from || !c.net.Directed())
		if from || to && !c.net.Directed() {
			reached |= 1<<link.Source | 1<<link.Target
		}
	}
	return reached, isTree
}

// cheapestTree tries every set of links.
func (c searchCase) cheapestTree(source NodeID, wanted uint) float64 {
	best := math.Inf(1)
	for set := range 1 << len(c.cost) {
		var links []LinkID
		for link := range LinkID(len(c.cost)) {
			if set>>link&1 == 1 {
				links = append(links, link)
			}
		}
		if total := routeCost(links, c.cost); total < best {
			if reached, _ := c.reach(source, slices.Repeat(links, c.nodes)); reached&wanted == wanted {
				best = total
			}
		}
	}
	return best
}

func TestSteinerIsWithinItsFactorOfBruteForce(t *testing.T) {
	eachSearchCase(t, 1000, wholeCost, func(c searchCase, rng *rand.Rand) {
		targets, wanted := []NodeID{1}, uint(2)
		for range 3 {
			target := NodeID(rng.IntN(c.nodes))
			targets, wanted = append(targets, target), wanted|1<<target
		}
		best, factor := c.cheapestTree(0, wanted), 2.0
		if c.net.Directed() {
			factor = float64(len(targets))
		}
		tree, total := c.searcher.Steiner(0, targets, c.cost, math.Inf(1))
		if total < best || total > factor*best || (tree == nil) != math.IsInf(best, 1) {
			t.Fatalf("tree %v costs %v; the cheapest costs %v", tree, total, best)
		}
		if tree == nil {
			return
		}
		if reached, isTree := c.reach(0, tree); !isTree || reached&wanted != wanted || total != routeCost(tree, c.cost) {
			t.Fatalf("%v at %v is no tree to %v", tree, total, targets)
		}
		if tree, _ := c.searcher.Steiner(0, targets, c.cost, total); tree == nil {
			t.Fatal("a tree at its limit was refused")
		}
		if tree, _ := c.searcher.Steiner(0, targets, c.cost, total-0.5); tree != nil {
			t.Fatal("a tree above its limit was returned")
		}
	})
}

func TestSearchesDoNotAllocate(t *testing.T) {
	eachSearchCase(t, 8, wholeCost, func(c searchCase, _ *rand.Rand) {
		targets := []NodeID{1, NodeID(c.nodes - 1)}
		allocations := testing.AllocsPerRun(5, func() {
			c.searcher.Cheapest(0, 1, c.cost, math.Inf(1))
			c.searcher.FewestHops(0, 1, func(LinkID) bool { return true })
			c.searcher.Toward(1, c.cost)
			c.searcher.Steiner(0, targets, nil, math.Inf(1))
		})
		if allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}

// bellmanFord returns each node's distance from source. With whole costs, adding
// a tiny one for each hop is exact, and orders paths by cost and then hops.
func bellmanFord(net *Network, source NodeID, cost []float64, hop float64) []float64 {
	distance := slices.Repeat([]float64{math.Inf(1)}, net.NumNodes())
	distance[source] = 0
	for changed := true; changed; {
		changed = false
		for node := range NodeID(len(distance)) {
			for _, arc := range net.Out(node) {
				if d := distance[node] + cost[arc.Link] + hop; d < distance[arc.Node] {
					distance[arc.Node], changed = d, true
				}
			}
		}
	}
	return distance
}

func TestCheapestMatchesBellmanFordOnWideFrontiers(t *testing.T) {
	const hop = 0x1p-20
	rng := rand.New(rand.NewPCG(testutil.Seed(3), 4))
	for i, nodes := range []int{40, 40, 300, 300, scanLimit, scanLimit, scanLimit + 1, scanLimit + 1} {
		spec, cost := Spec{Nodes: make([]Node, nodes), Directed: i%2 == 0}, make([]float64, 4*nodes)
		for link := range cost {
			// Node 0 is a hub, which puts every node in one frontier.
			spec.Links = append(spec.Links, Link{NodeID(rng.IntN(nodes) * min(link/nodes, 1)), NodeID(link % nodes), 1})
			cost[link] = wholeCost(rng) + float64(8*(1-min(link/nodes, 1)))
		}
		net, err := New(spec)
		if err != nil {
			t.Fatal(err)
		}
		s := NewSearcher(net)
		for source := range NodeID(3) {
			for target, want := range bellmanFord(net, source, cost, hop) {
				path, total := s.Cheapest(source, NodeID(target), cost, math.Inf(1))
				end := source
				for _, link := range path {
					end = s.otherEnd(link, end)
				}
				if got := total + hop*float64(len(path)); NodeID(target) != source && (got != want || path != nil && end != NodeID(target)) {
					t.Fatalf("%d nodes, from %d to %d: %v costs %v, want %v", nodes, source, target, path, got, want)
				}
			}
		}
	}
}
