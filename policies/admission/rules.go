// Package admission holds the rules that say whether a link takes one more
// bursty call, and the exact probability that a set of calls overflows a link.
//
// Every verdict is a function of the calls on the link alone, and is the same
// on every processor.
package admission

import (
	"slices"

	"netsim/internal/base/portable"
)

// Rule describes an admission rule.
type Rule struct {
	Name    string
	Summary string // one line, for `netsim list`
	// NeedsTarget reports whether the rule needs an overflow_target.
	NeedsTarget bool

	// A rule either adds up a weight for each call, or multiplexes.
	weight    func(s source, capacity, target float64) float64
	multiplex func(target float64) multiplexing
	promise   promise
}

// The names of the rules.
const (
	None                       = "none"
	Peak                       = "peak"
	Mean                       = "mean"
	EffectiveBandwidth         = "effective-bandwidth"
	Hui                        = "hui"
	ModifiedEffectiveBandwidth = "modified-effective-bandwidth"
	Gaussian                   = "gaussian"
	Exact                      = "exact"
)

var rules = []Rule{
	{Name: None, weight: meanWeight,
		Summary: "Admits every call; links may be loaded beyond their capacity"},
	{Name: Peak, weight: peakWeight, promise: neverOverflows,
		Summary: "Peak rates add up to at most the capacity; never overflows"},
	{Name: Mean, weight: meanWeight,
		Summary: "Mean rates add up to at most the capacity; promises nothing"},
	{Name: EffectiveBandwidth, NeedsTarget: true, multiplex: newChernoff, promise: keepsTarget("Chernoff's bound"),
		Summary: "Chernoff's bound on overflow is within the target; keeps the target"},
	{Name: Hui, NeedsTarget: true, weight: huiWeight, promise: boundsDoubleCapacity,
		Summary: "Hui's effective bandwidths add up; keeps the target only for twice the capacity"},
	{Name: ModifiedEffectiveBandwidth, NeedsTarget: true, weight: modifiedWeight, promise: boundsDoubleCapacity,
		Summary: "As hui, with the larger weights of Kleinberg, Rabani and Tardos"},
	{Name: Gaussian, NeedsTarget: true, multiplex: newGaussian, promise: approximatesTarget,
		Summary: "The normal approximation of overflow is within the target; may miss it"},
	{Name: Exact, NeedsTarget: true, multiplex: newExact, promise: keepsTarget("Exact convolution"),
		Summary: "The exact overflow is within the target; keeps it with the most calls"},
}

// Rules returns all rules.
func Rules() []Rule { return slices.Clone(rules) }

func peakWeight(s source, _, _ float64) float64 { return s.peak }
func meanWeight(s source, _, _ float64) float64 { return s.mean() }

// huiWeight is β_p of Kleinberg, Rabani and Tardos, "Allocating Bandwidth for
// Bursty Connections", equation 1, in units of bandwidth.
func huiWeight(s source, capacity, target float64) float64 {
	return s.tilt(-portable.Log(target) / capacity).effective
}

// modifiedWeight is their β'_p, equation 2. A low rate counts as a constant one.
func modifiedWeight(s source, capacity, target float64) float64 {
	share := float64(s.on * portable.Pow(target, -s.swing/capacity))
	return min(s.peak, s.low+float64(s.swing*share))
}
