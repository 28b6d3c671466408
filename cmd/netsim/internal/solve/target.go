package solve

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"netsim/internal/base/decimal"
	"netsim/internal/scenario"
	"netsim/metrics"
)

// Target is a limit on a metric. A pointer to one is the value of a command-line flag.
type Target struct {
	Metric  metrics.Name
	AtLeast bool
	Limit   float64
}

var targetForm = regexp.MustCompile(`^\s*([\w-]+)\s*([<>])=?\s*([^\s%]+)\s*(%?)\s*$`)

// Set reads a target such as "rejection_ratio<=0.01" or "utilization >= 80%".
func (t *Target) Set(text string) (err error) {
	parts := targetForm.FindStringSubmatch(text)
	if parts == nil {
		return errors.New("write METRIC<=LIMIT or METRIC>=LIMIT in quotes, such as 'rejection_ratio<=0.01'")
	}
	t.AtLeast = parts[2] == ">"
	t.Limit, err = strconv.ParseFloat(parts[3], 64)
	if err != nil || math.IsNaN(t.Limit) || math.IsInf(t.Limit, 0) {
		return fmt.Errorf("the limit %q is not a finite number", parts[3])
	}
	if parts[4] != "" {
		t.Limit = decimal.Round(t.Limit/100, 15)
	}
	t.Metric, err = scenario.ParseMetric(parts[1])
	return err
}

func (t *Target) String() string {
	switch {
	case t.Metric == "":
		return ""
	case t.AtLeast:
		return fmt.Sprintf("%s>=%v", t.Metric, t.Limit)
	}
	return fmt.Sprintf("%s<=%v", t.Metric, t.Limit)
}

// Type names the flag's value in help texts.
func (*Target) Type() string { return "TARGET" }

// shortfall returns by how much an estimate misses the target; it is met at 0 and below.
func (t *Target) shortfall(e metrics.Estimate) metrics.Estimate {
	if t.AtLeast {
		return metrics.Estimate{Mean: t.Limit - e.Mean, Low: t.Limit - e.High, High: t.Limit - e.Low}
	}
	return metrics.Estimate{Mean: e.Mean - t.Limit, Low: e.Low - t.Limit, High: e.High - t.Limit}
}
