package bottleneck

import (
	"context"
	"slices"

	"netsim/internal/solvers/cutbound"
	"netsim/topology"
	"netsim/traffic"
)

func (f *finder) findCuts(ctx context.Context) error {
	p, err := f.equalCalls()
	if err != nil {
		return err
	}
	cuts, err := cutbound.Tightest(ctx, p, f.Count)
	if err != nil {
		return err
	}
	if f.Network.Directed() { // each direction has circuits of its own
		for _, inside := range slices.Clone(cuts) {
			outside := make([]bool, len(inside))
			for node := range outside {
				outside[node] = !inside[node]
			}
			cuts = append(cuts, outside)
		}
	}
	f.markSides(cuts)
	circuits := make([]float64, len(cuts))
	for id, count := range f.circuits {
		link := f.Network.Link(topology.LinkID(id))
		f.Each(link.Source, link.Target, func(cut int) { circuits[cut] += count })
	}
	var kept [][]bool
	for _, cut := range f.tightest(f.candidates(circuits, f.Each)) {
		kept = append(kept, cuts[cut])
	}
	f.markSides(kept)
	return nil
}

func (s *Set) markSides(cuts [][]bool) {
	s.newMasks(s.nodes, len(cuts))
	for cut, inside := range cuts {
		for node := range inside {
			if inside[node] {
				s.mark(node, cut)
			}
		}
	}
}

// equalCalls describes the traffic as calls of one size. Where the pairs are too many for the search, a sample stands for them.
func (f *finder) equalCalls() (cutbound.Problem, error) {
	const workPerDemand, fewestDemands, mostDemands = 400, 4096, 65536
	p := cutbound.Problem{Network: f.Network, Work: int(min(f.Work, 1e9))}
	mean, variance := f.Load(Bottleneck{Shares: slices.Repeat([]float64{1}, len(f.Sizes))})
	size := variance / mean
	for _, circuits := range f.circuits {
		p.Circuits = append(p.Circuits, circuits/size)
	}
	wanted, pairs := min(max(p.Work/workPerDemand, fewestDemands), mostDemands), int64(0)
	for _, m := range f.matrices {
		pairs += m.NumPairs()
	}
	if pairs <= int64(wanted) {
		f.eachPair(func(m *matrix, pair topology.Demand) {
			load := 0.0
			for _, class := range m.classes {
				load += float64(f.Erlangs[class] * f.Sizes[class])
			}
			pair.Amount *= load / size
			p.Demands = append(p.Demands, pair)
		})
		return p, nil
	}
	stream, err := f.Workload.Stream(0, -1) // which no replication has
	for block := make([]traffic.Request, 128); err == nil && len(p.Demands) < wanted; {
		var n int
		n, err = stream.Read(block)
		for _, r := range block[:n] {
			erlangs := f.Workload.Rate() * f.Workload.Model.Classes[r.Class].Holding.Mean / float64(wanted)
			p.Demands = append(p.Demands, topology.Demand{Source: r.Source, Target: r.Target, Amount: erlangs * f.Sizes[r.Class] / size})
		}
	}
	return p, err
}
