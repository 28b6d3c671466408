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
	// a network that starts empty lacks at most the share maxMissingLoad of its steady-state load.
	minWarmup      = 10
	maxMissingLoad = 1e-4
	// While a policy drifts, the warm-up grows by the factor warmupGrowth.
	warmupGrowth  = 4
	maxExtensions = 2
	// A bias of biasToWarn standard errors reduces the coverage of a 95% interval to 92%, and one of
	// biasToCorrect to 85%. The first gives a warning; only the second changes the requests, to a stationary start.
	biasToWarn, biasToCorrect = 0.5, 1
)

// leastAutoWarmup returns the shortest automatic warm-up.
func (s *setup) leastAutoWarmup() float64 { return float64(minWarmup * s.longestHoldingTime()) }

// autoWarmup chooses the warm-up from the holding times alone, so that adding a
// policy to a scenario changes no figure of the others. Heavy tails could ask
// for any length, so it is capped at the length of the run.
func (s *setup) autoWarmup() float64 {
	least := s.leastAutoWarmup()
	most, unfilled := max(2*least, s.measuredTime()), s.sampledUnfilled()
	warmup := least
	for warmup < most && unfilled(warmup) > maxMissingLoad {
		warmup = min(warmup*1.5, most)
	}
	return warmup
}

// stagger lengthens a replication's automatic warm-up by up to one holding time.
// Calls of similar duration that fill an empty link together keep leaving together, so replications that all began to
// measure at the same time would see the same phase of that cycle. Multiples of the golden ratio spread the phases evenly.
func (s *setup) stagger(replication int) float64 {
	memoryless := !slices.ContainsFunc(s.Workload.Model.Classes, func(c traffic.Class) bool { return !c.Holding.Exponential })
	if !s.hasAutoWarmup() || memoryless {
		return 0
	}
	_, phase := math.Modf(float64(float64(replication) * math.Phi))
	return float64(phase * s.longestHoldingTime())
}

// holdingSpread approximates the least coefficient of variation of any class's holding times.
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

// sampledUnfilled returns the highest [traffic.Workload.Unfilled] of any class as a function of time, estimated from
// 10,000 fixed draws of each holding time. That leaves out the far tail, which no warm-up could outlast;
// a stationary start takes care of it.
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
			beyond += max(duration-t, 0)
			all += duration
		}
		return beyond / all
	}
}

// meanUnfilled returns the mean of a class's [traffic.Workload.Unfilled] over the times from to from+length.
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

// loadVariance returns the variance of a class's offered load averaged over a time, divided by its squared mean.
func (s *setup) loadVariance(class int, time float64) float64 {
	c := &s.Workload.Model.Classes[class]
	return s.meanUnfilled(class, 0, time, true) / (c.Rate * c.Holding.Mean)
}

// emptyStartBias returns the largest share of its load that a class lacks in the measured time after an empty start.
// It counts only shares above the given number of standard errors, and returns 0 if there are none.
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

// standInLife returns the arguments age and start of [traffic.Workload.LongRunStream]: the age
// beyond which stand-ins replace calls, and the time that they need to fill the network.
func (s *setup) standInLife() (age, start float64) {
	age = 2 * s.longestHoldingTime()
	if s.Workload.Model.Scheduled {
		age = float64(roundLength(s.Workload) * math.Ceil(age/roundLength(s.Workload)))
	}
	return age, float64(5 * age)
}

// considerStationaryStart switches to a stationary start if an empty one would bias the figures of this many replications, and
// reports whether it switched. It does not switch if the design sets a warm-up that is too short for such a start.
func (r *runner) considerStationaryStart(replications int) bool {
	if r.stationaryStart || !hasSteadyState(r.Workload) {
		return false
	}
	_, start := r.standInLife()
	r.stationaryStart = (r.hasAutoWarmup() || r.warmup >= start) && r.emptyStartBias(replications, biasToCorrect) > 0
	if r.stationaryStart {
		r.warmup = max(r.warmup, start)
	}
	return r.stationaryStart
}

// stream returns the requests of a replication.
func (r *runner) stream(replication int) (traffic.Stream, error) {
	if !r.stationaryStart {
		return r.Workload.Stream(r.Seed, replication)
	}
	// If the warm-up is long enough, its second half has no stand-ins, so that policies can settle with the real calls.
	age, start := r.standInLife()
	return r.Workload.LongRunStream(r.Seed, replication, age, max(start, r.warmup/2), 1000*(r.warmup+r.measuredTime())), nil
}
