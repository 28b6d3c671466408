package stats

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/internal/testutil"
	"netsim/metrics"
)

func TestCountsGetPoissonsExactLimits(t *testing.T) {
	e := NewEstimator(1_000_000, 0.95)
	for _, count := range []float64{0, 3, 10, 30} {
		halfWidth := e.Quantile() * math.Sqrt(count)
		got := e.AllowForEvents(metrics.Estimate{Mean: count, Low: count - halfWidth, High: count + halfWidth}, 1, math.Inf(1))
		low, high := 0.0, distuv.Gamma{Alpha: count + 1, Beta: 1}.Quantile(0.975)
		if count > 0 {
			low = distuv.Gamma{Alpha: count, Beta: 1}.Quantile(0.025)
		}
		if math.Abs(got.Low-low) > 0.03 || math.Abs(got.High-high) > 0.03 {
			t.Errorf("%v events: %+v, want %v to %v", count, got, low, high)
		}
	}
}

func TestShareNearOneMirrorsOneNearZero(t *testing.T) {
	e := NewEstimator(10, 0.95)
	low := e.AllowForEvents(metrics.Estimate{Mean: 0.01, Low: 0.002, High: 0.018}, 0.003, 1)
	high := e.AllowForEvents(metrics.Estimate{Mean: 0.99, Low: 0.982, High: 0.998}, 0.003, 1)
	if math.Abs(low.High+high.Low-1) > 1e-12 || math.Abs(low.Low+high.High-1) > 1e-12 || low.High < 0.02 {
		t.Errorf("%+v and %+v", low, high)
	}
}

func TestManyEventsKeepStudentsInterval(t *testing.T) {
	plain := metrics.Estimate{Mean: 0.1, Low: 0.095, High: 0.105}
	if got := NewEstimator(10, 0.95).AllowForEvents(plain, 1e-5, 1); got != plain {
		t.Errorf("got %+v", got)
	}
}

func TestPairedIsThePairedTIntervalOfSymmetricOnes(t *testing.T) {
	r, e := rand.New(rand.NewPCG(testutil.Seed(1), 2)), NewEstimator(8, 0.9)
	var a, b []float64
	for range 8 {
		shared := r.NormFloat64()
		a, b = append(a, shared+0.1*r.NormFloat64()), append(b, 2*shared)
	}
	got, want := Paired(e.Of(a), e.Of(b), a, b, true), e.Difference(a, b)
	if math.Abs(got.Low-want.Low) > 1e-12 || math.Abs(got.High-want.High) > 1e-12 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestDifferenceOfFiguresThatWereNeverSeenSpansBothLimits(t *testing.T) {
	zeros := make([]float64, 10)
	got := Paired(metrics.Estimate{High: 3}, metrics.Estimate{High: 5}, zeros, zeros, true)
	if got != (metrics.Estimate{Low: -5, High: 3}) {
		t.Errorf("got %+v", got)
	}
}
