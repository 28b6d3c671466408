package policies_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"netsim/internal/testutil"
	"netsim/policies"
	"netsim/policies/admission"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

var papersPolicies = []string{
	"shortest-path", "cspf", "exponential-threshold", "aspnes", "kpp-congestion",
	"dynamic-threshold", "route-or-block", "bursty-route-or-block",
}

func ownRule(policy string) string {
	definition, _ := policies.Lookup(policy)
	return definition.Admission
}

// The sizes are those at which routes are listed, kept as trees, and searched for each call.
func TestShortestPathIsShortestAndFixedAtEverySize(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(11), 12))
	for _, nodes := range []int{20, 400, 12000} {
		net := chordedRing(t, r, nodes, nodes, nodes == 400, func() float64 { return 5 })
		open := slices.Repeat([]float64{1}, net.NumLinks())
		barred := slices.Clone(open)
		barred[nodes+1], barred[nodes+2] = math.Inf(1), math.Inf(1)
		load := offering(t, net, traffic.Calls{Rate: 30}, traffic.Calls{Rate: 30, LinkFactors: barred})
		searcher, taken := topology.NewSearcher(net), map[[3]int][]topology.LinkID{}
		advanceBy(t, trial{
			net: net, load: load, policy: "shortest-path", weight: "delay",
			inspect: func(_ *sim.View, r *traffic.Request, d sim.Decision) {
				weights, length := slices.Clone(net.Attribute("delay")), 0.0
				for link, factor := range [][]float64{open, barred}[r.Class] {
					weights[link] *= factor
				}
				for _, link := range d.Route {
					length += weights[link]
				}
				key := [3]int{r.Class, int(r.Source), int(r.Target)}
				if _, least := searcher.Cheapest(r.Source, r.Target, weights, math.Inf(1)); math.Abs(length-least) > 1e-9 {
					t.Fatalf("%v has length %v, and the shortest %v", d.Route, length, least)
				} else if earlier, ok := taken[key]; ok && !slices.Equal(earlier, d.Route) {
					t.Fatalf("%v took %v, and then %v", key, earlier, d.Route)
				}
				taken[key] = slices.Clone(d.Route)
			},
		}.start(t), 300)
	}
}

// The cache must see every change: of bursty calls under any rule, and of rates within a profile.
func TestCachedCostsMatchTheViewUnderEveryRule(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(13), 14))
	for _, rule := range admission.Rules() {
		net := chordedRing(t, r, 5, 4, false, func() float64 { return 10 + 10*r.Float64() })
		load := offering(t, net,
			traffic.Calls{Rate: 100, Source: traffic.Source{Peak: 2, On: 0.1, Off: 0.3}},
			traffic.Calls{Rate: 60, Profile: []float64{1, 3}},
			traffic.Calls{Rate: 1, Source: traffic.Source{Peak: 4}})
		w := &twin{t: t, net: net, model: &load.Model}
		advanceBy(t, trial{
			net: net, load: load, policy: "exponential-threshold", rule: rule.Name,
			inspect: func(v *sim.View, r *traffic.Request, d sim.Decision) {
				w.expect(r, d, w.logCosts(r, false, func(link topology.LinkID) float64 {
					if !v.Fits(link) {
						return math.Inf(1)
					}
					return (v.Fullness(link) - 1) * math.Log(1e6)
				}), 0)
			},
		}.start(t), 1000)
		if w.accepted == 0 || w.rejected == 0 {
			t.Errorf("%s: %d calls were accepted and %d rejected", rule.Name, w.accepted, w.rejected)
		}
	}
}

func TestBurstyRouteOrBlockKeepsToAQuarter(t *testing.T) {
	net := cliqueOf(t, 3, 4)
	load := offering(t, net, traffic.Calls{Rate: 100, Source: traffic.Source{Peak: 0.1}})
	engine := trial{
		net: net, load: load, policy: "bursty-route-or-block", rule: admission.None,
		numbers: map[string]float64{"profit_scale": 1e30},
	}.start(t)
	advanceBy(t, engine, 5000)
	if peak := engine.Take().Peak; peak != 0.25 {
		t.Errorf("peak congestion is %v", peak)
	}
}
