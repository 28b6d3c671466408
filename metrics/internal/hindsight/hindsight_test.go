package hindsight

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"netsim/internal/testutil"
	"netsim/internal/testutil/testnet"
	"netsim/metrics"
	"netsim/topology"
	"netsim/traffic"
)

func problemOf(net *topology.Network, requests []traffic.Request) Problem {
	ofOneClass := slices.Clone(requests)
	for i := range ofOneClass {
		ofOneClass[i].Class = 0
	}
	return Problem{Network: net, Model: &testutil.Must(traffic.Replay(ofOneClass)).Model, Requests: func(visit func(*traffic.Request)) error {
		for i := range requests {
			visit(&requests[i])
		}
		return nil
	}}
}

func solve(tb testing.TB, p Problem) (peak, lost Optimum) {
	tb.Helper()
	peak, peakErr := PeakCongestion(tb.Context(), p)
	lost, lostErr := LostProfit(tb.Context(), p)
	if err := errors.Join(peakErr, lostErr); err != nil {
		tb.Fatal(err)
	}
	return peak, lost
}

func simplePaths(net *topology.Network, visited []topology.NodeID, target topology.NodeID) (paths [][]topology.LinkID) {
	at := visited[len(visited)-1]
	if at == target {
		return [][]topology.LinkID{nil}
	}
	for _, arc := range net.Out(at) {
		if !slices.Contains(visited, arc.Node) {
			for _, rest := range simplePaths(net, append(slices.Clone(visited), arc.Node), target) {
				paths = append(paths, append(rest, arc.Link))
			}
		}
	}
	return paths
}

// bruteForce tries every route, and rejection, for every request.
func bruteForce(p Problem, requests []traffic.Request) (leastPeak, leastLost float64) {
	leastPeak, leastLost = math.Inf(1), math.Inf(1)
	routes, total := make([][]topology.LinkID, len(requests)), 0.0
	var try func(i int, peak, lost float64)
	try = func(i int, peak, lost float64) {
		if (lost > 0 || peak >= leastPeak) && (peak > 1 || lost >= leastLost) {
			return
		}
		if i == len(requests) {
			if lost == 0 {
				leastPeak = min(leastPeak, peak)
			}
			if peak <= 1 {
				leastLost = min(leastLost, lost)
			}
			return
		}
		r := &requests[i]
		for _, routes[i] = range simplePaths(p.Network, []topology.NodeID{r.Source}, r.Target) {
			highest := peak
			for _, link := range routes[i] {
				load := 0.0
				for j, other := range requests[:i+1] {
					if other.Time+other.Duration > r.Time && slices.Contains(routes[j], link) {
						load += other.Bandwidth
					}
				}
				highest = max(highest, load/p.Network.Link(link).Capacity)
			}
			try(i+1, highest, lost)
		}
		routes[i] = nil
		try(i+1, peak, lost+max(r.Bandwidth*r.Profit*p.Model.Span(r), 1e-300))
	}
	try(0, 0, 0)
	for i := range requests {
		total += requests[i].Bandwidth * requests[i].Profit * p.Model.Span(&requests[i])
	}
	return leastPeak, leastLost / total
}

func TestBracketsContainTheOptimumOfBruteForce(t *testing.T) {
	const cases = 200
	found := 0
	for seed := range uint64(cases) {
		r := rand.New(rand.NewPCG(testutil.Seed(seed), 5))
		net := testnet.Random(t, r, 2+r.IntN(4), r.IntN(3), func() float64 { return float64(2 + r.IntN(4)) })
		requests, time := make([]traffic.Request, 1+r.IntN(8)), 0.0
		for i := range requests {
			time += float64(r.IntN(2))
			requests[i] = traffic.Request{Time: time, Duration: float64(1 + r.IntN(4)), Bandwidth: float64(1 + r.IntN(3)), Profit: float64(1 + r.IntN(4))}
			if requests[i].Source, requests[i].Target = testnet.Pair(r, net); r.IntN(3) < int(seed%4) {
				requests[i].Duration = math.Inf(1)
			}
		}
		p := problemOf(net, requests)
		peak, lost := solve(t, p)
		wantPeak, wantLost := bruteForce(p, requests)
		for want, got := range map[*float64]metrics.Bracket{&wantPeak: peak.Bracket, &wantLost: lost.Bracket} {
			if !(got.Lower <= *want+1e-12 && *want <= got.Upper+1e-12) {
				t.Errorf("seed %d: %v misses %v", seed, got, *want)
			}
			if got.Upper <= *want+1e-12 {
				found++
			}
		}
	}
	if found < 2*cases*99/100 {
		t.Errorf("the best assignment was found %d times of %d", found, 2*cases)
	}
}

func TestTheLowerEndIsTheFlowOverTime(t *testing.T) {
	// The long call must be split between the parallel links in the same way while each short one lasts.
	net := testnet.Generate("parallel", topology.Sizes{Count: 2, Capacity: 1})
	call := func(time, duration float64, class int) traffic.Request {
		return traffic.Request{Time: time, Duration: duration, Bandwidth: 1, Profit: 1, Target: 1, Class: class}
	}
	p := problemOf(net, []traffic.Request{call(0, 4, 0), call(0, 1, 1), call(2, 1, 2)})
	p.Model.Classes = []traffic.Class{{}, {LinkFactors: []float64{1, math.Inf(1)}}, {LinkFactors: []float64{math.Inf(1), 1}}}
	peak, lost := solve(t, p)
	if math.Abs(peak.Bracket.Lower-1.5) > 1e-5 || peak.Bracket.Upper != 2 || math.Abs(lost.Bracket.Lower-1.0/6) > 1e-5 || lost.Bracket.Upper != 1.0/6 {
		t.Errorf("peak %v, lost %v", peak.Bracket, lost.Bracket)
	}
}

func TestRoundingDoesNotOverfillALink(t *testing.T) {
	requests := slices.Repeat([]traffic.Request{{Time: 0.1, Duration: 0.2, Bandwidth: 0.1, Profit: 1, Target: 1}}, 20)
	for i := range 10 {
		requests[10+i].Time = 0.3
	}
	peak, lost := solve(t, problemOf(testnet.Line(false, 1), requests))
	if peak.Bracket.Upper > 1+1e-12 || peak.Bracket.Lower < 0.9999 || lost.Bracket.Upper != 0 {
		t.Errorf("peak %v, lost %v", peak.Bracket, lost.Bracket)
	}
}

func TestMulticastAndStrandedRequests(t *testing.T) {
	net := testnet.Line(true, 1, 1)
	tree := traffic.Request{Duration: math.Inf(1), Bandwidth: 1, Profit: 1, Target: 1, MoreTargets: []topology.NodeID{2}}
	onward, backward := tree, tree
	onward.Source, onward.Target, onward.MoreTargets = 1, 2, nil
	backward.Source, backward.MoreTargets = 2, nil
	peak, lost := solve(t, problemOf(net, []traffic.Request{tree, onward, backward}))
	if !peak.Stranded || peak.Bracket.Upper != 2 || math.Abs(lost.Bracket.Lower-1.0/3) > 1e-5 || lost.Bracket.Upper != 2.0/3 {
		t.Errorf("peak %+v, lost %+v", peak, lost)
	}
}

// poisson returns unit calls between uniform pairs of NSFNET.
func poisson(count int, erlangs, holding float64) Problem {
	net, r := testnet.Generate("nsfnet", topology.Sizes{Capacity: 100}), rand.New(rand.NewPCG(testutil.Seed(1), 6))
	requests, time := make([]traffic.Request, count), 0.0
	for i := range requests {
		time += r.ExpFloat64() / erlangs
		requests[i] = traffic.Request{Time: time, Duration: holding * r.ExpFloat64(), Bandwidth: 1, Profit: 1}
		requests[i].Source, requests[i].Target = testnet.Pair(r, net)
	}
	return problemOf(net, requests)
}

// crossing is the share of calls that cross NSFNET's tightest cut, which holds 400.
const crossing = 7.0 / 13

func TestManyPermanentCallsHaveANarrowBracket(t *testing.T) {
	peak, lost := solve(t, poisson(1000, 1, math.Inf(1)))
	if peak.Bracket.Upper-peak.Bracket.Lower > 0.011 || lost.Bracket.Upper-lost.Bracket.Lower > 0.002 {
		t.Errorf("peak %v, lost %v; want them within a call or two", peak.Bracket, lost.Bracket)
	}
	want, stdErr := crossing-400.0/1000, math.Sqrt(crossing*(1-crossing)/1000)
	if math.Abs(lost.Bracket.Lower-want) > testutil.Sigmas*stdErr {
		t.Errorf("lost %v, want %.3f ± %.3f", lost.Bracket, want, stdErr)
	}
}

// At 1,300 Erlangs the mean rates have a congestion of 1.75 and lose 0.23.
func TestALongSequenceIsBracketedAsItStreamsBy(t *testing.T) {
	peak, lost := solve(t, poisson(maxKept+1, 1300, 1))
	// The loss follows the work that crosses the cut. Exponential durations double its variance.
	want, stdErr := crossing-400.0/1300, math.Sqrt(2*crossing*(1-crossing)/maxKept)
	if peak.Bracket.Lower < 1.75 || peak.Bracket.Upper > 1.2*peak.Bracket.Lower ||
		math.Abs(lost.Bracket.Lower-want) > testutil.Sigmas*stdErr || lost.Bracket.Upper > 0.3 || lost.Note == "" {
		t.Errorf("peak %+v, lost %+v", peak, lost)
	}
}

func TestThinningKeepsTheMostStressedInstant(t *testing.T) {
	var at instants
	for i := range 5 * maxInstants {
		at.add(instant{time: float64(i), load: -math.Abs(float64(i - 123_456))})
	}
	if len(at.list) > maxInstants || !slices.Contains(at.list, instant{time: 123_456}) {
		t.Errorf("%d instants, perhaps without the peak", len(at.list))
	}
}

func TestCancellationStopsTheSearch(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := LostProfit(ctx, poisson(10, 1, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func BenchmarkTrace(b *testing.B) {
	p := poisson(100_000, 850, 1)
	for b.Loop() {
		solve(b, p)
	}
}
