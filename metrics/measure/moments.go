package measure

import (
	"netsim/internal/base/random"
	"netsim/sim"
	"netsim/topology"
)

const (
	// tailMoments is how often a study samples the links' probabilities of overflow.
	// A schedule gets scheduleMoments, since one period of many may decide the mean.
	tailMoments, scheduleMoments = 2400, 24_000
	// maxTails is how many it computes at most, unless every replication is at coarseSteps moments.
	maxTails = 200_000
)

// numMoments returns how many a replication should sample.
func (s *setup) numMoments() int {
	all := tailMoments
	if s.Workload.Model.Scheduled {
		all = scheduleMoments
	}
	return max(1, min(all, maxTails/s.Network.NumLinks())/s.Design.Replications)
}

// hasRhythm reports whether the load may follow a cycle or a trend, which evenly spaced moments
// would misread. Calls of like duration come and go in waves that keep time, but no count of arrivals.
func (s *setup) hasRhythm() bool {
	if !recurrent(s.Workload) {
		return s.Workload.Model.Poisson
	}
	const alike = 0.2
	return s.Workload.Model.Scheduled || s.Design.Duration > 0 && s.holdingSpread() < alike
}

// tailSampler computes each link's probability of overflow, as its calls are now.
type tailSampler struct {
	tail  func(topology.LinkID, sim.Mix) float64
	tails []float64
}

// sample returns a slice that is valid until the next call.
func (s *tailSampler) sample(engine *sim.Engine) []float64 {
	for link := range topology.LinkID(len(s.tails)) {
		s.tails[link] = s.tail(link, engine.Sending(link))
	}
	return s.tails
}

// randomMoments cuts time into strata and picks a moment in each at random, so no cycle can alias them.
type randomMoments struct {
	strata []float64 // by period: the length of a stratum, which is the weight of its moment
	draws  random.Stream
	// wait is the number of strata until the next moment, and rest what then remains of its own.
	wait, rest float64
}

// newRandomMoments gives half of the moments to the periods alike, and half by their arrivals.
func (s *setup) newRandomMoments(replication int) *randomMoments {
	w, gap := s.Workload, s.measuredTime()/float64(max(s.numMoments(), coarseSteps))
	m := &randomMoments{strata: []float64{gap}, draws: random.New(s.Seed, replication, "moments")}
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

func (m *randomMoments) draw() {
	position := m.draws.Float()
	m.wait, m.rest = m.rest+position, 1-position
}

// next returns the time of the next moment, if the period lasts until then.
func (m *randomMoments) next(now float64, period int) float64 {
	return now + float64(m.wait*m.strata[period])
}

// pass lets time go by without reaching the moment.
func (m *randomMoments) pass(time float64, period int) {
	m.wait = max(m.wait-time/m.strata[period], 0)
}
