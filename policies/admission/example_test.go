package admission_test

import (
	"fmt"
	"log"

	"netsim/policies/admission"
	"netsim/topology"
	"netsim/traffic"
)

// A link holds 20 of these sources at their peak, and 200 at their mean.
func ExampleControl_MostCalls() {
	network, err := topology.New(topology.Spec{
		Nodes: []topology.Node{{Name: "A"}, {Name: "B"}}, Links: []topology.Link{{Target: 1, Capacity: 100}},
	})
	if err != nil {
		log.Fatal(err)
	}
	workload, err := traffic.Poisson(network, traffic.Calls{Rate: 1, Source: traffic.Source{Peak: 5, On: 0.1, Off: 0.9}})
	if err != nil {
		log.Fatal(err)
	}
	for _, rule := range []string{admission.Peak, admission.EffectiveBandwidth, admission.Exact} {
		control, err := admission.New(rule, 0.001, network, &workload.Model)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(rule, control.MostCalls(0, 0))
	}
	// Output:
	// peak 20
	// effective-bandwidth 82
	// exact 101
}
