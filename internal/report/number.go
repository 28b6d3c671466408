package report

import (
	"fmt"
	"math"

	"netsim/internal/base/decimal"
	"netsim/internal/base/prose"
	"netsim/metrics"
)

// exponent returns the power of ten of x's first digit. The 1e-12 allows for Log10 falling just short of a whole number.

func exponent(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)) + 1e-12)) }

// roundOutward is [prose.Number] rounded down (side -1) or up (side 1).
func roundOutward(x, side float64) string {
	if x == 0 {
		return "0"
	}
	digits := 4
	if prose.IsPlain(x) {
		digits = max(digits, exponent(x)+1)
	}
	rounded := decimal.Round(x, digits)
	if (x-rounded)*side > 1e-12*math.Abs(x) {
		rounded += side * math.Pow10(exponent(x)-digits+1)
	}
	return prose.Number(rounded)
}

func formatBracket(b metrics.Bracket) string {
	if b.Upper-b.Lower <= 1e-5*b.Upper { // narrower than the digits shown
		return prose.Significant(b.Upper, 5)
	}
	return roundOutward(b.Lower, -1) + " to " + roundOutward(b.Upper, 1)
}

// roundBound writes a proven bound on a metric, rounded so that it stays true.
func roundBound(metric metrics.Name, bound float64) string {
	if metric.HigherIsBetter() {
		return roundOutward(bound, 1)
	}
	return roundOutward(bound, -1)
}

// formatBound is [roundBound] after the sign that says on which side of it results must lie.
func formatBound(metric metrics.Name, bound float64) string {
	if metric.HigherIsBetter() {
		return "≤ " + roundBound(metric, bound)
	}
	return "≥ " + roundBound(metric, bound)
}

// Interval writes an estimate to the digits that its interval supports:
// "0.1037 ± 0.0026", "(1.23 ± 0.12)e-9", or with both ends if they are lopsided.
func Interval(e metrics.Estimate) string {
	below, above := e.Mean-e.Low, e.High-e.Mean
	half := max(below, above)
	switch {
	case half <= 1e-12*math.Abs(e.Mean):
		return prose.Number(e.Mean)
	case e.Mean == 0 && e.Low == 0:
		return "0 (< " + prose.Significant(e.High, 2) + ")"
	case min(below, above) < 0.8*half:
		digits := 2
		if e.Mean != 0 {
			digits = min(max(exponent(e.Mean)-exponent(half)+2, 2), 6)
		}
		return fmt.Sprintf("%s (%s to %s)",
			prose.Significant(e.Mean, digits), prose.Significant(e.Low, digits), prose.Significant(e.High, digits))
	}
	size := max(math.Abs(e.Mean), half)
	if prose.IsPlain(size) {
		return plusMinus(e.Mean, half)
	}
	scale := math.Pow10(exponent(size))
	return fmt.Sprintf("(%s)e%d", plusMinus(e.Mean/scale, half/scale), exponent(size))
}

// plusMinus writes "mean ± half" with two digits of half, or fewer if the mean would need more than five.
func plusMinus(mean, half float64) string {
	decimals := max(0, min(1-exponent(half), 4-exponent(max(math.Abs(mean), half))))
	return fmt.Sprintf("%.*f ± %.*f", decimals, mean, decimals, max(half, math.Pow10(-decimals)))
}
