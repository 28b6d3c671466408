package workload

import (
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"netsim/internal/testenv"
	"netsim/topology"
	"netsim/traffic"
)

func take(w *Workload, count int) []traffic.Request { return takeBy(w, count, 256) }

// takeBy reads up to count requests in blocks.
func takeBy(w *Workload, count, block int) (requests []traffic.Request) {
	stream, buffer := testenv.Must(w.Stream(testenv.Seed(1), 0)), make([]traffic.Request, block)
	if closer, ok := stream.(io.Closer); ok {
		defer closer.Close()
	}
	for n := 1; n > 0 && len(requests) < count; {
		n = testenv.Must(stream.Read(buffer))
		for _, r := range buffer[:n] {
			r.MoreTargets = slices.Clone(r.MoreTargets)
			requests = append(requests, r)
		}
	}
	return requests[:min(count, len(requests))]
}

func TestEachClassIsAPoissonProcess(t *testing.T) {
	rates := []float64{2, 6}
	requests := take(testenv.Must(Poisson(line(4, false), Class{Rate: rates[0]}, Class{Rate: rates[1]})), 100_000)
	for class, rate := range rates {
		counts, shares, last := map[int]int{}, map[int]float64{}, 0.0
		for _, r := range requests {
			if r.Class == class {
				decile := int(10 * math.Exp(-rate*(r.Time-last)))
				counts[decile], shares[decile], last = counts[decile]+1, 0.1, r.Time
			}
		}
		checkCounts(t, counts, shares)
	}
}

func TestChangingOneThingLeavesTheOtherDrawsAlone(t *testing.T) {
	net := line(5, false)
	voice, video := Class{Rate: 3}, Class{Rate: 1, Targets: 2}
	base := testenv.Must(Poisson(net, voice, video))
	for name, tc := range map[string]struct {
		changed *Workload
		undo    func(r *traffic.Request, was traffic.Request)
	}{
		"scale": {base.Scaled(4), func(r *traffic.Request, _ traffic.Request) { r.Time *= 4 }},
		"holding": {testenv.Must(Poisson(net, Class{Rate: 3, Holding: Holding{Dist: Lognormal}}, video)), func(r *traffic.Request, was traffic.Request) {
			if r.Class == 0 {
				r.Duration = was.Duration
			}
		}},
		"pairs": {testenv.Must(Poisson(net, Class{Rate: 3, Pairs: testenv.Must(gravity(net, newReach(net, nil)))}, video)), func(r *traffic.Request, was traffic.Request) {
			if r.Class == 0 {
				r.Source, r.Target = was.Source, was.Target
			}
		}},
	} {
		want, got := take(base, 1000), takeBy(tc.changed, 1000, 7)
		if reflect.DeepEqual(got, want) {
			t.Errorf("%s changes nothing", name)
		}
		for i := range got {
			tc.undo(&got[i], want[i])
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s changes other draws", name)
		}
	}
}

func TestScheduleGivesEachPeriodItsRateAndMatrix(t *testing.T) {
	net := line(3, false)
	only := func(source topology.NodeID) Matrix { return testenv.Must(Listed(net, []Demand{demand(source, 2, 1)})) }
	const calls = 60_000
	// At the low scale, many cycles pass between two arrivals.
	for _, scale := range []float64{100, 1e-6} {
		w := testenv.Must(Schedule([]Class{{}},
			Period{Duration: 1, Offers: []Offer{{3, only(0)}}},
			Period{Duration: 1, Offers: []Offer{{}}},
			Period{Duration: 2, Offers: []Offer{{0.5, only(1)}}})).Scaled(scale)
		counts, last := map[[2]int]int{}, 0.0
		for _, r := range take(w, calls) {
			if r.Time < last {
				t.Fatalf("time goes back from %v to %v", last, r.Time)
			}
			last = r.Time
			counts[[2]int{int(math.Mod(r.Time, 4)), int(r.Source)}]++
		}
		checkCounts(t, counts, map[[2]int]float64{{0, 0}: 0.75, {2, 1}: 0.125, {3, 1}: 0.125})
		if rate := w.Model.Classes[0].Rate; rate != scale || math.Abs(last*rate-calls) > testenv.Sigmas*math.Sqrt(calls)+4*scale {
			t.Errorf("mean rate %v, and %d requests take %v", rate, calls, last)
		}
	}
}

func TestMulticastTargetsAreDrawnWithoutRepeats(t *testing.T) {
	net := line(4, false)
	shares := []float64{0, 0.5, 0.3, 0.2}
	m := testenv.Must(Listed(net, []Demand{demand(0, 1, 5), demand(0, 2, 3), demand(0, 3, 2), demand(1, 2, 10)}))
	counts, want := map[[3]topology.NodeID]int{}, map[[3]topology.NodeID]float64{{1, 2, 0}: 0.5}
	for first := range topology.NodeID(4) {
		for second := range topology.NodeID(4) {
			if first != second && first > 0 && second > 0 {
				want[[3]topology.NodeID{0, first, second}] = 0.5 * shares[first] * shares[second] / (1 - shares[first])
			}
		}
	}
	for _, r := range take(testenv.Must(Poisson(net, Class{Rate: 1, Pairs: m, Targets: 2})), 30_000) {
		key := [3]topology.NodeID{r.Source, r.Target}
		copy(key[2:], r.MoreTargets)
		counts[key]++
	}
	checkCounts(t, counts, want)
}

func TestRatesBeyondTheLimitsAreRefused(t *testing.T) {
	for want, class := range map[string]Class{
		"50 million live calls": {Rate: 1e6, Holding: Holding{Mean: 60}},
		"a rate of 0 in all":    {},
		"between two arrivals":  {Rate: 1e-3, Holding: Holding{Dist: Permanent}, Source: traffic.Source{Peak: 1, On: 1e-6, Off: 1e-6}},
	} {
		if _, err := Poisson(line(2, false), class); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v, want %q", err, want)
		}
	}
}

func generators() map[string]*Workload {
	net, large := line(50, false), line(1000, false)
	return map[string]*Workload{
		"uniform":       testenv.Must(Poisson(net, Class{Rate: 1})),
		"gravity":       testenv.Must(Poisson(net, Class{Rate: 1, Pairs: testenv.Must(gravity(net, newReach(net, nil)))})),
		"large-gravity": testenv.Must(Poisson(large, Class{Rate: 1, Pairs: testenv.Must(gravity(large, newReach(large, nil)))})),
		"three-classes": testenv.Must(Poisson(net, Class{Rate: 1}, Class{Rate: 2}, Class{Rate: 3})),
		"pareto":        testenv.Must(Poisson(net, Class{Rate: 1, Holding: Holding{Dist: Pareto}})),
		"multicast":     testenv.Must(Poisson(net, Class{Rate: 1, Targets: 3})),
	}
}

func TestGeneratorDoesNotAllocate(t *testing.T) {
	for name, w := range generators() {
		stream, block := testenv.Must(w.Stream(1, 0)), make([]traffic.Request, 64)
		if allocations := testing.AllocsPerRun(20, func() { testenv.Must(stream.Read(block)) }); allocations > 0 {
			t.Errorf("%s: %v allocations a block", name, allocations)
		}
	}
}

func BenchmarkGenerator(b *testing.B) {
	for name, w := range generators() {
		b.Run(name, func(b *testing.B) {
			stream, block := testenv.Must(w.Stream(1, 0)), make([]traffic.Request, 128)
			for done := 0; done < b.N; {
				done += testenv.Must(stream.Read(block))
			}
		})
	}
}
