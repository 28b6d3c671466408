package solve

import (
	"math"
	"strconv"
	"strings"
)

// scale numbers the values that a search may try, in rising order. They are
// short decimals, so that a step at 117 circuits is found at 117 and not 117.02.
type scale interface {
	value(rung int64) float64
	// rung returns the index of the value nearest to x.
	rung(x float64) int64
}

// wholeNumbers is the scale of counts.
type wholeNumbers struct{}

func (wholeNumbers) value(rung int64) float64 { return float64(rung) }
func (wholeNumbers) rung(x float64) int64     { return int64(math.Round(min(x, 1<<53))) }

// decimals is the scale of the positive numbers with four significant digits.
type decimals struct{}

const (
	rungsPerDecade = 9000 // the mantissas 1.000 to 9.999
	leastExponent  = -400 // below that of any float64, so that indexes are positive
)

func (decimals) value(rung int64) float64 {
	digits, exponent := 1000+rung%rungsPerDecade, rung/rungsPerDecade+leastExponent-3
	x, _ := strconv.ParseFloat(strconv.FormatInt(digits, 10)+"e"+strconv.FormatInt(exponent, 10), 64)
	return min(x, math.MaxFloat64)
}

func (decimals) rung(x float64) int64 {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(min(x, math.MaxFloat64), 'e', 3, 64), "e")
	digits, _ := strconv.ParseInt(strings.Replace(mantissa, ".", "", 1), 10, 64)
	exponent, _ := strconv.ParseInt(power, 10, 64)
	return (exponent-leastExponent)*rungsPerDecade + digits - 1000
}
