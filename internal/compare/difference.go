// Package compare sets a result's policies against each other, and against
// what is proven: paired differences, rankings, and the self-check.
package compare

import (
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/stats"
	"netsim/metrics"
)

const fewCalls = 10

// Difference estimates a metric of policy a less that of b, both of one result.
// It is paired where they have samples. Otherwise the intervals may be proven
// brackets, so it spans all that they allow.
func Difference(a, b *result.Policy, name metrics.Name) metrics.Estimate {
	x, y := a.Metrics[name], b.Metrics[name]
	if a == b {
		return metrics.Exact(0)
	}
	if !paired(a, b, name) {
		return metrics.Estimate{Mean: x.Mean - y.Mean, Low: x.Low - y.High, High: x.High - y.Low}
	}
	// The samples agree on the classes that they have seen lose calls, and say nothing of the others.
	rareClass := len(a.Classes) > 1 && slices.ContainsFunc(slices.Concat(a.Classes, b.Classes), func(c result.Class) bool { return c.Rejected < fewCalls })
	d := stats.Paired(x, y, a.Samples[name], b.Samples[name], !rareClass)
	if len(a.Classes) > 0 && a.Offered > 0 && (x.Low < x.High || y.Low < y.High) {
		// Policies that hardly ever decide otherwise might have done so for a few more calls.
		unseen := fewCalls / float64(a.Offered)
		if !isLoss(name) {
			unseen *= max(math.Abs(x.Mean), math.Abs(y.Mean))
		}
		d.Low, d.High = d.Mean-math.Hypot(d.Mean-d.Low, unseen), d.Mean+math.Hypot(d.High-d.Mean, unseen)
	}
	if isLoss(name) {
		d = stats.Clamp(d, -1, 1)
	}
	return d
}

// Differences returns the [Difference] in each metric that both policies have samples of.
func Differences(a, b *result.Policy) metrics.Set {
	set := metrics.Set{}
	for name := range a.Samples {
		if b.Samples[name] != nil {
			set[name] = Difference(a, b, name)
		}
	}
	return set
}

// Significant reports whether the interval of a difference leaves out zero.
func Significant(difference metrics.Estimate) bool { return difference.Low > 0 || difference.High < 0 }

func paired(a, b *result.Policy, name metrics.Name) bool {
	return len(a.Samples[name]) > 1 && len(a.Samples[name]) == len(b.Samples[name])
}

func isLoss(name metrics.Name) bool {
	return name == metrics.RejectionRatio || name == metrics.BandwidthRejectionRatio || name == metrics.LostProfitRatio
}
