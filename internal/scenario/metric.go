package scenario

import (
	"fmt"
	"maps"
	"slices"

	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/metrics"
)

// ParseMetric returns the metric with a name.
func ParseMetric(name string) (metrics.Name, error) {
	if !slices.Contains(metrics.Names(), metrics.Name(name)) {
		return "", fmt.Errorf("the metric %q is unknown; %s", name, suggest.Hint(name, metrics.Names()))
	}
	return metrics.Name(name), nil
}

func asTexts(names ...metrics.Name) (texts []string) {
	for _, name := range names {
		texts = append(texts, string(name))
	}
	return texts
}

// Metric returns one of a policy's or a class's metrics. Its absence is bad input.
func Metric(set metrics.Set, name metrics.Name) (metrics.Estimate, error) {
	estimate, ok := set[name]
	if !ok {
		return estimate, fault.BadInputf("this scenario does not measure %s; %s",
			name, suggest.Hint("", slices.Sorted(maps.Keys(set))))
	}
	return estimate, nil
}
