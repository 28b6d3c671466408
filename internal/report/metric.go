package report

import (
	"slices"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/prose"
	"netsim/internal/compare"
	"netsim/metrics"
)

var shortTitles = map[metrics.Name]string{
	metrics.LostProfitRatio:         "lost profit",
	metrics.BandwidthRejectionRatio: "rejected bandwidth",
	metrics.Bins:                    "hosts",
	metrics.BoundRatio:              "ratio to bound",
	metrics.HoldoutOverflow:         "held-out overflow",
	metrics.WorstHoldoutOverflow:    "worst held-out overflow",
	metrics.WorstPairRejectionRatio: "rejection ratio of the worst pair",
}

// title is a metric's name in a column head or a sentence.
func title(metric metrics.Name) string {
	if short, ok := shortTitles[metric]; ok {
		return short
	}
	return strings.ReplaceAll(string(metric), "_", " ")
}

func header(first []string, columns []metrics.Name) []string {
	for i, metric := range columns {
		switch {
		case metric == metrics.WorstPairRejectionRatio && i > 0 && columns[i-1] == metrics.RejectionRatio:
			first = append(first, "of the worst pair")
		case metric == metrics.WorstHoldoutOverflow && slices.Contains(columns, metrics.HoldoutOverflow):
			first = append(first, worstHostTitle)
		default:
			first = append(first, title(metric))
		}
	}
	return first
}

// isMeasured reports whether the policies ran, as they do not for `netsim bounds`.
func isMeasured(r *result.Result) bool {
	return slices.ContainsFunc(r.Policies, func(p result.Policy) bool { return len(p.Metrics) > 0 })
}

func hasMetric(r *result.Result, metric metrics.Name) bool {
	return slices.ContainsFunc(r.Policies, func(p result.Policy) bool {
		_, measured := p.Metrics[metric]
		_, bounded := p.Bounds[metric]
		return measured || bounded
	})
}

func isPositive(r *result.Result, metric metrics.Name) bool {
	return slices.ContainsFunc(r.Policies, func(p result.Policy) bool { return p.Metrics[metric].Mean > 0 })
}

// isBursty reports whether the calls of a routing problem switch between rates. Only then is their overflow estimated.
func isBursty(r *result.Result) bool { return hasMetric(r, metrics.OverflowEstimate) }

// classMetrics returns nil if the policy has no such class.
func classMetrics(p *result.Policy, class string) metrics.Set {
	if i := slices.IndexFunc(p.Classes, func(c result.Class) bool { return c.Name == class }); i >= 0 {
		return p.Classes[i].Metrics
	}
	return nil
}

// tableMetrics chooses the columns of the main table. The overflow of bursty calls has a table of its own, with its target.
func tableMetrics(r *result.Result) []metrics.Name {
	columns := slices.DeleteFunc(mainMetrics(r), func(metric metrics.Name) bool {
		return metric == metrics.LostProfitRatio && lostProfitRepeats(r) || metric == metrics.Overflow && isBursty(r) ||
			metric == metrics.WorstOverflow && !isTraced(r) && repeats(r, metric, metrics.Overflow)
	})
	if at := slices.Index(columns, metrics.RejectionRatio); at >= 0 && hasWorstPair(r) {
		columns = slices.Insert(columns, at+1, metrics.WorstPairRejectionRatio)
	}
	return columns
}

// runColumns are those of a run's main table: for routing, the overall metrics that [report] names, if any.
// After an adversary the competitive ratio stays, since [report] cannot name it and nothing else ranks the policies.
func runColumns(r *result.Result) []metrics.Name {
	columns, _ := namedColumns(r)
	switch {
	case columns == nil:
		return tableMetrics(r)
	case hasMetric(r, competitiveRatio):
		return slices.Insert(columns, 0, competitiveRatio)
	}
	return columns
}

// namedColumns parts the overall metrics that [report] names into those that a routing run has, and those that it lacks.
func namedColumns(r *result.Result) (present, lacking []metrics.Name) {
	if r.Problem != result.Routing || !isMeasured(r) {
		return nil, nil
	}
	for _, m := range readChartSettings(r.Scenario).Metrics {
		switch {
		case m.Class != "":
		case hasMetric(r, m.Metric):
			present = append(present, m.Metric)
		default:
			lacking = append(lacking, m.Metric)
		}
	}
	return present, lacking
}

// repeats reports whether two metrics have the same bounds, and intervals that overlap, for every policy.
func repeats(r *result.Result, metric, other metrics.Name) bool {
	return hasMetric(r, metric) && hasMetric(r, other) && !slices.ContainsFunc(r.Policies, func(p result.Policy) bool {
		a, b := p.Metrics[metric], p.Metrics[other]
		return a.Low > b.High || b.Low > a.High || prose.Number(p.Bounds[metric]) != prose.Number(p.Bounds[other])
	})
}

// lostProfitRepeats reports whether lost profit only repeats the rejection ratio, as it does if all calls are alike.
func lostProfitRepeats(r *result.Result) bool {
	return !hasMetric(r, competitiveRatio) && repeats(r, metrics.LostProfitRatio, metrics.RejectionRatio) &&
		!slices.ContainsFunc(rankings(r), func(rank ranking) bool { return rank.Metric == metrics.LostProfitRatio })
}

const overflowDefinition = "Overflow is the chance that load exceeds capacity."

// glossary says what the metrics mean whose titles do not tell.
var glossary = map[metrics.Name]string{
	competitiveRatio:             "The competitive ratio is how many times better the adversary's own solution is.",
	metrics.RejectionRatio:       "The rejection ratio is also known as blocking.",
	metrics.DropRatio:            "The drop ratio is the share of accepted calls that end early.",
	metrics.LostProfitRatio:      "Lost profit is a share of the profit on offer.",
	metrics.Congestion:           "Congestion is load over capacity on the fullest link.",
	metrics.PeakCongestion:       "Peak congestion is the highest load over capacity of any link.",
	metrics.BoundRatio:           "The ratio to bound is how many times worse a result is than the proven bound.",
	metrics.Overflow:             overflowDefinition,
	metrics.OverflowEstimate:     overflowDefinition,
	metrics.HoldoutOverflow:      "Held-out time was hidden from the packer.",
	metrics.WorstHoldoutOverflow: "Beside the mean over hosts stands the worst.",
}

func definitions(columns ...metrics.Name) (notes []string) {
	for _, metric := range columns {
		if text, ok := glossary[metric]; ok && !slices.Contains(notes, text) {
			notes = append(notes, text)
		}
	}
	return notes
}

// mainMetrics chooses the metrics that matter most in a result, in the order of columns.
func mainMetrics(r *result.Result) []metrics.Name {
	var chosen []metrics.Name
	switch {
	case r.Problem == result.Packing:
		chosen = packingMetrics(r)
	case r.Items != nil || r.Problem != result.Routing:
		chosen = []metrics.Name{metrics.Value, metrics.MaxLoad, metrics.BoundRatio, metrics.Overflow}
	case !isMeasured(r):
		chosen = []metrics.Name{metrics.RejectionRatio, metrics.LostProfitRatio, metrics.Congestion, metrics.PeakCongestion}
	default:
		chosen = routingMetrics(r)
	}
	return slices.DeleteFunc(columnOrder(), func(metric metrics.Name) bool {
		_, optimal := optima(r)[metric]
		optimal = optimal || metric == metrics.RejectionRatio && hasCutBound(r)
		return !slices.Contains(chosen, metric) || !hasMetric(r, metric) && !optimal
	})
}

func routingMetrics(r *result.Result) []metrics.Name {
	if hasMetric(r, competitiveRatio) {
		return []metrics.Name{competitiveRatio, metrics.LostProfitRatio, metrics.PeakCongestion}
	}
	chosen := []metrics.Name{metrics.RejectionRatio, metrics.DropRatio, metrics.LostProfitRatio, compare.CongestionMetric(r)}
	if isPositive(r, metrics.Overflow) || slices.ContainsFunc(r.Policies, hasTarget) {
		chosen = append(chosen, metrics.Overflow)
	}
	return chosen
}

func hasCutBound(r *result.Result) bool { return r.Optimum != nil && r.Optimum.ErlangCutBound != nil }

func hasTarget(p result.Policy) bool { return p.OverflowTarget > 0 }

func failsInTime(r *result.Result) bool {
	return len(r.Outages) > 0 || r.Run != nil && r.Run.Failures > 0
}

// optimumScope names the part of the run that the optimum covers, or is empty if it covers all of it.
func optimumScope(r *result.Result) string {
	switch o := r.Optimum; {
	case o != nil && o.WorstPeriod && failsInTime(r):
		return "worst period's failure-free "
	case failsInTime(r):
		return "failure-free "
	case o != nil && o.WorstPeriod:
		return "worst period's "
	case o != nil && o.Hindsight && r.Run != nil && r.Run.Replications > 1:
		return "first replication's "
	}
	return ""
}

// optima returns the result's brackets by the metric that each is the optimum of.
func optima(r *result.Result) map[metrics.Name]metrics.Bracket {
	found := map[metrics.Name]metrics.Bracket{}
	if o := r.Optimum; o != nil {
		for metric, b := range map[metrics.Name]*metrics.Bracket{
			compare.CongestionMetric(r): o.Congestion, metrics.LostProfitRatio: o.LostProfitRatio,
			metrics.Bins: o.Bins, metrics.Value: o.Value, metrics.MaxLoad: o.MaxLoad,
		} {
			if b != nil {
				found[metric] = *b
			}
		}
	}
	return found
}

// chartBounds returns the bounds that a policy's charts draw, and their name in the legend. In routing they
// are the policy's own. In other problems all policies share the proven side of the optimum's bracket.
func chartBounds(r *result.Result, p *result.Policy) (map[metrics.Name]float64, string) {
	if r.Problem == result.Routing {
		return p.Bounds, "proven bound"
	}
	limits := map[metrics.Name]float64{}
	for metric, b := range optima(r) {
		limits[metric] = b.Lower
		if metric.HigherIsBetter() {
			limits[metric] = b.Upper
		}
	}
	return limits, "bound on the " + optimumTitle(r, "")
}

func estimateCells(set metrics.Set, columns []metrics.Name) []string {
	row := make([]string, len(columns))
	for i, metric := range columns {
		if e, ok := set[metric]; ok {
			row[i] = Interval(e)
		}
	}
	return row
}

// contradictionMark follows a figure that the self-check contradicts.
const contradictionMark = " (!)"

const contradictionNote = "(!) Warning: this figure contradicts an exact model or a proven bound. Do not rely on it."

// markedCells is [estimateCells] for a policy or one of its classes, with a mark on each figure that fails the self-check.
func markedCells(contradictions []compare.Contradiction, policy, class string, set metrics.Set, columns []metrics.Name) []string {
	row := estimateCells(set, columns)
	for i, metric := range columns {
		if compare.Contradicted(contradictions, policy, class, metric) {
			row[i] += contradictionMark
		}
	}
	return row
}

// explainMarks colours the marked cells of a section, and adds their note.
func explainMarks(s section) section {
	for row, cells := range s.Grid.Rows {
		for column := s.Grid.keys + 1; column < len(cells); column++ {
			if strings.HasSuffix(cells[column], contradictionMark) {
				s.Grid.highlight(row, column, bad)
				if !slices.Contains(s.Notes, contradictionNote) {
					s.Notes = slices.Insert(s.Notes, 0, contradictionNote)
				}
			}
		}
	}
	return s
}
