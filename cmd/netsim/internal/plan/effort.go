package plan

import (
	"cmp"
	"math"
	"slices"

	"netsim/cmd/netsim/internal/solve"
	"netsim/experiment/result"
	"netsim/internal/base/fault"
	"netsim/metrics"
	"netsim/metrics/measure"
	"netsim/traffic"
)

// This file says how long runs are. Work is in operations, of which a processor does about 2e8 in a second.
const (
	// sizeStep is the factor between the sizes of runs.
	sizeStep = 4
	// The shortest run would see so many rejections at the limit, and lasts so many holding times.
	leastEvents, leastHoldings = 100, 50
	// leastWarmup is the shortest warm-up of a scenario that the plan's own runs keep, in holding times.
	leastWarmup = 10
	// leastRequests and mostRequests bound the shortest run.
	leastRequests, mostRequests = 20_000, 2e7
	// several is the fewest replications of a confirmation, and of any run that keeps the scenario's length.
	several = 10
	// A run of tiltedRequests is tilted if it has under tiltedRejections. It then takes about tiltedCost times as long.
	tiltedRequests, tiltedRejections, tiltedCost = 100_000, 1000, 15
	// runWork is about the most that one run of the search may take, and searchWork all of them without failures.
	runWork, searchWork = 6e8, 1e10
	// swapWork is small, since swaps seldom pay.
	swapWork = searchWork / 5
)

// isSteady reports whether the figures are those of the long run, so that the plan may choose how long to simulate. A peak grows with the run.
func (s *search) isSteady() bool {
	model := &s.Study.Workload.Model
	return model.Poisson && !model.Scheduled && !s.Study.Failures.InTime() &&
		!slices.ContainsFunc(s.Targets, func(t solve.Target) bool { return t.Metric == metrics.PeakCongestion }) &&
		!slices.ContainsFunc(model.Classes, func(c traffic.Class) bool { return c.Holding.Permanent() })
}

func (s *search) isRandom() bool {
	return s.Study.Workload.Model.Poisson || len(s.Study.Failures.Random) > 0
}

// callWork estimates the operations for a request. A search for a route grows with the network.
func (s *search) callWork() float64 { return float64(100 + 4*s.Study.Network.NumLinks()) }

// workOf estimates the operations that a run took.
func (s *search) workOf(r *result.Result, study *measure.Study) float64 {
	requests := float64(r.Policies[0].Offered)
	if w := study.Workload; w.Model.Poisson {
		requests += float64(float64(r.Run.Replications) * r.Run.Warmup * w.Rate())
	}
	if study.Design.Estimator == metrics.Rare && r.Policies[0].Rejected < tiltedRejections {
		requests *= tiltedCost
	}
	return requests * s.callWork()
}

// setEffort sizes the runs for the targets. It refuses those that the runs could not measure.
func (s *search) setEffort(w *traffic.Workload) error {
	if err := s.refusePartRounds(w); err != nil {
		return err
	}
	if err := s.refuseQuietPair(w); err != nil {
		return err
	}
	s.requests, s.largest = leastRequests, sizeStep*sizeStep
	if !s.isRandom() {
		s.largest = 1
	}
	if !s.isSteady() {
		return nil
	}
	for _, t := range s.Targets {
		requests := requestsFor(t, w)
		if s.Study.Design.Estimator == metrics.Rare && t.Metric != metrics.WorstPairRejectionRatio && requests > tiltedCost*tiltedRequests {
			requests, s.tilts = tiltedRequests, true
		}
		if requests > mostRequests {
			return fault.BadInputf("--target %v: each of hundreds of runs would need %.2g requests to measure that, and the most is %g; "+
				`raise the limit, or for a ratio of all calls or a class set run.estimator = "rare"`, t, requests, mostRequests)
		}
		s.requests = max(s.requests, requests)
	}
	if s.tilts {
		s.largest = sizeStep // a longer run is declined less often, but its estimate stops at the same precision
		return nil
	}
	for float64(s.largest*sizeStep)*s.shortest(w)*s.callWork() <= runWork {
		s.largest *= sizeStep
	}
	return nil
}

// refusePartRounds refuses runs that are not about whole rounds of the schedule, since they would miss a peak or give it too little weight.
func (s *search) refusePartRounds(w *traffic.Workload) error {
	const tolerance = 0.02
	d := s.Study.Design
	key, length, round := "run.duration", d.Duration, roundLength(w)
	if d.Arrivals > 0 {
		key, length, round = "run.arrivals", float64(d.Arrivals), max(math.Round(w.Rate()*round), 1)
	}
	if rounds := length / round; w.Model.Scheduled && length > 0 && (rounds < 1-1e-9 || math.Abs(rounds-math.Round(rounds)) > tolerance*rounds) {
		return fault.BadInputf("%s: this is %.3g rounds of the schedule, so a plan could underrate the peak; give a multiple of %.10g, or remove the key", key, rounds, round)
	}
	return nil
}

func isLossRatio(metric metrics.Name) bool {
	return slices.Contains([]metrics.Name{
		metrics.RejectionRatio, metrics.BandwidthRejectionRatio, metrics.LostProfitRatio, metrics.WorstPairRejectionRatio,
	}, metric)
}

// requestsFor returns the requests in which a figure at its limit can be roughly measured.
func requestsFor(t solve.Target, w *traffic.Workload) float64 {
	if t.Metric == metrics.WorstPairRejectionRatio {
		return requestsForPairs(t, w)
	}
	share := 1.0
	if k := slices.IndexFunc(w.Model.Classes, func(c traffic.Class) bool { return c.Name == t.Class && c.Rate > 0 }); k >= 0 {
		share = w.Model.Classes[k].Rate / w.Rate()
	}
	switch {
	case isLossRatio(t.Metric):
		return leastEvents / (t.Limit * share)
	case t.Limit > 0 && t.Limit < 1: // a share of time, or of calls that need not be at risk at all
		return min(leastEvents/t.Limit, 20*leastRequests)
	}
	return 0
}

// shortest returns the requests in a run of size 1.
func (s *search) shortest(w *traffic.Workload) float64 {
	return max(s.requests, leastHoldings*longestHolding(w)*w.Rate())
}

func longestHolding(w *traffic.Workload) (mean float64) {
	for _, class := range w.Model.Classes {
		mean = max(mean, class.Holding.Mean)
	}
	return mean
}

// design keeps the scenario's own length of a replication where the figures depend on it.
func (s *search) design(t trial, w *traffic.Workload) measure.Design {
	d := s.Study.Design
	d.Precision, d.Confidence = 0, cmp.Or(t.confidence, 0.95)
	if d.Estimator == metrics.Rare && (!s.tilts || t.ample) {
		d.Estimator = metrics.Auto
	}
	switch {
	case !s.isRandom() && t.seed != 0:
		d.Replications = max(d.Replications, several) // the policy may draw
	case !s.isRandom():
	case !s.isSteady():
		d.Replications = max(d.Replications, several) * t.size
		d.Arrivals, d.Duration = s.sameTime(w)
	default:
		// One long replication saves warm-ups, but a confirmation must not rest on batches being independent.
		d.Replications = 1
		if t.seed != 0 || t.size > sizeStep {
			d.Replications = min(max(t.size, several), 2*several)
		}
		d.Duration, d.Arrivals = 0, int64(math.Ceil(s.shortest(w)*float64(t.size)/float64(d.Replications)))
		if d.Warmup != nil && *d.Warmup < leastWarmup*longestHolding(w) {
			d.Warmup = nil // it may do for the scenario's own runs, but would flatter these shorter ones
		}
	}
	return d
}

// sameTime returns the length of a run of w that lasts as long as the scenario's own. Its rate differs after growth, or without a
// failed node's calls. A fixed number of requests would then give a peak or an outage another weight, and as many permanent calls.
func (s *search) sameTime(w *traffic.Workload) (arrivals int64, duration float64) {
	own, rate := s.Study.Design, s.states[0].workload.Rate()
	if own.Arrivals > 0 || own.Duration > 0 || w.Rate() == rate {
		return int64(math.Ceil(float64(own.Arrivals) * (w.Rate() / rate))), own.Duration
	}
	round := roundLength(w) // by default, a schedule runs for whole rounds
	return 0, round * max(math.Round(float64(s.answer.Setup.Policies[0].Offered)/(rate*round)), 1)
}

func roundLength(w *traffic.Workload) (length float64) {
	for _, period := range w.Periods {
		length += period.Duration
	}
	return length
}

// ampleCapacity returns the bandwidth of more calls than are ever in progress, and the mean bandwidth that is offered.
func (s *search) ampleCapacity(w *traffic.Workload) (ample, offered float64) {
	for k, class := range w.Model.Classes {
		rate := class.Rate
		for _, period := range w.Periods {
			rate = max(rate, period.Offers[k].Rate)
		}
		calls := rate * class.Holding.Mean
		if class.Holding.Permanent() {
			calls = float64(s.answer.Setup.Policies[0].Offered) + float64(rate*s.answer.Setup.Run.Warmup)
		}
		if !class.Holding.Permanent() && w.Recorded == nil {
			offered += float64(class.Rate * class.Holding.Mean * class.Source.Mean())
		}
		if w.Recorded != nil {
			calls = float64(w.Recorded.Requests)
		}
		alone := traffic.Model{Classes: []traffic.Class{class}}
		ample += float64((calls+float64(8*math.Sqrt(calls))+20)*alone.HighestRate()) + class.Reserve
	}
	// A target or a policy may keep links far from full.
	headroom := 4.0
	for _, t := range s.Targets {
		if slices.Contains([]metrics.Name{metrics.Congestion, metrics.PeakCongestion, metrics.CongestionQuantile, metrics.Utilization}, t.Metric) {
			headroom = max(headroom, 2/t.Limit)
		}
	}
	return headroom * ample, offered
}
