package decimal

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"testing"

	"netsim/internal/testutil"
)

func TestRound(t *testing.T) {
	for _, tc := range []struct {
		x      float64
		digits int
		want   float64
	}{{1234.5, 2, 1200}, {-0.012349, 4, -0.01235}, {9.996, 3, 10}, {0, 3, 0}, {math.MaxFloat64, 1, math.MaxFloat64}} {
		if got := Round(tc.x, tc.digits); got != tc.want {
			t.Errorf("Round(%v, %d) = %v, want %v", tc.x, tc.digits, got, tc.want)
		}
	}
}

func TestSplit(t *testing.T) {
	if mantissa, exponent := Split(-0.025); mantissa != "-2.5" || exponent != -2 {
		t.Errorf("Split(-0.025) = %q, %d", mantissa, exponent)
	}
}

func TestRatRecoversDecimalFractions(t *testing.T) {
	for n := range int64(2000) {
		if got, want := Rat(float64(n)/1000), big.NewRat(n, 1000); got.Cmp(want) != 0 {
			t.Fatalf("Rat = %v, want %v", got, want)
		}
	}
}

func TestPlainUsesAnExponentOnlyOutsideItsRange(t *testing.T) {
	plain := Plain{From: 1e-3, Below: 1e6}
	for x, want := range map[float64]string{0: "0", 1e-3: "0.001", 9e-4: "9e-04", -999999.5: "-999999.5", 1e6: "1e+06"} {
		if got := plain.Format(x); got != want {
			t.Errorf("Format(%v) = %q, want %q", x, got, want)
		}
	}
	r := rand.New(rand.NewPCG(testutil.Seed(1), 0))
	for range 1000 {
		x := math.Ldexp(r.NormFloat64(), r.IntN(80)-40)
		if back, err := strconv.ParseFloat(plain.Format(x), 64); err != nil || back != x {
			t.Fatalf("%v reads back as %v, %v", x, back, err)
		}
	}
}
