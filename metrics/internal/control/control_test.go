package control

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"netsim/internal/base/stats"
	"netsim/internal/testutil"
	"netsim/internal/testutil/testnet"
	"netsim/metrics/internal/bottleneck"
	"netsim/topology"
	"netsim/traffic"
)

func mixedPlan(tb testing.TB) (*Plan, *traffic.Workload) {
	tb.Helper()
	net := testnet.Generate("nsfnet", topology.Sizes{Capacity: 20})
	w := testutil.Must(traffic.Poisson(net,
		traffic.Calls{Name: "narrow", Rate: 70},
		traffic.Calls{Name: "wide", Rate: 8, Source: traffic.Source{Peak: 3.3}, Holding: traffic.HoldingTime{Dist: "lognormal", Mean: 2, Shape: 1}},
	))
	return NewPlan(testutil.Must(bottleneck.Find(tb.Context(), bottleneck.Problem{
		Network: net, Workload: w, Count: Bottlenecks, Work: 1e7,
		Reservation: func(class int, _ topology.LinkID) float64 { return w.Model.Classes[class].Source.Peak },
	})), w, 1e6), w
}

func requestsOf(w *traffic.Workload, count int) []traffic.Request {
	requests := make([]traffic.Request, count)
	testutil.Must(testutil.Must(w.Stream(testutil.Seed(1), 0)).Read(requests))
	return requests
}

func TestCountersLoseWhatAListOfCallsWould(t *testing.T) {
	plan, w := mixedPlan(t)
	requests, counters, r := requestsOf(w, 8000), plan.NewCounters(), rand.New(rand.NewPCG(testutil.Seed(1), 0))
	for rest := requests; len(rest) > 0; {
		n := min(r.IntN(200), len(rest))
		counters.Offer(rest[:n])
		if rest = rest[n:]; len(rest) == 0 || r.IntN(10) == 0 {
			counters.runBlock()
		}
	}
	for lane := range maxCounters {
		var live []traffic.Request
		var lost [2]float64
		for _, request := range requests {
			crossed := uint16(plan.set.Crossed(request.Source, request.Target, 0))
			if asked := plan.counting[0][uint8(crossed)].plus(plan.counting[1][crossed>>8]); asked.at(lane) == 0 {
				continue
			}
			live = append(slices.DeleteFunc(live, func(call traffic.Request) bool { return call.Time+call.Duration < request.Time }), request)
			busy := 0.0
			for _, call := range live {
				busy += float64(plan.classes[call.Class].size)
			}
			if busy > plan.empty.at(lane)-(maxCircuits+1) {
				live = live[:len(live)-1]
				lost[request.Class]++
			}
		}
		if got := [2]float64{counters.sums[0].lost[lane], counters.sums[1].lost[lane]}; got != lost || lane == 0 && lost[0] == 0 {
			t.Errorf("counter %d lost %v, want %v", lane, got, lost)
		}
	}
}

func TestEveryVariateHasAMeanOfZero(t *testing.T) {
	const batches, length = 50, 12_000
	plan, w := mixedPlan(t)
	counters, byVariate := plan.NewCounters(), map[int][]float64{}
	for i, batch := range slices.Collect(slices.Chunk(requestsOf(w, (batches+1)*length), length)) {
		for block := range slices.Chunk(batch, 128) {
			counters.Offer(block)
		}
		for v, variate := range counters.Take(batch[length-1].Time) {
			if i > 0 {
				byVariate[v] = append(byVariate[v], variate)
			}
		}
	}
	for v, samples := range byVariate {
		if mean, stdErr := stats.MeanAndError(samples); !(math.Abs(mean) < testutil.StdErrs(batches)*stdErr) {
			t.Errorf("variate %d of %d has a mean of %v ± %v", v, len(byVariate), mean, stdErr)
		}
	}
}

func TestFitFindsKnownCoefficientsAndNoOthers(t *testing.T) {
	const samples, each = 10, 50
	r, sums := rand.New(rand.NewPCG(testutil.Seed(1), 0)), make([][]float64, samples)
	var parts []Slice
	var explained, unrelated, rare []stats.Fraction
	for i := range samples * each {
		x := []float64{r.NormFloat64(), r.NormFloat64(), 0, 0}
		x[2] = x[0] // one repeats another, and one is always 0
		if i%each == 0 {
			sums[i/each] = make([]float64, len(x))
		}
		for v := range x {
			sums[i/each][v] += x[v]
		}
		parts = append(parts, Slice{i / each, x})
		explained = append(explained, stats.Fraction{Top: 100 + 3*x[0] - 2*x[1] + 0.01*r.NormFloat64(), Bottom: 1000})
		unrelated = append(unrelated, stats.Fraction{Top: 100 + r.NormFloat64(), Bottom: 1000})
		rare = append(rare, stats.Fraction{Top: max(x[0]-2.3, 0), Bottom: 1000})
	}
	fit := NewFit(sums, parts)
	luck := fit.Luck(explained)
	for i, sum := range sums {
		if want := 3*sum[0] - 2*sum[1]; math.Abs(luck[i]-want) > 0.1*math.Hypot(sum[0], sum[1]) {
			t.Errorf("sample %d had a luck of %v, want %v", i, luck[i], want)
		}
	}
	if fit.Luck(unrelated) != nil || fit.Luck(rare) != nil {
		t.Error("there is a fit to noise, or to a handful of losses")
	}
}

// With barely enough losses for a fit, some folds have one and others do not.
func TestAFitOnFewLossesDoesLittleHarm(t *testing.T) {
	const samples, each, trials = 10, 20, 400
	r := rand.New(rand.NewPCG(testutil.Seed(1), 0))
	for _, chance := range []float64{0.11, 0.165} {
		var harm []float64 // the squared error that each fit adds, if any
		for range trials {
			sums, plain := make([][]float64, samples), 0.0
			var parts []Slice
			var ratios []stats.Fraction
			for i := range samples * each {
				lost := math.Floor(r.Float64() + chance)
				if i%each == 0 {
					sums[i/each] = []float64{0}
				}
				sums[i/each][0], plain = sums[i/each][0]+lost-chance, plain+lost-chance
				parts, ratios = append(parts, Slice{i / each, []float64{lost - chance}}), append(ratios, stats.Fraction{Top: lost, Bottom: 1})
			}
			if corrected := plain - floats.Sum(NewFit(sums, parts).Luck(ratios)); corrected != plain {
				harm = append(harm, max(corrected*corrected-plain*plain, 0))
			}
		}
		if mean, variance := floats.Sum(harm)/float64(len(harm)), samples*each*chance*(1-chance); !(mean < variance/4) {
			t.Errorf("at a chance of %v the fit adds a squared error of %v to the plain variance of %v", chance, mean, variance)
		}
	}
}

func BenchmarkCounters(b *testing.B) {
	plan, w := mixedPlan(b)
	requests := requestsOf(w, 1<<16)
	for b.Loop() {
		counters := plan.NewCounters()
		for block := range slices.Chunk(requests, 128) {
			counters.Offer(block)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(requests)), "ns/request")
}
