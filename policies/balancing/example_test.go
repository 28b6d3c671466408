package balancing_test

import (
	"context"
	"fmt"
	"log"

	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/balancing"
)

// On this instance greedy's highest load grows with the number of machines.
func Example() {
	jobs, err := balancing.Generate("unrelated", 16)
	if err != nil {
		log.Fatal(err)
	}
	problem := balancing.Problem{Jobs: jobs, Policies: []policies.Choice{{Name: "greedy"}, {Name: "assign-u"}}}
	outcome, err := problem.Run(context.Background(), metrics.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, policy := range outcome.Policies {
		fmt.Printf("%s %.0f\n", policy.Name, policy.Metrics[metrics.MaxLoad].Mean)
	}
	// Output:
	// greedy 16
	// assign-u 2
}
