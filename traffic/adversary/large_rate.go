package adversary

import (
	"fmt"
	"sort"

	"netsim/topology"
	"netsim/traffic"
)

// largeRateInstance rounds the size down to a k-th power, where k is the capacity.
func (d dimension) largeRateInstance(s Setting) instance {
	base := sort.Search(s.Size, func(b int) bool { return power(b+1, s.Capacity, s.Size) > s.Size })
	s.Size = power(base, s.Capacity, s.Size)
	return d.instance(s, func() traffic.Game {
		return &largeRateGame{profitTotals: d.newProfitTotals(s), base: base, gain: 1, lastPiece: 1}
	})
}

// power returns base^exponent if that is at most limit, and otherwise some number above limit.
func power(base, exponent, limit int) int {
	result := 1
	for ; exponent > 0 && result <= limit; exponent-- {
		result *= base
	}
	return result
}

// largeRateGame is the game of Awerbuch et al., Lemma 4.5, for links that hold only k calls.
// It starts with one request. Whenever the policy accepts one, it offers calls that
// pay base times as well for the same capacity, enough of them to fill it. It ends
// when all of those are rejected, as they must be once k calls are accepted.
//
// The paper leaves out the proof of Lemma 4.4, so the same game on one link is
// ours: k rejected calls are worth k base^i, and the i ≤ k accepted ones at most base^(i-1) each.
type largeRateGame struct {
	profitTotals
	base, gain int
	// The phase goes through the pieces before lastPiece, with up to k requests for each.
	piece, lastPiece, tries int
	// filled counts the pieces for which all k requests were rejected. They are disjoint.
	filled int
	// nested holds the worth of each request since the last piece was filled. They all cross one link.
	nested []float64
}

func (g *largeRateGame) Read(requests []traffic.Request) (int, error) {
	if g.over {
		return 0, nil
	}
	requests[0] = g.request(g.Size, g.gain, g.piece)
	return 1, nil
}

func (g *largeRateGame) Observe(r *traffic.Request, route []topology.LinkID) {
	g.record(r, len(route) > 0)
	g.nested = append(g.nested, worth(r))
	g.tries++
	switch {
	case len(route) > 0 && g.gain < g.Size:
		g.gain, g.piece, g.tries = g.gain*g.base, g.piece*g.base, 0
		g.lastPiece = g.piece + g.links(g.base)
	case len(route) > 0 || g.gain == 1:
		g.over = true
	case g.tries == g.Capacity:
		g.piece, g.tries = g.piece+1, 0
		g.over = g.piece == g.lastPiece
		if g.dimension == byLength {
			g.filled, g.nested = g.filled+1, g.nested[:0]
		}
	}
}

// offline returns the optimal profit: k calls on each filled piece, and the k most valuable of the nested ones.
// Any other request covers a filled piece, so it could only replace one of those.
func (g *largeRateGame) offline() float64 {
	profit := float64(g.filled * g.Capacity)
	for _, worth := range g.nested[max(len(g.nested)-g.Capacity, 0):] {
		profit += worth
	}
	return profit
}

func (g *largeRateGame) Verdict() traffic.Verdict {
	lemma := "Lemma 4.4, by a sequence of our own"
	if g.dimension == byLength {
		lemma = "Lemma 4.5"
	}
	return g.verdict("Awerbuch, Azar and Plotkin, "+lemma, g.offline(), float64(g.base), fmt.Sprintf("%s^(1/%d)", g.symbol(), g.Capacity))
}
