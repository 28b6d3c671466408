package tilt

import (
	"math"
	"testing"

	"netsim/internal/base/random"
	"netsim/internal/base/stats"
	"netsim/internal/testutil"
	"netsim/internal/testutil/testnet"
	"netsim/metrics/internal/bottleneck"
	"netsim/topology"
	"netsim/traffic"
)

// Weights undo the surges only if the two are drawn and computed from one law. Weighted, the episodes must then be ordinary traffic.
func TestWeightedEpisodesAreOrdinaryTraffic(t *testing.T) {
	net := testnet.Line(false, 7, 8)
	w := testutil.Must(traffic.Poisson(net,
		traffic.Calls{Name: "narrow", Rate: 2, Holding: traffic.HoldingTime{Dist: "uniform", Mean: 1}},
		traffic.Calls{Name: "wide", Rate: 0.2, Source: traffic.Source{Peak: 2.5}, Holding: traffic.HoldingTime{Mean: 3}},
	))
	set := testutil.Must(bottleneck.Find(t.Context(), bottleneck.Problem{
		Network: net, Workload: w, Count: 4, Work: 1e6, Reservation: func(class int, _ topology.LinkID) float64 { return w.Model.Classes[class].Source.Peak },
	}))
	// The warm-up is short, so that many calls are older than a surge can be. The pinch has surges of one class.
	m, table := newMixture(w, set, []pinch{{bottleneck: 1, piled: 0, circuits: 4.5, chance: 1}}, 1, timing{warmup: 3, window: 1.5}), newPairTable(w.Periods[0].Offers[0].Pairs, 3, set, 0)
	var weights, wideCalls, unweighted []float64
	for i := range 20_000 {
		stream := &episodeStream{
			Stream: testutil.Must(w.Stream(testutil.Seed(1), i)), surge: m.drawSurge(random.New(testutil.Seed(1), i, "surge"), []*pairTable{table, table}),
		}
		block, wide := make([]traffic.Request, 1), 0.0
		for block[0].Time < m.end() {
			wide += float64(block[0].Class)
			testutil.Must(stream.Read(block))
		}
		weight := m.weight(m.likelihoods(stream.kept, m.oldest(), m.end()))
		weights, wideCalls, unweighted = append(weights, weight), append(wideCalls, weight*wide/(0.2*m.end())), append(unweighted, wide/(0.2*m.end()))
	}
	for name, samples := range map[string][]float64{"weight": weights, "wide calls over their expectation": wideCalls} {
		if mean, stdErr := stats.MeanAndError(samples); math.Abs(mean-1) > testutil.Sigmas*stdErr {
			t.Errorf("%s: %v ± %v, want 1", name, mean, stdErr)
		}
	}
	if mean, _ := stats.MeanAndError(unweighted); mean < 1.5 {
		t.Errorf("the surges multiply the wide calls by only %v", mean)
	}
}
