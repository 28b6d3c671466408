package policies_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"netsim/internal/testutil"
	"netsim/internal/testutil/testnet"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

func builtinNSFNET(capacity float64) *topology.Network {
	return testnet.Generate("nsfnet", topology.Sizes{Capacity: capacity})
}

func constant(bandwidth float64) traffic.Source { return traffic.Source{Peak: bandwidth} }

func TestShadowPriceMeetsItsTargetsOnNSFNET(t *testing.T) {
	net := builtinNSFNET(100)
	for erlangs, most := range map[float64]float64{750: 0.034, 850: 0.091, 1000: 0.163, 1300: 0.271} {
		got := trial{net: net, policy: "shadow-price", load: offering(t, net, traffic.Calls{Rate: erlangs})}.losses(t, 50000)
		if got.mean() > most {
			t.Errorf("%v Erlangs: loses %v ± %v, want at most %v", erlangs, got.mean(), got.stdErr(), most)
		}
	}
}

func TestShadowPriceBeatsTheOtherPracticalPolicies(t *testing.T) {
	net := builtinNSFNET(100)
	uniform := orFatal(traffic.NewReach(net, traffic.Calls{}).Uniform())(t)
	period := func(name string, rate float64) traffic.Period {
		return traffic.Period{Name: name, Duration: 5, Offers: []traffic.Offer{{Rate: rate, Pairs: uniform}}}
	}
	for name, load := range map[string]*traffic.Workload{
		"bandwidths": offering(t, net, traffic.Calls{Rate: 400}, traffic.Calls{Rate: 50, Source: constant(8)}),
		"profits":    offering(t, net, traffic.Calls{Rate: 700}, traffic.Calls{Rate: 500, Profit: 20}),
		"holding":    offering(t, net, traffic.Calls{Rate: 900, Holding: traffic.HoldingTime{Mean: 0.5}}, traffic.Calls{Rate: 200, Holding: traffic.HoldingTime{Mean: 2}}),
		"multicast":  offering(t, net, traffic.Calls{Rate: 500}, traffic.Calls{Rate: 200, Targets: 3}),
		"bursty":     offering(t, net, traffic.Calls{Rate: 800, Source: traffic.Source{Peak: 5, On: 1, Off: 9}}),
		"schedule":   orFatal(traffic.Schedule([]traffic.Calls{{}}, period("night", 300), period("day", 1000)))(t),
		"trace":      testutil.Must(traffic.Replay(mixedRequests(net, 220000))),
	} {
		batch := int64(10000)
		if load.Model.Scheduled {
			batch = 26000 // four cycles
		}
		loss := func(policy string) batches {
			return trial{net: net, load: load, policy: policy, rule: "effective-bandwidth"}.losses(t, batch)
		}
		ours := loss("shadow-price")
		for _, rival := range []string{"cspf", "exponential-threshold"} {
			if theirs := loss(rival); !ours.below(theirs) {
				t.Errorf("%s: loses %v, and %s %v", name, ours.mean(), rival, theirs.mean())
			}
		}
	}
}

// mixedRequests overloads NSFNET with calls that each have their own bandwidth and profit.
func mixedRequests(net *topology.Network, count int) []traffic.Request {
	r := rand.New(rand.NewPCG(testutil.Seed(9), 10))
	requests, now := make([]traffic.Request, count), 0.0
	for i := range requests {
		now += r.ExpFloat64() / 400
		source, target := testnet.Pair(r, net)
		requests[i] = traffic.Request{
			Time: now, Duration: r.ExpFloat64(), Bandwidth: math.Pow(10, 1.5*r.Float64()-0.5), Profit: 1 + 2*r.Float64(),
			Source: source, Target: target,
		}
	}
	return requests
}

func digestAfter(t *testing.T, tr trial, requests int64) uint64 {
	engine := tr.start(t)
	advanceBy(t, engine, requests)
	return engine.Digest()
}

func TestShadowPriceIsBlindToRatesAndUnits(t *testing.T) {
	scenario := func(bandwidth, time, profit float64) trial {
		net := builtinNSFNET(100 * bandwidth)
		holding := traffic.HoldingTime{Mean: time}
		return trial{net: net, policy: "shadow-price", load: offering(t, net,
			traffic.Calls{Rate: 500 / time, Holding: holding, Source: constant(bandwidth), Profit: profit},
			traffic.Calls{Rate: 100 / time, Holding: holding, Source: constant(4 * bandwidth), Profit: 2 * profit})}
	}
	misinformed := scenario(1, 1, 1)
	misinformed.load.Model.Classes[0].Rate = 1e-3
	if digestAfter(t, misinformed, 20000) != digestAfter(t, scenario(1, 1, 1), 20000) {
		t.Error("decisions depend on the rate in the traffic model")
	}
	want, got := scenario(1, 1, 1).losses(t, 16000), scenario(64e3, 180, 1e-7).losses(t, 16000)
	if gaps := got.minus(want); math.Abs(gaps.mean()) > gaps.tolerance() {
		t.Errorf("loses %v in other units, want %v", got.mean(), want.mean())
	}
}

func TestShadowPriceTakesEveryEqualCallThatFitsOneLink(t *testing.T) {
	for _, circuits := range []float64{1, 7, 1000} {
		net := networkOf(t, 2, false, linkOf(0, 1, circuits))
		tr := trial{net: net, policy: "shadow-price", load: offering(t, net,
			traffic.Calls{Rate: 3 * circuits}, traffic.Calls{Rate: circuits, Source: constant(2 * circuits), Profit: 100})}
		tr.inspect = func(v *sim.View, _ *traffic.Request, d sim.Decision) {
			if v.Fits(0) != (len(d.Route) > 0) {
				t.Fatalf("%v circuits: decided %+v with %v free", circuits, d, v.Free(0))
			}
		}
		advanceBy(t, tr.start(t), 20000)
	}
}

func TestShadowPriceReachesTheFlowOptimumOnLargeLinks(t *testing.T) {
	// Calls on either link fill 70% of it. Those on both get the other 30%, of the 60% that they offer.
	const circuits, optimum = 50_000, 0.3 / 2
	net := networkOf(t, 3, false, linkOf(0, 1, circuits*64e3), linkOf(1, 2, circuits*64e3))
	pairs := orFatal(traffic.NewReach(net, traffic.Calls{}).Listed([]topology.Demand{{Target: 1, Amount: 7}, {Source: 1, Target: 2, Amount: 7}, {Target: 2, Amount: 6}}))(t)
	load := offering(t, net, traffic.Calls{Rate: 2 * circuits, Pairs: pairs, Source: constant(64e3)})
	got := trial{net: net, load: load, policy: "shadow-price"}.losses(t, 200000)[2:]
	// Links of finite size lose about 1% more than the flow does.
	excess := got.mean() - optimum
	if excess < -got.tolerance() || excess > optimum/100+got.tolerance() || got.stdErr() > optimum/50 {
		t.Errorf("loses %v ± %v, want %v", got.mean(), got.stdErr(), optimum)
	}
}

func TestShadowPriceReopensAfterASurge(t *testing.T) {
	net := networkOf(t, 4, false, linkOf(0, 1, 50), linkOf(1, 2, 50), linkOf(2, 3, 50))
	classes := []traffic.Calls{{Profit: 100}, {}}
	uniform, long := orFatal(traffic.NewReach(net, traffic.Calls{}).Uniform())(t), between(t, net, 0, 3)
	load := orFatal(traffic.Schedule(classes,
		traffic.Period{Name: "surge", Duration: 5, Offers: []traffic.Offer{{Rate: 5000, Pairs: uniform}, {Pairs: long}}},
		traffic.Period{Name: "calm", Duration: 1000, Offers: []traffic.Offer{{Pairs: uniform}, {Rate: 20, Pairs: long}}}))(t)
	tr := trial{net: net, load: load, policy: "shadow-price"}
	tr.inspect = func(v *sim.View, _ *traffic.Request, d sim.Decision) {
		if v.Now() > 20 && len(d.Route) == 0 {
			t.Fatalf("still rejects at time %v, with %v free", v.Now(), v.Free(1))
		}
	}
	advanceBy(t, tr.start(t), 30000)
}

// The gain lasts only while the network fills. By 3,000 calls, cspf has rejected fewer.
func TestShadowPriceGainsWhilePermanentCallsFillTheNetwork(t *testing.T) {
	net := builtinNSFNET(100)
	load := offering(t, net, traffic.Calls{Rate: 1, Holding: traffic.HoldingTime{Dist: "permanent"}})
	rejected := func(policy string, calls int64, replications int) batches {
		counts := make(batches, replications)
		for i := range counts {
			engine := trial{net: net, load: load, policy: policy, replication: i}.start(t)
			advanceBy(t, engine, calls)
			counts[i] = float64(engine.Take().Classes[0].Rejected)
		}
		return counts
	}
	if got := rejected("shadow-price", 400, 1)[0]; got > 0 {
		t.Errorf("rejects %v calls while the network is half empty", got)
	}
	if ours, greedy := rejected("shadow-price", 1000, 100), rejected("cspf", 1000, 100); !ours.below(greedy) {
		t.Errorf("rejects %v calls on average, and cspf %v", ours.mean(), greedy.mean())
	}
}

func TestShadowPriceCopesWithOddTraces(t *testing.T) {
	net := builtinNSFNET(100)
	for name, change := range map[string]func(i int, r *traffic.Request){
		"one instant":    func(_ int, r *traffic.Request) { r.Time = 0 },
		"no duration":    func(_ int, r *traffic.Request) { r.Duration = 0 },
		"some permanent": func(i int, r *traffic.Request) { r.Duration /= float64(i % 50) },
		"wide profits":   func(i int, r *traffic.Request) { r.Profit = math.Pow10(i%13 - 6) },
		"wide sizes":     func(i int, r *traffic.Request) { r.Bandwidth = math.Pow10(i%9 - 6) },
		"huge numbers":   func(_ int, r *traffic.Request) { r.Time, r.Duration = r.Time*1e200, r.Duration*1e200 },
	} {
		requests := mixedRequests(net, 5000)
		for i := range requests {
			change(i, &requests[i])
		}
		accepted := map[string]int{}
		for _, policy := range []string{"cspf", "shadow-price"} {
			advanceBy(t, trial{net: net, load: testutil.Must(traffic.Replay(requests)), policy: policy, inspect: func(v *sim.View, _ *traffic.Request, d sim.Decision) {
				if slices.ContainsFunc(d.Route, func(link topology.LinkID) bool { return !v.Fits(link) }) {
					t.Fatalf("%s: %s chose a route without room", name, policy)
				}
				accepted[policy] += min(len(d.Route), 1)
			}}.start(t), 5000)
		}
		if accepted["shadow-price"] < accepted["cspf"]/3 {
			t.Errorf("%s: accepted %v", name, accepted)
		}
	}
}
