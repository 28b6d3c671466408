package bounds

import (
	"math"

	"netsim/metrics"
)

// digits is how many digits of an optimum are kept. Further ones would show only where the solver stopped.
const digits = 6

// outward widens a bracket to so many significant digits of scale. It forgives the rounding of
// the last few operations, so that an end that is a round number stays one.
func outward(b metrics.Bracket, scale float64) *metrics.Bracket {
	return &metrics.Bracket{
		Lower: toDigits(b.Lower*(1+1e-12), scale, math.Floor),
		Upper: toDigits(b.Upper*(1-1e-12), scale, math.Ceil),
	}
}

// congestionBracket keeps significant digits, and ratioBracket decimal places.
func congestionBracket(b metrics.Bracket) *metrics.Bracket { return outward(b, b.Upper) }
func ratioBracket(b metrics.Bracket) *metrics.Bracket      { return outward(b, 0.5) }

// toDigits rounds x at the last kept digit of scale.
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
