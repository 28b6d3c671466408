package adversary

import (
	"fmt"

	"netsim/internal/base/proof"
	"netsim/topology"
	"netsim/traffic"
)

// dimension is the way in which later requests earn more from the same capacity: by shorter routes, longer durations
// or higher profits. The network is a line for the first, and otherwise one link. All requests arrive at time 0,
// so all accepted calls overlap.
type dimension int

const (
	byLength dimension = iota
	byDuration
	byProfit
)

// symbol is the papers' name for the size.
func (d dimension) symbol() string { return [...]string{"n", "T", "F"}[d] }

func (d dimension) links(size int) int {
	if d == byLength {
		return size
	}
	return 1
}

// request returns a request that earns gain times what the first does from a unit of
// capacity. On a line it takes the piece-th of gain equal parts of size links.
func (d dimension) request(size, gain, piece int) traffic.Request {
	r := traffic.Request{Duration: 1, Bandwidth: 1, Profit: 1, Target: 1}
	switch d {
	case byLength:
		r.Source, r.Target = topology.NodeID(size/gain*piece), topology.NodeID(size/gain*(piece+1))
	case byDuration:
		r.Duration = float64(gain)
	case byProfit:
		r.Profit = float64(gain)
	}
	return r
}

func (d dimension) instance(s Setting, newGame func() traffic.Game) instance {
	spec := topology.Spec{Nodes: []topology.Node{{Name: "v0"}}}
	for i := range topology.NodeID(d.links(s.Size)) {
		spec.Nodes = append(spec.Nodes, topology.Node{Name: fmt.Sprint("v", i+1)})
		spec.Links = append(spec.Links, topology.Link{Source: i, Target: i + 1, Capacity: float64(s.Capacity)})
	}
	last := d.request(s.Size, s.Size, 0)
	return instance{spec, unitCalls(1, last.Duration, last.Profit), newGame}
}

// profitTotals is the state that the games on profit share. Its sums are whole numbers, and so exact.
type profitTotals struct {
	dimension
	Setting
	offered, earned float64
	// asked and carried hold, by node, the calls that start there less those that end there.
	asked, carried []int
	over           bool
}

func (d dimension) newProfitTotals(s Setting) profitTotals {
	nodes := d.links(s.Size) + 1
	return profitTotals{dimension: d, Setting: s, asked: make([]int, nodes), carried: make([]int, nodes)}
}

func worth(r *traffic.Request) float64 { return float64(r.Duration * r.Profit) }

func (t *profitTotals) record(r *traffic.Request, accepted bool) {
	t.offered += worth(r)
	t.asked[r.Source]++
	t.asked[r.Target]--
	if accepted {
		t.earned += worth(r)
		t.carried[r.Source]++
		t.carried[r.Target]--
	}
}

func highestLoad(changes []int) (highest int) {
	load := 0
	for _, change := range changes {
		load += change
		highest = max(highest, load)
	}
	return highest
}

// verdict judges the game, given the offline profit and the proven ratio with its formula.
func (t *profitTotals) verdict(theorem string, offline, proven float64, formula string) traffic.Verdict {
	load := highestLoad(t.carried)
	claim := fmt.Sprintf("the offline profit is at least %s = %v times that of an online policy that keeps within capacity, with %s = %d",
		formula, proven, t.symbol(), t.Size)
	v := traffic.Verdict{Guarantee: lowerBound(theorem, claim, offline, t.earned, proven, gameFinished(t.over),
		proof.Condition("within capacity", load <= t.Capacity, "no link was overloaded",
			fmt.Sprintf(`a link of capacity %d carried %d; the bound is for a policy that never overloads one, as under admission = "peak"`,
				t.Capacity, load)))}
	if t.over {
		v.PeakCongestion = new(proof.Exactly(float64(highestLoad(t.asked)) / float64(t.Capacity)))
		v.LostProfitRatio = new(proof.Exactly((t.offered - offline) / t.offered))
	}
	return v
}
