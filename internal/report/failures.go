package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/compare"
	"netsim/metrics"
)

// IsFailureKey reports whether a swept key lists links and nodes that are down.
func IsFailureKey(key string) bool { return strings.HasSuffix(key, ".down") }

const intact, nodeFailure = "intact", "node "

// failureName writes the value of such a key for people: "intact", "A – B", "node C".
func failureName(value json.RawMessage) string {
	var entries []map[string]any
	if json.Unmarshal(value, &entries) != nil {
		return string(value)
	}
	var names []string
	for _, e := range entries {
		switch {
		case e["node"] != nil:
			names = append(names, fmt.Sprint(nodeFailure, e["node"]))
		case e["source"] == nil:
			names = append(names, fmt.Sprint("link ", e["link"]))
		case e["link"] == nil:
			names = append(names, fmt.Sprint(e["source"], " – ", e["target"]))
		default:
			names = append(names, fmt.Sprint(e["source"], " – ", e["target"], " (link ", e["link"], ")"))
		}
	}
	return cmp.Or(strings.Join(names, ", "), intact)
}

// describeDown says which links are down throughout, and what that cuts off.
func describeDown(n *result.Network) string {
	text := prose.Count(len(n.Down), "link") + " down"
	if n.Split {
		text += ", which splits the network"
	}
	if n.CutOff > 0 {
		text += " and cuts off " + prose.Percent(n.CutOff) + " of the calls"
	}
	return text + "."
}

// failureRanking orders the points of a sweep over failures by their harm.
type failureRanking struct {
	key    int // the position of the swept key, or -1 if there is none
	rows   []failureRow
	count  int
	splits orderedMap[string, struct{}]
}

type failureRow struct {
	sweepRow
	r *result.Result // with only what the table shows
	// harm is the mean loss of the policies or, if nothing was simulated, its bound. Congestion breaks ties.
	harm       metrics.Estimate
	congestion float64
}

// clearlyWorse reports whether a row that ranks above another does so by more than noise.
func (row failureRow) clearlyWorse(other failureRow) bool {
	const slack = 1.001 // for the brackets of the optima
	if row.harm.Mean <= slack*other.harm.Mean && row.congestion > slack*other.congestion {
		return true
	}
	return row.harm.Low > slack*other.harm.High
}

// harmMetric is the loss by which failures are ranked.
func harmMetric(r *result.Result) metrics.Name {
	unlike := func(p result.Policy) bool { return len(p.Classes) > 1 }
	if hasMetric(r, metrics.DropRatio) || slices.ContainsFunc(r.Policies, unlike) || !hasMetric(r, metrics.RejectionRatio) {
		return metrics.LostProfitRatio
	}
	return metrics.RejectionRatio
}

// leastBound returns the lowest of the policies' bounds on a metric or, if they have none, the optimum's.
func leastBound(r *result.Result, metric metrics.Name) float64 {
	var bounds []float64
	for _, p := range r.Policies {
		if bound, ok := p.Bounds[metric]; ok {
			bounds = append(bounds, bound)
		}
	}
	if len(bounds) > 0 {
		return slices.Min(bounds)
	}
	if isMeasured(r) {
		return 0
	}
	return optima(r)[metric].Lower
}

func (f *failureRanking) add(values []string, r *result.Result) {
	if f.key < 0 {
		return
	}
	metric, slim := harmMetric(r), *r
	row := failureRow{sweepRow: newSweepRow(values, r), r: &slim}
	slim.Network, slim.Policies = &result.Network{Split: r.Network.Split, CutOff: r.Network.CutOff}, row.policies
	for _, p := range r.Policies {
		e, n := p.Metrics[metric], float64(len(r.Policies))
		row.harm = metrics.Estimate{Mean: row.harm.Mean + e.Mean/n, Low: row.harm.Low + e.Low/n, High: row.harm.High + e.High/n}
		row.congestion += p.Metrics[metrics.Congestion].Mean / n
	}
	if !isMeasured(r) {
		row.harm = metrics.Exact(leastBound(r, metric))
	}
	if least, ok := optima(r)[compare.CongestionMetric(r)]; ok {
		row.congestion = least.Lower
	}
	if r.Network.Split {
		f.splits.getOrAdd(values[f.key])
	}
	f.count++
	at, _ := slices.BinarySearchFunc(f.rows, row, func(a, b failureRow) int {
		return cmp.Or(cmp.Compare(b.harm.Mean, a.harm.Mean), cmp.Compare(b.congestion, a.congestion), -1)
	})
	f.rows = slices.Insert(f.rows, at, row)
	if len(f.rows) > maxRows+1 {
		f.rows = f.worst(maxRows).rows
	}
}

// worst returns the ranking of the n most harmful points. The intact network stays too, for comparison.
func (f *failureRanking) worst(n int) *failureRanking {
	kept, n := *f, min(n, len(f.rows))
	kept.rows = slices.Clone(f.rows[:n])
	if i := slices.IndexFunc(f.rows, func(row failureRow) bool { return row.values[f.key] == intact }); i >= n {
		kept.rows = append(kept.rows, f.rows[i])
	}
	return &kept
}

func (f *failureRanking) section(keys []string) section {
	first := f.rows[0].r
	metric, congestion := harmMetric(first), compare.CongestionMetric(first)
	grid := &Grid{Header: slices.Clone(keys), keys: len(keys) - 1}
	grid.Header[f.key] = "failure"
	var labels []string
	for _, p := range first.Policies {
		if isMeasured(first) {
			labels = append(labels, p.Label)
		}
	}
	grid.Header = append(append(grid.Header, labels...), "proven bound", "least congestion", "calls cut off")
	for _, row := range f.rows {
		cells := slices.Clone(row.values)
		for i, label := range labels {
			cells = append(cells, "")
			if i < len(row.r.Policies) {
				p := row.r.Policies[i]
				cells[len(cells)-1] = markedCells(row.contradictions, cmp.Or(p.Label, label), "", p.Metrics, []metrics.Name{metric})[0]
			}
		}
		var bound, least, cut string
		if b := leastBound(row.r, metric); b > 0 {
			bound = formatBound(metric, b)
		}
		if b, ok := optima(row.r)[congestion]; ok {
			least = prose.Significant(b.Upper, 3)
		}
		if row.r.Network.CutOff > 0 {
			cut = prose.Percent(row.r.Network.CutOff)
		} else if row.r.Network.Split {
			cut = "none, but split"
		}
		grid.add(append(cells, bound, least, cut)...)
	}
	grid.spanTitle, grid.spanned = title(metric), len(labels)
	grid.dropEmptyColumns()
	s := section{Title: "Failures by " + title(metric) + ", the worst first", Grid: grid, Notes: []string{
		"No policy that keeps within capacity and ignores durations can beat a proven bound.",
		"The least congestion is that of the best routing of the calls that are not cut off; above 1 they do not fit.",
	}}
	if len(labels) > 1 {
		s.Notes = slices.Insert(s.Notes, 0, "The order is that of the policies' mean.")
	}
	s.Notes = append(definitions(metric), s.Notes...)
	if f.count > len(f.rows) {
		s.Notes = append(s.Notes, fmt.Sprintf("%d of the %d points are shown; --format csv has all.", len(f.rows), f.count))
	}
	return explainMarks(s)
}

// mostHarmful names the first of some rows, and says whether it stands out. It is empty if that row is no worse than the intact network.
func (f *failureRanking) mostHarmful(rows []failureRow) string {
	first, ties := rows[0], 0
	isTied := func(row failureRow) bool { // at the same values of the other keys
		alike := slices.Equal(row.values[:f.key], first.values[:f.key]) && slices.Equal(row.values[f.key+1:], first.values[f.key+1:])
		return alike && !first.clearlyWorse(row)
	}
	if slices.ContainsFunc(f.rows, func(row failureRow) bool { return row.values[f.key] == intact && isTied(row) }) {
		return ""
	}
	for _, row := range rows[1:] {
		if isTied(row) {
			ties++
		}
	}
	if ties > 0 {
		return first.values[f.key] + ", though not " + f.worse() + " than " + prose.Count(ties, "other")
	}
	return first.values[f.key]
}

// worse says in what sense one failure is worse than another. Equal bounds do not prove equal harm.
func (f *failureRanking) worse() string {
	if isMeasured(f.rows[0].r) {
		return "clearly worse"
	}
	return "worse by its bounds"
}

// verdict says which failure harms most, and which of those that do not split the network.
func (f *failureRanking) verdict() (texts []string) {
	failures := slices.DeleteFunc(slices.Clone(f.rows), func(row failureRow) bool { return row.values[f.key] == intact })
	if len(failures) == 0 {
		return nil
	}
	worst := f.mostHarmful(failures)
	if worst == "" {
		return []string{"No failure is " + f.worse() + " than the intact network."}
	}
	text, splits := "The most harmful failure is "+worst+".", failures[0].r.Network.Split
	if whole := slices.DeleteFunc(failures, func(row failureRow) bool { return row.r.Network.Split }); splits && len(whole) > 0 {
		rest := "none is " + f.worse() + " than the intact network"
		if worst := f.mostHarmful(whole); worst != "" {
			rest = "it is " + worst
		}
		text += " Of those that leave the network in one piece, " + rest + "."
	}
	return []string{text}
}

func (f *failureRanking) answers() []string {
	texts := f.verdict()
	if len(f.splits.keys) == 0 {
		return append(texts, "No failure splits the network.")
	}
	const maxNamed = 5
	splits := f.splits.keys
	if !slices.ContainsFunc(splits, func(name string) bool { return !strings.HasPrefix(name, nodeFailure) }) {
		return append(texts, "A failed node's own calls are among those that are cut off.")
	}
	named := strings.Join(splits[:min(len(splits), maxNamed)], "; ")
	if len(splits) > maxNamed {
		named += fmt.Sprintf("; and %d more", len(splits)-maxNamed)
	}
	return append(texts, "The network is split by "+prose.Count(len(splits), "failure")+": "+named+".")
}
