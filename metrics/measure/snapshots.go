package measure

import (
	"netsim/internal/base/random"
	"netsim/topology"
)

const (
	// usualSnapshots is how often a study computes the links' probabilities of overflow from the calls in progress.
	// A schedule gets scheduleSnapshots, since one period of many may decide the mean.
	usualSnapshots, scheduleSnapshots = 2400, 24_000
	// maxTails limits the snapshots times the links. A replication still takes at least coarseSteps snapshots.
	maxTails = 200_000
)

// numSnapshots returns how many snapshots a replication should take.
func (s *setup) numSnapshots() int {
	all := usualSnapshots
	if s.Workload.Model.Scheduled {
		all = scheduleSnapshots
	}
	return max(1, min(all, maxTails/s.Network.NumLinks())/s.Design.Replications)
}

// mayBePeriodic reports whether the load may follow a cycle or a trend, which would bias evenly spaced snapshots. Calls of
// similar duration come and go in waves. These are periodic in time but not in arrivals, so they matter only in a run of fixed duration.
func (s *setup) mayBePeriodic() bool {
	if !hasSteadyState(s.Workload) {
		return s.Workload.Model.Poisson
	}
	const alike = 0.2
	return s.Workload.Model.Scheduled || s.Design.Duration > 0 && s.holdingSpread() < alike
}

// snapshot returns each link's probability of overflow, given the calls in progress. The slice is valid until the next call.
func (s *stepper) snapshot() []float64 {
	for link := range topology.LinkID(len(s.tails)) {
		s.tails[link] = s.tail(link, s.engine.Sending(link))
	}
	return s.tails
}

// snapshotTimes cuts time into strata and picks a random time in each, so that no cycle of the load can alias the snapshots.
type snapshotTimes struct {
	strata []float64 // by period: the length of a stratum, which is the weight of its snapshot
	draws  random.Stream
	// wait is the number of strata until the next snapshot, and rest the share of its stratum that then remains.
	wait, rest float64
}

// newSnapshotTimes divides half of the snapshots equally among the periods, and half in proportion to their arrivals.
func (s *setup) newSnapshotTimes(replication int) *snapshotTimes {
	w, gap := s.Workload, s.measuredTime()/float64(max(s.numSnapshots(), coarseSteps))
	m := &snapshotTimes{strata: []float64{gap}, draws: random.New(s.Seed, replication, "moments")}
	if w.Model.Scheduled {
		m.strata = m.strata[:0]
		meanDuration, meanRate := roundLength(w)/float64(len(w.Periods)), w.Rate()
		for _, period := range w.Periods {
			m.strata = append(m.strata, 2*gap/(meanDuration/period.Duration+rateOf(period)/meanRate))
		}
	}
	m.draw()
	return m
}

func (m *snapshotTimes) draw() {
	position := m.draws.Float()
	m.wait, m.rest = m.rest+position, 1-position
}

// next returns the time of the next snapshot, assuming that the period lasts until then.
func (m *snapshotTimes) next(now float64, period int) float64 {
	return now + float64(m.wait*m.strata[period])
}

// pass advances by a time that ends before the next snapshot.
func (m *snapshotTimes) pass(time float64, period int) {
	m.wait = max(m.wait-time/m.strata[period], 0)
}
