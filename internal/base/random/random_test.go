package random

import (
	"math"
	"testing"

	"netsim/internal/testutil"
)

func TestExpHasTheExponentialTail(t *testing.T) {
	const draws = 6_000_000
	points := []float64{0.01, 0.06, 0.5, 1, 3, tailStart, 9}
	above := make([]float64, len(points))
	s := New(testutil.Seed(1), 0, "test")
	for range draws {
		x := s.Exp()
		for i, point := range points {
			if x > point {
				above[i]++
			}
		}
	}
	for i, point := range points {
		want := math.Exp(-point)
		if got := above[i] / draws; math.Abs(got-want) > testutil.Sigmas*math.Sqrt(want*(1-want)/draws) {
			t.Errorf("P(X > %v) = %v, want %v", point, got, want)
		}
	}
}

func TestStreamsAreUncorrelated(t *testing.T) {
	const draws = 150_000
	seed := testutil.Seed(1)
	for name, other := range map[string]Stream{
		"seed": New(seed+1, 0, "a"), "replication": New(seed, 1, "a"), "purpose": New(seed, 0, "b"), "child": New(seed, 0, "a").Child(0),
	} {
		base, sum := New(seed, 0, "a"), 0.0
		for range draws {
			sum += 12 * (base.Float() - 0.5) * (other.Float() - 0.5)
		}
		if math.Abs(sum) > testutil.Sigmas*math.Sqrt(draws) {
			t.Errorf("another %s: correlation %v", name, sum/draws)
		}
	}
}
