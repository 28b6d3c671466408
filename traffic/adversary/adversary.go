// Package adversary has the lower-bound constructions of Aspnes, Azar, Fiat,
// Plotkin and Waarts ("On-Line Routing of Virtual Circuits with Applications to
// Load Balancing and Machine Scheduling") and of Awerbuch, Azar and Plotkin
// ("Throughput-Competitive On-Line Routing").
//
// Each builds its own network and chooses its requests, all of bandwidth 1, from the decisions so far.
// Since it sees the actual decisions, its bound also holds for every single run of a randomised policy.
package adversary

import (
	"fmt"
	"math/bits"
	"slices"

	"netsim/internal/base/fault"
	"netsim/internal/base/proof"
	"netsim/metrics"
	"netsim/topology"
	"netsim/traffic"
)

// Setting is the size of a construction.
type Setting struct {
	Size     int // n, T or F in the papers
	Capacity int // of each link, in calls; "directed" takes none
}

// construction is an adversary that forces a competitive ratio on every online policy.
type construction struct {
	name    string
	usual   Setting // the default; a capacity of 0 means that it takes none
	largest int     // the largest size
	// largeRate marks a construction for links that hold few calls. Its size need not be a power of 2.
	largeRate bool
	build     func(Setting) instance
}

// instance is a construction at one size.
type instance struct {
	network topology.Spec
	class   traffic.Class
	newGame func() traffic.Game
}

var constructions = []construction{
	{"directed", Setting{64, 0}, 1 << 15, false, directedInstance},
	{"line", Setting{64, 64}, 1 << 14, false, byLength.doublingInstance},
	{"duration", Setting{64, 64}, 1 << 20, false, byDuration.doublingInstance},
	{"profit", Setting{64, 64}, 1 << 30, false, byProfit.doublingInstance},
	{"large-rate", Setting{64, 2}, 1 << 16, true, byLength.largeRateInstance},
	{"large-rate-duration", Setting{64, 2}, 1 << 20, true, byDuration.largeRateInstance},
	{"large-rate-profit", Setting{64, 2}, 1 << 30, true, byProfit.largeRateInstance},
}

// Constructions yields the name of each construction, with its default setting.
func Constructions(yield func(name string, usual Setting) bool) {
	for _, c := range constructions {
		if !yield(c.name, c.usual) {
			return
		}
	}
}

// New returns the network and the requests of a construction.
func New(name string, s Setting) (*topology.Network, *traffic.Workload, error) {
	i := slices.IndexFunc(constructions, func(c construction) bool { return c.name == name })
	if i < 0 {
		return nil, nil, fault.Atf("name", "there is no adversary %q", name)
	}
	if err := constructions[i].check(s); err != nil {
		return nil, nil, err
	}
	a := constructions[i].build(s)
	net, err := topology.New(a.network)
	return net, &traffic.Workload{Model: traffic.Model{Classes: []traffic.Class{a.class}}, Nodes: len(a.network.Nodes), Scale: 1, NewGame: a.newGame}, err
}

func (c construction) check(s Setting) error {
	const mostLastRequests = 1 << 20
	mostCapacity := 1024
	if c.largeRate {
		mostCapacity = log2(c.largest)
	}
	switch {
	case s.Size < 2 || s.Size > c.largest:
		return fault.Atf("size", "must be at least 2 and at most %d, not %d", c.largest, s.Size)
	case c.usual.Capacity == 0 && s.Capacity != 0:
		return fault.Atf("capacity", "every link of %q holds one call; leave it out", c.name)
	case c.usual.Capacity > 0 && (s.Capacity < 1 || s.Capacity > mostCapacity):
		return fault.Atf("capacity", "must be at least 1 and at most %d, not %d", mostCapacity, s.Capacity)
	case c.name == "line" && s.Size*s.Capacity > mostLastRequests:
		return fault.Atf("size", "size x capacity must be at most %d, since that many requests may come at once; lower either", mostLastRequests)
	case c.largeRate && s.Size < 1<<s.Capacity:
		return fault.Atf("size", "must be at least 2^capacity = %d; raise it, or lower capacity", 1<<s.Capacity)
	case !c.largeRate && s.Size != 1<<log2(s.Size):
		return fault.Atf("size", "must be a power of 2, such as %d or %d", 1<<log2(s.Size), 2<<log2(s.Size))
	}
	return nil
}

// unitCalls returns the class of calls that last from shortest to longest and have a profit from 1 to maxProfit.
func unitCalls(shortest, longest, maxProfit float64) traffic.Class {
	return traffic.Class{
		Name: "calls", Rate: 1, Holding: traffic.Holding{Mean: shortest, Max: longest}, Source: traffic.Source{Peak: 1},
		Bandwidth: traffic.Range{Min: 1, Max: 1}, Profit: traffic.Range{Min: 1, Max: maxProfit},
	}
}

func log2(powerOfTwo int) int { return bits.Len(uint(powerOfTwo)) - 1 }

// lowerBound judges the claim that the ratio more / less is at least proven.
// A result cannot hold an infinite ratio, so if less is 0 a finite one is reported.
func lowerBound(theorem, claim string, more, less, proven float64, conditions ...metrics.Condition) metrics.Guarantee {
	g := metrics.Guarantee{
		Theorem: theorem, Claim: claim, Metric: proof.CompetitiveRatio, AtLeast: true,
		Bound: proven, Observed: more / less, Status: metrics.Holds, Conditions: conditions,
	}
	if less == 0 {
		g.Observed = max(more, proven)
		g.Claim += fmt.Sprintf("; this one earned nothing, so its ratio is unbounded, and %v stands for that", g.Observed)
	}
	if slices.ContainsFunc(conditions, func(c metrics.Condition) bool { return !c.Holds }) {
		g.Status = metrics.NotApplicable
	} else if g.Observed < proven {
		g.Status = metrics.Violated
	}
	return g
}

func gameFinished(over bool) metrics.Condition {
	return proof.Condition("whole game", over, "the adversary made all its requests", "the run ended before the adversary did")
}
