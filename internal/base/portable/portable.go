// Package portable has elementary functions that give the same bits on every processor, as those
// of package math do not. Any value that can influence a decision must be computed with them.
//
// Go may fuse a*b+c into one instruction, even across statements, unless the
// product is converted: write float64(a*b)+c. Sqrt and division are portable.
package portable

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

const (
	// ln2High has 32 significant bits, so that its small multiples are exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High

	tableBits = 7
	tableSize = 1 << tableBits
	// Adding rounder to a float rounds it to an integer, which is then in the lowest bits of the sum.
	rounder = 0x1.8p52
)

// powersOfTwo holds 2^(i/tableSize).
var powersOfTwo = func() (table [tableSize]float64) {
	for i := range table {
		table[i] = 1 + expm1Series(float64(float64(i)*(math.Ln2/tableSize)))
	}
	return table
}()

// expm1Series sums the Taylor series of e^x - 1, for |x| < 0.7.
func expm1Series(x float64) float64 {
	sum := 0.0
	for n := 19.0; n >= 1; n-- {
		sum = float64(x / n * (1 + sum))
	}
	return sum
}

// Exp returns e^x, within about two units in the last place. With x = k ln 2 / tableSize + r,
// it looks up 2^(k/tableSize) and takes e^r - 1 from a polynomial.
func Exp(x float64) float64 {
	if !(math.Abs(x) < 700) {
		return expExtreme(x)
	}
	shifted := float64(x*(tableSize/math.Ln2)) + rounder
	k, steps := math.Float64bits(shifted), shifted-rounder
	r := x - float64(steps*(ln2High/tableSize)) - float64(steps*(ln2Low/tableSize))
	r2 := float64(r * r)
	tail := r + float64(r2*(0.5+float64(r*(1.0/6)))) + float64(float64(r2*r2)*(1.0/24+float64(r*(1.0/120))))
	scale := math.Float64frombits(math.Float64bits(powersOfTwo[k%tableSize]) + k>>tableBits<<52) // the rest of k goes into the exponent
	return scale + float64(scale*tail)
}

// expExtreme handles NaN, and arguments whose result is near or beyond the range of a float64.
func expExtreme(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x > 710:
		return math.Inf(1)
	case x < -746:
		return 0
	}
	root := Exp(x / 2)
	return float64(root * root)
}

// Expm1 returns e^x - 1, accurately also near 0.
func Expm1(x float64) float64 {
	if math.Abs(x) < 0x1p-5 {
		sum := 1.0 / 40320
		for _, c := range [...]float64{1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1} {
			sum = float64(sum*x) + c
		}
		return float64(sum * x)
	}
	return Exp(x) - 1
}

// Log returns the natural logarithm of x, within about two units in the last place.
func Log(x float64) float64 {
	if !(x > 0) || x > math.MaxFloat64 {
		return math.Log(x)
	}
	mantissa, exponent := math.Frexp(x)
	if mantissa < math.Sqrt2/2 {
		mantissa, exponent = float64(2*mantissa), exponent-1
	}
	k := float64(exponent)
	return float64(k*ln2High) + (logNearOne(mantissa-1) + float64(k*ln2Low))
}

// logNearOne returns ln(1+f) as 2 atanh(f/(2+f)), for 1+f between √½ and √2.
func logNearOne(f float64) float64 {
	s := f / (2 + f)
	z := float64(s * s)
	sum := 2.0 / 21
	for _, c := range [...]float64{2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3} {
		sum = float64(sum*z) + c
	}
	return f - float64(s*(f-float64(sum*z)))
}

// Log1p returns ln(1+x), accurately also near 0.
func Log1p(x float64) float64 {
	if -0.29 < x && x < 0.41 {
		return logNearOne(x)
	}
	return Log(1 + x)
}

// Log2 returns the binary logarithm of x, exactly for powers of two.
func Log2(x float64) float64 {
	mantissa, exponent := math.Frexp(x)
	return float64(exponent-1) + Log(2*mantissa)/math.Ln2
}

// Pow returns x^y for x ≥ 0. Its relative error grows with |y ln x|, to 2e-13 at most.
func Pow(x, y float64) float64 {
	switch {
	case y == 0 || x == 1:
		return 1
	case y == 1:
		return x
	}
	return Exp(float64(y * Log(x)))
}

// NormalMargin returns the z that a standard normal variable exceeds with probability p.
// It is rounded to a multiple of 2^-32, since processors differ in the last bits.
func NormalMargin(p float64) float64 {
	return math.Round(-mathext.NormalQuantile(p)*0x1p32) / 0x1p32
}
