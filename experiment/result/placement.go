package result

import "netsim/metrics"

// Items describes what a packing, knapsack or balancing problem places.
type Items struct {
	// Model is "normal", "on-off" or "trace"; for jobs, "identical", "related",
	// "unrelated", "random" or "transient".
	Model string `json:"model"`
	Count int    `json:"count"`
	// Names follows the order of an assignment. It is absent if the items are only numbered.
	Names          []string `json:"names,omitempty"`
	Capacity       float64  `json:"capacity,omitempty"`
	OverflowTarget float64  `json:"overflow_target,omitempty"`
	// Oversized names the items that miss the target even alone.
	Oversized []string `json:"oversized,omitempty"`
	Trace     *Trace   `json:"trace,omitempty"`
}

// Trace says how usage data became one sample for each item and time.
type Trace struct {
	Samples        int `json:"samples"`
	HoldoutSamples int `json:"holdout_samples"` // how many of the last samples were held out
	// Gaps counts the missing samples that took the value before them.
	Gaps int `json:"gaps"`
	// Repeats counts the samples that shared their item and time with another.
	Repeats int `json:"repeats"`
	// LateStarts, EarlyEnds and Idle count the items whose trace starts late, ends early or shows no usage.
	LateStarts int `json:"late_starts"`
	EarlyEnds  int `json:"early_ends"`
	Idle       int `json:"idle"`
}

// Bin is one bin of a packing, or the knapsack.
type Bin struct {
	Items int `json:"items"`
	// Utilization is the mean load over the capacity.
	Utilization float64 `json:"utilization"`
	// ModelOverflow brackets the chance of overflow if the items are independent
	// and follow their model, which for traces is the normal one.
	ModelOverflow metrics.Bracket `json:"model_overflow"`
	// MeasuredOverflow is counted on the fitting period of traces, or else by sampling the model.
	MeasuredOverflow metrics.Estimate `json:"measured_overflow"`
	HoldoutOverflow  *float64         `json:"holdout_overflow,omitempty"`
	// Oversized reports that the bin holds one item, which misses the target alone.
	Oversized bool `json:"oversized,omitempty"`
}

// Machine is one machine of a balancing problem.
type Machine struct {
	Name string `json:"name"`
	Jobs int    `json:"jobs"`
	// Load is the expected load for random jobs, and the time average for jobs that leave.
	Load float64 `json:"load"`
}
