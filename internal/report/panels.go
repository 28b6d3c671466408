package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/compare"
	"netsim/internal/report/chart"
	"netsim/metrics"
)

// Limits on the charts of a sweep.
const (
	mostPanels     = 12
	mostSweepPlots = 18
	mostSamples    = 150
	mostCategories = 16
	mostSeries     = 20
)

// panels holds the samples of a sweep's charts. One key runs along the
// horizontal axis, and each chosen combination of the others has a panel.
type panels struct {
	survey     *survey
	along      int // the key on the axis
	x          []float64
	categories []string
	position   map[string]int // on the axis, by value
	// combinations counts all the panels that there could be.
	combinations int
	byName       ordered[string, panel]
	styles       ordered[string, struct{}] // the policies' labels, whose order picks their colours
	boundName    string
}

// panel holds, by label, a policy's outcome at each position.
type panel struct{ policies ordered[string, []*outcome] }

type outcome struct {
	at      string
	metrics metrics.Set
	bounds  map[metrics.Name]float64
	target  float64
}

func newPanels(s *survey) *panels {
	p := &panels{survey: s, position: map[string]int{}, combinations: 1}
	if len(s.keys) == 0 || s.points == 0 {
		return p
	}
	p.chooseAxis()
	for i := range s.keys {
		if i != p.along {
			p.combinations *= len(s.values[i].keys)
		}
	}
	for _, combination := range spread(p.combinations, mostPanels) {
		values := make([]string, len(s.keys))
		for i := len(values) - 1; i >= 0; i-- {
			if all := s.values[i].keys; i != p.along {
				values[i] = all[combination%len(all)]
				combination /= len(all)
			}
		}
		p.byName.at(p.name(values))
	}
	return p
}

// chooseAxis takes the numeric key with the most values, or failing that any key with the most.
func (p *panels) chooseAxis() {
	s, best := p.survey, 0
	for i := range s.keys {
		score := len(s.values[i].keys)
		if score > 1 && p.numbers(i) != nil {
			score += s.points // outranks any key that is not numeric
		}
		if score > best {
			p.along, best = i, score
		}
	}
	texts, numbers := slices.Clone(s.values[p.along].keys), p.numbers(p.along)
	most := mostCategories
	if numbers != nil {
		most = mostSamples
		slices.SortFunc(texts, func(a, b string) int { return cmp.Compare(numbers[a], numbers[b]) })
	}
	for position, i := range spread(len(texts), most) {
		p.position[texts[i]] = position
		if numbers != nil {
			p.x = append(p.x, numbers[texts[i]])
		} else {
			p.x = append(p.x, float64(position))
			p.categories = append(p.categories, Plain(texts[i]))
		}
	}
}

// numbers returns a key's values by their texts, or nil unless they are quantities, as seeds are not.
func (p *panels) numbers(key int) map[string]float64 {
	if p.survey.keys[key] == "seed" {
		return nil
	}
	numbers := map[string]float64{}
	for _, text := range p.survey.values[key].keys {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsInf(x, 0) || math.IsNaN(x) { // treat "inf" and "nan" as text
			return nil
		}
		numbers[text] = x
	}
	return numbers
}

// spread picks at most that many of the numbers below n, evenly, with the first and the last.
func spread(n, most int) []int {
	picked := make([]int, min(n, most))
	for i := range picked {
		picked[i] = i * (n - 1) / max(len(picked)-1, 1)
	}
	return picked
}

func (p *panels) name(values []string) string {
	var settings []string
	for i, key := range p.survey.keys {
		if i != p.along {
			settings = append(settings, key+" = "+values[i])
		}
	}
	return strings.Join(settings, ", ")
}

func (p *panels) add(point result.Point) {
	if point.Result == nil || len(p.x) == 0 {
		return
	}
	values := sweptValues(p.survey.keys, point)
	position, sampled := p.position[values[p.along]]
	panel := p.byName.values[p.name(values)]
	if !sampled || panel == nil {
		return
	}
	r := withForcedRatios(point.Result)
	for _, policy := range r.Policies {
		if !panel.policies.hasRoom(policy.Label, mostSeries) {
			continue
		}
		p.styles.at(policy.Label)
		outcomes := panel.policies.at(policy.Label)
		if *outcomes == nil {
			*outcomes = make([]*outcome, len(p.x))
		}
		o := &outcome{at: values[p.along], metrics: policy.Metrics, target: compare.OverflowTarget(r, &policy)}
		o.bounds, p.boundName = yardsticks(r, &policy)
		(*outcomes)[position] = o
	}
}

// parts returns a part of the page for each metric, the main one first, with a chart for each panel.
func (p *panels) parts() []pagePart {
	if len(p.x) == 0 {
		return nil
	}
	s := p.survey
	plotted := slices.DeleteFunc(s.shownMetrics(), func(m metrics.Name) bool { return m == s.goal() })
	if s.goal() != "" {
		plotted = slices.Insert(plotted, 0, s.goal())
	}
	plotted = plotted[:min(len(plotted), max(mostSweepPlots/len(p.byName.keys), 1))]
	var parts []pagePart
	for _, metric := range plotted {
		figures := p.figures(metric)
		if p.combinations == 1 && len(parts) > 0 {
			parts[0].Figures = append(parts[0].Figures, figures...)
			continue
		}
		part := pagePart{section: section{Title: capitalized(title(metric))}, Figures: figures}
		if len(parts) == 0 {
			part.Lead = []string{p.explanation()}
		}
		if p.combinations == 1 {
			part.Title = "Curves"
		}
		parts = append(parts, part)
	}
	return parts
}

func (p *panels) explanation() string {
	text := "Bands and bars are confidence intervals. Dashed lines are proven bounds on the long-run figure."
	if all := len(p.survey.values[p.along].keys); all > len(p.x) {
		text += fmt.Sprintf(" The charts show %d of the %d values of %s, evenly spread.", len(p.x), all, p.survey.keys[p.along])
	}
	if p.combinations > len(p.byName.keys) {
		text += fmt.Sprintf(" They show %d of the %d combinations of the other keys; %s has all.", len(p.byName.keys), p.combinations, CSVFile)
	}
	if p.survey.failed > 0 {
		text += " A failed point leaves a gap."
	}
	return text
}

func (p *panels) figures(metric metrics.Name) []figure {
	var figures []figure
	var peers []chart.Series
	series := map[string][]chart.Series{}
	for _, name := range p.byName.keys {
		series[name] = p.series(p.byName.values[name], metric)
		peers = append(peers, series[name]...)
	}
	for i, name := range p.byName.keys {
		if len(series[name]) == 0 {
			continue
		}
		curves := chart.Curves{
			XAxis: Plain(p.survey.keys[p.along]), YAxis: title(metric),
			X: p.x, Categories: p.categories, Series: series[name], Peers: peers,
		}
		f := figure{string(metric), cmp.Or(name, capitalized(title(metric))), curves.Figure()}
		if p.combinations > 1 {
			f.Name += "-" + strconv.Itoa(i+1)
		}
		figures = append(figures, f)
		// A logarithmic axis hides the differences between large values.
		if p.combinations == 1 && metric == p.survey.goal() && curves.IsLogarithmic() {
			curves.Linear = true
			figures = append(figures, figure{f.Name + "-linear", f.Caption + ", on a linear axis", curves.Figure()})
		}
	}
	return figures
}

func (p *panels) series(panel *panel, metric metrics.Name) []chart.Series {
	var measured []chart.Series
	bounds, targets := limitLines{role: chart.Bound}, limitLines{role: chart.Target}
	for _, label := range panel.policies.keys {
		outcomes := *panel.policies.values[label]
		curve := chart.Series{Label: Plain(label), Style: slices.Index(p.styles.keys, label), Samples: make([]*chart.Sample, len(p.x))}
		bound, target := make([]*chart.Sample, len(p.x)), make([]*chart.Sample, len(p.x))
		for i, o := range outcomes {
			if o == nil {
				continue
			}
			if e, ok := o.metrics[metric]; ok {
				curve.Samples[i] = &chart.Sample{Estimate: e, Tip: Plain(label + " at " + o.at + ": " + Interval(e))}
			}
			if value, ok := o.bounds[metric]; ok {
				bound[i] = exactSample(value)
			}
			if o.target > 0 && isOverflow(metric) {
				target[i] = exactSample(o.target)
			}
		}
		if slices.ContainsFunc(curve.Samples, func(s *chart.Sample) bool { return s != nil }) {
			measured = append(measured, curve)
		}
		bounds.add(label, bound)
		targets.add(label, target)
	}
	all := len(panel.policies.keys)
	return slices.Concat(measured, bounds.series(p.boundName, all), targets.series("target", all))
}

func isOverflow(metric metrics.Name) bool { return strings.Contains(string(metric), "overflow") }

func exactSample(value float64) *chart.Sample { return &chart.Sample{Estimate: metrics.Exact(value)} }

// limitLines merges the policies' bounds, or their targets, where they are the same.
type limitLines struct {
	role   chart.Role
	lines  [][]*chart.Sample
	labels [][]string
}

func (l *limitLines) add(label string, line []*chart.Sample) {
	if !slices.ContainsFunc(line, func(s *chart.Sample) bool { return s != nil && s.Mean > 0 }) {
		return
	}
	same := func(a, b *chart.Sample) bool { return a == b || a != nil && b != nil && *a == *b }
	i := slices.IndexFunc(l.lines, func(other []*chart.Sample) bool { return slices.EqualFunc(line, other, same) })
	if i < 0 {
		l.lines = append(l.lines, line)
		l.labels = append(l.labels, []string{label})
		return
	}
	l.labels[i] = append(l.labels[i], label)
}

// series names the policies of each line, unless it is for all of them.
func (l *limitLines) series(name string, policies int) []chart.Series {
	series := make([]chart.Series, len(l.lines))
	for i, line := range l.lines {
		series[i] = chart.Series{Label: name, Role: l.role, Style: i, Samples: line}
		if len(l.labels[i]) < policies {
			series[i].Label += Plain(" for " + listOf(l.labels[i]))
		}
	}
	return series
}
