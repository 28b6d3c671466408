package analytic

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"netsim/internal/testutil"
	"netsim/topology"
)

func predict(t *testing.T, n Network) Prediction {
	t.Helper()
	p, err := Predict(t.Context(), n)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func oneLink(capacity float64, sizes, erlangs []float64) Network {
	n := Network{Capacities: []float64{capacity}}
	for class, size := range sizes {
		n.Sizes = append(n.Sizes, []float64{size})
		n.Streams = append(n.Streams, Stream{class, erlangs[class], []topology.LinkID{0}})
	}
	return n
}

func within(got, want []float64, tolerance float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}

func TestErlangBMatchesReferenceValues(t *testing.T) {
	for _, tc := range [][3]float64{
		{15, 8.108, 0.00999963}, {100, 90, 0.02695738}, {600, 560, 0.00422171}, {10_000, 9900, 0.00285813},
		{1, 1, 0.5}, {3, 2, 4.0 / 19}, {0, 5, 1}, {5, 0, 0}, {1e15, 10, 0},
	} {
		if got := ErlangB(tc[1], tc[0]); !(math.Abs(got-tc[2]) <= 5e-9) {
			t.Errorf("%v circuits, %v Erlangs: %v, want %v", tc[0], tc[1], got, tc[2])
		}
	}
}

func TestErlangBAgreesWithItsRecursionAtAMillionCircuits(t *testing.T) {
	for _, erlangs := range []float64{0.98e6, 0.999e6, 1e6, 1.01e6, 5e7} {
		want := 1.0
		for c := 1.0; c <= 1e6; c++ {
			want = erlangs * want / (c + erlangs*want)
		}
		if got := ErlangB(erlangs, 1e6); !(math.Abs(got/want-1) < 1e-9) {
			t.Errorf("%v Erlangs: %v, want %v", erlangs, got, want)
		}
	}
}

func TestKaufmanRobertsMatchesReferenceValuesInAnyUnit(t *testing.T) {
	for _, unit := range []float64{1, 0.1, 64e3, 1e9 / 3} {
		p := predict(t, oneLink(5*unit, []float64{unit, 2 * unit}, []float64{2, 1}))
		q := predict(t, oneLink(100*unit, []float64{unit, 5 * unit, 20 * unit}, []float64{40, 6, 1}))
		if !within(p.Rejection, []float64{0.17218543, 0.38189845}, 5e-9) || !within(q.Rejection, []float64{0.01903899, 0.09986406, 0.44948330}, 5e-9) ||
			!p.Exact || !q.Exact || p.Method != KaufmanRoberts {
			t.Errorf("unit %v: %+v and %+v", unit, p, q)
		}
	}
}

// twoClasses sums the product form over the number of wide calls, in logarithms.
func twoClasses(capacity, narrow, wide, narrowErlangs, wideErlangs float64) []float64 {
	logAdd := func(a, b float64) float64 { return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b))) }
	logTerm := func(erlangs, calls float64) float64 {
		factorial, _ := math.Lgamma(calls + 1)
		return calls*math.Log(erlangs) - factorial
	}
	upTo := []float64{0}
	for calls := 1.0; calls*narrow <= capacity; calls++ {
		upTo = append(upTo, logAdd(upTo[len(upTo)-1], logTerm(narrowErlangs, calls)))
	}
	states := func(room float64) float64 {
		sum := math.Inf(-1)
		for calls := 0.0; calls*wide <= room; calls++ {
			sum = logAdd(sum, logTerm(wideErlangs, calls)+upTo[int((room-calls*wide)/narrow)])
		}
		return sum
	}
	all := states(capacity)
	return []float64{-math.Expm1(states(capacity-narrow) - all), -math.Expm1(states(capacity-wide) - all)}
}

func TestKaufmanRobertsAgreesWithTheProductForm(t *testing.T) {
	for _, tc := range []struct {
		capacity, narrow, wide, narrowErlangs, wideErlangs float64
		exact                                              bool
	}{
		{1e6, 1, 100, 5e5, 5100, true},
		{1e9, 64e3, 1.544e6, 5000, 450, true},
		{9e9, 64e3, 5.0005e6, 70_000, 900, true},
		{1e9, 64_001, 1_544_003, 5000, 450, false},
		{1.05e10, 1, 1e9, 1e3, 8, false},
	} {
		p := predict(t, oneLink(tc.capacity, []float64{tc.narrow, tc.wide}, []float64{tc.narrowErlangs, tc.wideErlangs}))
		want, tolerance := []float64{0, ErlangB(8, 10)}, 1e-3 // the narrow calls fit beside ten wide ones
		if tc.capacity < 1e10 {
			want = twoClasses(tc.capacity, tc.narrow, tc.wide, tc.narrowErlangs, tc.wideErlangs)
		}
		if tc.exact {
			tolerance = 1e-6
		}
		if p.Exact != tc.exact || !within(p.Rejection, want, tolerance) {
			t.Errorf("%+v: %+v, want %v", tc, p, want)
		}
	}
}

func TestReducedLoadMatchesTheReferenceOnALine(t *testing.T) {
	sizes := []float64{1, 1}
	p := predict(t, Network{
		Capacities: []float64{10, 10}, Sizes: [][]float64{sizes, sizes},
		Streams: []Stream{{0, 4, []topology.LinkID{0}}, {0, 4, []topology.LinkID{1}}, {1, 4, []topology.LinkID{0, 1}}},
	})
	if p.Exact || p.Method != ReducedLoad || !within(p.Rejection, []float64{0.10330277, 0.19593408}, 5e-9) {
		t.Errorf("%+v", p)
	}
}

func TestARouteWithOneDecidingLinkIsExact(t *testing.T) {
	n := Network{
		Capacities: []float64{120, 100, 100}, Sizes: [][]float64{{1, 1, 1}, {500, 500, 500}},
		Streams: []Stream{{0, 50, []topology.LinkID{0, 1, 2}}, {0, 40, []topology.LinkID{2}}, {1, 3, []topology.LinkID{0}}},
	}
	if p := predict(t, n); !p.Exact || p.Method != Erlang || !within(p.Rejection, []float64{0.02695738, 1}, 5e-9) {
		t.Errorf("%+v", p)
	}
	n.Capacities[0] = 99 // now link 0 can reject a call that link 2 would take
	if p := predict(t, n); p.Exact {
		t.Errorf("%+v", p)
	}
}

func TestReducedLoadSettlesInHeavyTrafficAndRespectsCapacity(t *testing.T) {
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(testutil.Seed(seed), 3))
		links, scale, sizes := 2+r.IntN(8), 200.0, []float64{1, 7, 30}
		if seed%2 == 0 {
			scale, sizes = 1e6, sizes[:1]
		}
		var n Network
		for range links {
			n.Capacities = append(n.Capacities, scale*float64(1+r.IntN(2)))
		}
		overload := math.Pow(10, 2*r.Float64()-0.5)
		for class, size := range sizes {
			n.Sizes = append(n.Sizes, slices.Repeat([]float64{size}, links))
			for range 6 {
				s := Stream{Class: class, Erlangs: overload * scale / size / 6}
				for _, link := range r.Perm(links)[:1+r.IntN(links)] {
					s.Route = append(s.Route, topology.LinkID(link))
				}
				n.Streams = append(n.Streams, s)
			}
		}
		f := newFixedPoint(n, false)
		if err := f.iterate(t.Context(), false); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for link, users := range f.users {
			carried := 0.0
			for _, i := range users {
				carried += n.Streams[i].Erlangs * sizes[n.Streams[i].Class] * (1 - f.rejection(n.Streams[i]))
			}
			if !(carried <= n.Capacities[link]*(1+1e-6)) {
				t.Errorf("seed %d: link %d carries %v of %v", seed, link, carried, n.Capacities[link])
			}
		}
	}
}

func TestCancellationStopsAPrediction(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Predict(ctx, oneLink(5, []float64{1}, []float64{1})); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}
