package stats

import (
	"math"
	"math/rand/v2"
	"testing"

	"netsim/internal/testutil"
	"netsim/metrics"
)

func TestIntervalMatchesTheTTable(t *testing.T) {
	// The standard error is √(2.5/5), and t(4, 0.975) is 2.776445.
	got, halfWidth := NewEstimator(5, 0.95).Of([]float64{1, 2, 3, 4, 5}), 2.776445*math.Sqrt(0.5)
	if got.Mean != 3 || math.Abs(got.High-3-halfWidth) > 1e-6 || math.Abs(3-got.Low-halfWidth) > 1e-6 {
		t.Errorf("got %+v, want 3 ± %v", got, halfWidth)
	}
}

func TestEqualSamplesAreExact(t *testing.T) {
	if got := NewEstimator(3, 0.95).Of([]float64{0.1, 0.1, 0.1}); got != metrics.Exact(0.1) {
		t.Errorf("got %+v", got)
	}
}

func TestRatioIntervalsCover(t *testing.T) {
	const trials, samples, share = 4000, 20, 0.3
	r, estimator, covered := rand.New(rand.NewPCG(testutil.Seed(1), 2)), NewEstimator(samples, 0.95), 0.0
	for range trials {
		fractions := make([]Fraction, samples)
		for i := range fractions {
			bottom := 10 + 10*r.Float64()
			fractions[i] = Fraction{share*bottom + r.NormFloat64(), bottom}
		}
		if got, _ := estimator.Ratio(fractions); got.Low <= share && share <= got.High {
			covered++
		}
	}
	if got := covered / trials; math.Abs(got-0.95) > 4*math.Sqrt(0.95*0.05/trials) {
		t.Errorf("coverage %v, want 0.95", got)
	}
}

func TestAutocorrelation(t *testing.T) {
	if got := Autocorrelation([]float64{1, -1, 1, -1}); got != -0.75 {
		t.Errorf("got %v, want -3/4", got)
	}
}
