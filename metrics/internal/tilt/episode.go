package tilt

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"sort"

	"netsim/internal/base/random"
	"netsim/metrics/internal/bottleneck"
	"netsim/topology"
	"netsim/traffic"
)

// timing lays out an episode: an empty start, a warm-up, and a window in which losses count.
type timing struct{ warmup, window float64 }

// lead is how long before the window a surge may peak, since its losses come a little later.
func (t timing) lead() float64 { return t.window / 4 }

// oldest is the age up to which a call can be part of a surge, so that all arrive after the start.
func (t timing) oldest() float64 { return t.warmup - t.lead() }

func (t timing) end() float64 { return t.warmup + t.window }

// pairTable draws the pairs of a matrix.
type pairTable struct {
	pairs   [][2]topology.NodeID
	through []float64 // the sum of the shares up to each
	// across holds only the pairs that cross a bottleneck, where those would take many draws to find.
	across map[int]*pairTable
}

// newPairTable takes the matrix of a class.
func newPairTable(m traffic.Matrix, nodes int, set *bottleneck.Set, class int) *pairTable {
	const smallShare = 0.01
	t := &pairTable{across: map[int]*pairTable{}}
	for i, b := range set.All {
		if b.Shares[class] < smallShare {
			t.across[i] = &pairTable{}
		}
	}
	var row []topology.Demand
	for source := range topology.NodeID(nodes) {
		row = m.Row(source, row[:0])
		for _, pair := range row {
			t.add(source, pair.Target, pair.Amount)
			set.Each(source, pair.Target, func(i int) {
				if few := t.across[i]; few != nil {
					few.add(source, pair.Target, pair.Amount)
				}
			})
		}
	}
	return t
}

func (t *pairTable) add(source, target topology.NodeID, share float64) {
	if n := len(t.through); n > 0 {
		share += t.through[n-1]
	}
	t.pairs, t.through = append(t.pairs, [2]topology.NodeID{source, target}), append(t.through, share)
}

func (t *pairTable) draw(draws *random.Stream) (source, target topology.NodeID) {
	pair := t.pairs[sort.SearchFloat64s(t.through, draws.Float()*t.through[len(t.through)-1])]
	return pair[0], pair[1]
}

// extraRate returns the rate of the calls of a class that a surge picks from.
func (m *mixture) extraRate(s *surge, class int) float64 {
	return m.workload.Model.Classes[class].Rate * m.set.All[s.bottleneck].Shares[class] * (s.up[class] - 1)
}

// drawSurge returns the calls that an episode adds, in order of time. pairs goes by class.
func (m *mixture) drawSurge(draws random.Stream, pairs []*pairTable) (calls []traffic.Request) {
	if draws.Float() < untilted {
		return nil
	}
	chosen := 0
	for left := draws.Float() - m.chances[0]; left > 0 && chosen < len(m.chances)-1; left -= m.chances[chosen] {
		chosen++
	}
	s, durations := &m.surges[chosen], rand.New(&draws)
	instant := m.oldest() + float64(draws.Float()*(m.end()-m.oldest()))
	for k, class := range m.workload.Model.Classes {
		// More calls arrive across the bottleneck, and those that last until the instant are kept.
		rate := m.extraRate(s, k)
		for age := draws.Exp() / rate; age < m.oldest(); age += draws.Exp() / rate {
			if duration := class.Holding.Draw(durations); duration > age {
				r := m.callAcross(s.bottleneck, k, pairs[k], &draws)
				r.Time, r.Duration = instant-age, duration
				calls = append(calls, r)
			}
		}
	}
	slices.SortFunc(calls, func(a, b traffic.Request) int { return cmp.Compare(a.Time, b.Time) })
	return calls
}

// callAcross returns a call of a class, without its times, for one of its pairs that cross a bottleneck.
func (m *mixture) callAcross(bottleneck, class int, pairs *pairTable, draws *random.Stream) traffic.Request {
	c := &m.workload.Model.Classes[class]
	for {
		source, target := cmp.Or(pairs.across[bottleneck], pairs).draw(draws)
		if m.set.Crossed(source, target, bottleneck/64)>>(bottleneck%64)&1 == 1 {
			return traffic.Request{Bandwidth: c.Bandwidth.Max, Profit: c.Profit.Max, Source: source, Target: target, Class: class}
		}
	}
}

// episodeStream adds a surge to a stream that never ends, and keeps the calls that last beyond some time.
type episodeStream struct {
	traffic.Stream
	surge, ahead []traffic.Request
	block        [128]traffic.Request

	keptAfter float64
	kept      []traffic.Request
}

func (s *episodeStream) Read(requests []traffic.Request) (int, error) {
	if len(s.ahead) == 0 {
		n, err := s.Stream.Read(s.block[:])
		if s.ahead = s.block[:n]; err != nil {
			return 0, err
		}
	}
	n := 0
	for ; n < len(requests) && len(s.ahead) > 0; n++ {
		next := &s.ahead
		if len(s.surge) > 0 && s.surge[0].Time < s.ahead[0].Time {
			next = &s.surge
		}
		requests[n], *next = (*next)[0], (*next)[1:]
		if r := &requests[n]; r.Time+r.Duration > s.keptAfter {
			s.kept = append(s.kept, *r)
		}
	}
	return n, nil
}

// forget drops the calls that end by a time.
func (s *episodeStream) forget(time float64) {
	s.keptAfter = time
	s.kept = slices.DeleteFunc(s.kept, func(r traffic.Request) bool { return r.Time+r.Duration <= time })
}
