package check

import (
	"slices"

	"netsim/cmd/netsim/internal/sweep"
	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
	"netsim/metrics"
)

// Validate finds the faults of the tables that loading a scenario passes over, [[expect]] and [sweep].
// They may refer to what the command line has removed.
func Validate(opened *scenario.Scenario) error {
	err := opened.ValidateReferences(func(whole *scenario.Scenario) error {
		_, err := readExpectations(whole)
		return err
	})
	if err != nil {
		return err
	}
	return opened.ValidateReferences(sweep.Validate)
}

// The metrics that only routing measures, and those that it never does. Any other is checked against the result.
var (
	ofCalls = []metrics.Name{
		metrics.RejectionRatio, metrics.BandwidthRejectionRatio, metrics.LostProfitRatio,
		metrics.ConnectionOverflow, metrics.Hops, metrics.ProfitRate,
	}
	ofPlacements = []metrics.Name{
		metrics.Bins, metrics.Value, metrics.MaxLoad, metrics.BoundRatio, metrics.WorstOverflow,
		metrics.HoldoutOverflow, metrics.WorstHoldoutOverflow, metrics.ModelOverflow, metrics.SampledOverflow,
	}
)

// checkSubject refuses a metric of another kind of problem, and a class that the scenario does not name.
func (e *expectation) checkSubject(doc *config.Document) error {
	foreign, example := ofCalls, "bins, value or max_load"
	if doc.Get("traffic").Given() {
		foreign, example = ofPlacements, "rejection_ratio"
	}
	if slices.Contains(foreign, e.metric) {
		return e.at.Get("metric").Errorf("this scenario does not measure %s; name a metric of its kind, such as %s", e.metric, example)
	}
	classes, _ := doc.Get("traffic").Get("class").Items() // loading refuses anything but a list
	var names []string
	for _, class := range classes {
		if !class.Get("name").Given() && len(classes) > 1 {
			return nil // unnamed classes get numbered names, which are checked against the result
		}
		names = append(names, class.Label())
	}
	if class := e.at.Get("class"); class.Given() && len(names) > 0 {
		_, err := class.Choice(names...)
		return err
	}
	return nil
}
