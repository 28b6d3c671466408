package traffic

import (
	"math"

	"netsim/internal/base/random"
)

// LongRunStream is like Stream for Poisson calls that end, but the calls in progress at time start are
// distributed as if the traffic had always run. None of the old calls lasts beyond horizon.
//
// Until start, calls are cut off at the given age. The load of older calls is supplied by stand-ins, which last
// for age on average and so fill the network quickly. A stand-in that is in progress at start gets the remaining
// life of a call older than age. So old calls too were routed on a loaded network.
// Start must be several times age, and under a schedule age must be a whole number of cycles.
func (w *Workload) LongRunStream(seed uint64, replication int, age, start, horizon float64) Stream {
	s := &longRunStream{workload: w, age: age, start: start, horizon: horizon, draws: random.New(seed, replication, "old calls")}
	s.calls = lookahead{generator: w.newGenerator(seed, replication)}
	s.standIns = lookahead{generator: w.standIns(age).newGenerator(s.draws.Uint64(), replication)}
	return s
}

// standIns returns the workload whose calls, if they last for age, have the load of w's calls that are older than age.
func (w *Workload) standIns(age float64) *Workload {
	old := *w
	old.Periods = scaleRates(w.Periods, func(class int) float64 {
		// The floor keeps the rate above 0, as the generator needs, and adds no call in practice.
		return withoutLastBits(max(w.Unfilled(class, age), 1e-12)) * w.Model.Classes[class].Holding.Mean / age
	})
	old.timetable = newTimetable(old.Periods)
	return &old
}

type longRunStream struct {
	workload            *Workload
	age, start, horizon float64
	calls, standIns     lookahead
	draws               random.Stream
}

// lookahead holds a generator's next request.
type lookahead struct {
	*generator
	next [1]Request
	held bool
}

func (l *lookahead) peek() *Request {
	if !l.held {
		_, _ = l.Read(l.next[:]) // it never fails
		l.held = true
	}
	return &l.next[0]
}

func (l *lookahead) take() Request {
	l.held = false
	return l.next[0]
}

// Read never ends and never fails.
func (s *longRunStream) Read(requests []Request) (int, error) {
	standIn := s.standIns.peek()
	if !s.calls.held && s.calls.clock.now() >= s.start {
		return s.calls.Read(requests)
	}
	r := &requests[0]
	if standIn.Time < min(s.calls.peek().Time, s.start) {
		*r = s.standIns.take()
		r.Duration = s.durationOfStandIn(r)
		return 1, nil
	}
	*r = s.calls.take()
	if r.Time < s.start-s.age {
		r.Duration = min(r.Duration, s.age)
	}
	return 1, nil
}

func (s *longRunStream) durationOfStandIn(r *Request) float64 {
	// Under a schedule, lasting whole cycles keeps the number of stand-ins the same in every period.
	// Otherwise durations are uniform, since calls of equal duration make the load oscillate.
	duration, holding := s.age, s.workload.draws[r.Class].holding
	if !s.workload.Model.Scheduled {
		duration *= 2 * s.draws.Float()
	}
	if r.Time+duration > s.start {
		duration = min(s.start+s.remainingLife(holding), s.horizon) - r.Time
	}
	return min(duration, holding.max)
}

// remainingLife draws the remaining duration of a call in progress in the long run, given that it is older than s.age.
func (s *longRunStream) remainingLife(holding *holdingSampler) float64 {
	long := holding.shareAbove(s.age, byLoad)
	for range 1000 { // at least one try in a few hundred succeeds, unless no call is that old
		life := withoutLastBits(min(holding.quantile(1-float64(long*s.draws.Float()), byLoad), huge))
		if left := float64(life*s.draws.Float()) - s.age; left > 0 {
			return left
		}
	}
	return 0
}

// withoutLastBits truncates x to about seven digits, since the functions that computed it differ between processors.
func withoutLastBits(x float64) float64 {
	const dropped = 29
	return math.Float64frombits(math.Float64bits(x) >> dropped << dropped)
}
