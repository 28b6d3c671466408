package measure

import (
	"math"
	"slices"

	"netsim/internal/base/stats"
	"netsim/metrics"
	"netsim/topology"
)

// linkFigures is a link's overflow as it was measured over time, and as the snapshots estimate it.
type linkFigures struct{ measured, estimated figure }

// overflowOn estimates a link's overflow both ways. They estimate the same quantity,
// so the upper limit of each caps the other's allowance for unseen events.
func (a *analysis) overflowOn(link topology.LinkID, e stats.Estimator) (l linkFigures) {
	measured := a.ratio(e, func(t *tally) (float64, float64) { return t.Links[link].Overflow, t.Time })
	episode := 0.0
	if a.allowForEvents && a.policy.control.MostOverflow() > 0 {
		episode = min(a.episodeOn(link)/a.total.Time, 1)
	}
	noOverflow := func(t *tally) bool { return t.Links[link].Overflow == 0 }
	if !hasSteadyState(a.Workload) && a.total.tails == nil && !slices.ContainsFunc(a.samples, noOverflow) {
		episode = 0 // permanent calls fill a link once, and every replication has seen that
	}
	l.measured = a.correctedForHeavyTails(e, measured, episode, 1, nil)
	if a.total.tails == nil {
		return l
	}
	estimated := a.ratio(e, func(t *tally) (float64, float64) { return t.tail(link).sum, t.tailWeight })
	l.estimated = a.corrected(e, estimated, 0, 1)
	if episode == 0 {
		return l
	}
	tails, most := a.total.tails[link], a.policy.control.MostOverflow()
	if tails.highest > most {
		most = min(2*tails.highest, 1)
	}
	// Snapshots within one episode count as one.
	snapshots := max(min(a.total.snapshots, 1/episode), 1)
	l.estimated = a.correctedForHeavyTails(e, estimated, tails.highest/snapshots, most, nil)
	if a.mayLackBusySnapshots(tails, snapshots) {
		crowded := a.corrected(e, estimated, most/snapshots, most)
		l.estimated.High = max(l.estimated.High, min(crowded.High, l.measured.High))
	}
	l.measured.High = max(a.corrected(e, measured, 0, 1).High, min(l.measured.High, l.estimated.High))
	return l
}

// mayLackBusySnapshots reports whether a few snapshots dominate the mean probability of overflow, or a
// class has had hardly any calls. Rarer and busier states, which no snapshot caught, may then matter even more.
func (a *analysis) mayLackBusySnapshots(tails tailSum, snapshots float64) bool {
	const few = 30
	rare := func(c *classStats) bool { return c.accepted < few && !c.Holding.Permanent() }
	if tails.squares == 0 || slices.ContainsFunc(a.active, rare) {
		return true
	}
	effective := tails.sum * tails.sum / tails.squares // Kish's effective sample size
	return effective*snapshots/a.total.snapshots < few
}

// worstLink estimates the highest overflow of any link. The link that looks worst
// was partly unlucky, so the lower limit is one that holds for all links at once.
func (a *analysis) worstLink(pick func(linkFigures) figure) figure {
	worst := figure{Estimate: metrics.Estimate{Mean: -1}}
	for link, both := range a.links {
		f := pick(both)
		if f.Mean > worst.Mean {
			worst.Mean, worst.samples = f.Mean, f.samples
		}
		worst.High = max(worst.High, f.High)
		if f.Low > worst.Low {
			worst.Low = max(worst.Low, pick(a.overflowOn(topology.LinkID(link), a.allLinks)).Low)
		}
	}
	return worst
}

// connectionOverflow estimates the share of the calls' time that is spent in overflow. The unseen event is an episode on a busy link.
func (a *analysis) connectionOverflow(of selection, classes []*classStats) figure {
	parts := func(t *tally) (float64, float64) { return of(t).OverflowTime, of(t).CallTime }
	seen := a.corrected(a.estimator, a.ratio(a.estimator, parts), 0, 1)
	if !a.allowForEvents || a.policy.control.MostOverflow() == 0 {
		return seen
	}
	// exposure is how much more often a call meets overflow than the worst link has it.
	var crowd, exposure, worst float64
	for _, c := range classes {
		crowd += c.callsWhenBusy()
		exposure = max(exposure, c.hops*c.peakedness*c.callsWhenBusy()/c.onLink)
	}
	for _, link := range a.links {
		worst = max(worst, link.measured.High)
	}
	f := a.share(parts, crowd*a.highestOnUsedLinks(a.episodeOn), classes)
	f.High = max(seen.High, math.Min(f.High, exposure*worst))
	return f
}
