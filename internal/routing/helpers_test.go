package routing

import (
	"math"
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

// agrees requires an estimate from ten replications to be within two half-widths,
// 4.5 standard errors, of want, and its half-width to be within a share of want.
func agrees(t *testing.T, what string, got metrics.Estimate, want, share float64) {
	t.Helper()
	if halfWidth := got.High - got.Mean; math.Abs(got.Mean-want) > 2*halfWidth || halfWidth > share*want {
		t.Errorf("%s = %+v, want %v", what, got, want)
	}
}
