package traffic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"netsim/internal/testutil"
)

// oracle returns gonum's distribution function for a sampler's parameters, truncated.
func oracle(s *holdingSampler) func(float64) float64 {
	cdf := map[distribution]func(float64) float64{
		exponential: distuv.Exponential{Rate: 1 / s.scale}.CDF,
		uniform:     distuv.Uniform{Min: s.low, Max: s.low + s.scale}.CDF,
		pareto:      distuv.Pareto{Xm: s.scale, Alpha: s.shape}.CDF,
		lognormal:   distuv.LogNormal{Mu: s.scale, Sigma: s.shape}.CDF,
		weibull:     distuv.Weibull{K: s.shape, Lambda: s.scale}.CDF,
	}[s.dist]
	return func(x float64) float64 { return cdf(x) / cdf(s.max) }
}

func TestHoldingTimesHaveTheirDistributionAndMean(t *testing.T) {
	for _, h := range []HoldingTime{
		{Mean: 3}, {Mean: 3, Max: 20}, {Mean: 3, Max: 6.001}, {Mean: 3, Max: 1e9},
		{Dist: "uniform", Mean: 3}, {Dist: "uniform", Mean: 3, Max: 4}, {Dist: "uniform", Mean: 3, Min: 1, Max: 5},
		{Dist: "pareto", Mean: 3}, {Dist: "pareto", Mean: 1, Max: 50}, {Dist: "pareto", Mean: 3, Shape: 1, Max: 100},
		{Dist: "pareto", Mean: 3, Shape: 0.5, Max: 100}, {Dist: "pareto", Mean: 3, Max: 3.001},
		{Dist: "lognormal", Mean: 3}, {Dist: "lognormal", Mean: 3, Shape: 2, Max: 100}, {Dist: "lognormal", Mean: 3, Max: 3.3},
		{Dist: "weibull", Mean: 3}, {Dist: "weibull", Mean: 3, Shape: 0.5, Max: 50}, {Dist: "weibull", Mean: 3, Max: 4.501},
	} {
		t.Run(fmt.Sprint(h), func(t *testing.T) {
			s := testutil.Must(newHoldingSampler(h))
			cdf, described, r := oracle(s), s.describe(), rand.New(rand.NewPCG(testutil.Seed(5), 6))
			// The mean is the integral of the tail, here over the logarithm of time.
			mean, from, to := 0.0, -25.0, math.Log(min(s.max, 1e8))
			for i, step := 0.0, (to-from)/4000; i < 4000; i++ {
				mean += quad.Fixed(func(x float64) float64 { return (1 - cdf(math.Exp(x))) * math.Exp(x) }, from+i*step, from+(i+1)*step, 4, nil, 0)
			}
			if math.Abs(mean/h.Mean-1) > 2e-4 || described.Mean != h.Mean {
				t.Errorf("mean = %v, described as %v", mean, described.Mean)
			}
			draws := make([]float64, 30_000)
			for i := range draws {
				draws[i] = described.Draw(r)
			}
			slices.Sort(draws)
			if draws[0] <= 0 || draws[len(draws)-1] > described.Max {
				t.Errorf("draws span %v to %v", draws[0], draws[len(draws)-1])
			}
			// Kolmogorov's statistic exceeds x with a chance of at most 2 exp(-2x²).
			limit := math.Sqrt(math.Log(2/testutil.FalseAlarm) / 2)
			for i, n := 0, float64(len(draws)); i < len(draws); i++ {
				if gap := math.Abs(cdf(draws[i]) - float64(i)/n); !(gap*math.Sqrt(n) < limit) {
					t.Fatalf("the distribution is off by %v at %v", gap, draws[i])
				}
			}
		})
	}
}

func TestImpossibleHoldingTimesAreRefused(t *testing.T) {
	for want, h := range map[string]HoldingTime{
		"set max above 2,":     {Mean: 1, Max: 2},
		"set max above 1.5,":   {Dist: "weibull", Max: 1.2},
		"mean below 0.95":      {Dist: "lognormal", Max: 1.001},
		"has no mean":          {Dist: "pareto", Shape: 1},
		"above the mean, 5":    {Dist: "deterministic", Mean: 5, Max: 4},
		"halfway":              {Dist: "uniform", Mean: 2, Min: 1, Max: 5},
		"shape: must be from ": {Dist: "weibull", Shape: 1e-5},
	} {
		if _, err := newHoldingSampler(h); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: error = %v, want %q", h, err, want)
		}
	}
}

func TestExtremeHoldingTimesStayPositiveAndFinite(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(7), 8))
	for dist, shape := range shapes {
		for _, shape := range []float64{shape.least, shape.most} {
			for _, h := range []HoldingTime{{Mean: tiny}, {Mean: huge}, {Mean: tiny, Max: huge}, {Mean: 1, Max: 1 + 1e-8}, {Mean: 1, Max: 12}} {
				h.Dist, h.Shape = distributionNames[dist], shape
				s, err := newHoldingSampler(h)
				for i := 0; err == nil && i < 100; i++ {
					if time := s.describe().Draw(r); !(time > 1e-300 && time < 1e200) {
						t.Fatalf("%v: drew %v", h, time)
					}
				}
			}
		}
	}
}
