package policies_test

import (
	"math/rand/v2"
	"testing"

	"netsim/internal/testutil"
	"netsim/traffic"
)

func TestPapersPoliciesDoNotAllocateForEachCall(t *testing.T) {
	net := cliqueOf(t, 5, 20)
	load := offering(t, net, traffic.Calls{Rate: 200}, traffic.Calls{Rate: 20, Targets: 2})
	for _, policy := range papersPolicies {
		engine := trial{net: net, load: load, policy: policy, rule: ownRule(policy)}.start(t)
		advanceBy(t, engine, 30000)
		// A record number of live calls may still grow a slice.
		if allocations := testing.AllocsPerRun(5, func() { advanceBy(t, engine, 2000) }); allocations > 10 {
			t.Errorf("%s allocates %v times in 2,000 calls", policy, allocations)
		}
	}
}

func TestPracticalPoliciesDoNotAllocateForEachCall(t *testing.T) {
	net := chordedRing(t, rand.New(rand.NewPCG(testutil.Seed(7), 8)), 6, 3, false, func() float64 { return 10 })
	load := offering(t, net, traffic.Calls{Rate: 30}, traffic.Calls{Rate: 30, Source: traffic.Source{Peak: 1, On: 1, Off: 4}})
	for _, policy := range []string{"ecmp", "alternate", "least-loaded", "widest-shortest", "shortest-widest", "dar", "shadow-price"} {
		for _, rule := range []string{"peak", "effective-bandwidth", "exact"} {
			engine := trial{net: net, load: load, policy: policy, rule: rule}.start(t)
			advanceBy(t, engine, 30000)
			if allocations := testing.AllocsPerRun(100, func() { advanceBy(t, engine, 100) }); allocations > 0 {
				t.Errorf("%s with %s allocates %v times in 100 calls", policy, rule, allocations)
			}
		}
	}
}
