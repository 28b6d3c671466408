package measure

import (
	"math"
	"math/rand/v2"
	"slices"

	"netsim/internal/base/random"
	"netsim/traffic"
)

const (
	// An automatic warm-up lasts at least minWarmup mean holding times, and until
	// an empty network would lack at most a share settled of its long-run load.
	minWarmup = 10
	settled   = 1e-4
	// While a policy drifts, the warm-up grows by the factor extension.
	extension     = 4
	maxExtensions = 2
	// A bias of warnedBias standard errors leaves a 95% interval a coverage of 92%, and one of
	// wrongBias 85%. Only beyond that does a scenario change its requests to be rid of it.
	warnedBias, wrongBias = 0.5, 1
)

// leastAutoWarmup returns the time that an automatic warm-up takes at the least.
func leastAutoWarmup(w *traffic.Workload) float64 {
	return float64(minWarmup * (&setup{Workload: w}).holdingTime())
}

// autoWarmup chooses the warm-up from the holding times alone, so that adding a
// policy to a scenario changes no figure of the others. Heavy tails could ask
// for any length, so it stops at that of the run.
func (s *setup) autoWarmup() float64 {
	least := leastAutoWarmup(s.Workload)
	most, unfilled := max(2*least, s.measuredTime()), s.sampledUnfilled()
	warmup := least
	for warmup < most && unfilled(warmup) > settled {
		warmup = min(warmup*1.5, most)
	}
	return warmup
}

// stagger lengthens a replication's automatic warm-up by up to one holding time.
// Calls of like duration that fill an empty link together go on leaving together,
// so replications that began to measure at one time would all see one phase of that cycle.
func (s *setup) stagger(replication int) float64 {
	memoryless := !slices.ContainsFunc(s.Workload.Model.Classes, func(c traffic.Class) bool { return !c.Holding.Exponential })
	if !s.warmsItself() || memoryless {
		return 0
	}
	_, phase := math.Modf(float64(float64(replication) * math.Phi))
	return float64(phase * s.holdingTime())
}

// holdingSpread returns about the coefficient of variation of the holding times, of the class in which it is least.
func (s *setup) holdingSpread() float64 {
	const normalExcess = 0.4 // E[(X-mean)+] of a normal X, in standard deviations
	least := math.Inf(1)
	for k, class := range s.Workload.Model.Classes {
		if class.Rate > 0 {
			least = min(least, s.Workload.Unfilled(k, class.Holding.Mean)/normalExcess)
		}
	}
	return least
}

// sampledUnfilled returns [traffic.Workload.Unfilled] of the slowest class, but of
// 10,000 fixed draws of its holding time. That leaves out the far tail, which no
// warm-up could outlast; a start in the long run takes care of it.
func (s *setup) sampledUnfilled() func(t float64) float64 {
	var classes []func(float64) float64
	for _, class := range s.Workload.Model.Classes {
		if class.Rate > 0 {
			classes = append(classes, unfilledOf(class.Holding))
		}
	}
	return func(t float64) (most float64) {
		for _, unfilled := range classes {
			most = max(most, unfilled(t))
		}
		return most
	}
}

func unfilledOf(holding traffic.Holding) func(float64) float64 {
	if holding.Exponential {
		return func(t float64) float64 { return math.Exp(-t / holding.Mean) }
	}
	stream := random.New(0, 0, "warm-up")
	source, durations := rand.New(&stream), make([]float64, 10_000)
	for i := range durations {
		durations[i] = holding.Draw(source)
	}
	return func(t float64) float64 {
		var beyond, all float64
		for _, duration := range durations {
			beyond, all = beyond+max(duration-t, 0), all+duration
		}
		return beyond / all
	}
}

// meanUnfilled returns the mean of a class's [traffic.Workload.Unfilled] over so long from a time on.
// If tapered, the weight of a time falls from 2 to 0, as that of a lag does in the variance of a time average.
func (s *setup) meanUnfilled(class int, from, length float64, tapered bool) (mean float64) {
	// The midpoint rule, on intervals that grow by a quarter.
	first := min(s.Workload.Model.Classes[class].Holding.Mean, length) / 16
	for low, high := 0.0, first; low < length; low, high = high, min(max(1.25*high, high+first), length) {
		middle, weight := (low+high)/2, (high-low)/length
		if tapered {
			weight *= 2 * (1 - middle/length)
		}
		mean += weight * s.Workload.Unfilled(class, from+middle)
	}
	return mean
}

// loadVariance returns the variance of a class's offered load, averaged over a time, over its squared mean.
func (s *setup) loadVariance(class int, time float64) float64 {
	c := &s.Workload.Model.Classes[class]
	return s.meanUnfilled(class, 0, time, true) / (c.Rate * c.Holding.Mean)
}

// emptyStartBias returns the share of its load that a class lacks in the measured time
// after an empty start: the highest of those above so many standard errors, or 0.
func (r *runner) emptyStartBias(replications int, errors float64) (bias float64) {
	for k, class := range r.Workload.Model.Classes {
		if class.Rate == 0 {
			continue
		}
		lack := r.meanUnfilled(k, r.warmup, r.measuredTime(), false)
		if lack > errors*math.Sqrt(r.loadVariance(k, r.measuredTime())/float64(replications)) {
			bias = max(bias, lack)
		}
	}
	return bias
}

// standInLife returns the age beyond which stand-ins replace calls, and the time that they need to fill the network.
func (s *setup) standInLife() (age, start float64) {
	age = 2 * s.holdingTime()
	if s.Workload.Model.Scheduled {
		age = float64(roundLength(s.Workload) * math.Ceil(age/roundLength(s.Workload)))
	}
	return age, float64(5 * age)
}

// considerLongRunStart turns to a start in the long run if an empty one would make the figures of so many
// replications wrong, and reports whether it did. A warm-up that was set too short for that is left as it is.
func (r *runner) considerLongRunStart(replications int) bool {
	if r.longRun || !recurrent(r.Workload) {
		return false
	}
	_, start := r.standInLife()
	r.longRun = (r.warmsItself() || r.warmup >= start) && r.emptyStartBias(replications, wrongBias) > 0
	if r.longRun {
		r.warmup = max(r.warmup, start)
	}
	return r.longRun
}

// stream returns the requests of a replication.
func (r *runner) stream(replication int) (traffic.Stream, error) {
	if !r.longRun {
		return r.Workload.Stream(r.Seed, replication)
	}
	// Half of a longer warm-up is left for policies to settle with the calls as they are.
	age, start := r.standInLife()
	return r.Workload.LongRunStream(r.Seed, replication, age, max(start, r.warmup/2), 1000*(r.warmup+r.measuredTime())), nil
}
