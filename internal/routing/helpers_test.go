package routing

import (
	"fmt"
	"testing"

	"netsim/experiment/result"
	"netsim/internal/config"
	"netsim/internal/problem"
	"netsim/internal/testenv"
	"netsim/metrics"
)

func loadText(t *testing.T, scenario string) (problem.Problem, error) {
	t.Helper()
	doc, err := config.FromText(scenario, Kind.Keys()...)
	if err != nil {
		return nil, err
	}
	return Kind.Load(t.Context(), doc, problem.Env{Seed: testenv.Seed(1)})
}

func runWith(t *testing.T, scenario string, opts problem.Options) *result.Result {
	t.Helper()
	p, err := loadText(t, scenario)
	if err != nil {
		t.Fatal(err)
	}
	res, err := p.Run(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func run(t *testing.T, scenario string) *result.Result {
	t.Helper()
	return runWith(t, scenario, problem.Options{Workers: 2})
}

// strictly is the [run] table's start that makes a miss of an interval a fault.
var strictly = fmt.Sprintf("[run]\nreplications = 30\nconfidence = %v\n", 1-testenv.FalseAlarm)

// agrees requires an interval to hold want, and to reach no further than twice a share of it.
func agrees(t *testing.T, what string, got metrics.Estimate, want, share float64) {
	t.Helper()
	if got.Low > want || got.High < want || got.High-got.Low > 4*share*want {
		t.Errorf("%s = %+v, want %v", what, got, want)
	}
}
