package traffic_test

import (
	"fmt"
	"log"

	"netsim/topology"
	"netsim/traffic"
)

func ExampleSource() {
	video := traffic.Source{Peak: 5, Low: 1, On: 1, Off: 3}
	fmt.Println(video.OnShare(), video.Mean())
	// Output: 0.25 2
}

// Calls from A to B last three minutes on average, and the seed decides when they come.
func ExamplePoisson() {
	network, err := topology.New(topology.Spec{
		Nodes: []topology.Node{{Name: "A"}, {Name: "B"}}, Links: []topology.Link{{Target: 1, Capacity: 30}}, Directed: true,
	})
	if err != nil {
		log.Fatal(err)
	}
	workload, err := traffic.Poisson(network, traffic.Calls{Rate: 0.1, Holding: traffic.HoldingTime{Dist: "lognormal", Mean: 180}})
	if err != nil {
		log.Fatal(err)
	}
	stream, err := workload.Stream(1, 0)
	if err != nil {
		log.Fatal(err)
	}
	requests := make([]traffic.Request, 2)
	n, err := stream.Read(requests)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range requests[:n] {
		fmt.Printf("at %.0f for %.0f\n", r.Time, r.Duration)
	}
	// Output:
	// at 13 for 45
	// at 19 for 465
}
