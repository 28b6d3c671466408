package topology_test

import (
	"context"
	"fmt"
	"log"

	"netsim/topology"
)

func ExampleGenerate() {
	spec, err := topology.Generate(context.Background(), "grid", topology.Sizes{Rows: 3, Columns: 4, Capacity: 10})
	if err != nil {
		log.Fatal(err)
	}
	network, err := topology.New(spec)
	if err != nil {
		log.Fatal(err)
	}
	_, hops := topology.NewSearcher(network).Cheapest(0, 11, nil, 100)
	fmt.Println(network.NumLinks(), "links, and", hops, "from corner to corner")
	// Output: 17 links, and 5 from corner to corner
}
