package traffic

import (
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"netsim/internal/testutil"
	"netsim/topology"
)

func take(w *Workload, count int) []Request { return takeBy(w, count, 256) }

// takeBy reads up to count requests in blocks.
func takeBy(w *Workload, count, block int) (requests []Request) {
	stream, buffer := testutil.Must(w.Stream(testutil.Seed(1), 0)), make([]Request, block)
	if closer, ok := stream.(io.Closer); ok {
		defer closer.Close()
	}
	for n := 1; n > 0 && len(requests) < count; {
		n = testutil.Must(stream.Read(buffer))
		for _, r := range buffer[:n] {
			r.MoreTargets = slices.Clone(r.MoreTargets)
			requests = append(requests, r)
		}
	}
	return requests[:min(count, len(requests))]
}

func TestEachClassIsAPoissonProcess(t *testing.T) {
	rates := []float64{2, 6}
	requests := take(testutil.Must(Poisson(line(4, false), Calls{Rate: rates[0]}, Calls{Rate: rates[1]})), 100_000)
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
	voice, video := Calls{Rate: 3}, Calls{Rate: 1, Targets: 2}
	base := testutil.Must(Poisson(net, voice, video))
	for name, tc := range map[string]struct {
		changed *Workload
		undo    func(r *Request, was Request)
	}{
		"scale": {base.Scaled(4), func(r *Request, _ Request) { r.Time *= 4 }},
		"holding": {testutil.Must(Poisson(net, Calls{Rate: 3, Holding: HoldingTime{Dist: "lognormal"}}, video)), func(r *Request, was Request) {
			if r.Class == 0 {
				r.Duration = was.Duration
			}
		}},
		"pairs": {testutil.Must(Poisson(net, Calls{Rate: 3, Pairs: testutil.Must(NewReach(net, Calls{}).Gravity())}, video)), func(r *Request, was Request) {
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
	only := func(source topology.NodeID) Matrix {
		return testutil.Must(NewReach(net, Calls{}).Listed([]topology.Demand{demand(source, 2, 1)}))
	}
	const calls = 60_000
	// At the low scale, many cycles pass between two arrivals.
	for _, scale := range []float64{100, 1e-6} {
		w := testutil.Must(Schedule([]Calls{{}},
			Period{Duration: 1, Offers: []Offer{{3, only(0)}}},
			Period{Duration: 1, Offers: []Offer{{0, only(0)}}},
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
		if rate := w.Model.Classes[0].Rate; rate != scale || math.Abs(last*rate-calls) > testutil.Sigmas*math.Sqrt(calls)+4*scale {
			t.Errorf("mean rate %v, and %d requests take %v", rate, calls, last)
		}
	}
}

func TestMulticastTargetsAreDrawnWithoutRepeats(t *testing.T) {
	net := line(4, false)
	shares := []float64{0, 0.5, 0.3, 0.2}
	m := testutil.Must(NewReach(net, Calls{}).Listed([]topology.Demand{demand(0, 1, 5), demand(0, 2, 3), demand(0, 3, 2), demand(1, 2, 10)}))
	counts, want := map[[3]topology.NodeID]int{}, map[[3]topology.NodeID]float64{{1, 2, 0}: 0.5}
	for first := range topology.NodeID(4) {
		for second := range topology.NodeID(4) {
			if first != second && first > 0 && second > 0 {
				want[[3]topology.NodeID{0, first, second}] = 0.5 * shares[first] * shares[second] / (1 - shares[first])
			}
		}
	}
	for _, r := range take(testutil.Must(Poisson(net, Calls{Rate: 1, Pairs: m, Targets: 2})), 30_000) {
		key := [3]topology.NodeID{r.Source, r.Target}
		copy(key[2:], r.MoreTargets)
		counts[key]++
	}
	checkCounts(t, counts, want)
}

func TestRatesBeyondTheLimitsAreRefused(t *testing.T) {
	for want, class := range map[string]Calls{
		"50 million live calls": {Rate: 1e6, Holding: HoldingTime{Mean: 60}},
		"its numbers must be":   {Rate: 1, Profit: math.NaN()},
		"one for each link":     {Rate: 1, LinkFactors: []float64{1, 1}},
		"would turn on":         {Rate: 1, Source: Source{Peak: 1, On: 1e-9, Off: 1e-9}},
		"a rate of 0 in all":    {},
		"between two arrivals":  {Rate: 1e-3, Holding: HoldingTime{Dist: "permanent"}, Source: Source{Peak: 1, On: 1e-6, Off: 1e-6}},
	} {
		if _, err := Poisson(line(2, false), class); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v, want %q", err, want)
		}
	}
}

func generators() map[string]*Workload {
	net, large := line(50, false), line(1000, false)
	return map[string]*Workload{
		"uniform":       testutil.Must(Poisson(net, Calls{Rate: 1})),
		"gravity":       testutil.Must(Poisson(net, Calls{Rate: 1, Pairs: testutil.Must(NewReach(net, Calls{}).Gravity())})),
		"large-gravity": testutil.Must(Poisson(large, Calls{Rate: 1, Pairs: testutil.Must(NewReach(large, Calls{}).Gravity())})),
		"three-classes": testutil.Must(Poisson(net, Calls{Rate: 1}, Calls{Rate: 2}, Calls{Rate: 3})),
		"pareto":        testutil.Must(Poisson(net, Calls{Rate: 1, Holding: HoldingTime{Dist: "pareto"}})),
		"multicast":     testutil.Must(Poisson(net, Calls{Rate: 1, Targets: 3})),
	}
}

func TestGeneratorDoesNotAllocate(t *testing.T) {
	for name, w := range generators() {
		stream, block := testutil.Must(w.Stream(1, 0)), make([]Request, 64)
		if allocations := testing.AllocsPerRun(20, func() { testutil.Must(stream.Read(block)) }); allocations > 0 {
			t.Errorf("%s: %v allocations a block", name, allocations)
		}
	}
}

func BenchmarkGenerator(b *testing.B) {
	for name, w := range generators() {
		b.Run(name, func(b *testing.B) {
			stream, block := testutil.Must(w.Stream(1, 0)), make([]Request, 128)
			for done := 0; done < b.N; {
				done += testutil.Must(stream.Read(block))
			}
		})
	}
}

func TestReplayRefusesUnsoundRequests(t *testing.T) {
	sound := Request{Time: 5, Duration: 1, Bandwidth: 1, Profit: 1, Target: 1}
	for i, spoil := range []func(*Request){
		func(r *Request) { r.Time = 4 }, func(r *Request) { r.Duration = math.NaN() }, func(r *Request) { r.Profit = 0 },
		func(r *Request) { r.Target = 0 }, func(r *Request) { r.Source = -1 }, func(r *Request) { r.Class = 1 },
	} {
		requests := []Request{sound, sound}
		spoil(&requests[1])
		if _, err := Replay(requests); err == nil || !strings.HasPrefix(err.Error(), "request 1 ") {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
