package portable

import (
	"math"
	"math/rand/v2"
	"testing"

	"netsim/internal/testutil"
)

func TestAgreesWithPackageMath(t *testing.T) {
	uniform := func(lo, hi float64) func(*rand.Rand) float64 {
		return func(r *rand.Rand) float64 { return lo + (hi-lo)*r.Float64() }
	}
	wide := func(r *rand.Rand) float64 { return math.Exp(1400*r.Float64() - 700) }
	for _, tc := range []struct {
		name      string
		got, want func(float64) float64
		draw      func(*rand.Rand) float64
		tolerance float64
	}{
		{"Exp", Exp, math.Exp, uniform(-708, 709), 2e-15},
		{"Exp near 0", Exp, math.Exp, uniform(-1, 1), 1e-15},
		{"Expm1", Expm1, math.Expm1, uniform(-0.1, 0.1), 2e-14},
		{"Log", Log, math.Log, wide, 1e-15},
		{"Log near 1", Log, math.Log, uniform(0.5, 2), 1e-15},
		{"Log1p", Log1p, math.Log1p, uniform(-0.9, 1), 1e-15},
		{"Log2", Log2, math.Log2, uniform(2, 1e9), 1e-15},
		{"Pow", func(y float64) float64 { return Pow(1e6, y) }, func(y float64) float64 { return math.Pow(1e6, y) }, uniform(-50, 50), 2e-13},
	} {
		r := rand.New(rand.NewPCG(testutil.Seed(1), 2))
		for range 50_000 {
			x := tc.draw(r)
			if got, want := tc.got(x), tc.want(x); !(math.Abs(got-want) <= tc.tolerance*math.Abs(want)) {
				t.Fatalf("%s(%v) = %v, want %v", tc.name, x, got, want)
			}
		}
	}
}

func TestSpecialValues(t *testing.T) {
	inf := math.Inf(1)
	for i, tc := range [][2]float64{
		{Exp(0), 1}, {Exp(-inf), 0}, {Exp(inf), inf}, {Exp(709.9), inf}, {Log(1), 0}, {Log(0), -inf},
		{Log(inf), inf}, {Log2(1024), 10}, {Pow(0, 2), 0}, {Pow(0, 0), 1}, {Pow(7, 1), 7},
	} {
		if tc[0] != tc[1] {
			t.Errorf("case %d: got %v, want %v", i, tc[0], tc[1])
		}
	}
}
