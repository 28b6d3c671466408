package measure_test

import (
	"context"
	"fmt"

	"netsim/metrics/measure"
	"netsim/policies"
	"netsim/topology"
	"netsim/traffic"
)

// On one link of 100 circuits, the analytic model is Erlang's formula.
func ExampleStudy_Bounds() {
	network := must(topology.New(topology.Spec{
		Nodes: []topology.Node{{Name: "A"}, {Name: "B"}},
		Links: []topology.Link{{Source: 0, Target: 1, Capacity: 100}},
	}))
	study := measure.Study{
		Network:  network,
		Workload: must(traffic.Poisson(network, traffic.Calls{Rate: 90})),
		Policies: []policies.Choice{{Name: "shortest-path"}},
	}
	bounds := must(study.Bounds(context.Background()))
	fmt.Printf("least congestion %.1f, rejection ratio %.5f\n", bounds.Optimum.Congestion.Upper, bounds.Policies[0].Analytic.RejectionRatio)
	// Output: least congestion 0.9, rejection ratio 0.02696
}
