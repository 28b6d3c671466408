package report

import (
	"cmp"
	"fmt"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/compare"
	"netsim/metrics"
)

// The table of pairs has so many for each policy, or fewer to keep to so many rows.
const maxPairsOfPolicy, maxPairRows = 3, 12

// hasWorstPair reports whether the worst pair says more than the rejection ratio. Between two nodes it seldom does.
func hasWorstPair(r *result.Result) bool {
	return slices.ContainsFunc(r.Policies, func(p result.Policy) bool {
		worst := p.Metrics[metrics.WorstPairRejectionRatio]
		return worst.Mean > 0 && (len(p.Pairs) > 2 || worst.Low > p.Metrics[metrics.RejectionRatio].High)
	})
}

// worstPairs lists the pairs of which each policy most surely rejects the most, but none whose interval is 0 to 1.
func worstPairs(r *result.Result) section {
	if !hasWorstPair(r) {
		return section{}
	}
	s := section{Title: "Worst pairs", Grid: &Grid{Header: []string{"policy", "pair", title(metrics.RejectionRatio), "rejected"}, keys: 1}}
	each := min(max(maxPairRows/len(r.Policies), 1), maxPairsOfPolicy)
	passedOver := false
	for _, p := range r.Policies {
		label := p.Label
		listed := compare.WorstPairs(p.Pairs)[:min(len(p.Pairs), each)]
		slices.SortStableFunc(listed, func(a, b result.Pair) int {
			return cmp.Compare(b.Metrics[metrics.RejectionRatio].Mean, a.Metrics[metrics.RejectionRatio].Mean)
		})
		if len(listed) > 0 && listed[0].Metrics[metrics.RejectionRatio].Mean < p.Metrics[metrics.WorstPairRejectionRatio].Mean {
			passedOver = true
		}
		for _, pair := range listed {
			if e := pair.Metrics[metrics.RejectionRatio]; pair.Rejected > 0 && e.High-e.Low < 1 {
				s.Grid.add(label, pair.Source+" → "+pair.Target, Interval(e), fmt.Sprintf("%d of %d", pair.Rejected, pair.Offered))
				label = ""
			}
		}
	}
	if s.isEmpty() {
		return section{}
	}
	inFirstTable := slices.Contains(runColumns(r), metrics.WorstPairRejectionRatio)
	switch {
	case r.Run == nil || r.Run.Intervals == "none":
	case inFirstTable:
		s.Notes = []string{"Some are listed through bad luck; the first table's interval allows for that."}
	default:
		s.Notes = []string{"Some are listed through bad luck, for which these intervals do not allow."}
	}
	if passedOver && inFirstTable {
		s.Notes = append(s.Notes, "That table's worst pair may have too few calls to be listed.")
	}
	return s
}
