package adversary

import (
	"netsim/topology"
	"netsim/traffic"
)

func (d dimension) doublingInstance(s Setting) instance {
	return d.instance(s, func() traffic.Game { return &doublingGame{profitTotals: d.newProfitTotals(s), gain: 1} })
}

// doublingGame is the game of Awerbuch et al., Lemmas 4.1 and 4.2. Each phase could fill the network,
// and pays twice as well as the one before, so the offline optimum takes only the last phase.
//
// With L = log2(size), some phase ends with a ratio of at least 1 + L/2. To stay
// below a ratio ρ, a policy must have earned more than 2^i/ρ after phase i, in units
// of the whole first phase. That takes more than 1/ρ of the capacity for phase 0,
// and 1/(2ρ) for each of the other L.
type doublingGame struct {
	profitTotals
	gain int // of the phase: 2^i
	made int // requests in the phase
	// used is the capacity taken, in units of which the network has size x capacity.
	used int
}

func (g *doublingGame) proven() float64  { return 1 + float64(float64(log2(g.Size))/2) }
func (g *doublingGame) offline() float64 { return float64(g.gain) * float64(g.Capacity) }

func (g *doublingGame) Read(requests []traffic.Request) (int, error) {
	if g.made == g.links(g.gain)*g.Capacity {
		g.over = g.gain == g.Size || g.bestToStop()
		if g.over {
			return 0, nil
		}
		g.gain, g.made = 2*g.gain, 0
	}
	requests = requests[:min(len(requests), g.links(g.gain)*g.Capacity-g.made)]
	for i := range requests {
		requests[i] = g.request(g.Size, g.gain, g.made/g.Capacity)
		g.made++
	}
	return len(requests), nil
}

// bestToStop reports whether the proven ratio is reached, and playing to the end is not sure to force more.
func (g *doublingGame) bestToStop() bool {
	ratio, all := g.offline()/g.earned, g.Size*g.Capacity
	// In the last phase, each free unit of capacity can earn 1.
	atTheEnd := float64(all) / (g.earned + float64(max(all-g.used, 0)))
	return ratio >= g.proven() && ratio >= atTheEnd
}

func (g *doublingGame) Observe(r *traffic.Request, route []topology.LinkID) {
	g.record(r, len(route) > 0)
	if g.dimension == byLength {
		g.used += len(route)
	} else {
		g.used += len(route) * g.Size
	}
}

func (g *doublingGame) Verdict() traffic.Verdict {
	lemma := "Lemma 4.2"
	if g.dimension == byLength {
		lemma = "Lemma 4.1"
	}
	return g.verdict("Awerbuch, Azar and Plotkin, "+lemma, g.offline(), g.proven(), "1 + (log2 "+g.symbol()+")/2")
}
