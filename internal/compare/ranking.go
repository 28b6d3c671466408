package compare

import (
	"cmp"
	"slices"

	"netsim/experiment/result"
	"netsim/metrics"
)

// Group is a kind of policies that can fairly be compared. Rejecting nothing is no feat
// for a policy that ignores capacity, and few rejections or bins are none at the price of overflow.
type Group int

// The groups.
const (
	Sound       Group = iota // within capacity, and within any overflow target
	Overflowing              // clearly beyond an overflow target
	CarryingAll              // whatever the capacity
)

// Ranking orders a group of a result's policies by one metric, best first.
type Ranking struct {
	Result   *result.Result
	Group    Group
	Metric   metrics.Name
	Policies []*result.Policy
}

// Rankings returns one for each group that has policies, the main one first.
func Rankings(r *result.Result) (rankings []Ranking) {
	var groups [CarryingAll + 1][]*result.Policy
	for i := range r.Policies {
		p := &r.Policies[i]
		groups[GroupOf(r, p)] = append(groups[GroupOf(r, p)], p)
	}
	for group, members := range groups {
		metric := goal(r, members)
		if Group(group) == CarryingAll {
			metric = CongestionMetric(r)
		}
		if ranking := Rank(r, metric, members); len(ranking.Policies) > 0 {
			ranking.Group = Group(group)
			rankings = append(rankings, ranking)
		}
	}
	return rankings
}

// Rank orders those of the policies that have the metric. It takes over the slice.
func Rank(r *result.Result, metric metrics.Name, policies []*result.Policy) Ranking {
	ranking := Ranking{Result: r, Metric: metric, Policies: slices.DeleteFunc(policies, func(p *result.Policy) bool {
		_, measured := p.Metrics[metric]
		return !measured
	})}
	slices.SortStableFunc(ranking.Policies, func(a, b *result.Policy) int { return cmp.Compare(ranking.Cost(a), ranking.Cost(b)) })
	return ranking
}

// GroupOf returns the group that a policy is ranked in.
func GroupOf(r *result.Result, p *result.Policy) Group {
	switch {
	case p.Admission == "none" && p.Rejected == 0:
		return CarryingAll
	case Overflows(r, p):
		return Overflowing
	}
	return Sound
}

// goal is the metric on which a group competes.
func goal(r *result.Result, group []*result.Policy) metrics.Name {
	switch {
	case r.Problem == result.Packing:
		return metrics.Bins
	case r.Problem == result.Knapsack:
		return metrics.Value
	case r.Problem == result.Balancing:
		return metrics.MaxLoad
	case !slices.ContainsFunc(group, func(p *result.Policy) bool { return p.Rejected > 0 }):
		return CongestionMetric(r)
	case len(group[0].Classes) > 1 || r.Optimum != nil && r.Optimum.Hindsight:
		return metrics.LostProfitRatio // calls differ in worth
	}
	return metrics.RejectionRatio
}

// CongestionMetric is the peak where the optimum is one of peaks, as it is in hindsight.
func CongestionMetric(r *result.Result) metrics.Name {
	if r.Optimum != nil && r.Optimum.Hindsight {
		return metrics.PeakCongestion
	}
	return metrics.Congestion
}

// Cost returns a policy's figure, negated if higher is better.
func (r Ranking) Cost(p *result.Policy) float64 {
	if r.Metric.HigherIsBetter() {
		return -p.Metrics[r.Metric].Mean
	}
	return p.Metrics[r.Metric].Mean
}

// Leaders returns the policies that share the best figure, and the next one, or nil.
func (r Ranking) Leaders() (leaders []*result.Policy, next *result.Policy) {
	for i, p := range r.Policies {
		if r.Cost(p) != r.Cost(r.Policies[0]) {
			return r.Policies[:i], p
		}
	}
	return r.Policies, nil
}

// Leads returns the paired difference at the top of each ranking. A result keeps them, since it does not keep its samples.
func Leads(r *result.Result) (leads []result.Lead) {
	for _, ranking := range Rankings(r) {
		if leaders, next := ranking.Leaders(); next != nil && paired(leaders[0], next, ranking.Metric) {
			leads = append(leads, result.Lead{
				Metric: ranking.Metric, Best: leaders[0].Label, Next: next.Label, Difference: Difference(leaders[0], next, ranking.Metric),
			})
		}
	}
	return leads
}

// ClearlyDiffer reports whether two policies differ by more than noise.
func (r Ranking) ClearlyDiffer(a, b *result.Policy) bool {
	for _, lead := range r.Result.Leads {
		if lead.Metric == r.Metric && lead.Best == a.Label && lead.Next == b.Label {
			return Significant(lead.Difference)
		}
	}
	// Without a lead, intervals must not overlap: those of the figures, or of their
	// differences from the first policy. Either implies that a paired test would agree.
	apart := func(x, y metrics.Estimate) bool { return x.High < y.Low || y.High < x.Low }
	x, pairedA := a.VersusFirst[r.Metric]
	y, pairedB := b.VersusFirst[r.Metric]
	first := &r.Result.Policies[0]
	if (pairedA || a == first) && (pairedB || b == first) && apart(x, y) {
		return true
	}
	return apart(a.Metrics[r.Metric], b.Metrics[r.Metric])
}

// Conclude adds the leads and the self-check's warnings to a result that is otherwise complete.
func Conclude(r *result.Result) { r.Leads, r.Warnings = Leads(r), Warnings(r) }
