package traffic

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"netsim/internal/base/random"
	"netsim/internal/testutil"
	"netsim/topology"
)

func twoNodes() *topology.Network {
	return testutil.Must(topology.New(topology.Spec{
		Nodes: []topology.Node{{Name: "A"}, {Name: "B"}}, Links: []topology.Link{{Target: 1, Capacity: 1}},
	}))
}

// HoldingTime times that are bounded, so that samples of them obey the central limit theorem.
var boundedHoldings = []HoldingTime{
	{Dist: "exponential", Mean: 2, Max: 5}, {Dist: "deterministic", Mean: 2}, {Dist: "uniform", Mean: 2, Min: 0.5},
	{Dist: "pareto", Mean: 2, Shape: 0.5, Max: 30}, {Dist: "pareto", Mean: 2, Shape: 1, Max: 30}, {Dist: "pareto", Mean: 2, Shape: 1.5, Max: 30},
	{Dist: "lognormal", Mean: 2, Shape: 3, Max: 30}, {Dist: "weibull", Mean: 2, Shape: 0.2, Max: 30}, {Dist: "weibull", Mean: 2, Shape: 3, Max: 2.8},
}

func TestTailsAgreeWithDraws(t *testing.T) {
	const draws, at = 40_000, 1.7
	for _, h := range boundedHoldings {
		w, stream := testutil.Must(Poisson(twoNodes(), Calls{Rate: 1, Holding: h})), random.New(testutil.Seed(1), 0, "tails")
		s := w.draws[0].holding
		threshold := s.quantile(0.9, byCall)
		var excess, longest float64
		for range draws {
			time := s.draw(&stream)
			excess += max(time-at, 0) / draws
			longest += 10 * max(time-threshold, 0) / draws
		}
		// A variable between 0 and max has a variance of at most its mean times max.
		tolerance := func(mean, most float64) float64 { return 5*math.Sqrt(mean*most/draws) + 1e-9 }
		if want := s.mean * w.Unfilled(0, at); math.Abs(excess-want) > tolerance(want, s.max) {
			t.Errorf("%+v: the mean excess is %v, want %v", h, excess, want)
		}
		if want := w.MeanOfLongest(0, 10) - threshold; math.Abs(longest-want) > tolerance(math.Abs(want), 10*s.max) {
			t.Errorf("%+v: the longest tenth exceed their least by %v, want %v", h, longest, want)
		}
	}
}

func TestQuantilesInvertTheTails(t *testing.T) {
	for _, h := range append(boundedHoldings[2:], HoldingTime{}, HoldingTime{Dist: "pareto", Shape: 1.1}, HoldingTime{Dist: "lognormal", Shape: 10}, HoldingTime{Dist: "weibull", Shape: 0.1}) {
		s := testutil.Must(newHoldingSampler(h))
		for _, p := range []float64{1e-6, 0.3, 0.999999} {
			for _, by := range []weighting{byCall, byLoad} {
				if got := 1 - s.shareAbove(s.quantile(p, by), by); !(math.Abs(got-p) < 1e-9) {
					t.Errorf("%+v, by %v: the quantile of %v has a share of %v below it", h, by, p, got)
				}
			}
		}
	}
}

// The calls that are alive at a time are Poisson, with the mean ∫ rate(t - age) P(S > age) d(age).
func TestLongRunStreamHasTheLoadOfAnEndlessPast(t *testing.T) {
	const shape, replications, start, later = 1.2, 400, 40.0, 53.0
	pairs := testutil.Must(NewReach(twoNodes(), Calls{}).Uniform())
	w := testutil.Must(Schedule([]Calls{{Holding: HoldingTime{Dist: "pareto", Shape: shape}}},
		Period{Duration: 4, Offers: []Offer{{60, pairs}}}, Period{Duration: 16, Offers: []Offer{{0, pairs}}}))
	least := (shape - 1) / shape
	survives := func(age float64) float64 { return min(math.Pow(least/age, shape), 1) }
	const rounds = 1000
	want := 12 * math.Pow(least/(20*rounds), shape-1) / shape // beyond which the mean rate serves
	for round := range rounds {
		from := later - start - 4 + 20*float64(round)
		want += 60 * quad.Fixed(survives, from, from+4, 10, nil, 0)
	}
	alive := 0.0
	for replication := range replications {
		stream, block := w.LongRunStream(testutil.Seed(1), replication, 20, start, 1e6), make([]Request, 16)
		for now := 0.0; now < later; {
			for _, r := range block[:testutil.Must(stream.Read(block))] {
				if r.Time < now || r.Source == r.Target {
					t.Fatalf("%+v comes after time %v", r, now)
				}
				if now = r.Time; r.Time < later && r.Time+r.Duration > later {
					alive += 1.0 / replications
				}
			}
		}
	}
	if math.Abs(alive-want) > 5*math.Sqrt(want/replications) {
		t.Errorf("%v calls are alive, want %v", alive, want)
	}
}
