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

// Limits on what a summary keeps of a large sweep.
const (
	maxRows       = 300
	maxFailures   = 10
	maxRemarks    = 10
	maxGuarantees = 50
)

// orderedMap is a map that keeps its keys in the order of insertion.
type orderedMap[K comparable, V any] struct {
	keys   []K
	values map[K]*V
}

// getOrAdd returns the value of a key, adding a zero one if there is none.
func (o *orderedMap[K, V]) getOrAdd(key K) *V {
	if o.values[key] == nil {
		if o.values == nil {
			o.values = map[K]*V{}
		}
		o.keys = append(o.keys, key)
		o.values[key] = new(V)
	}
	return o.values[key]
}

func (o *orderedMap[K, V]) hasRoom(key K, most int) bool {
	return len(o.keys) < most || o.values[key] != nil
}

// sweepSummary is what the first pass over a sweep's points collects.
type sweepSummary struct {
	keys            []string
	values          []orderedMap[string, struct{}] // by key
	shortNames      []map[string]string            // by key and value, once they are needed
	units           map[dimension]string
	estimators      estimatorUse
	points, failed  int
	classes         int // the most of any point
	confidence      string
	csv             *csvLayout
	shown           map[metrics.Name]bool
	tabled          orderedMap[sweepColumn, struct{}]
	rows            []sweepRow
	tabledPolicies  int // over all rows
	failures        []entry
	notes, warnings remarkTally
	verdicts        orderedMap[guaranteeKey, orderedMap[metrics.Status, int]]
	// wins counts the policies' wins, by the metric on which they were ranked.
	wins            orderedMap[metrics.Name, winCounts]
	lowest, highest *extreme
	byHarm          failureRanking
	traced          bool // whether any point packs traces
	spreads         []spread
}

type guaranteeKey struct{ label, theorem string }

type winCounts struct {
	points       int
	byLabel      orderedMap[string, int] // the points at which a policy's lead is more than noise
	widest       float64                 // the largest lead, at the point widestAt
	widestAt     []string
	widestAnswer string
}

// extreme is the best policy's figure at the point where it is lowest or highest.
type extreme struct {
	metric   metrics.Name
	estimate metrics.Estimate
	at       []string // the point's values
}

func newSweepSummary(keys []string) *sweepSummary {
	return &sweepSummary{
		keys: keys, units: map[dimension]string{}, values: make([]orderedMap[string, struct{}], len(keys)),
		csv: newCSVLayout(keys), shown: map[metrics.Name]bool{}, byHarm: failureRanking{key: slices.IndexFunc(keys, IsFailureKey)},
	}
}

func (s *sweepSummary) add(point result.Point) {
	s.points++
	values := sweptLabels(s.keys, point)
	for i, value := range values {
		s.values[i].getOrAdd(value)
	}
	s.shortNames = nil // a new value may share less with the others
	r := point.Result
	s.csv.add(point)
	if r != nil {
		r = withCompetitiveRatios(r)
	}
	s.tabulate(values, r)
	if r == nil {
		s.failed++
		if len(s.failures) < maxFailures {
			s.failures = append(s.failures, entry{Subject: pointName(s.keys, point), Text: point.Error})
		}
		return
	}
	s.byHarm.add(values, r)
	s.estimators.add(r)
	if r.Network != nil {
		s.units[bandwidthDimension], s.units[timeDimension] = r.Network.Unit, timeUnit(r)
	}
	s.notes.add(r.Notes, values)
	s.warnings.add(compare.Warnings(point.Result), values)
	s.traced = s.traced || isTraced(r)
	s.addSpread(r, values)
	if r.Run != nil && r.Run.Intervals != "none" {
		s.confidence = confidence(r.Run)
	}
	for _, metric := range mainMetrics(r) {
		s.shown[metric] = true
	}
	for _, column := range sweepColumns(r) {
		if s.tabled.hasRoom(column, maxSweepColumns) {
			s.tabled.getOrAdd(column)
		}
	}
	for _, p := range r.Policies {
		s.classes = max(s.classes, len(p.Classes))
		for _, g := range p.Guarantees {
			if c := (guaranteeKey{p.Label, g.Theorem}); s.verdicts.hasRoom(c, maxGuarantees) {
				*s.verdicts.getOrAdd(c).getOrAdd(g.Status)++
			}
		}
	}
	if ranked := rankings(r); len(ranked) > 0 {
		s.rank(ranked[0], values)
	}
}

func (s *sweepSummary) tabulate(values []string, r *result.Result) {
	if s.tabledPolicies >= maxRows {
		return
	}
	s.rows = append(s.rows, newSweepRow(values, r))
	s.tabledPolicies += max(len(s.rows[len(s.rows)-1].policies), 1)
}

func (s *sweepSummary) rank(r ranking, at []string) {
	best := r.Policies[0]
	s.updateExtremes(&extreme{r.Metric, best.Metrics[r.Metric], at})
	if len(r.Policies) < 2 {
		return
	}
	t, next := s.wins.getOrAdd(r.Metric), r.Policies[1]
	t.points++
	if leaders, _ := r.Leaders(); len(leaders) > 1 || !r.ClearlyDiffer(best, next) {
		return
	}
	*t.byLabel.getOrAdd(best.Label)++
	if lead := math.Abs(r.Cost(best) - r.Cost(next)); lead >= t.widest {
		t.widest, t.widestAt, t.widestAnswer = lead, at, r.answer()
	}
}

// updateExtremes extends the range of the best policy's figure. Points without rejections are ranked by congestion.
// Once any point is ranked by a loss, that becomes the main metric, and those points count as a loss of 0.
func (s *sweepSummary) updateExtremes(e *extreme) {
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

// mainMetric is the metric that the sweep is mainly about; empty if nothing was measured.
func (s *sweepSummary) mainMetric() metrics.Name {
	if s.lowest == nil {
		return ""
	}
	return s.lowest.metric
}

// shownMetrics leaves out lost profit where, with one class, it only repeats the rejection ratio.
func (s *sweepSummary) shownMetrics() []metrics.Name {
	return slices.DeleteFunc(columnOrder(), func(metric metrics.Name) bool {
		return !s.shown[metric] || metric == metrics.LostProfitRatio && s.mainMetric() == metrics.RejectionRatio
	})
}

// remarkTally counts the points at which each of the first few remarks was made.
type remarkTally struct {
	seen   orderedMap[string, remarkCount]
	others int
}

type remarkCount struct {
	first  []string // the values of a point
	points int
}

func (t *remarkTally) add(texts, point []string) {
	for _, text := range texts {
		if !t.seen.hasRoom(text, maxRemarks) {
			t.others++
			continue
		}
		c := t.seen.getOrAdd(text)
		c.points++
		if c.points == 1 {
			c.first = point
		}
	}
}

func (t *remarkTally) lines(s *sweepSummary) []string {
	var lines []string
	for _, text := range t.seen.keys {
		switch c := t.seen.values[text]; {
		case c.points >= s.points-s.failed:
			lines = append(lines, text)
		case c.points == 1:
			lines = append(lines, fmt.Sprintf("at %s: %s", s.describePoint(c.first), text))
		default:
			lines = append(lines, fmt.Sprintf("at %s and %s: %s", s.describePoint(c.first), prose.Count(c.points-1, "other point"), text))
		}
	}
	if t.others > 0 {
		lines = append(lines, fmt.Sprintf("%d more are stored with their points in %s", t.others, JSONFile))
	}
	return lines
}
