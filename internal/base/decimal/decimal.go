// Package decimal treats a float64 as the shortest decimal number that reads back as it.
package decimal

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Round rounds x to the given number of significant digits.
func Round(x float64, digits int) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	if err != nil {
		return x // it would round up beyond the largest float
	}
	return rounded
}

// Split returns the mantissa of x, such as "2.5", and its power of ten.
func Split(x float64) (mantissa string, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', -1, 64), "e")
	exponent, _ = strconv.Atoi(power)
	return mantissa, exponent
}

// Rat returns a finite x as a fraction, in which 0.1 is exactly a tenth.
func Rat(x float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
	return r
}

// Plain is the range of magnitudes, [From, Below), that a file format writes without an exponent.
type Plain struct{ From, Below float64 }

// Append writes x with every digit that it needs, and no more.
func (p Plain) Append(text []byte, x float64) []byte {
	if size := math.Abs(x); size == 0 || p.From <= size && size < p.Below {
		return strconv.AppendFloat(text, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, x, 'e', -1, 64)
}

// Format returns what Append writes, as a string.
func (p Plain) Format(x float64) string { return string(p.Append(nil, x)) }
