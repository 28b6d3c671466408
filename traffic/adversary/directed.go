package adversary

import (
	"fmt"
	"math"
	"slices"

	"netsim/internal/base/proof"
	"netsim/topology"
	"netsim/traffic"
)

// directedInstance is the network of Aspnes et al., §2.3. Node 0 is the source, and
// link j leads from it to relay j. The relays are halved again and again down
// to pairs, and each such set feeds a sink of its own. Sets are numbered as in a heap.
func directedInstance(s Setting) instance {
	n := s.Size
	spec := topology.Spec{Directed: true, Nodes: []topology.Node{{Name: "s"}}}
	for relay := 1; relay <= n; relay++ {
		spec.Nodes = append(spec.Nodes, topology.Node{Name: fmt.Sprint("v", relay)})
		spec.Links = append(spec.Links, topology.Link{Target: topology.NodeID(relay), Capacity: 1})
	}
	for set := 1; set < n; set++ {
		spec.Nodes = append(spec.Nodes, topology.Node{Name: fmt.Sprintf("S%d.%d", log2(set)+1, set-1<<log2(set)+1)})
		first, count := relaysOf(set, n)
		for relay := first; relay < first+count; relay++ {
			spec.Links = append(spec.Links, topology.Link{Source: topology.NodeID(relay + 1), Target: topology.NodeID(n + set), Capacity: 1})
		}
	}
	return instance{spec, unitCalls(math.Inf(1), math.Inf(1), 1), func() traffic.Game {
		return &directedGame{loads: make([]int, n), set: 1, left: n / 2}
	}}
}

func relaysOf(set, n int) (first, count int) {
	count = n >> log2(set)
	return (set - 1<<log2(set)) * count, count
}

// directedGame asks for half as many calls to a set's sink as the set has
// relays, which adds 1/2 to their mean load, and goes on with the fuller half.
// In hindsight, each phase's calls fit the other half, with a congestion of 1.
type directedGame struct {
	loads          []int // by relay
	set            int
	left           int // requests in this phase
	made, rejected int
}

func (g *directedGame) Read(requests []traffic.Request) (int, error) {
	n := len(g.loads)
	if g.left == 0 && 2*g.set < n {
		g.set *= 2
		if g.load(g.set+1) > g.load(g.set) {
			g.set++
		}
		_, relays := relaysOf(g.set, n)
		g.left = relays / 2
	}
	requests = requests[:min(len(requests), g.left)]
	for i := range requests {
		requests[i] = traffic.Request{Time: float64(g.made), Duration: math.Inf(1), Bandwidth: 1, Profit: 1, Target: topology.NodeID(n + g.set)}
		g.made++
	}
	g.left -= len(requests)
	return len(requests), nil
}

func (g *directedGame) load(set int) (sum int) {
	first, count := relaysOf(set, len(g.loads))
	for _, load := range g.loads[first : first+count] {
		sum += load
	}
	return sum
}

func (g *directedGame) Observe(_ *traffic.Request, route []topology.LinkID) {
	if len(route) == 0 {
		g.rejected++
		return
	}
	g.loads[route[0]]++
}

func (g *directedGame) Verdict() traffic.Verdict {
	n, decided := len(g.loads), g.rejected+g.load(1)
	proven := float64(log2(n)) / 2
	return traffic.Verdict{
		PeakCongestion: new(proof.Exactly(1)), LostProfitRatio: new(proof.Exactly(0)),
		Guarantee: lowerBound("Aspnes, Azar, Fiat, Plotkin and Waarts, §2.3",
			fmt.Sprintf("an online policy that rejects nothing reaches at least (log2 n)/2 = %v times the offline congestion, with n = %d", proven, n),
			float64(slices.Max(g.loads)), 1, proven, gameFinished(decided == n-1),
			proof.Condition("no rejections", g.rejected == 0, "every request was routed",
				fmt.Sprintf(`%d of %d requests were rejected; the bound is for a policy that routes them all, under admission = "none"`, g.rejected, decided))),
	}
}
