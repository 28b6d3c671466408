package adversary_test

import (
	"context"
	"fmt"
	"log"

	"netsim/metrics"
	"netsim/metrics/measure"
	"netsim/policies"
	"netsim/traffic/adversary"
)

func Example() {
	network, workload, err := adversary.New("directed", adversary.Setting{Size: 64})
	if err != nil {
		log.Fatal(err)
	}
	study := measure.Study{Network: network, Workload: workload, Policies: []policies.Choice{{Name: "aspnes"}}}
	outcome, err := study.Run(context.Background(), metrics.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("forced", outcome.Policies[0].Metrics[metrics.PeakCongestion].Mean, "where the optimum is", outcome.Optimum.Congestion.Upper)
	// Output: forced 4 where the optimum is 1
}
