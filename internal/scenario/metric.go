package scenario

import (
	"maps"
	"slices"

	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/metrics"
)

// Metric returns one of a policy's or a class's metrics. Its absence is bad input.
func Metric(set metrics.Set, name metrics.Name) (metrics.Estimate, error) {
	estimate, ok := set[name]
	if !ok {
		return estimate, fault.BadInputf("this scenario does not measure %s; %s",
			name, suggest.Hint("", slices.Sorted(maps.Keys(set))))
	}
	return estimate, nil
}
