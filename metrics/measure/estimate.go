package measure

import (
	"math"
	"slices"

	"netsim/internal/base/stats"
	"netsim/metrics"
	"netsim/sim"
	"netsim/topology"
)

// method says how samples become intervals. The zero method gives exact figures.
type method struct {
	estimator stats.Estimator
	// anyLink is so strict that its intervals cover all links at once.
	anyLink stats.Estimator
	// allowForEvents corrects the symmetric intervals for skew and for events that were not seen.
	allowForEvents bool
}

// analysis turns one subject's samples, of the whole run or of one period, into estimates.
type analysis struct {
	*runner
	method
	subject *subject
	limited bool // whether an admission rule limits the links
	samples []*tally
	total   *tally // of the samples, without their stays
	time    float64
	sizes   []*classSize // by class; nil where one never calls
	active  []*classSize // those that are not nil
	links   []linkFigures
}

func (r *runner) analyse(m method, subject *subject, samples []*tally) *analysis {
	a := &analysis{runner: r, method: m, subject: subject, limited: subject.limited(), samples: samples, total: sumOf(samples)}
	a.time = a.total.time
	if a.allowForEvents = m.allowForEvents && a.time > 0; a.allowForEvents {
		a.sizes = r.classSizes(a.total.classes, a.time)
		a.active = slices.DeleteFunc(slices.Clone(a.sizes), func(c *classSize) bool { return c == nil })
	}
	for link := range topology.LinkID(r.Network.NumLinks()) {
		a.links = append(a.links, a.overflowOn(link, m.estimator))
	}
	return a
}

// figure is an estimate with its value in each sample.
type figure struct {
	metrics.Estimate
	samples []float64
}

type figures map[metrics.Name]figure

func (f figures) estimates() metrics.Set {
	set := metrics.Set{}
	for name, figure := range f {
		set[name] = figure.Estimate
	}
	return set
}

func (f figures) samples() map[metrics.Name][]float64 {
	samples := map[metrics.Name][]float64{}
	for name, figure := range f {
		if figure.samples != nil {
			samples[name] = figure.samples
		}
	}
	return samples
}

// fraction gives the two parts of a ratio in one sample.
type fraction func(*tally) (top, bottom float64)

// ratio returns the ratio of the sums, with its symmetric interval.
func (a *analysis) ratio(e stats.Estimator, of fraction) (f figure) {
	fractions := make([]stats.Fraction, len(a.samples))
	for i, t := range a.samples {
		fractions[i].Top, fractions[i].Bottom = of(t)
	}
	f.Estimate, f.samples = e.Ratio(fractions)
	return f
}

// corrected allows for an event in a figure that lies between 0 and most.
func (a *analysis) corrected(e stats.Estimator, f figure, event, most float64) figure {
	if a.allowForEvents {
		f.Estimate = e.AllowForEvents(f.Estimate, event, most)
	}
	f.Estimate = stats.Clamp(f.Estimate, 0, most)
	return f
}

// share estimates a part of a total, to which one more event would add so much.
// Of a total of 0 nothing is known.
func (a *analysis) share(of fraction, event float64, classes []*classSize) figure {
	f := a.ratio(a.estimator, of)
	_, total := of(a.total)
	if total == 0 && a.allowForEvents {
		f.High = 1
		return f
	}
	return a.tailShare(a.estimator, f, min(event/max(total, math.SmallestNonzeroFloat64), 1), 1, classes)
}

// load estimates the time average of a load over a capacity, given what one call adds to it.
func (a *analysis) load(integral func(*tally) float64, oneCall func(headroom float64) float64) figure {
	f, headroom := a.ratio(a.estimator, func(t *tally) (float64, float64) { return integral(t), t.time }), 1.0
	if f.Mean > 0 {
		headroom = a.total.peak/f.Mean - 1
	}
	return a.corrected(a.estimator, f, oneCall(headroom), a.highestLoad())
}

// highestLoad returns the most that a link's load over its capacity can be.
func (a *analysis) highestLoad() float64 {
	if a.limited && a.total.peak <= 1 {
		return 1
	}
	return math.Inf(1)
}

// overall estimates every metric of the whole network.
func (a *analysis) overall() figures {
	f := a.ofCalls((*tally).calls, a.active)
	oneCall := func(headroom float64) float64 {
		return a.highestOnLinks(func(link topology.LinkID) float64 { return a.oneCallOn(link, headroom) })
	}
	crossed := min(max(f[metrics.Hops].Mean, 1)/float64(len(a.links)), 1) // the share of the links that a call loads
	f[metrics.Congestion] = a.load(func(t *tally) float64 { return t.congestion }, oneCall)
	f[metrics.Utilization] = a.load(func(t *tally) float64 { return meanLoad(t.links) }, func(h float64) float64 { return crossed * oneCall(h) })
	f[metrics.PeakCongestion], f[metrics.CongestionQuantile] = a.peak(), a.congestionQuantile()
	f[metrics.Overflow] = a.worstLink(func(l linkFigures) figure { return l.measured })
	if a.total.tails != nil {
		f[metrics.OverflowEstimate] = a.worstLink(func(l linkFigures) figure { return l.estimated })
	}
	return f
}

// ofClass estimates the metrics of one class's calls.
func (a *analysis) ofClass(class int) figures {
	var sizes []*classSize
	if a.sizes != nil && a.sizes[class] != nil {
		sizes = a.sizes[class : class+1]
	}
	return a.ofCalls(func(t *tally) sim.ClassTally { return t.classes[class] }, sizes)
}

// selection picks the calls of some classes from a tally.
type selection func(*tally) sim.ClassTally

func (a *analysis) ofCalls(of selection, sizes []*classSize) figures {
	burst := burstOfRejections(sizes, a.active)
	for i := range sizes { // a class may have links to itself
		burst = burst.atLeast(burstOfRejections(sizes[i:i+1], a.active))
	}
	return figures{
		metrics.RejectionRatio: a.share(func(t *tally) (float64, float64) {
			return float64(of(t).Rejected), float64(of(t).Offered)
		}, burst.calls, sizes),
		metrics.BandwidthRejectionRatio: a.share(func(t *tally) (float64, float64) { return of(t).LostVolume, of(t).Volume }, burst.volume, sizes),
		metrics.LostProfitRatio:         a.share(func(t *tally) (float64, float64) { return of(t).LostProfit, of(t).Profit }, burst.profit, sizes),
		metrics.ConnectionOverflow:      a.connectionOverflow(of, sizes),
		metrics.Hops:                    a.hops(of, burst.calls),
		metrics.ProfitRate:              a.profitRate(of, sizes),
	}
}

// hops counts the links after a route's first as events: a burst of calls may take a detour.
func (a *analysis) hops(of selection, burst float64) figure {
	accepted := func(t *tally) float64 { return float64(of(t).Offered - of(t).Rejected) }
	f := a.ratio(a.estimator, func(t *tally) (float64, float64) { return float64(of(t).Hops), accepted(t) })
	longest := float64(min(a.Network.NumLinks(), a.Network.NumNodes()-1))
	switch {
	case !a.allowForEvents:
		return a.corrected(a.estimator, f, 0, math.Inf(1))
	case accepted(a.total) == 0:
		f.High = longest
		return f
	}
	return a.correctedAbove(1, f, burst/accepted(a.total), longest)
}

// profitRate can be as low as minus the set-up costs.
func (a *analysis) profitRate(of selection, sizes []*classSize) figure {
	f := a.ratio(a.estimator, func(t *tally) (float64, float64) { return of(t).Earned, t.time })
	if !a.allowForEvents {
		return f
	}
	var oneCall, costs float64
	for _, c := range sizes {
		earned := c.profit * c.carriedFactor
		if c.Holding.Permanent() {
			earned = c.Source.Mean() * c.Profit.Max * c.holding * c.carriedFactor
		}
		oneCall, costs = max(oneCall, earned), costs+c.SetupCost*c.hops*c.accepted
	}
	return a.correctedAbove(min(-costs/a.time, f.Mean), f, oneCall/a.time, math.Inf(1))
}

// correctedAbove allows for an event in a figure that lies between least and most.
func (a *analysis) correctedAbove(least float64, f figure, event, most float64) figure {
	shifted := metrics.Estimate{Mean: f.Mean - least, Low: f.Low - least, High: f.High - least}
	if most == least {
		event = 0
	}
	shifted = a.estimator.AllowForEvents(shifted, event, most-least)
	f.Low, f.High = min(shifted.Low+least, f.Mean), max(shifted.High+least, f.Mean)
	return f
}

// ofLink estimates the metrics of one link.
func (a *analysis) ofLink(link topology.LinkID) figures {
	f := figures{
		metrics.Utilization: a.load(func(t *tally) float64 { return t.links[link].Load }, func(h float64) float64 { return a.oneCallOn(link, h) }),
		metrics.Overflow:    a.links[link].measured,
	}
	if a.total.tails != nil {
		f[metrics.OverflowEstimate] = a.links[link].estimated
	}
	return f
}
