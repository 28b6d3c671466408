package report

import (
	"fmt"
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/compare"
	"netsim/metrics"
)

// Limits on what a summary keeps, so that its size does not grow with the sweep's.
const (
	mostRows     = 300
	mostFailures = 10
	mostRemarks  = 10
	mostClaims   = 50
)

// ordered is a map that remembers the order in which its keys came.
type ordered[K comparable, V any] struct {
	keys   []K
	values map[K]*V
}

// at returns the value of a key, adding a zero one if there is none.
func (o *ordered[K, V]) at(key K) *V {
	if o.values[key] == nil {
		if o.values == nil {
			o.values = map[K]*V{}
		}
		o.keys = append(o.keys, key)
		o.values[key] = new(V)
	}
	return o.values[key]
}

func (o *ordered[K, V]) hasRoom(key K, most int) bool {
	return len(o.keys) < most || o.values[key] != nil
}

// survey is what one pass over a sweep learns.
type survey struct {
	keys                      []string
	values                    []ordered[string, struct{}] // by key
	points, failed, tabulated int
	confidence                string
	columns                   csvColumns
	main                      map[metrics.Name]bool
	rows                      []sweepRow
	failures                  []entry
	notes, warnings           remarkTally
	verdicts                  ordered[claim, ordered[metrics.Status, int]]
	// goals holds the outcomes of the points at which policies competed, by metric.
	goals           ordered[metrics.Name, standings]
	lowest, highest *extreme // of the best policy's figure
}

type sweepRow struct {
	values  []string
	label   string
	metrics metrics.Set
	bounds  map[metrics.Name]float64
	doubts  []compare.Contradiction
}

type claim struct{ label, theorem string }

type standings struct {
	points       int
	wins         ordered[string, int] // by label: the points at which its lead is more than noise
	widest       float64              // the largest lead
	widestAt     string
	widestAnswer string
}

type extreme struct {
	metric   metrics.Name
	estimate metrics.Estimate
	at       string
}

func newSurvey(keys []string) *survey {
	return &survey{
		keys: keys, values: make([]ordered[string, struct{}], len(keys)),
		columns: csvColumns{}, main: map[metrics.Name]bool{},
	}
}

func (s *survey) add(point result.Point) {
	s.points++
	values := sweptValues(s.keys, point)
	for i, value := range values {
		s.values[i].at(value)
	}
	name, r := pointName(s.keys, point), point.Result
	if r != nil {
		s.columns.notice(r)
		r = withForcedRatios(r)
	}
	s.tabulate(values, r)
	if r == nil {
		s.failed++
		s.columns[csvColumn{group: errorGroup}] = true
		if len(s.failures) < mostFailures {
			s.failures = append(s.failures, entry{Subject: name, Text: point.Error})
		}
		return
	}
	s.notes.add(r.Notes, name)
	s.warnings.add(compare.Warnings(point.Result), name)
	if r.Run != nil && r.Run.Intervals != "none" {
		s.confidence = confidence(r.Run)
	}
	for _, metric := range mainMetrics(r) {
		s.main[metric] = true
	}
	for _, p := range r.Policies {
		for _, g := range p.Guarantees {
			if c := (claim{p.Label, g.Theorem}); s.verdicts.hasRoom(c, mostClaims) {
				*s.verdicts.at(c).at(g.Status)++
			}
		}
	}
	if ranked := contests(r); len(ranked) > 0 {
		s.rank(ranked[0], name)
	}
}

func (s *survey) tabulate(values []string, r *result.Result) {
	if len(s.rows) >= mostRows {
		return
	}
	s.tabulated++
	if r == nil {
		s.rows = append(s.rows, sweepRow{values: values, label: "(failed)"})
		return
	}
	doubts := compare.SelfCheck(r)
	for _, p := range r.Policies {
		s.rows = append(s.rows, sweepRow{values, p.Label, p.Metrics, p.Bounds, doubts})
	}
}

func (s *survey) rank(c contest, name string) {
	best := c.Policies[0]
	s.stretch(&extreme{c.Metric, best.Metrics[c.Metric], name})
	if len(c.Policies) < 2 {
		return
	}
	t, next := s.goals.at(c.Metric), c.Policies[1]
	t.points++
	if leaders, _ := c.Leaders(); len(leaders) > 1 || !c.ClearlyDiffer(best, next) {
		return
	}
	*t.wins.at(best.Label)++
	if lead := math.Abs(c.Cost(best) - c.Cost(next)); lead >= t.widest {
		t.widest, t.widestAt, t.widestAnswer = lead, name, c.answer()
	}
}

// stretch widens the range of the main figure. Congestion gives way as soon as anything is rejected.
func (s *survey) stretch(e *extreme) {
	switch {
	case s.lowest == nil:
		s.lowest, s.highest = e, e
	case isLoss(e.metric) && !isLoss(s.lowest.metric):
		s.lowest, s.highest = &extreme{e.metric, metrics.Exact(0), s.lowest.at}, e
	case isLoss(s.lowest.metric) && !isLoss(e.metric):
		if s.lowest.estimate.Mean > 0 {
			s.lowest = &extreme{s.lowest.metric, metrics.Exact(0), e.at}
		}
	case e.metric != s.lowest.metric: // not comparable
	case e.estimate.Mean < s.lowest.estimate.Mean:
		s.lowest = e
	case e.estimate.Mean > s.highest.estimate.Mean:
		s.highest = e
	}
}

func isLoss(metric metrics.Name) bool {
	return metric == metrics.RejectionRatio || metric == metrics.LostProfitRatio
}

// goal is the metric that the sweep is mainly about; empty if nothing was measured.
func (s *survey) goal() metrics.Name {
	if s.lowest == nil {
		return ""
	}
	return s.lowest.metric
}

// shownMetrics leaves out lost profit where, with one class, it only repeats the rejection ratio.
func (s *survey) shownMetrics() []metrics.Name {
	return slices.DeleteFunc(columnOrder(), func(metric metrics.Name) bool {
		return !s.main[metric] || metric == metrics.LostProfitRatio && s.goal() == metrics.RejectionRatio
	})
}

// remarkTally counts the points at which each of the first few remarks was made.
type remarkTally struct {
	seen   ordered[string, remarkCount]
	others int
}

type remarkCount struct {
	first  string
	points int
}

func (t *remarkTally) add(texts []string, point string) {
	for _, text := range texts {
		if !t.seen.hasRoom(text, mostRemarks) {
			t.others++
			continue
		}
		c := t.seen.at(text)
		c.points++
		if c.points == 1 {
			c.first = point
		}
	}
}

func (t *remarkTally) lines(s *survey) []string {
	var lines []string
	for _, text := range t.seen.keys {
		switch c := t.seen.values[text]; {
		case c.points >= s.points-s.failed:
			lines = append(lines, text)
		case c.points == 1:
			lines = append(lines, fmt.Sprintf("at %s: %s", c.first, text))
		default:
			lines = append(lines, fmt.Sprintf("at %s and %s: %s", c.first, prose.Count(c.points-1, "other point"), text))
		}
	}
	if t.others > 0 {
		lines = append(lines, fmt.Sprintf("%d more are stored with their points in %s", t.others, JSONFile))
	}
	return lines
}
