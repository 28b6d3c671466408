package packtest

import (
	"math"
	"math/rand/v2"

	"netsim/internal/base/random"
)

// Family is a kind of synthetic trace, with 288 samples to a day and a mean of about 11.
type Family string

// The families.
const (
	Independent Family = "independent" // normal, cut at 0
	Mixed       Family = "mixed"       // half nearly constant, half exponential
	Weak        Family = "weak"        // lognormal with a memory of ten samples, and a faint daily cycle
	Bursts      Family = "bursts"      // on for an hour at a time
	Daily       Family = "daily"       // three groups with strong daily cycles
	Growing     Family = "growing"     // weak, and a fifth higher at the end
	Wandering   Family = "wandering"   // weak, with levels that follow random walks
)

// Traces draws the traces of so many machines.
func Traces(family Family, machines, samples int, seed uint64) [][]float64 {
	stream := random.New(seed, 0, string(family))
	draw := rand.New(&stream)
	traces := make([][]float64, machines)
	for i := range traces {
		next := family.machine(i, samples, draw)
		traces[i] = make([]float64, samples)
		for t := range traces[i] {
			traces[i][t] = max(next(float64(t)), 0)
		}
	}
	return traces
}

func (f Family) machine(i, samples int, draw *rand.Rand) func(t float64) float64 {
	const day = 2 * math.Pi / 288
	mean, spread, phase := 2+18*draw.Float64(), 0.3+draw.Float64(), 2*math.Pi*draw.Float64()
	memory, level := draw.NormFloat64(), 0.0
	switch f {
	case Independent:
		return func(float64) float64 { return mean * (1 + spread*draw.NormFloat64()) }
	case Mixed:
		if i%2 == 0 {
			return func(float64) float64 { return mean * (1 + 0.05*draw.NormFloat64()) }
		}
		return func(float64) float64 { return mean * draw.ExpFloat64() }
	case Daily:
		return func(t float64) float64 { return mean * (1 + 0.7*math.Sin(day*t+float64(i%3)) + 0.3*draw.NormFloat64()) }
	case Bursts:
		share := 0.02 + 0.25*draw.Float64()
		on := draw.Float64() < share
		return func(float64) float64 {
			if draw.Float64() < 1/(12*(1-share)) {
				on = draw.Float64() < share
			}
			if on {
				return 4.3 * mean
			}
			return 0.3 * mean
		}
	}
	return func(t float64) float64 {
		memory = 0.9*memory + math.Sqrt(0.19)*draw.NormFloat64()
		if f == Wandering {
			level += 0.5 * draw.NormFloat64() / math.Sqrt(float64(samples))
		}
		if f == Growing {
			level = math.Log1p(0.2 * t / float64(samples))
		}
		sigma := 0.7 * spread
		return min(mean*math.Exp(level+sigma*memory-sigma*sigma/2)*(1+0.1*math.Sin(day*t)+0.2*math.Sin(day*t+phase)), 100)
	}
}
