package scenario

import (
	"cmp"
	"encoding/json"

	"netsim/internal/input"
	"netsim/internal/scenario/config"
	"netsim/metrics"
	"netsim/metrics/measure"
	"netsim/traffic"
)

var runKey = config.Key{Name: "run", Types: config.Table, Doc: "How much to simulate", Keys: []config.Key{
	{Name: "arrivals", Types: config.Integer, Group: "length", Doc: "Requests measured in each replication; by default 100000, all of a trace, or whole rounds of a schedule"},
	{Name: "duration", Types: config.Time, Group: "length", Doc: "Time measured in each replication"},
	{Name: "replications", Types: config.Integer, Doc: "Independent runs; by default 10, or 1 for an adversary or a trace without random failures"},
	{Name: "warmup", Types: config.Time | config.Text, Doc: `Time left out at the start; by default "auto", which is 0 for traces and permanent calls`},
	{Name: "precision", Types: config.Number, Doc: "Add replications until each interval's half-width is within this share of its mean"},
	{Name: "precision_metric", Types: config.Text, Choices: precisionMetrics, Doc: `The metric that precision watches; by default rejection_ratio, or congestion under admission "none"`},
	{Name: "max_replications", Types: config.Integer, Default: "1000", Doc: "Where precision gives up"},
	{Name: "estimator", Types: config.Text, Default: `"auto"`, Former: `"plain"`, Choices: asTexts(metrics.Auto, metrics.Plain, metrics.Rare), Doc: `"plain" counts the losses; "auto" sharpens them by control variates; "rare" also estimates rejections that are too few to count`},
	{Name: "confidence", Types: config.Number, Default: "0.95", Doc: "The confidence of all intervals"},
	{Name: "bounds", Types: config.Flag, Default: "true", Doc: "Whether to compute optima, analytic models and guarantees"},
}}

var precisionMetrics = asTexts(
	metrics.RejectionRatio, metrics.BandwidthRejectionRatio, metrics.DropRatio, metrics.LostProfitRatio, metrics.Congestion,
	metrics.PeakCongestion, metrics.CongestionQuantile, metrics.Overflow, metrics.OverflowEstimate,
	metrics.ConnectionOverflow, metrics.Utilization, metrics.Hops, metrics.ProfitRate, metrics.WorstPairRejectionRatio,
)

// design reads the [run] table. It also reads the defaults that apply, which records them in the result's scenario.
func (d *decoder) design(model *traffic.Model, randomFailures bool) measure.Design {
	run := d.doc.Get("run")
	arrivals, replications := run.Get("arrivals"), run.Get("replications").Or("1")
	if model.Poisson || randomFailures {
		replications = run.Get("replications").Or("10")
	}
	if model.Poisson && !model.Scheduled && !run.Get("duration").Given() {
		arrivals = arrivals.Or("100000")
	}
	design := measure.Design{
		Duration:     orZero(d, run.Get("duration"), config.Value.Time, config.Positive),
		Arrivals:     orZero(d, arrivals, config.Value.Int64, config.Between(1, input.MaxArrivals)),
		Warmup:       d.warmup(run.Get("warmup").Or(`"auto"`)),
		Replications: within(d, replications.Int, config.Between(1, input.MaxReplications)),
		Precision:    orZero(d, run.Get("precision"), config.Value.Number, config.Probability),
		Confidence:   within(d, run.Get("confidence").Number, config.Probability),
		Estimator:    metrics.Estimator(get(d, run.Get("estimator").Text)),
	}
	if design.Precision > 0 {
		design.MaxReplications = within(d, run.Get("max_replications").Int, config.Between(10, input.MaxReplications))
		if metric := run.Get("precision_metric"); metric.Given() {
			design.PrecisionMetric = metrics.Name(get(d, metric.Text))
		}
	}
	return design
}

// warmup returns nil for "auto".
func (d *decoder) warmup(v config.Value) *float64 {
	if v.IsText("auto") {
		return nil
	}
	if !v.Is(config.Time) {
		d.fail(v, `must be "auto" or a time, such as 50 or "10 min"`)
	}
	return new(within(d, v.Time, config.NonNegative))
}

// WithEstimatorOf returns the variation of s that continues stored work, given that work's resolved scenario. If s names
// no estimator and that was plain, or is from before there were others, the variation is plain. Otherwise it is s itself.
func (s *Scenario) WithEstimatorOf(stored json.RawMessage) (*Scenario, error) {
	var earlier struct {
		Run struct{ Estimator metrics.Estimator }
	}
	isPlain := json.Unmarshal(stored, &earlier) == nil && cmp.Or(earlier.Run.Estimator, metrics.Plain) == metrics.Plain
	if !isPlain || s.NamesEstimator() {
		return s, nil
	}
	return s.WithRunKey("estimator", string(metrics.Plain))
}

// NamesEstimator reports whether the scenario sets run.estimator.
func (s *Scenario) NamesEstimator() bool { return s.doc.Get("run").Get("estimator").Given() }
