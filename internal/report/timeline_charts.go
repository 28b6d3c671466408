package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/report/chart"
	"netsim/metrics"
)

// Limits on the timeline.
const (
	maxMarkedPeriods = 60
	maxMarkedOutages = 200
	maxStripPolicies = 6
)

// timeline draws a result's windows of time.
type timeline struct {
	runCharts
	start  float64
	ends   []float64 // of every policy's windows
	origin float64   // the time at the 0 of the axis
	unit   axisUnit
}

func (c runCharts) timelinePart() pagePart {
	t := timeline{runCharts: c}
	for _, p := range c.policies[:min(len(c.policies), maxSeries)] {
		for _, moment := range p.Timeline {
			t.ends = append(t.ends, moment.Time)
		}
	}
	slices.Sort(t.ends)
	if t.ends = slices.Compact(t.ends); len(t.ends) < 2 || c.r.Run == nil {
		return pagePart{}
	}
	// An older result does not say when its trace began. Its first window is taken to be like the next.
	last := t.ends[len(t.ends)-1]
	if t.start = c.r.Run.Start; t.start == 0 && 2*t.ends[0]-t.ends[1] > (last-t.ends[0])/20 {
		t.start = 2*t.ends[0] - t.ends[1]
	}
	if t.start > 10*(last-t.start) {
		t.origin = math.Floor(t.start)
	}
	t.unit = unitFor(last-t.origin, c.r.Run.TimeUnit)

	clock := t.clock()
	overview := c.figure("timeline", "Each policy", chart.Timeline{Clock: clock, Panels: t.panels()}, wide)
	overview.Note = t.omissions(clock)
	varying, steady := t.strips(clock)
	return pagePart{
		section: section{Title: "Over time", Lead: []string{t.describe()}},
		Figures: slices.Concat([]figure{overview}, varying, steady), Folded: len(steady), FoldTitle: "The replications of policies that stay steady",
	}
}

func (t timeline) pooled() bool { return t.r.Run.TimelineReplications > 1 }

func (t timeline) describe() string {
	switch {
	case t.pooled():
		return fmt.Sprintf("The curves add up %d replications, unless they name one. The sum hides what happens at "+
			"different times in each, such as flips between two states.", t.r.Run.TimelineReplications)
	case t.r.Run.Replications > 1:
		return "The curves and the times are those of replication 0."
	}
	return fmt.Sprintf("The run in %d windows.", len(t.ends))
}

func (t timeline) omissions(clock chart.Clock) string {
	note := firstPolicies(min(len(t.policies), maxSeries), len(t.policies))
	if len(t.policies) > maxStripPolicies && t.r.Run.Replications > 1 {
		note += fmt.Sprintf(" Single replications are shown for the first %d policies.", maxStripPolicies)
	}
	if len(t.policies[0].Periods) > 1 && clock.Periods == nil {
		note += " The periods are too many to mark."
	}
	if len(t.r.Outages) >= maxMarkedOutages {
		note += " Only the first failures are marked."
	}
	return strings.TrimSpace(note)
}

func (t timeline) onAxis(time float64) float64 { return (time - t.origin) / t.unit.size }

func (t timeline) span(from, to float64, name string) chart.Span {
	times := prose.Amount(from-t.origin, t.r.Run.TimeUnit) + " to " + prose.Amount(to-t.origin, t.r.Run.TimeUnit)
	name = Sanitize(name)
	return chart.Span{From: t.onAxis(from), To: t.onAxis(to), Name: name, Tip: strings.TrimSpace(name + "\n" + times)}
}

func (t timeline) clock() chart.Clock {
	end := t.ends[len(t.ends)-1]
	clock := chart.Clock{Title: t.unit.title("Time"), Start: t.onAxis(t.start), End: t.onAxis(end), Periods: t.periods(end)}
	if t.origin > 0 {
		clock.Title += fmt.Sprintf(" after %.0f", t.origin)
	}
	from := t.start
	for _, to := range t.ends {
		clock.Times, clock.Tips = append(clock.Times, t.onAxis((from+to)/2)), append(clock.Tips, t.span(from, to, "").Tip)
		from = to
	}
	clock.Warmup = t.onAxis(t.start + t.r.Run.Warmup)
	for _, moment := range t.policies[0].Timeline {
		if moment.Warmup {
			clock.Warmup = t.onAxis(moment.Time)
		}
	}
	for _, outage := range t.r.Outages {
		marks := &clock.Outages
		if outage.Random {
			marks = &clock.Failures
		}
		if len(*marks) < maxMarkedOutages {
			*marks = append(*marks, t.span(outage.At, outage.Until, t.outageName(outage)))
		}
	}
	return clock
}

// outageName lists the links, and counts a full-duplex one once.
func (t timeline) outageName(outage result.Outage) string {
	var names []string
	seen, links := map[pairEnds]bool{}, t.policies[0].Links
	for _, i := range outage.Links {
		if i >= 0 && i < len(links) && t.r.Network != nil && !seen[pairEnds{links[i].Target, links[i].Source}] {
			seen[pairEnds{links[i].Source, links[i].Target}] = true
			names = append(names, linkName(t.r.Network, links[i].Source, links[i].Target))
		}
	}
	if len(names) == 0 || len(names) > 3 {
		return prose.Count(len(names), "link") + " down"
	}
	return strings.Join(names, ", ") + " down"
}

// periods returns each repetition of each period of a schedule, or nil if they are too many to mark.
func (t timeline) periods(end float64) (spans []chart.Span) {
	periods := t.policies[0].Periods
	for i, from := 0, 0.0; len(periods) > 1 && from < end*(1-1e-9); i++ {
		if i == maxMarkedPeriods {
			return nil
		}
		period := periods[i%len(periods)]
		spans = append(spans, t.span(from, from+period.Duration, cmp.Or(period.Name, strconv.Itoa(i%len(periods)+1))))
		from += period.Duration
	}
	return spans
}

// momentAt returns the policy's window that holds one of the timeline's, since policies' windows may differ. It may be nil.
func (t timeline) momentAt(p chartedPolicy, window int) *result.Moment {
	i, _ := slices.BinarySearchFunc(p.Timeline, t.ends[window], func(m result.Moment, time float64) int { return cmp.Compare(m.Time, time) })
	if i == len(p.Timeline) {
		return nil
	}
	return &p.Timeline[i]
}

func (t timeline) panel(title string, value func(*result.Moment) *float64) chart.Panel {
	return chart.Panel{
		Axis: chart.Axis{Title: title, Linear: true, FromZero: true},
		Series: t.series(len(t.ends), func(p chartedPolicy, window int) *chart.Sample {
			if moment := t.momentAt(p, window); moment != nil && value(moment) != nil {
				return exactSample(*value(moment))
			}
			return nil
		}),
	}
}

func rejectionIn(replication int) func(*result.Moment) *float64 {
	return func(m *result.Moment) *float64 {
		if m.ByReplication == nil || replication >= len(*m.ByReplication) {
			return nil
		}
		return &(*m.ByReplication)[replication]
	}
}

// panels leaves out what stays at 0, and congestion if it only says that a link was full.
func (t timeline) panels() []chart.Panel {
	panels := []chart.Panel{t.panel("Rejection ratio", func(m *result.Moment) *float64 { return m.RejectionRatio })}
	congestion := t.panel("Congestion", func(m *result.Moment) *float64 { return &m.Congestion })
	if t.pooled() {
		panels = append(panels, t.panel("Rejection ratio in replication 0", rejectionIn(0)))
		congestion.Axis.Title += " in replication 0"
	}
	panels = append(panels,
		t.panel("Drop ratio", func(m *result.Moment) *float64 { return m.DropRatio }),
		t.panel("Utilization", func(m *result.Moment) *float64 { return m.Utilization }))
	if !seesAny(panels[0].Series) || slices.ContainsFunc(t.policies, func(p chartedPolicy) bool { return p.Metrics[metrics.PeakCongestion].Mean > 1.001 }) {
		panels = append(panels, congestion)
	}
	panels = slices.DeleteFunc(panels, func(p chart.Panel) bool { return !seesAny(p.Series) })
	if len(panels) == 0 {
		return []chart.Panel{congestion}
	}
	return panels
}

// strips shows the rejections of each policy's first replications one by one, on one scale.
func (t timeline) strips(clock chart.Clock) (varying, steady []figure) {
	policies := t.policies[:min(len(t.policies), maxStripPolicies)]
	series := make([][]chart.Series, len(policies))
	for i := range policies {
		alone := t
		alone.policies = policies[i : i+1]
		for replication := 0; ; replication++ {
			found := alone.panel("", rejectionIn(replication)).Series
			if found == nil {
				break
			}
			found[0].Label = strconv.Itoa(replication)
			series[i] = append(series[i], found[0])
		}
	}
	format := sideBySide(len(policies))
	if len(policies) == 1 {
		format = wide
	}
	for i, p := range policies {
		if !seesAny(series[i]) {
			continue
		}
		c := chart.Strips{Clock: clock, Title: "Rejection ratio", Series: series[i], Peers: slices.Concat(series...)}
		f := t.figure("replications-"+strconv.Itoa(p.style+1), p.Label+", by replication", c, format)
		if staysLevel(p.Timeline) {
			steady = append(steady, f)
		} else {
			varying = append(varying, f)
		}
	}
	return varying, steady
}

// staysLevel reports whether the measured windows of single replications, but for the extreme 2%, are within a factor of 4.
func staysLevel(moments []result.Moment) bool {
	var ratios []float64
	for _, moment := range moments {
		if !moment.Warmup && moment.ByReplication != nil {
			ratios = append(ratios, *moment.ByReplication...)
		}
	}
	slices.Sort(ratios)
	extreme := len(ratios) / 100
	return len(ratios) > 0 && 4*ratios[extreme] >= ratios[len(ratios)-1-extreme]
}
