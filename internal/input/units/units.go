// Package units reads and writes bandwidths and times such as "10 Gbps" and "3 min".
// Conversions are exact in decimal: "1.1 kbps" is 1100, not 1100.0000000000002.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"netsim/internal/base/decimal"
)

// Quantity is a bandwidth or a time as it was written.
type Quantity struct {
	Value   float64 // in bit/s or seconds if HasUnit
	HasUnit bool
}

// Convert returns value × from / to, rounded once, taking each number as the shortest
// decimal that names it. The units from and to must be positive.
func Convert(value, from, to float64) float64 {
	rough := value * from / to
	if from == to {
		return value
	}
	if rough == 0 || math.IsNaN(rough) || math.IsInf(rough, 0) || math.IsInf(to, 0) {
		return rough
	}
	if isWhole(value) && isWhole(from) && isWhole(to) && isWhole(value*from) {
		return rough
	}
	mantissa, exponent := decimal.Split(value)
	fromMantissa, fromExponent := decimal.Split(from)
	toMantissa, toExponent := decimal.Split(to)
	if fromMantissa == toMantissa {
		shifted, _ := strconv.ParseFloat(mantissa+"e"+strconv.Itoa(exponent+fromExponent-toExponent), 64)
		return shifted
	}
	product := decimal.Rat(value)
	result, _ := product.Mul(product, decimal.Rat(from)).Quo(product, decimal.Rat(to)).Float64()
	return result
}

func isWhole(x float64) bool { return x == math.Trunc(x) && math.Abs(x) < 1<<53 }

// numberPattern matches a number with a decimal point or comma.
const numberPattern = `(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?`

// parseNumber reads a match of numberPattern, with an optional sign.
func parseNumber(s string) (float64, error) {
	whole, fraction, comma := strings.Cut(s, ",")
	if comma && len(fraction) == 3 && whole != "0" {
		return 0, fmt.Errorf("%q is ambiguous; write %s%s or %s.%s", s, whole, fraction, whole, fraction)
	}
	value, err := strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
	if err != nil {
		return 0, fmt.Errorf("%q is too large", s)
	}
	return value, nil
}

func withUnit(s string, value float64) (Quantity, error) {
	if math.IsInf(value, 0) {
		return Quantity{}, fmt.Errorf("%q is too large", s)
	}
	return Quantity{value, true}, nil
}

// squeeze trims s and turns each run of spaces of any kind into one plain space.
func squeeze(s string) string { return strings.Join(strings.Fields(s), " ") }

type step struct {
	size float64
	name string
}

// format writes value to four significant digits in the largest of the rising steps that it reaches.
func format(value float64, steps []step) string {
	unit := steps[0]
	for _, s := range steps {
		if decimal.Round(math.Abs(value)/s.size, 4) >= 1 {
			unit = s
		}
	}
	return strconv.FormatFloat(decimal.Round(value/unit.size, 4), 'g', -1, 64) + " " + unit.name
}
