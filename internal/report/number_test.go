package report

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"netsim/internal/base/prose"
	"netsim/metrics"
)

func TestNumber(t *testing.T) {
	for x, want := range map[float64]string{
		0: "0", 1: "1", 0.02695738: "0.02696", -0.5: "-0.5", 12345.6: "12346", 1e-9: "1e-9",
		1.23456e-12: "1.235e-12", 0.00099999: "0.001", 2.5e10: "2.5e10", 9999.7: "10000",
	} {
		if got := prose.Number(x); got != want {
			t.Errorf("prose.Number(%v) = %s, want %s", x, got, want)
		}
	}
}

func TestInterval(t *testing.T) {
	for e, want := range map[metrics.Estimate]string{
		around(0.10372, 0.00261):         "0.1037 ± 0.0026",
		around(0.99991, 1e-8):            "0.99991 ± 0.00001",
		around(1.234e-9, 1.2e-10):        "(1.23 ± 0.12)e-9",
		around(-0.0655, 0.021):           "-0.066 ± 0.021",
		around(4321.9, 120):              "4322 ± 120",
		metrics.Exact(18):                "18",
		{High: 3e-6}:                     "0 (< 3e-6)",
		{Mean: 2e-6, Low: 0, High: 9e-6}: "2e-6 (0 to 9e-6)",
	} {
		if got := Interval(e); got != want {
			t.Errorf("Interval(%v) = %s, want %s", e, got, want)
		}
	}
}

func TestRoundedBoundsStayTrueAndClose(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		x := math.Pow(10, 30*random.Float64()-15)
		lower, _ := strconv.ParseFloat(roundOutward(x, -1), 64)
		upper, _ := strconv.ParseFloat(roundOutward(x, 1), 64)
		if lower > x || upper < x || upper-lower > 0.0011*x {
			t.Fatalf("%v is shown between %v and %v", x, lower, upper)
		}
	}
}
