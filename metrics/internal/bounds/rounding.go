package bounds

import (
	"math"

	"netsim/metrics"
)

// digits is how many digits of an optimum are kept. Further ones would show only where the solver stopped.
const digits = 6

// roundOutward rounds a bracket outward, to the significant digits of scale. It allows for the rounding
// error of the last few operations, so that an end that is a round number stays one.
func roundOutward(b metrics.Bracket, scale float64) *metrics.Bracket {
	return &metrics.Bracket{
		Lower: toDigits(b.Lower*(1+1e-12), scale, math.Floor),
		Upper: toDigits(b.Upper*(1-1e-12), scale, math.Ceil),
	}
}

// congestionBracket keeps significant digits, and ratioBracket decimal places.
func congestionBracket(b metrics.Bracket) *metrics.Bracket { return roundOutward(b, b.Upper) }
func ratioBracket(b metrics.Bracket) *metrics.Bracket      { return roundOutward(b, 0.5) }

// toDigits rounds x at the decimal place of the last significant digit that is kept of scale.
func toDigits(x, scale float64, round func(float64) float64) float64 {
	leading := -290
	for leading < 290 && math.Pow10(leading+1) <= scale {
		leading++
	}
	places := digits - 1 - leading
	if places < 0 {
		return round(x/math.Pow10(-places)) * math.Pow10(-places)
	}
	return round(x*math.Pow10(places)) / math.Pow10(places)
}

// dropLowBits rounds away the last 16 bits of x, so that ratios that differ only by rounding give the same digest.
// The solver's padding covers the change, which is below 1e-11 of x.
func dropLowBits(x float64) float64 {
	const dropped = 16
	return math.Float64frombits((math.Float64bits(x) + 1<<(dropped-1)) >> dropped << dropped)
}
