package adversary

import (
	"fmt"

	"netsim/internal/base/proof"
	"netsim/topology"
	"netsim/traffic"
)

// lever is how later requests earn more from the same capacity. The games on
// profit are played on a line, of one link unless routes get shorter. All their
// requests come at time 0, so all accepted calls overlap.
type lever int

const (
	byLength lever = iota
	byDuration
	byProfit
)

// symbol is the papers' name for the size.
func (l lever) symbol() string { return [...]string{"n", "T", "F"}[l] }

func (l lever) links(size int) int {
	if l == byLength {
		return size
	}
	return 1
}

// request returns one that earns gain times what the first does from a unit of
// capacity. On a line it takes the piece-th of gain equal parts of size links.
func (l lever) request(size, gain, piece int) traffic.Request {
	r := traffic.Request{Duration: 1, Bandwidth: 1, Profit: 1, Target: 1}
	switch l {
	case byLength:
		r.Source, r.Target = topology.NodeID(size/gain*piece), topology.NodeID(size/gain*(piece+1))
	case byDuration:
		r.Duration = float64(gain)
	case byProfit:
		r.Profit = float64(gain)
	}
	return r
}

func (l lever) arena(s Setting, newGame func() traffic.Game) arena {
	spec := topology.Spec{Nodes: []topology.Node{{Name: "v0"}}}
	for i := range topology.NodeID(l.links(s.Size)) {
		spec.Nodes = append(spec.Nodes, topology.Node{Name: fmt.Sprint("v", i+1)})
		spec.Links = append(spec.Links, topology.Link{Source: i, Target: i + 1, Capacity: float64(s.Capacity)})
	}
	last := l.request(s.Size, s.Size, 0)
	return arena{spec, unitCalls(1, last.Duration, last.Profit), newGame}
}

// ledger keeps the books of a game on profit. Its sums are whole numbers, and exact.
type ledger struct {
	lever
	Setting
	offered, earned float64
	// asked and carried hold, by node, the calls that start there less those that end there.
	asked, carried []int
	over           bool
}

func (l lever) newLedger(s Setting) ledger {
	nodes := l.links(s.Size) + 1
	return ledger{lever: l, Setting: s, asked: make([]int, nodes), carried: make([]int, nodes)}
}

func worth(r *traffic.Request) float64 { return float64(r.Duration * r.Profit) }

func (b *ledger) record(r *traffic.Request, accepted bool) {
	b.offered += worth(r)
	b.asked[r.Source]++
	b.asked[r.Target]--
	if accepted {
		b.earned += worth(r)
		b.carried[r.Source]++
		b.carried[r.Target]--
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

// verdict needs the offline profit, and the proven ratio with its formula.
func (b *ledger) verdict(theorem string, offline, proven float64, formula string) traffic.Verdict {
	load := highestLoad(b.carried)
	claim := fmt.Sprintf("the offline profit is at least %s = %v times that of an online policy that keeps within capacity, with %s = %d",
		formula, proven, b.symbol(), b.Size)
	v := traffic.Verdict{Guarantee: lowerBound(theorem, claim, offline, b.earned, proven, playedOut(b.over),
		proof.Condition("within capacity", load <= b.Capacity, "no link was overloaded",
			fmt.Sprintf(`a link of capacity %d carried %d; the bound is for a policy that never overloads one, as under admission = "peak"`, b.Capacity, load)))}
	if b.over {
		v.PeakCongestion = new(proof.Exactly(float64(highestLoad(b.asked)) / float64(b.Capacity)))
		v.LostProfitRatio = new(proof.Exactly((b.offered - offline) / b.offered))
	}
	return v
}
