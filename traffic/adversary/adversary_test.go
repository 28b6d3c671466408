package adversary

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"netsim/internal/testutil"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/admission"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// match is a game played to its end.
type match struct {
	traffic.Verdict
	net      *topology.Network
	requests []traffic.Request
	tally    sim.Tally
}

type newPolicy func(*policies.Setup) sim.Policy

func play(t *testing.T, name string, s Setting, rule string, policy newPolicy) match {
	t.Helper()
	net, w, err := New(name, s)
	if err != nil {
		t.Fatal(err)
	}
	m, game, control := match{net: net}, w.NewGame(), testutil.Must(admission.New(rule, 0, net, &w.Model))
	engine := testutil.Must(sim.New(sim.Config{
		Network: net, Traffic: &w.Model, Requests: game, Admission: control.Instance(),
		Policy: policy(&policies.Setup{Network: net, Traffic: &w.Model, Admission: rule, Reservation: control.Reservation}),
		Observe: func(r *traffic.Request, d sim.Decision) {
			m.requests = append(m.requests, *r)
			game.Observe(r, d.Route)
		},
	}))
	if err := engine.Advance(t.Context(), math.MaxInt64, math.Inf(1)); err != nil {
		t.Fatal(err)
	}
	m.Verdict, m.tally = game.Verdict(), engine.Take()
	testutil.Must(json.Marshal(m.Verdict))
	return m
}

func registered(name string) newPolicy {
	return func(s *policies.Setup) sim.Policy {
		definition, _ := policies.Lookup(name)
		s.Params = policies.NewParams(definition.Parameters, nil)
		return testutil.Must(testutil.Must(definition.Prepare(s)).New(policies.Replication{}))
	}
}

// scripted takes a random route for each request that accept picks.
type scripted struct {
	random *rand.Rand
	accept func(*sim.View, *traffic.Request) bool
}

func (p scripted) policy(*policies.Setup) sim.Policy { return p }

func (p scripted) Decide(v *sim.View, r *traffic.Request) (sim.Decision, error) {
	if !p.accept(v, r) {
		return sim.Decision{}, nil
	}
	routes := allRoutes(v.Network(), r.Source, r.Target, -1)
	return sim.Decision{Route: routes[p.random.IntN(len(routes))]}, nil
}

func gambler(r *rand.Rand, chance float64) newPolicy {
	return scripted{r, func(*sim.View, *traffic.Request) bool { return r.Float64() < chance }}.policy
}

// allRoutes serves lines and networks without cycles.
func allRoutes(net *topology.Network, at, target topology.NodeID, cameBy topology.LinkID) (routes [][]topology.LinkID) {
	if at == target {
		return [][]topology.LinkID{nil}
	}
	for _, arc := range net.Out(at) {
		if arc.Link != cameBy {
			for _, rest := range allRoutes(net, arc.Node, target, arc.Link) {
				routes = append(routes, append([]topology.LinkID{arc.Link}, rest...))
			}
		}
	}
	return routes
}

// bruteForce returns the most profit within capacity, from every choice of requests and routes. All calls overlap.
func bruteForce(net *topology.Network, requests []traffic.Request, loads []float64) float64 {
	if len(requests) == 0 {
		return 0
	}
	r, best := requests[0], bruteForce(net, requests[1:], loads)
	for _, route := range allRoutes(net, r.Source, r.Target, -1) {
		after, fits := slices.Clone(loads), true
		for _, link := range route {
			after[link]++
			fits = fits && after[link] <= net.Link(link).Capacity
		}
		if fits {
			best = max(best, r.Profit*new(traffic.Model).Span(&r)+bruteForce(net, requests[1:], after))
		}
	}
	return best
}

func TestVerdictsAgreeWithBruteForceAndTheEngine(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(1), 2))
	for name, s := range map[string]Setting{
		"line": {4, 2}, "duration": {8, 3}, "profit": {8, 3}, "large-rate": {8, 3}, "large-rate-duration": {30, 3}, "large-rate-profit": {9, 2},
	} {
		for range 40 {
			rule := []string{admission.Peak, admission.None}[r.IntN(2)]
			m := play(t, name, s, rule, gambler(r, r.Float64()))
			class, offline := m.tally.Classes[0], bruteForce(m.net, m.requests, make([]float64, m.net.NumLinks()))
			if want := 1 - offline/class.Profit; math.Abs(m.LostProfitRatio.Lower-want) > 1e-12 {
				t.Fatalf("%s: least lost profit = %v, brute force %v, on %v", name, m.LostProfitRatio, want, m.requests)
			}
			if earned := class.Profit - class.LostProfit; earned > 0 && m.Guarantee.Observed != offline/earned {
				t.Fatalf("%s: ratio = %v, want %v / %v", name, m.Guarantee.Observed, offline, earned)
			}
			if want := map[bool]metrics.Status{true: metrics.NotApplicable, false: metrics.Holds}[m.tally.Peak > 1]; m.Guarantee.Status != want {
				t.Fatalf("%s at congestion %v: %+v", name, m.tally.Peak, m.Guarantee)
			}
			if class.Rejected == 0 && m.PeakCongestion.Upper != m.tally.Peak {
				t.Fatalf("%s: congestion with every request = %v, want %v", name, m.PeakCongestion, m.tally.Peak)
			}
		}
	}
}

func TestDirectedRequestsAllFitInHindsight(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(3), 4))
	for range 10 {
		m := play(t, "directed", Setting{Size: 8}, admission.None, gambler(r, 1))
		if fitted := bruteForce(m.net, m.requests, make([]float64, m.net.NumLinks())); fitted != 7 || len(m.requests) != 7 {
			t.Fatalf("%v of %d requests fit", fitted, len(m.requests))
		}
		if g := m.Guarantee; g.Observed != m.tally.Peak || g.Status != metrics.Holds {
			t.Fatalf("congestion %v, but %+v", m.tally.Peak, g)
		}
	}
	if g := play(t, "directed", Setting{Size: 64}, admission.Peak, registered("cspf")).Guarantee; g.Status != metrics.NotApplicable {
		t.Errorf("a policy that rejects: %+v", g)
	}
}

// The policy that the proof describes, which earns just 1/ρ of the optimum
// after every phase, shows that the proven ratio is the best possible.
func TestLadderBoundIsTight(t *testing.T) {
	const size, capacity, proven = 64, 64, 4
	earned := 0.0
	frugal := scripted{rand.New(rand.NewPCG(testutil.Seed(5), 6)), func(_ *sim.View, r *traffic.Request) bool {
		accept := earned < r.Profit*capacity/proven
		if accept {
			earned += r.Profit
		}
		return accept
	}}
	if g := play(t, "profit", Setting{size, capacity}, admission.Peak, frugal.policy).Guarantee; g.Observed != proven || g.Bound != proven {
		t.Errorf("%+v", g)
	}
}

func TestForcedRatiosGrow(t *testing.T) {
	for _, tc := range []struct {
		name, rule string
		capacity   int
		least      func(size float64) float64
	}{
		{"directed", admission.None, 0, func(n float64) float64 { return math.Log2(n) / 2 }},
		{"line", admission.Peak, 32, func(n float64) float64 { return 1 + math.Log2(n)/2 }},
		{"duration", admission.Peak, 32, func(n float64) float64 { return 1 + math.Log2(n)/2 }},
		{"profit", admission.Peak, 32, func(n float64) float64 { return 1 + math.Log2(n)/2 }},
		{"large-rate", admission.Peak, 2, math.Sqrt},
		{"large-rate-duration", admission.Peak, 2, math.Sqrt},
		{"large-rate-profit", admission.Peak, 2, math.Sqrt},
	} {
		for _, policy := range []string{"cspf", "exponential-threshold", "aspnes", "route-or-block"} {
			if tc.name == "directed" && (policy == "route-or-block" || policy == "exponential-threshold") {
				continue // they reject calls under any rule
			}
			for _, size := range []int{4, 16, 64, 256} {
				g := play(t, tc.name, Setting{size, tc.capacity}, tc.rule, registered(policy)).Guarantee
				if least := tc.least(float64(size)); g.Bound != least || g.Observed < least || g.Status != metrics.Holds {
					t.Errorf("%s of size %d against %s: %+v", tc.name, size, policy, g)
				}
			}
		}
	}
}

// Greed is punished in proportion to the size, but Route-or-Block only to its logarithm.
func TestLadderSeparatesGreedFromRouteOrBlock(t *testing.T) {
	const size = 1024
	for _, name := range []string{"line", "duration", "profit"} {
		ratio := func(policy string) float64 {
			return play(t, name, Setting{size, 32}, admission.Peak, registered(policy)).Guarantee.Observed
		}
		// μ = 2nTF + 1, with ten slots to a unit of time.
		if greedy, careful := ratio("cspf"), ratio("route-or-block"); greedy != size || careful > 2*math.Log2(2*(2*2*10*size+1)) {
			t.Errorf("%s: cspf %v, route-or-block %v", name, greedy, careful)
		}
	}
}
