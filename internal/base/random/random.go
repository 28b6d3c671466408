// Package random has the seeded streams of a run. Their draws are the same on every processor.
package random

import (
	"math/bits"

	"netsim/internal/base/portable"
)

// Stream is a SplitMix64 generator (Steele, Lea and Flood, "Fast Splittable
// Pseudorandom Number Generators"). It is one word, so every call can carry its own.
// A *Stream is a math/rand/v2 Source.
type Stream struct{ state uint64 }

// New returns the stream for one purpose in one replication.
func New(seed uint64, replication int, purpose string) Stream {
	s := Stream{Mix(seed)}.Child(uint64(replication))
	for _, b := range []byte(purpose) {
		s = s.Child(uint64(b))
	}
	return s
}

// Child returns the index-th stream derived from s, without advancing s.
func (s Stream) Child(index uint64) Stream {
	return Stream{Mix(s.state ^ Mix(index+increment))}
}

const increment = 0x9e3779b97f4a7c15 // 2^64 / the golden ratio

// Mix is SplitMix64's output function: a bijective hash of z.
func Mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	s.state += increment
	return Mix(s.state)
}

// Float returns a uniform number strictly between 0 and 1.
func (s *Stream) Float() float64 { return unitFloat(s.Uint64()) }

// unitFloat maps the top 53 bits of word into (0, 1). The lowest is set to exclude 0; an int64 converts faster than a uint64.
func unitFloat(word uint64) float64 { return float64(float64(int64(word>>11|1)) * 0x1p-53) }

// Below returns a uniform integer from 0 to n-1, with a bias below n/2^64.
func (s *Stream) Below(n int) int {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(high)
}

// The ziggurat covers the exponential density with layers of equal area
// (Marsaglia and Tsang, "The Ziggurat Method for Generating Random Variables").
const (
	layers    = 256
	tailStart = 7.69711747013104972
)

// Layer i is width[i] wide and lies between density[i] and density[i+1].
var width, density = func() (width, density [layers + 1]float64) {
	density[1] = portable.Exp(-tailStart)
	width[0], width[1] = tailStart+1, tailStart
	area := float64(width[0] * density[1])
	for i := 2; i < layers; i++ {
		density[i] = density[i-1] + area/width[i-1]
		width[i] = -portable.Log(density[i])
	}
	density[layers] = 1
	return width, density
}()

// Exp returns a positive exponential number with mean 1.
func (s *Stream) Exp() float64 {
	for offset := 0.0; ; {
		word := s.Uint64()
		layer := word % layers
		x := float64(unitFloat(word) * width[layer])
		switch {
		case x < width[layer+1]: // wholly under the density
			return offset + x
		case layer == 0: // in the tail, which is a shifted exponential
			offset += tailStart
		case density[layer]+float64(s.Float()*(density[layer+1]-density[layer])) < portable.Exp(-x):
			return offset + x
		}
	}
}
