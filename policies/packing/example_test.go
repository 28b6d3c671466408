package packing_test

import (
	"context"
	"fmt"
	"log"
	"testing/fstest"

	"netsim/metrics"
	"netsim/policies/packing"
)

// Two of these machines fit a host with room for their swings, and three do not.
func Example() {
	ctx := context.Background()
	files := fstest.MapFS{"machines.csv": {Data: []byte("name,mean,stddev\na,30,5\nb,30,5\nc,30,5\nd,30,5\n")}}
	items, err := packing.File{FS: files, Path: "machines.csv"}.Read(ctx)
	if err != nil {
		log.Fatal(err)
	}
	problem := packing.Problem{Items: items, Capacity: 100, OverflowTarget: 0.01}
	outcome, err := problem.Run(ctx, metrics.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Policies[0].Name, outcome.Policies[0].Assignment)
	// Output: vmr-decreasing [0 0 1 1]
}
