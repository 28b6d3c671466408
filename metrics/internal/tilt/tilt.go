// Package tilt estimates rejections that are too rare to count, by importance sampling. It runs many short episodes. Each
// adds a surge of calls across one bottleneck, and its losses are weighted by how much likelier surges made its requests.
//
// That is unbiased for any policy. But losses that come from something other than a surge are then hardly ever seen,
// and the interval is confident and wrong. So there is an estimate only if the policy passes the checks of check.go.
package tilt

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"netsim/internal/base/parallel"
	"netsim/internal/base/random"
	"netsim/internal/base/stats"
	"netsim/internal/input/text"
	"netsim/metrics"
	"netsim/metrics/internal/bottleneck"
	"netsim/sim"
	"netsim/traffic"
)

// Problem is one policy under steady Poisson traffic without multicast.
type Problem struct {
	Workload *traffic.Workload
	Set      *bottleneck.Set
	Seed     uint64
	// Simulate lets drive run a fresh engine and policy on some requests. It is called from several goroutines.
	Simulate func(ctx context.Context, replication int, requests traffic.Stream, drive func(*sim.Engine) error) error
	// Warmup is the least that the policy needs.
	Warmup float64
	// Requests is about the most to spend on the estimate; the checks take up to half as many more.
	// Precision is the half-width to aim at, as a share of the rejection ratio.
	Requests, Precision, Confidence float64
	Workers                         int
	// Progress is told of the requests that each piece of work took.
	Progress func(requests float64)
}

// DeclinedError says why a policy gets no estimate.
type DeclinedError struct{ Reason string }

func (e *DeclinedError) Error() string { return e.Reason }

func decline(format string, values ...any) error {
	return &DeclinedError{fmt.Sprintf(format, values...)}
}

// Estimates holds the loss ratios whose weights passed their check.
type Estimates struct {
	Overall  metrics.Set
	Classes  []metrics.Set
	Episodes int
}

const (
	// firstReplication is above those of any run, so that episodes have random streams of their own.
	firstReplication = 1 << 30
	// A pilot round takes pilotShare of the episodes that the work allows, within limits.
	pilotRounds, pilotShare, leastPilot, mostPilot = 2, 0.05, 100, 1000
	// leastEpisodes is what the work must allow. Up to usualEpisodes are run even if fewer seem to be enough.
	leastEpisodes, usualEpisodes, mostEpisodes = 500, 1500, 100_000
)

// estimation is a problem under way.
type estimation struct {
	Problem
	timing
	pairs   []*pairTable // by class
	pinches []pinch
	runs    int // so far
}

// Estimate returns a [DeclinedError] if the method does not suit the problem. The result does not depend on the workers.
func Estimate(ctx context.Context, p Problem) (*Estimates, error) {
	// Each episode discards an engine. On a tiny heap the garbage collector would take most of the time.
	ballast := make([]byte, 32<<20)
	defer runtime.KeepAlive(ballast)
	e := &estimation{Problem: p}
	if err := e.layOut(); err != nil {
		return nil, err
	}
	if err := e.findPinches(ctx); err != nil {
		return nil, err
	}
	m := e.mixtureAt(1)
	if err := e.checkDraws(m); err != nil {
		return nil, err
	}
	if err := e.checkWhereCountable(ctx); err != nil {
		return nil, err
	}
	pilot, err := e.train(ctx, m)
	if err != nil {
		return nil, err
	}
	const margin = 1.5 // for a variance that the pilot underrates
	needed := float64(len(pilot.episodes)) * margin * math.Pow(pilot.relativeError()*stats.NewEstimator(leastEpisodes, p.Confidence).Quantile()/p.Precision, 2)
	main, err := e.sample(ctx, m, int(min(max(coarse(needed), usualEpisodes), e.affordable())))
	if err != nil {
		return nil, err
	}
	estimates := e.estimates(main)
	return estimates, e.checkEstimates(estimates, main)
}

// layOut chooses the times of an episode.
func (e *estimation) layOut() error {
	// An empty start lacks a share of the load, and each call less makes a rejection rarer by about the factor of the tilt.
	const wantedBias, mostBias, longestWarmup = 0.003, 0.03, 10
	w, set := e.Workload, e.Set
	var memory, variance, longest float64
	tables := map[uint64]*pairTable{}
	for k, class := range w.Model.Classes {
		e.pairs = append(e.pairs, nil)
		if class.Rate > 0 {
			own := float64(set.Erlangs[k] * set.Sizes[k] * set.Sizes[k])
			memory, variance, longest = memory+float64(own*class.Holding.Mean), variance+own, max(longest, class.Holding.Mean)
			matrix := w.Periods[0].Offers[k].Pairs
			if tables[matrix.Fingerprint()] == nil {
				tables[matrix.Fingerprint()] = newPairTable(matrix, w.Nodes, set, k)
			}
			e.pairs[k] = tables[matrix.Fingerprint()]
		}
	}
	e.window, e.warmup = memory/variance, max(e.Warmup, 10*longest)
	m := e.mixtureAt(1)
	bias := func() (sum float64) {
		for k, erlangs := range set.Erlangs {
			if erlangs > 0 {
				sum += erlangs * set.All[0].Shares[k] * (m.surges[0].up[k] - 1) * w.Unfilled(k, e.warmup)
			}
		}
		return sum
	}
	for most := max(e.warmup, longestWarmup*10*longest); bias() > wantedBias && e.warmup < most; {
		e.warmup += longest / 2
	}
	if bias() > mostBias {
		return decline("its holding times have so heavy a tail that short episodes would lack the old calls; truncate them with max")
	}
	if short := leastEpisodes / e.affordable(); short > 1 {
		return decline("the run allows too few episodes of this length; make it %.0f times as long", math.Ceil(short))
	}
	return nil
}

// checkDraws declines surges that would take too long to draw.
func (e *estimation) checkDraws(m *mixture) error {
	const mostDraws = 1000 // for a surge, over the cost of an episode
	for k, class := range e.Workload.Model.Classes {
		if slices.ContainsFunc(m.surges, func(s surge) bool { return m.extraRate(&s, k)*e.oldest() > mostDraws*e.cost() }) {
			return decline("the calls of class %s are so much shorter than the others that surges of them would take too long", text.Quote(class.Name))
		}
	}
	return nil
}

// cost returns that of an episode, in requests.
func (e *estimation) cost() float64 {
	const leastCost = 50 // setting it up is not free
	return max(e.Workload.Rate()*e.end(), leastCost)
}

func (e *estimation) affordable() float64 { return min(e.Requests/e.cost(), mostEpisodes) }

func (e *estimation) mixtureAt(scale float64) *mixture {
	return newMixture(e.Workload.Scaled(scale), e.Set, e.pinches, scale, e.timing)
}

// train fits a mixture's chances on pilot episodes, and returns the last round of those.
func (e *estimation) train(ctx context.Context, m *mixture) (pilot sample, err error) {
	credit := make([]float64, len(m.surges))
	for range pilotRounds {
		if pilot, err = e.sample(ctx, m, e.pilotSize()); err != nil {
			return pilot, err
		}
		floats.Add(credit, pilot.credit)
		m.learn(credit)
	}
	return pilot, nil
}

func (e *estimation) pilotSize() int {
	return int(min(max(pilotShare*e.affordable(), leastPilot), mostPilot))
}

// episode is what one window lost.
type episode struct {
	weight   float64
	rejected float64          // in all
	classes  []sim.ClassTally // a sample drops them if nothing was lost
	// stray reports a rejection in the first half of the warm-up, which a surge hardly touches.
	stray bool
}

type sample struct {
	episodes []episode
	offered  []int64 // by class, in all windows
	// credit shares the weighted rejections among the surges, by how likely each is to have caused them.
	credit []float64
}

// forEach runs so many pieces of work in parallel, each with a replication number of its own.
func (e *estimation) forEach(ctx context.Context, count int, work func(i, replication int) error) error {
	first := firstReplication + e.runs
	e.runs += count
	return parallel.ForEach(ctx, count, e.Workers, func(i int) error { return work(i, first+i) })
}

func (e *estimation) sample(ctx context.Context, m *mixture, count int) (s sample, err error) {
	const atOnce = 512 // bounds the memory of the likelihoods
	s = sample{episodes: make([]episode, count), offered: make([]int64, len(e.pairs)), credit: make([]float64, len(m.surges))}
	for part := range slices.Chunk(s.episodes, atOnce) {
		likelihoods := make([][]float64, len(part))
		err := e.forEach(ctx, len(part), func(i, replication int) (err error) {
			part[i], likelihoods[i], err = e.run(ctx, m, replication)
			return err
		})
		if err != nil {
			return s, err
		}
		for i, one := range part {
			m.addCredit(s.credit, one.rejected*one.weight, likelihoods[i])
			for k, class := range one.classes {
				s.offered[k] += class.Offered
			}
			if likelihoods[i] == nil {
				part[i].classes = nil
			}
		}
	}
	return s, nil
}

func (m *mixture) addCredit(credit []float64, rejected float64, likelihoods []float64) {
	if likelihoods == nil {
		return
	}
	share := rejected * m.weight(likelihoods)
	for i, likelihood := range likelihoods {
		credit[i] += share * m.chances[i] * likelihood
	}
}

// run returns an episode, and its likelihoods if it lost anything.
func (e *estimation) run(ctx context.Context, m *mixture, replication int) (one episode, likelihoods []float64, err error) {
	calls, err := m.workload.Stream(e.Seed, replication)
	if err != nil {
		return one, nil, err
	}
	stream := &episodeStream{Stream: calls, surge: m.drawSurge(random.New(e.Seed, replication, "surge"), e.pairs), keptAfter: e.oldest()}
	err = e.Simulate(ctx, replication, stream, func(engine *sim.Engine) error {
		for part, until := range []float64{e.warmup / 2, e.warmup, e.end()} {
			if err := engine.Advance(ctx, math.MaxInt64, until); err != nil {
				return err
			}
			one.classes = engine.Take().Classes
			one.rejected = rejections(one.classes)
			one.stray = one.stray || part == 0 && one.rejected > 0
		}
		e.Progress(float64(engine.Requests()))
		return nil
	})
	if err != nil || !slices.ContainsFunc(one.classes, func(c sim.ClassTally) bool { return c.LostVolume > 0 || c.LostProfit != 0 }) {
		return one, nil, err
	}
	likelihoods = m.likelihoods(stream.kept, e.oldest(), e.end())
	one.weight = m.weight(likelihoods)
	return one, likelihoods, nil
}

func rejections(classes []sim.ClassTally) (sum float64) {
	for _, class := range classes {
		sum += float64(class.Rejected)
	}
	return sum
}

// rejections returns each episode's, weighted.
func (s sample) rejections() []float64 {
	weighted := make([]float64, len(s.episodes))
	for i, one := range s.episodes {
		weighted[i] = one.weight * one.rejected
	}
	return weighted
}

// relativeError returns the standard error of the rejections over their mean, or +Inf if there are none.
func (s sample) relativeError() float64 {
	if mean, stdErr := stats.MeanAndError(s.rejections()); mean > 0 {
		return stdErr / mean
	}
	return math.Inf(1)
}

func (e *estimation) estimates(s sample) *Estimates {
	classes := e.Workload.Model.Classes
	all := &Estimates{Overall: e.lossRatios(s, 0, len(classes)), Episodes: len(s.episodes)}
	for k := range classes {
		all.Classes = append(all.Classes, e.lossRatios(s, k, k+1))
	}
	return all
}

// lossRatios estimates those of a range of classes. What a window is offered is known, so only its losses are sampled.
func (e *estimation) lossRatios(s sample, from, to int) metrics.Set {
	var calls, volume, profit float64
	for _, class := range e.Workload.Model.Classes[from:to] {
		offered := class.Rate * e.window
		own := offered * class.Bandwidth.Max * class.Holding.Mean
		calls, volume, profit = calls+offered, volume+own, profit+own*class.Profit.Max
	}
	set := metrics.Set{}
	for name, share := range map[metrics.Name]func(sim.ClassTally) float64{
		metrics.RejectionRatio:          func(c sim.ClassTally) float64 { return float64(c.Rejected) / calls },
		metrics.BandwidthRejectionRatio: func(c sim.ClassTally) float64 { return c.LostVolume / volume },
		metrics.LostProfitRatio:         func(c sim.ClassTally) float64 { return c.LostProfit / profit },
	} {
		weighted := make([]float64, len(s.episodes))
		for i, one := range s.episodes {
			for k := from; k < to && one.classes != nil; k++ {
				weighted[i] += one.weight * share(one.classes[k])
			}
		}
		if wellSpread(weighted) {
			// The interval allows for one more episode like the heaviest.
			estimator := stats.NewEstimator(len(weighted), e.Confidence)
			set[name] = estimator.AllowForEvents(estimator.Of(weighted), slices.Max(weighted)/float64(len(weighted)), 1)
		}
	}
	return set
}
