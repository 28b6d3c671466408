package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/report/chart"
	"netsim/metrics"
)

// Limits on the charts of hosts.
const (
	maxHostPolicies = 6
	maxLoadPanels   = 3
	maxSpreadPoints = 6 // of a sweep
)

// packingFigures shows a packing's overflow: the mean, and how it is spread over the hosts. The held-out time comes first.
func (c runCharts) packingFigures() []figure {
	switch {
	case c.r.Items == nil:
		return nil
	case isHeldOut(c.r):
		return slices.Concat(
			c.unchosenFigures(metrics.HoldoutOverflow, "Mean over the hosts, on held-out time"),
			c.spreadFigures("spread-holdout", "Each host, on held-out time", judgedOverflow),
			c.unchosenFigures(metrics.Overflow, "Mean over the hosts, on the fitted time"),
			c.spreadFigures("spread", "Each host, on the fitted time", func(h host) float64 { return h.MeasuredOverflow.Mean }))
	case isTraced(c.r):
		return slices.Concat(c.unchosenFigures(metrics.Overflow, "Mean over the hosts, on the fitted time"), c.spreadFigures("spread", "Each host, on the fitted time", judgedOverflow))
	}
	return slices.Concat(c.unchosenFigures(metrics.Overflow, "Mean over the hosts"),
		c.spreadFigures("spread", "Each host, under the machines' model", func(h host) float64 { return h.ModelOverflow.Upper }))
}

func judgedOverflow(h host) float64 { return h.overflow }

// spreadFigures draws the distribution of the hosts' overflow.
func (c runCharts) spreadFigures(name, caption string, overflow func(host) float64) []figure {
	return c.rankFigures(name, caption, "hosts", "Overflow probability", c.r.Items.OverflowTarget, func(p *result.Policy) (values []float64) {
		for _, h := range hostsOf(c.r, p) {
			values = append(values, overflow(h))
		}
		return values
	})
}

// spread is the chart of one point of a sweep. The point is named only once all are known, since that makes its name short.
type spread struct {
	figure
	at []string
}

// addSpread draws the distribution of the hosts' overflow at each of the first points of a sweep on traces.
func (s *sweepSummary) addSpread(r *result.Result, at []string) {
	if !isTraced(r) || len(s.spreads) == maxSpreadPoints {
		return
	}
	mean, _ := overflowMetrics(r)
	for _, f := range newRunCharts(r).spreadFigures("spread-"+strconv.Itoa(s.points), capitalized(titleIn(r, mean)), judgedOverflow) {
		s.spreads = append(s.spreads, spread{f, at})
	}
}

func (s *sweepSummary) spreadPart() pagePart {
	part := pagePart{section: section{Title: "Each host"}}
	for _, spread := range s.spreads {
		spread.Caption += " at " + s.describePoint(spread.at)
		part.Figures = append(part.Figures, spread.figure)
	}
	if len(s.spreads) == maxSpreadPoints && s.points > maxSpreadPoints {
		part.Notes = []string{fmt.Sprintf("The first %d points; bins.csv has all.", maxSpreadPoints)}
	}
	return part
}

// hostCharts draws the hosts' load over the windows of their traces.
type hostCharts struct {
	runCharts
	clock chart.Clock
	edges []float64
}

// hostParts returns a heat map of each policy's hosts, and the load of its worst ones. It is empty unless the result has their loads.
func (c runCharts) hostParts() []pagePart {
	if !isTraced(c.r) || !areWindows(c.r.Items.Windows, c.r.Items.Trace.Samples) {
		return nil
	}
	h := newHostCharts(c)
	maps, loads := pagePart{section: section{Title: "Hosts over time"}}, pagePart{section: section{Title: "The worst hosts"}}
	policies := c.policies[:min(len(c.policies), maxHostPolicies)]
	format := halfWidth
	if len(policies) == 1 {
		format = wide
	}
	for _, p := range policies {
		hosts := slices.DeleteFunc(worstHosts(c.r, p.Policy), func(host host) bool { return !h.hasLoads(host) })
		if len(hosts) == 0 {
			continue
		}
		heatMap := c.figure("hosts-"+strconv.Itoa(p.style+1), p.Label, h.occupancy(hosts), format)
		if len(hosts) < len(p.Bins) {
			heatMap.Note = fmt.Sprintf("The worst %d of %d hosts; bins.csv has all.", len(hosts), len(p.Bins))
		}
		maps.Figures = append(maps.Figures, heatMap)
		slices.SortStableFunc(hosts, oversizedLast)
		loads.Figures = append(loads.Figures, h.loadFigure(p, hosts[:min(len(hosts), maxLoadPanels)], format))
	}
	if maps.Figures == nil {
		return nil
	}
	lead := "The highest load of each host in each window of time, the worst host first. A window is red if the host overflows at any of its samples."
	if hasSeveralResources(c.r) {
		lead += " The load is that of the fullest resource; one of fixed size counts only if it overflows."
	}
	maps.Lead = []string{strings.TrimSpace(lead + " " + firstPolicies(len(policies), len(c.policies)))}
	return []pagePart{maps, loads}
}

// areWindows reports whether stored windows can be drawn.
func areWindows(w *result.Windows, samples int) bool {
	return w != nil && len(w.Samples) > 1 && len(w.Times) == len(w.Samples) && slices.IsSorted(w.Samples) && slices.IsSorted(w.Times) &&
		w.Samples[0] == 0 && w.Samples[1] > 0 && w.Samples[len(w.Samples)-1] < samples && w.Times[1] > w.Times[0]
}

// newHostCharts counts time from the first sample if that has a date, and else counts the samples, whose times have no known unit.
func newHostCharts(c runCharts) hostCharts {
	h, w, trace := hostCharts{runCharts: c}, c.r.Items.Windows, c.r.Items.Trace
	h.clock.Title = "Sample"
	for _, sample := range append(slices.Clone(w.Samples), trace.Samples) {
		h.edges = append(h.edges, float64(sample))
	}
	if last := len(w.Times) - 1; w.Dated {
		span := w.Times[last] - w.Times[0]
		unit := unitFor(span, "s")
		h.clock.Title = unit.title("Time from " + h.start(0))
		h.edges[last+1] *= span / h.edges[last] / unit.size
		for i, at := range w.Times {
			h.edges[i] = (at - w.Times[0]) / unit.size
		}
	}
	h.clock.End = h.edges[len(w.Samples)]
	for i := range w.Samples {
		h.clock.Times, h.clock.Tips = append(h.clock.Times, (h.edges[i]+h.edges[i+1])/2), append(h.clock.Tips, h.during(i, i+1))
	}
	if held := slices.Index(w.Samples, trace.Samples-trace.HoldoutSamples); held > 0 {
		h.clock.Periods = []chart.Span{{To: h.edges[held], Name: "fitted"}, {From: h.edges[held], To: h.clock.End, Name: "held out"}}
	}
	return h
}

// start writes the time at which a window begins.
func (h hostCharts) start(window int) string {
	w := h.r.Items.Windows
	if w.Dated {
		return time.Unix(int64(w.Times[window]), 0).UTC().Format("2006-01-02 15:04")
	}
	return "time " + csvNumber(w.Times[window])
}

// during describes the windows from first to before end.
func (h hostCharts) during(first, end int) string {
	samples := append(slices.Clone(h.r.Items.Windows.Samples), h.r.Items.Trace.Samples)
	return prose.Count(samples[end]-samples[first], "sample") + " from " + h.start(first)
}

func (h hostCharts) hasLoads(host host) bool {
	resources := host.resources(h.r)
	return resources != nil && !slices.ContainsFunc(resources, func(r result.BinResource) bool { return len(r.Peaks) != len(h.clock.Times) })
}

// resourceName is that of the k-th resource, or "load" if it has none.
func (h hostCharts) resourceName(k int) string {
	if k < len(h.r.Items.Resources) {
		return Sanitize(h.r.Items.Resources[k].Name)
	}
	return "load"
}

func (h hostCharts) occupancy(hosts []host) chart.Occupancy {
	o := chart.Occupancy{Clock: h.clock, Edges: h.edges}
	for _, host := range hosts {
		loads := make([]float64, len(h.clock.Times))
		for k, resource := range host.resources(h.r) {
			for w, peak := range resource.Peaks {
				if peak > 1 || !isFixed(h.r, k) {
					loads[w] = max(loads[w], peak)
				}
			}
		}
		o.Hosts, o.Loads = append(o.Hosts, Sanitize(host.name())), append(o.Loads, loads)
	}
	o.Tip = func(row, first, end int) string {
		tip := "Host " + o.Hosts[row] + ", " + h.during(first, end)
		for k, resource := range hosts[row].resources(h.r) {
			tip += fmt.Sprintf("\n%s: up to %s", h.resourceName(k), formatLoad(slices.Max(resource.Peaks[first:end])))
		}
		return tip
	}
	return o
}

// formatLoad keeps the digit that tells 100.1% from 100%.
func formatLoad(share float64) string { return prose.Number(100*share) + "%" }

// loadFigure gives each host a panel, with its resources against the capacity.
func (h hostCharts) loadFigure(p chartedPolicy, hosts []host, format figureFormat) figure {
	capacity := chart.Series{Label: "capacity", Role: chart.Target, Samples: slices.Repeat([]*chart.Sample{{Estimate: metrics.Exact(100), Tip: "100%"}}, len(h.clock.Times))}
	timeline := chart.Timeline{Clock: h.clock}
	var notes []string
	for _, host := range hosts {
		panel := chart.Panel{Axis: chart.Axis{Title: "Host " + Sanitize(host.name()) + " (%)", Linear: true, FromZero: true}}
		for k, resource := range host.resources(h.r) {
			s := chart.Series{Label: h.resourceName(k), Style: k}
			for _, peak := range resource.Peaks {
				s.Samples = append(s.Samples, &chart.Sample{Estimate: metrics.Exact(100 * peak), Tip: formatLoad(peak)})
			}
			panel.Series = append(panel.Series, s)
		}
		panel.Series = append(panel.Series, capacity)
		timeline.Panels = append(timeline.Panels, panel)
		if causes := host.causes(h.r, false); causes != nil {
			notes = append(notes, fmt.Sprintf("Host %s overflows %s of the time, because of %s.", host.name(), prose.Percent(host.overflow), listOf(causes)))
		}
	}
	f := h.figure("worst-hosts-"+strconv.Itoa(p.style+1), p.Label+": the highest load in each window", timeline, format)
	f.Note = cmp.Or(strings.Join(notes, " "), "These hosts keep the target.")
	return f
}
