package portable

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// NormalMargin returns the z that a standard normal variable exceeds with
// probability p, without the last bits, in which processors differ.
func NormalMargin(p float64) float64 {
	return math.Round(-mathext.NormalQuantile(p)*0x1p32) / 0x1p32
}
