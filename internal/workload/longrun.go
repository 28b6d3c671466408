package workload

import (
	"math"
	"slices"
	"sort"

	"netsim/internal/random"
	"netsim/traffic"
)

// mostPeakedness is the highest ratio of a class's peak rate to its mean rate that a
// start in the long run serves. Its work grows with that ratio.
const mostPeakedness = 1e4

// CanStartInLongRun reports whether [Workload.LongRunStream] serves a Poisson workload whose calls end.
func (w *Workload) CanStartInLongRun() bool {
	for k, class := range w.Model.Classes {
		if w.PeakRate(k) > mostPeakedness*class.Rate {
			return false
		}
	}
	return true
}

// PeakRate returns a class's highest arrival rate in any period.
func (w *Workload) PeakRate(class int) float64 {
	peak := w.Model.Classes[class].Rate
	for _, period := range w.Periods {
		peak = max(peak, period.Offers[class].Rate)
	}
	return peak
}

// LongRunStream is like Stream from time start on, but the calls that are under
// way at start are those of traffic that has always run. None lasts beyond horizon.
// Start must be several mean holding times of the slowest class.
//
// The requests before start stand in for the whole past. They last for uniform
// times with their class's mean, which fill a network quickly. One that is under way
// at start gets the remaining life of a call in the long run. So each of the old
// calls meets a loaded network, and is rejected as often as it should be.
func (w *Workload) LongRunStream(seed uint64, replication int, start, horizon float64) traffic.Stream {
	draws := random.New(seed, replication, "past")
	pastSeed := draws.Uint64()
	s := &longRunStream{
		workload: w, start: start, horizon: horizon, draws: draws,
		past: w.newGenerator(pastSeed, replication), present: w.newGenerator(seed, replication),
	}
	for k := range w.Model.Classes {
		s.peakRates = append(s.peakRates, w.PeakRate(k))
		s.rate += s.peakRates[k]
	}
	s.classes = newAliasTable(s.peakRates)
	return s
}

type longRunStream struct {
	workload       *Workload
	start, horizon float64
	past, present  *generator // past only draws the ends of calls

	// Candidates come at the peak rates, and are thinned to those of the schedule.
	peakRates []float64
	rate      float64
	classes   aliasTable
	draws     random.Stream
	now       float64
}

// Read never ends and never fails.
func (s *longRunStream) Read(requests []traffic.Request) (int, error) {
	for s.now < s.start {
		s.now += s.draws.Exp() / s.rate
		if s.now < s.start && s.standIn(&requests[0]) {
			return 1, nil
		}
	}
	for {
		n, err := s.present.Read(requests)
		if requests[0].Time >= s.start {
			return n, err
		}
		if first := slices.IndexFunc(requests[:n], func(r traffic.Request) bool { return r.Time >= s.start }); first >= 0 {
			return copy(requests, requests[first:n]), err
		}
	}
}

// standIn draws a call of the past into r, and reports whether the schedule offered it.
func (s *longRunStream) standIn(r *traffic.Request) bool {
	class := s.classes.draw(s.draws.Uint64())
	c := &s.past.classes[class]
	duration := float64(2 * c.holding.mean * s.draws.Float())
	survives := s.now+duration > s.start
	period := &s.workload.Periods[0]
	if survives || s.workload.Model.Scheduled {
		life := withoutLastBits(min(c.holding.quantile(s.draws.Float(), byLoad), huge))
		age := float64(life * s.draws.Float())
		if survives {
			duration = min(s.start+(life-age), s.horizon) - s.now
		}
		period = s.periodBefore(age)
	}
	if period == nil || float64(s.draws.Float()*s.peakRates[class]) >= period.Offers[class].Rate {
		return false
	}
	*r = traffic.Request{Time: s.now, Duration: min(duration, c.holding.max), Bandwidth: c.bandwidth, Profit: c.profit, Class: class}
	c.take(period.Offers[class].Pairs)
	s.past.targets = s.past.targets[:0]
	s.past.drawEnds(c, r)
	return true
}

// periodBefore returns the period that was under way so long before the start, or nil if nothing arrives in it.
func (s *longRunStream) periodBefore(age float64) *Period {
	w, table := s.workload, &s.workload.timetable
	if !w.Model.Scheduled {
		return &w.Periods[0]
	}
	phase := math.Mod(s.start-age, table.cycle)
	switch {
	case age > 1e6*table.cycle: // an age has too few digits to tell its phase
		phase = float64(table.cycle * s.draws.Float())
	case phase < 0:
		phase += table.cycle
	}
	i := sort.Search(len(table.slots), func(i int) bool { return table.slots[i].end > phase })
	if i == len(table.slots) || table.slots[i].start > phase {
		return nil
	}
	return &w.Periods[table.slots[i].period]
}

// withoutLastBits keeps nine digits, which hides how processors differ in the functions behind x.
func withoutLastBits(x float64) float64 {
	const dropped = 22
	return math.Float64frombits(math.Float64bits(x) >> dropped << dropped)
}
