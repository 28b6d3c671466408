package measure

import (
	"math"
	"slices"

	"netsim/internal/base/stats"
	"netsim/metrics"
	"netsim/topology"
)

// linkFigures is a link's overflow as it was measured, and as the tails at sampled moments estimate it.
type linkFigures struct{ measured, estimated figure }

// overflowOn estimates a link's overflow both ways. The two are of one quantity,
// so each limits what the other must allow for events that it has not seen.
func (a *analysis) overflowOn(link topology.LinkID, e stats.Estimator) (l linkFigures) {
	measured := a.ratio(e, func(t *tally) (float64, float64) { return t.links[link].Overflow, t.time })
	spell := 0.0
	if a.allowForEvents && a.subject.control.MostOverflow() > 0 {
		spell = min(a.spellOn(link)/a.time, 1)
	}
	if !recurrent(a.Workload) && a.total.tails == nil && !slices.ContainsFunc(a.samples, func(t *tally) bool { return t.links[link].Overflow == 0 }) {
		spell = 0 // permanent calls fill a link once, and every replication has seen that
	}
	l.measured = a.tailShare(e, measured, spell, 1, nil)
	if a.total.tails == nil {
		return l
	}
	estimated := a.ratio(e, func(t *tally) (float64, float64) { return t.tail(link).sum, t.tailWeight })
	l.estimated = a.corrected(e, estimated, 0, 1)
	if spell == 0 {
		return l
	}
	tails, most := a.total.tails[link], a.subject.control.MostOverflow()
	if tails.highest > most {
		most = min(2*tails.highest, 1)
	}
	// Moments within one spell are as good as one.
	moments := max(min(a.total.moments, 1/spell), 1)
	l.estimated = a.tailShare(e, estimated, tails.highest/moments, most, nil)
	if a.mayLackCrowdedMoments(tails, moments) {
		crowded := a.corrected(e, estimated, most/moments, most)
		l.estimated.High = max(l.estimated.High, min(crowded.High, l.measured.High))
	}
	l.measured.High = max(a.corrected(e, measured, 0, 1).High, min(l.measured.High, l.estimated.High))
	return l
}

// mayLackCrowdedMoments reports whether a few moments make up the mean of the tails, or
// a class has hardly called. Moments that are rarer and fuller may then matter even more.
func (a *analysis) mayLackCrowdedMoments(tails tailSum, moments float64) bool {
	const few = 30
	if tails.squares == 0 || slices.ContainsFunc(a.active, func(c *classSize) bool { return c.accepted < few && !c.Holding.Permanent() }) {
		return true
	}
	effective := tails.sum * tails.sum / tails.squares
	return effective*moments/a.total.moments < few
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
			worst.Low = max(worst.Low, pick(a.overflowOn(topology.LinkID(link), a.anyLink)).Low)
		}
	}
	return worst
}

// connectionOverflow allows for a spell of overflow that meets a crowd of the calls.
func (a *analysis) connectionOverflow(of selection, sizes []*classSize) figure {
	parts := func(t *tally) (float64, float64) { return of(t).OverflowTime, of(t).CallTime }
	seen := a.corrected(a.estimator, a.ratio(a.estimator, parts), 0, 1)
	if !a.allowForEvents || a.subject.control.MostOverflow() == 0 {
		return seen
	}
	// exposure is how much more often a call meets overflow than the worst link has it.
	var crowd, exposure, worst float64
	for _, c := range sizes {
		crowd, exposure = crowd+c.crowd(), max(exposure, c.hops*c.peakedness*c.crowd()/c.onLink)
	}
	for _, link := range a.links {
		worst = max(worst, link.measured.High)
	}
	f := a.share(parts, crowd*a.highestOnUsedLinks(a.spellOn), sizes)
	f.High = max(seen.High, math.Min(f.High, exposure*worst))
	return f
}
