package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/metrics"
)

// OfSweep returns the document of a sweep, and ignores head.Points. points must come in the
// grid's order and allow several passes; the document keeps little of them in memory.
func OfSweep(head result.Sweep, points iter.Seq2[result.Point, error]) *Document {
	return &Document{content: &sweepContent{head: head, points: points}}
}

// sweepContent is the content of a document with many points. To read them less often, the first pass
// over them, whatever its purpose, also builds the summary, and the second one the charts' samples.
type sweepContent struct {
	head    result.Sweep
	points  iter.Seq2[result.Point, error]
	summary *sweepSummary
	charts  *sweepCharts
}

func (s *sweepContent) each(visit func(result.Point) error) error {
	summary, charts := s.summary, s.charts
	gather := func(result.Point) {}
	switch {
	case summary == nil:
		summary = newSweepSummary(s.head.Keys)
		gather = summary.add
	case charts == nil:
		charts = newSweepCharts(summary, s.head.Scenario)
		gather = charts.add
	}
	for point, err := range s.points {
		if err != nil {
			return err
		}
		gather(point)
		if err := visit(point); err != nil {
			return err
		}
	}
	s.summary, s.charts = summary, charts
	return nil
}

func skip(result.Point) error { return nil }

func (s *sweepContent) ensureSummary() error {
	if s.summary != nil {
		return nil
	}
	return s.each(skip)
}

func (s *sweepContent) csvLayout() (*csvLayout, error) {
	if err := s.ensureSummary(); err != nil {
		return nil, err
	}
	return s.summary.csv, nil
}

func (s *sweepContent) remarks() (remarks, error) {
	if err := s.ensureSummary(); err != nil {
		return remarks{}, err
	}
	return remarks{s.summary.notes.lines(s.summary), s.summary.warnings.lines(s.summary)}, nil
}

func (s *sweepContent) sections(format Format) ([]section, error) {
	if err := s.ensureSummary(); err != nil {
		return nil, err
	}
	head := section{Title: cmp.Or(s.head.Name, "sweep"), Lead: []string{s.summary.describeSetup()}}
	if format == LaTeX {
		return append([]section{head}, newSweepCharts(s.summary, s.head.Scenario).paperTables()...), nil
	}
	tables, answers := s.summary.tables(), s.summary.answers()
	if ranked := &s.summary.byHarm; len(ranked.rows) > 0 {
		tables, answers = s.summary.failureTables(), ranked.answers()
	}
	return slices.Concat([]section{head, tables[0], {Lead: answers}}, tables[1:],
		[]section{s.summary.guaranteeTally(), s.summary.failedPoints()}), nil
}

// sweptValues returns a point's value of each key, as it would be typed after --set.
func sweptValues(keys []string, p result.Point) []string {
	texts := make([]string, len(keys))
	for i, key := range keys {
		value := p.Values[key]
		if !bytes.HasPrefix(value, []byte(`"`)) || json.Unmarshal(value, &texts[i]) != nil {
			texts[i] = string(value)
		}
	}
	return texts
}

// sweptLabels is [sweptValues] for people to read.
func sweptLabels(keys []string, p result.Point) []string {
	texts := sweptValues(keys, p)
	for i, key := range keys {
		if IsFailureKey(key) {
			texts[i] = failureName(p.Values[key])
		}
	}
	return texts
}

// pointName gives a point's keys as the scenario has them, for an error that must be mended there.
func pointName(keys []string, p result.Point) string {
	settings := sweptLabels(keys, p)
	for i, key := range keys {
		settings[i] = key + " = " + settings[i]
	}
	return strings.Join(settings, ", ")
}

func (s *sweepSummary) describeSetup() string {
	text := prose.Count(s.points, "point")
	if len(s.keys) > 0 {
		text += " over " + strings.Join(s.keys, ", ")
	}
	if s.failed > 0 {
		text += fmt.Sprintf("; %d failed", s.failed)
	}
	if s.confidence != "" {
		text += "; " + s.confidence + " intervals"
	}
	switch {
	case s.traced && s.shown[metrics.HoldoutOverflow]:
		return text + ". An overflow that is not called held-out is that of the fitted time."
	case s.traced && s.shown[metrics.Overflow]:
		return text + ". " + fittedOnly
	}
	return text + "."
}

// answers says which policies win at how many points, for the main metric first.
func (s *sweepSummary) answers() []string {
	if s.lowest == nil {
		return nil
	}
	texts := []string{s.extremes()}
	if t := s.wins.values[s.mainMetric()]; t != nil && t.widestAnswer != "" {
		texts = []string{t.describe(s.mainMetric()), "The lead is widest at " + s.describePoint(t.widestAt) + ". " + t.widestAnswer}
	}
	for _, metric := range s.wins.keys {
		if t := s.wins.values[metric]; metric != s.mainMetric() && t.widestAnswer != "" {
			texts = append(texts, "At the other points, "+t.describe(metric))
		}
	}
	return texts
}

func (t *winCounts) describe(metric metrics.Name) string {
	const maxNamed = 4
	leaders := slices.Clone(t.byLabel.keys)
	slices.SortStableFunc(leaders, func(a, b string) int { return *t.byLabel.values[b] - *t.byLabel.values[a] })
	var clauses []string
	undecided := t.points
	for i, label := range leaders {
		wins := *t.byLabel.values[label]
		undecided -= wins
		switch {
		case i == 0:
			clauses = append(clauses, fmt.Sprintf("%s has %s at %d of %s", label, superlative(metric), wins, prose.Count(t.points, "point")))
		case i < maxNamed:
			clauses = append(clauses, fmt.Sprintf("%s at %d", label, wins))
		}
	}
	text := strings.Join(clauses, ", ") + "."
	if undecided > 0 {
		text += " At " + prose.Count(undecided, "point") + " no policy is clearly ahead."
	}
	return text
}

// extremes is the answer of a sweep in which no policy beats another.
func (s *sweepSummary) extremes() string {
	text := fmt.Sprintf("The best figure for %s runs from %s at %s to %s at %s.", title(s.lowest.metric),
		Interval(s.lowest.estimate), s.describePoint(s.lowest.at), Interval(s.highest.estimate), s.describePoint(s.highest.at))
	if s.lowest.estimate.Mean == s.highest.estimate.Mean {
		text = fmt.Sprintf("The best figure for %s is %s at every point.", title(s.lowest.metric), prose.Number(s.lowest.estimate.Mean))
	}
	if len(s.wins.keys) > 0 {
		text = "No policy is clearly ahead at any point. " + text
	}
	return text
}

func (s *sweepSummary) guaranteeTally() section {
	tally := section{Title: "Guarantees"}
	for _, claim := range s.verdicts.keys {
		statuses := s.verdicts.values[claim]
		var outcomes []string
		for _, status := range statuses.keys {
			words, _, _ := strings.Cut(cmp.Or(verdicts[status].words, string(status)), ",")
			outcomes = append(outcomes, words+" at "+prose.Count(*statuses.values[status], "point"))
		}
		e := entry{Subject: claim.label, Verdict: strings.Join(outcomes, ", "), Tone: caution, Text: claim.theorem + "."}
		switch {
		case statuses.values[metrics.Violated] != nil:
			e.Tone = bad
		case len(outcomes) == 1 && statuses.values[metrics.Holds] != nil:
			e.Tone = good
		}
		tally.Entries = append(tally.Entries, e)
	}
	return tally
}

func (s *sweepSummary) failedPoints() section {
	failed := section{Title: "Failed points", Entries: s.failures}
	if s.failed > len(s.failures) {
		failed.Notes = []string{fmt.Sprintf("The first %d of %d; %s has all.", len(s.failures), s.failed, CSVFile)}
	}
	return failed
}

func (s *sweepContent) page() (*page, error) {
	for s.charts == nil {
		if err := s.each(skip); err != nil {
			return nil, err
		}
	}
	p := newPage(s.head.Name, s.head.Version, "netsim sweep scenario.toml --out out", s.head.Scenario)
	p.Setup, p.Answers = s.summary.describeSetup(), s.summary.answers()
	var err error
	p.remarks, err = s.remarks()
	table := s.summary.table()
	table.Title = "Points"
	p.add(s.charts.parts()...)
	p.add(s.summary.spreadPart())
	p.warnOf(s.charts.unmet())
	if ranked := &s.summary.byHarm; len(ranked.rows) > 0 {
		p.Answers = ranked.answers()
		p.add(pagePart{section: s.summary.failureSection(ranked)})
	}
	p.add(pagePart{section: s.summary.failedPoints()}, pagePart{section: s.summary.guaranteeTally()}, pagePart{section: table})
	return p, err
}
