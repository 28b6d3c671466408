// Package metrics holds the figures that a run reports: estimates with
// confidence intervals, optima with certified brackets, and guarantees with
// their conditions.
package metrics

import "io"

// Name identifies a metric in results, expectations and targets.
type Name string

// The metrics of a routing problem. docs/reference/results.md defines all metrics.
const (
	RejectionRatio          Name = "rejection_ratio"
	BandwidthRejectionRatio Name = "bandwidth_rejection_ratio"
	WorstPairRejectionRatio Name = "worst_pair_rejection_ratio"
	DropRatio               Name = "drop_ratio"
	LostProfitRatio         Name = "lost_profit_ratio"
	Congestion              Name = "congestion"
	PeakCongestion          Name = "peak_congestion"
	CongestionQuantile      Name = "congestion_quantile"
	Overflow                Name = "overflow"
	OverflowEstimate        Name = "overflow_estimate"
	ConnectionOverflow      Name = "connection_overflow"
	Utilization             Name = "utilization"
	Hops                    Name = "hops"
	ProfitRate              Name = "profit_rate"
)

// Blocking is a metric of one link: the share of all offered requests whose rejection is charged to it.
const Blocking Name = "blocking"

// The metrics of packing, knapsack and balancing problems, beside [Overflow].
const (
	Bins            Name = "bins"
	WorstOverflow   Name = "worst_overflow"
	HoldoutOverflow Name = "holdout_overflow"
	Value           Name = "value"
	MaxLoad         Name = "max_load"
	// BoundRatio is the factor by which a placement is worse than the proven bound.
	BoundRatio           Name = "bound_ratio"
	ModelOverflow        Name = "model_overflow"
	SampledOverflow      Name = "sampled_overflow"
	WorstHoldoutOverflow Name = "worst_holdout_overflow"
)

// Names returns every metric, in the order of columns in tables.
func Names() []Name {
	return []Name{
		RejectionRatio, BandwidthRejectionRatio, DropRatio, LostProfitRatio, Congestion, PeakCongestion,
		CongestionQuantile, Bins, Value, MaxLoad, BoundRatio, Overflow, OverflowEstimate, WorstOverflow,
		HoldoutOverflow, WorstHoldoutOverflow, ModelOverflow, SampledOverflow,
		ConnectionOverflow, Utilization, Hops, ProfitRate, WorstPairRejectionRatio,
	}
}

// HigherIsBetter reports whether a policy should maximise the metric.
func (n Name) HigherIsBetter() bool { return n == ProfitRate || n == Value || n == Utilization }

// Estimate is a measured figure with its confidence interval.
// A figure that involves no chance has Low = Mean = High.
type Estimate struct {
	Mean float64 `json:"mean"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Estimator names a way to estimate the loss ratios.
type Estimator string

// A run asks for Auto, Plain or Rare, and a policy's figures are then Plain, Controlled or Tilted.
const (
	Plain      Estimator = "plain"      // what was counted
	Controlled Estimator = "controlled" // less the luck of the requests, by control variates
	Tilted     Estimator = "tilted"     // from requests with surges added, and weighted to make up for them
	Auto       Estimator = "auto"       // Controlled where that is valid
	Rare       Estimator = "rare"       // Auto, but Tilted where rejections are too few to count
)

// Exact returns the estimate of a figure that involves no chance.
func Exact(value float64) Estimate { return Estimate{value, value, value} }

// Set holds estimates by metric.
type Set map[Name]Estimate

// Bracket is an interval that provably contains a figure, such as an optimum.
type Bracket struct {
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
}

// RunOptions say how to run a study or a problem. None of them changes its result.
type RunOptions struct {
	// Workers is how many processors to use; 0 means all.
	Workers int
	// Progress, if not nil, is called with the share of the work that is done, from several goroutines.
	Progress func(done float64)
	// Decisions, if not nil, receives the decision log, or the assignment, as CSV.
	Decisions io.Writer
}
