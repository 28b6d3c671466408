package sim_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/internal/base/random"
	"netsim/internal/base/stats"
	"netsim/internal/testutil"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

func TestLoadsAreExact(t *testing.T) {
	for _, tc := range []struct {
		capacity, bandwidth float64
		fit                 int
	}{{1, 0.1, 10}, {0.3, 0.1, 3}, {1, 1.0 / 3, 3}, {2, 2.0 / 3, 3}, {0.87, 0.29, 3}, {1, 0.100001, 9}, {7e-5, 1e-5, 7}, {1e30, 1, 20}} {
		tally := replay(t, line(t, tc.capacity), slices.Repeat([]traffic.Request{{Target: 1, Duration: 1, Bandwidth: tc.bandwidth}}, 20)...)
		if got := 20 - int(tally.Classes[0].Rejected); got != tc.fit {
			t.Errorf("%d calls of %v fit %v, want %d", got, tc.bandwidth, tc.capacity, tc.fit)
		}
	}
}

func TestDepartureComesBeforeArrivalAtTheSameInstant(t *testing.T) {
	for _, tc := range []struct {
		start, duration, next float64
		rejected              int64
	}{{0, 1, 1, 0}, {0.1, 0.2, 0.3, 0}, {1700000000.1, 0.2, 1700000000.3, 0}, {5, 0, 5, 0}, {0, 1, 0.999999999999, 1}} {
		tally := replay(t, line(t, 1),
			traffic.Request{Time: tc.start, Duration: tc.duration, Target: 1, Bandwidth: 1},
			traffic.Request{Time: tc.next, Duration: 1, Target: 1, Bandwidth: 1})
		if got := tally.Classes[0].Rejected; got != tc.rejected {
			t.Errorf("%+v: rejected %d", tc, got)
		}
	}
}

func TestBurstySourcesOverflowAsABinomial(t *testing.T) {
	const sources, batches = 30, 40
	source := traffic.Source{Peak: 5, Low: 1, On: 0.2, Off: 0.6}
	stream := listStream(slices.Repeat([]traffic.Request{{Target: 1, Duration: math.Inf(1), Bandwidth: source.Mean()}}, sources))
	engine := start(t, sim.Config{Network: line(t, 70), Traffic: modelOf(source), Requests: &stream, Seed: testutil.Seed(1)})
	var link, call []float64
	for batch := range batches {
		advance(t, engine, math.MaxInt64, float64(450*(batch+1)))
		tally := engine.Take()
		link = append(link, tally.Links[0].Overflow/tally.Time)
		call = append(call, tally.Classes[0].OverflowTime/tally.Classes[0].CallTime)
	}
	want := distuv.Binomial{N: sources, P: 0.25}.Survival(10) // 30 + 4k > 70
	for _, samples := range [][]float64{link, call} {
		if got, stdErr := stats.MeanAndError(samples); math.Abs(got-want) > testutil.StdErrs(len(samples))*stdErr || stdErr > want/50 {
			t.Errorf("overflow %v ± %v, want %v", got, stdErr, want)
		}
	}
}

// atMost is a multiplexer that takes so many bursty calls.
type atMost struct {
	reserving
	calls int32
}

func (m atMost) Admits(_ topology.LinkID, mix sim.Mix) bool { return mix.Bursty[0] <= m.calls }

func TestMultiplexerBlocksAsErlangB(t *testing.T) {
	engine := start(t, sim.Config{
		Network: line(t, 1), Traffic: modelOf(traffic.Source{Peak: 2, On: 1, Off: 1}), Admission: atMost{1, 3},
		Requests: &poissonStream{random: random.New(testutil.Seed(1), 0, ""), erlangs: 2, width: 1, links: 1},
	})
	var samples []float64
	for range 30 {
		advance(t, engine, 25_000, math.Inf(1))
		samples = append(samples, float64(engine.Take().Classes[0].Rejected)/25_000)
	}
	want := 4.0 / 19
	if got, stdErr := stats.MeanAndError(samples); math.Abs(got-want) > testutil.StdErrs(len(samples))*stdErr || stdErr > want/100 {
		t.Errorf("blocking %v ± %v, want %v", got, stdErr, want)
	}
}

func TestBadDecisionsNameTheRequest(t *testing.T) {
	route := func(links ...topology.LinkID) policyFunc {
		return func(*sim.View, *traffic.Request) (sim.Decision, error) { return sim.Decision{Route: links}, nil }
	}
	for _, tc := range []struct {
		want   string
		more   []topology.NodeID
		policy policyFunc
	}{
		{"no link 9", nil, route(9)},
		{"does not leave", nil, route(1, 0)},
		{"comes back", nil, route(0, 0, 0, 1)},
		{`ends at node "1"`, nil, route(0)},
		{`reach target "3"`, []topology.NodeID{3}, route(1, 0)},
		{"form a tree", []topology.NodeID{1}, route(0, 1, 1)},
		{"panic: oh", nil, func(*sim.View, *traffic.Request) (sim.Decision, error) { panic("oh") }},
		{"gave up", nil, func(*sim.View, *traffic.Request) (sim.Decision, error) { return sim.Decision{}, errors.New("gave up") }},
		{"not negotiable", nil, func(*sim.View, *traffic.Request) (sim.Decision, error) {
			return sim.Decision{Route: []topology.LinkID{0, 1}, Bandwidth: 0.5}, nil
		}},
	} {
		stream := listStream{{Time: 2, Target: 2, MoreTargets: tc.more, Duration: 1, Bandwidth: 1}}
		engine := start(t, sim.Config{Network: line(t, 1, 1, 1), Traffic: modelOf(traffic.Source{Peak: 1}), Requests: &stream, Policy: tc.policy})
		err := engine.Advance(t.Context(), 1, math.Inf(1))
		if err == nil || !strings.Contains(err.Error(), tc.want) || !strings.Contains(err.Error(), `request 1 (from "0" to "2" at time 2)`) {
			t.Errorf("got %v, want %q", err, tc.want)
		}
	}
}

func TestCancellationStopsEndlessSwitching(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stream := listStream{{Target: 1, Duration: math.Inf(1), Bandwidth: 1}, {Time: 1e300, Target: 1, Bandwidth: 1}}
	engine := start(t, sim.Config{
		Network: line(t, 1), Traffic: modelOf(traffic.Source{Peak: 2, On: 1, Off: 1}), Requests: &stream,
		Observe: func(*traffic.Request, sim.Decision) { cancel() },
	})
	if err := engine.Advance(ctx, 2, math.Inf(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSteadyStateAllocatesNothingPerCall(t *testing.T) {
	for name, source := range map[string]traffic.Source{"constant": {Peak: 1}, "bursty": {Peak: 2, On: 0.5, Off: 0.5}} {
		engine := start(t, sim.Config{
			Network: line(t, 500, 400, 300), Traffic: modelOf(source), Admission: reserving(1),
			Requests: &poissonStream{random: random.New(testutil.Seed(1), 0, ""), erlangs: 600, width: 1, links: 3},
		})
		advance(t, engine, 200_000, math.Inf(1))
		if got := testing.AllocsPerRun(20, func() { advance(t, engine, 10_000, math.Inf(1)) }); got > 0 {
			t.Errorf("%s: %v allocations in 10,000 calls", name, got)
		}
	}
}

// weighing is a multiplexer whose test is a sum that a plain rule can make too.
type weighing struct{ weights }

type weights []float64

func (w weights) Reserve(class int, _ topology.LinkID) float64 { return w[class] }

func (w weighing) Admits(_ topology.LinkID, mix sim.Mix) bool {
	return mix.Steady+w.weights[0]*float64(mix.Bursty[0])+w.weights[1]*float64(mix.Bursty[1]) <= 20
}

func TestRememberedVerdictsChangeNoDecision(t *testing.T) {
	_, model, requests := randomCase(t, rand.New(rand.NewPCG(testutil.Seed(1), 2)), 3, false)
	model.Classes[0].Source = traffic.Source{Peak: 3, On: 1, Off: 1}
	model.Classes[1].Source = traffic.Source{Peak: 4, On: 1, Off: 3}
	var digests []uint64
	for _, rule := range []sim.Admission{weights{2, 1.25}, weighing{weights{2, 1.25}}} {
		stream := listStream(requests)
		engine := start(t, sim.Config{Network: line(t, 20, 20, 20), Traffic: model, Requests: &stream, Admission: rule})
		advance(t, engine, math.MaxInt64, math.Inf(1))
		if digests = append(digests, engine.Digest()); engine.Take().Classes[2].Rejected == 0 {
			t.Error("no link was ever full")
		}
	}
	if digests[0] != digests[1] {
		t.Error("the multiplexer decides otherwise than the sum")
	}
}
