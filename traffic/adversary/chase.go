package adversary

import (
	"fmt"

	"netsim/topology"
	"netsim/traffic"
)

// chaseArena plays at the largest size up to the given one that is a k-th power, k being the capacity.
func (l lever) chaseArena(s Setting) arena {
	base := 1
	for step := s.Size; step > 0; step /= 2 {
		for power(base+step, s.Capacity, s.Size) <= s.Size {
			base += step
		}
	}
	s.Size = power(base, s.Capacity, s.Size)
	return l.arena(s, func() traffic.Game { return &chase{ledger: l.newLedger(s), base: base, gain: 1, lastPiece: 1} })
}

// power returns base^exponent, or some number above limit if it is.
func power(base, exponent, limit int) int {
	result := 1
	for ; exponent > 0 && result <= limit; exponent-- {
		result *= base
	}
	return result
}

// chase is the game of Awerbuch et al., Lemma 4.5, for links that hold only k calls.
// It starts with one request. Whenever the policy accepts one, it offers calls that
// pay base times as well for the same capacity, enough of them to fill it. It ends
// when all of those are rejected, as they must be once k calls are accepted.
//
// The paper leaves out the proof of Lemma 4.4, so the same game on one link is
// ours: k rejected calls are worth k base^i, and the i ≤ k accepted ones at most base^(i-1) each.
type chase struct {
	ledger
	base, gain int
	// The phase goes through the pieces before lastPiece, with up to k requests for each.
	piece, lastPiece, tries int
	// filled counts the pieces for which all k requests were rejected. They are disjoint.
	filled int
	// nested holds the worth of each request since then. They all cross one link.
	nested []float64
}

func (g *chase) Read(requests []traffic.Request) (int, error) {
	if g.over {
		return 0, nil
	}
	requests[0] = g.request(g.Size, g.gain, g.piece)
	return 1, nil
}

func (g *chase) Observe(r *traffic.Request, route []topology.LinkID) {
	g.record(r, len(route) > 0)
	g.nested = append(g.nested, worth(r))
	switch g.tries++; {
	case len(route) > 0 && g.gain < g.Size:
		g.gain, g.piece, g.tries = g.gain*g.base, g.piece*g.base, 0
		g.lastPiece = g.piece + g.links(g.base)
	case len(route) > 0 || g.gain == 1:
		g.over = true
	case g.tries == g.Capacity:
		g.piece, g.tries = g.piece+1, 0
		if g.over = g.piece == g.lastPiece; g.lever == byLength {
			g.filled, g.nested = g.filled+1, g.nested[:0]
		}
	}
}

// offline takes k calls on each filled piece, and the k dearest of those since.
// Any other request covers a filled piece, so it could only replace one of those.
func (g *chase) offline() float64 {
	profit := float64(g.filled * g.Capacity)
	for _, worth := range g.nested[max(len(g.nested)-g.Capacity, 0):] {
		profit += worth
	}
	return profit
}

func (g *chase) Verdict() traffic.Verdict {
	lemma := "Lemma 4.4, by a sequence of our own"
	if g.lever == byLength {
		lemma = "Lemma 4.5"
	}
	return g.verdict("Awerbuch, Azar and Plotkin, "+lemma, g.offline(), float64(g.base), fmt.Sprintf("%s^(1/%d)", g.symbol(), g.Capacity))
}
