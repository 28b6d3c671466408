package bounds

import (
	"reflect"
	"testing"

	"netsim/internal/base/cache"
	"netsim/internal/testutil/testnet"
	"netsim/metrics"
	"netsim/topology"
	"netsim/traffic"
)

func TestScalesShareOneSolutionAndTheCacheChangesNothing(t *testing.T) {
	w, err := traffic.Poisson(testnet.Generate("nsfnet", topology.Sizes{Capacity: 100}),
		traffic.Calls{Rate: 500}, traffic.Calls{Rate: 70, Profit: 3, Source: traffic.Source{Peak: 0.7}})
	if err != nil {
		t.Fatal(err)
	}
	shared := cache.New(8)
	var lengths *float64
	for _, scale := range []float64{1, 1.1, 1.7, 2.3} {
		s := Scenario{Network: testnet.Generate("nsfnet", topology.Sizes{Capacity: 100}), Workload: w.Scaled(scale)}
		alone, _ := New(s).Optimum(t.Context())
		s.Cache = shared
		b := New(s)
		if cached, err := b.Optimum(t.Context()); err != nil || !reflect.DeepEqual(cached, alone) {
			t.Errorf("scale %v: %+v with the cache and %+v without; error %v", scale, cached, alone, err)
		}
		c, _, _ := b.worstCongestion(t.Context(), b.meanSizes())
		if lengths != nil && lengths != &c.lengths[0] {
			t.Errorf("scale %v solved the congestion again", scale)
		}
		lengths = &c.lengths[0]
	}
}

func TestBracketsAreRoundedOutward(t *testing.T) {
	for given, want := range map[metrics.Bracket]metrics.Bracket{
		{Lower: 1.0096153, Upper: 1.0096155}:      {Lower: 1.00961, Upper: 1.00962},
		{Lower: 0.3 - 1e-16, Upper: 0.3 + 1e-16}:  {Lower: 0.3, Upper: 0.3},
		{Lower: 123456789, Upper: 123456789}:      {Lower: 123456000, Upper: 123457000},
		{Lower: 1.2345678e-9, Upper: 1.234569e-9}: {Lower: 1.23456e-9, Upper: 1.23457e-9},
		{}: {},
	} {
		if got := *congestionBracket(given); got != want {
			t.Errorf("%v became %v, want %v", given, got, want)
		}
	}
}
