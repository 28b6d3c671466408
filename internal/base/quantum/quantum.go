// Package quantum defines a call's rate as a whole number of quanta. The engine,
// the admission rules and the overflow estimate all round through it, so they
// agree on which sums of rates fit a link.
package quantum

import "math"

// Scale is the number of quanta in one unit of bandwidth. It is a power of ten, so
// decimal rates are exact. Other rates round down, so three thirds fit a link of 1.
type Scale float64

const (
	// The highest rate of any call is at most largestRate quanta, and more than a tenth of that.
	largestRate = 1e11
	// roundingSlack is added before truncating, so that a product just below a whole number counts as that number.
	roundingSlack = 1e-3
)

// For returns the scale that suits the highest rate that a call can have on a link.
func For(highest float64) Scale {
	exponent := -300
	for exponent < 300 && highest*math.Pow10(exponent+1) <= largestRate {
		exponent++
	}
	return Scale(math.Pow10(exponent))
}

// Rate converts a call's rate to quanta, of which it gets at least 1.
func (s Scale) Rate(bandwidth float64) int64 {
	return max(int64(float64(bandwidth*float64(s))+roundingSlack), 1)
}

// Times returns a rate multiplied by the factor of a link or of a profile.
func Times(quanta int64, factor float64) int64 {
	return int64(float64(float64(quanta)*factor) + roundingSlack)
}

// Capacity converts a link's capacity to whole quanta, as a float since it may exceed an int64.
// One below a quantum keeps its fraction, so that it is never 0.
func (s Scale) Capacity(bandwidth float64) float64 {
	exact := float64(bandwidth * float64(s))
	if exact < 1 {
		return exact
	}
	return math.Floor(min(float64(exact*(1+0x1p-51))+roundingSlack, math.MaxFloat64)) // the factor is the slack for large capacities
}

// Bandwidth converts quanta back.
func (s Scale) Bandwidth(quanta int64) float64 { return float64(quanta) / float64(s) }

// Circuits returns how many calls of one rate fit a capacity: none if the rate is infinite.
func (s Scale) Circuits(capacity, rate float64) float64 {
	if math.IsInf(rate, 1) {
		return 0
	}
	return math.Floor(s.Capacity(capacity) / float64(s.Rate(rate)))
}
