package quantum

import (
	"math"
	"testing"
)

func TestHighestRateHasElevenDigits(t *testing.T) {
	for _, highest := range []float64{3e-200, 0.07, 1, 2.5, 9.99e9, 4e200} {
		if quanta := For(highest).Rate(highest); quanta <= 1e10 || quanta > 1e11 {
			t.Errorf("the highest rate %v is %d quanta", highest, quanta)
		}
	}
}

func TestDecimalRatesMatchIntegerArithmetic(t *testing.T) {
	for rate := 1; rate <= 300; rate++ { // in hundredths, as is the capacity
		bandwidth := float64(rate) / 100
		scale := For(bandwidth)
		if got := scale.Bandwidth(scale.Rate(bandwidth)); got != bandwidth {
			t.Fatalf("%v converts back to %v", bandwidth, got)
		}
		for capacity := 1; capacity <= 1000; capacity++ {
			if got, want := scale.Circuits(float64(capacity)/100, bandwidth), capacity/rate; got != float64(want) {
				t.Fatalf("%v calls of %v fit %d hundredths, want %d", got, bandwidth, capacity, want)
			}
		}
	}
}

func TestRoundingAtTheEdges(t *testing.T) {
	scale := For(1)
	for _, tc := range []struct {
		name      string
		got, want float64
	}{
		{"thirds on a link of 1", scale.Circuits(1, 1.0/3), 3},
		{"calls of an infinite rate", scale.Circuits(1, math.Inf(1)), 0},
		{"quanta of a tiny rate", float64(scale.Rate(1e-30)), 1},
		{"100 quanta times 0.29", float64(Times(100, 0.29)), 29},
		{"the largest capacity", scale.Capacity(math.MaxFloat64), math.MaxFloat64},
		{"a capacity below one quantum", Scale(1).Capacity(0.25), 0.25},
	} {
		if tc.got != tc.want {
			t.Errorf("%s: got %v, want %v", tc.name, tc.got, tc.want)
		}
	}
}
