package traffic

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"netsim/topology"
)

// listedMatrix is a matrix given pair by pair.
type listedMatrix struct {
	net         *topology.Network
	sampler     pairSampler // its pairs are sorted by source and target
	shares      []float64
	fingerprint hasher
}

type pair struct{ source, target topology.NodeID }

// Listed returns the matrix that shares requests in proportion to demands, each of which must have a path.
// Repeated pairs add up; zero demands and those from a node to itself are left out.
func (r *Reach) Listed(demands []topology.Demand) (Matrix, error) {
	demands = slices.Clone(demands)
	slices.SortStableFunc(demands, func(a, b topology.Demand) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Target, b.Target))
	})
	m, total := &listedMatrix{net: r.net}, 0.0
	var pairs []pair
	for _, d := range demands {
		switch p := (pair{d.Source, d.Target}); {
		case min(d.Source, d.Target) < 0 || int(max(d.Source, d.Target)) >= r.net.NumNodes():
			return nil, fmt.Errorf("the demand %+v names a node that the network lacks", d)
		case !(d.Amount >= 0) || math.IsInf(total+d.Amount, 0):
			return nil, fmt.Errorf("the demand from %q to %q is %v; demands must be finite and not negative",
				r.net.Node(d.Source).Name, r.net.Node(d.Target).Name, d.Amount)
		case d.Amount == 0 || d.Source == d.Target:
			continue
		case len(pairs) == 0 || pairs[len(pairs)-1] != p:
			pairs, m.shares = append(pairs, p), append(m.shares, 0)
		}
		m.shares[len(pairs)-1] += d.Amount
		total += d.Amount
	}
	if len(pairs) == 0 {
		return nil, errors.New("there is no demand between two different nodes")
	}
	if err := r.checkPaths(pairs); err != nil {
		return nil, err
	}
	for i, p := range pairs {
		m.shares[i] /= total
		m.fingerprint.add(uint64(p.source), uint64(p.target), math.Float64bits(m.shares[i]))
	}
	m.sampler = pairSampler{pairs: pairs, alias: newAliasTable(m.shares)}
	return m, nil
}

// checkPaths needs pairs in order of source, and searches at most once from each.
func (r *Reach) checkPaths(pairs []pair) error {
	var w walker
	var reached []int32
	searched := int32(-1)
	for _, p := range pairs {
		from, to := r.component[p.source], r.component[p.target]
		if from == to {
			continue
		}
		if from != searched {
			searched = from
			reached = w.downstream(r, from)
			slices.Sort(reached)
		}
		if _, found := slices.BinarySearch(reached, to); !found {
			return r.noPath(p)
		}
	}
	return nil
}

func (m *listedMatrix) Row(source topology.NodeID, row []topology.Demand) []topology.Demand {
	pairs := m.sampler.pairs
	i := sort.Search(len(pairs), func(i int) bool { return pairs[i].source >= source })
	for ; i < len(pairs) && pairs[i].source == source; i++ {
		row = append(row, topology.Demand{Source: source, Target: pairs[i].target, Amount: m.shares[i]})
	}
	return row
}

func (m *listedMatrix) row(source topology.NodeID, row []topology.Demand, _ *walker) []topology.Demand {
	return m.Row(source, row)
}

func (m *listedMatrix) NumPairs() int64            { return int64(len(m.shares)) }
func (m *listedMatrix) Fingerprint() uint64        { return uint64(m.fingerprint) }
func (m *listedMatrix) draws() *pairSampler        { return &m.sampler }
func (m *listedMatrix) network() *topology.Network { return m.net }
