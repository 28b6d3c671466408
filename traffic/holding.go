package traffic

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/internal/base/fault"
	"netsim/internal/base/portable"
	"netsim/internal/base/random"
	"netsim/internal/base/suggest"
)

// HoldingTime says how long calls last. The zero HoldingTime is exponential with mean 1.
type HoldingTime struct {
	// Dist is "exponential", "deterministic", "uniform", "pareto", "lognormal", "weibull" or "permanent".
	Dist string
	// Mean is the mean after truncation.
	Mean float64
	// Shape is Pareto's tail index, Weibull's exponent, or the standard deviation of a lognormal's logarithm.
	Shape float64
	// Min is where a uniform time starts. Max, if above 0, truncates.
	Min, Max float64
}

// WithDefaults returns h with its Mean and Shape filled in, or what is wrong with it.
func (h HoldingTime) WithDefaults() (HoldingTime, error) {
	s, err := newHoldingSampler(h)
	if err == nil {
		h.Mean, h.Shape = s.mean, s.shape
	}
	return h, err
}

// distribution is a Dist as a number, which is quicker to switch on for each call.
type distribution int

// The distributions, in the order of distributionNames.
const (
	exponential distribution = iota
	deterministic
	uniform
	pareto
	lognormal
	weibull
	permanent
)

var distributionNames = []string{"exponential", "deterministic", "uniform", "pareto", "lognormal", "weibull", "permanent"}

func (d distribution) String() string { return distributionNames[d] }

// shapes has each shape's default, and the range in which draws stay positive and finite.
var shapes = map[distribution]struct{ usual, least, most float64 }{
	pareto:    {2.5, 0.1, 1000},
	lognormal: {1, 0.001, 10},
	weibull:   {2, 0.1, 1000},
}

// holdingSampler draws holding times in a bounded expected number of steps,
// however little of the distribution lies below max.
type holdingSampler struct {
	dist      distribution
	mean, max float64
	shape     float64
	// scale multiplies a standard draw. A lognormal has its logarithm here.
	scale float64
	low   float64 // of a uniform time
	// cut is max in terms of the underlying draw, which is normal for a
	// lognormal and otherwise exponential; +Inf without truncation.
	cut float64
}

func newHoldingSampler(h HoldingTime) (*holdingSampler, error) {
	dist := distribution(slices.Index(distributionNames, cmp.Or(h.Dist, exponential.String())))
	switch {
	case dist < 0:
		return nil, fault.Atf("dist", "%q is unknown; %s", h.Dist, suggest.Hint(h.Dist, distributionNames))
	case !(min(h.Mean, h.Min, h.Max) >= 0):
		return nil, errors.New("times must not be negative")
	}
	s := &holdingSampler{dist: dist, mean: cmp.Or(h.Mean, 1), max: cmp.Or(h.Max, math.Inf(1)), cut: math.Inf(1)}
	if shape, ok := shapes[dist]; ok {
		s.shape = cmp.Or(h.Shape, shape.usual)
		if !(s.shape >= shape.least && s.shape <= shape.most) {
			return nil, fault.Atf("shape", "must be from %v to %v for %v times", shape.least, shape.most, dist)
		}
	}
	switch {
	case dist == permanent:
		s.mean, s.scale = math.Inf(1), math.Inf(1)
	case dist == uniform:
		return s, s.fitUniform(h)
	case dist == deterministic && s.mean <= s.max:
		s.scale, s.max = s.mean, s.mean
	case s.mean >= s.max:
		return nil, fault.Atf("max", "must be above the mean, %v", s.mean)
	case h.Max > 0:
		return s, s.fitTruncated()
	case dist == pareto && s.shape <= 1:
		return nil, fault.Atf("shape", "a Pareto time has no mean unless shape is above 1; raise it, or set max")
	default:
		s.setLogScale(portable.Log(s.mean) - s.logStandardMean())
		if dist == exponential {
			s.scale = s.mean
		}
	}
	return s, nil
}

// fitUniform centres the interval on the mean, as wide as min and max allow.
func (s *holdingSampler) fitUniform(h HoldingTime) error {
	if h.Mean == 0 && h.Max > 0 {
		s.mean = float64((h.Min + h.Max) / 2)
	}
	switch {
	case s.max <= h.Min:
		return fault.Atf("max", "must be above min, %v", h.Min)
	case s.mean <= h.Min:
		return fault.Atf("min", "must be below the mean, %v", s.mean)
	case s.mean >= s.max:
		return fault.Atf("max", "must be above the mean, %v", s.mean)
	case h.Min > 0 && h.Max > 0 && math.Abs((h.Min+h.Max)/s.mean-2) > 1e-9:
		return fault.Atf("mean", "must be %v, halfway from min to max; leave it out", (h.Min+h.Max)/2)
	}
	s.max = min(s.max, float64(2*s.mean)-h.Min)
	s.low = max(float64(2*s.mean)-s.max, h.Min)
	s.scale = s.max - s.low
	return nil
}

// fitTruncated finds the scale by bisection: the truncated mean rises with it.
func (s *holdingSampler) fitTruncated() error {
	logMax := portable.Log(s.max)
	// The bisection is on depth = ln(max/scale). At the least depth, max is far down the lower tail.
	least, most := -30.0, 5000.0
	switch s.dist {
	case pareto:
		least = 1e-12
	case lognormal:
		least = float64(-20 * s.shape)
	case weibull:
		least = -30 / s.shape
	}
	if highest := math.Exp(s.logMeanOverMax(least)); s.mean >= highest*s.max*(1-1e-9) {
		return fault.Atf("max", "truncated %v times have a mean below %.4g x max; set max above %.6g, or lower the mean",
			s.dist, highest, s.mean/highest)
	}
	for range 100 {
		if middle := float64((least + most) / 2); s.logMeanOverMax(middle) > portable.Log(s.mean)-logMax {
			least = middle
		} else {
			most = middle
		}
	}
	if most > 500 {
		return fault.Atf("max", "is too far above the mean for this shape; lower it")
	}
	s.setLogScale(logMax - most)
	switch ratio := s.max / s.scale; s.dist {
	case pareto:
		s.cut = s.shape * portable.Log(ratio)
	case lognormal:
		s.cut = (logMax - s.scale) / s.shape
	default:
		s.cut = portable.Pow(ratio, cmp.Or(s.shape, 1))
	}
	return nil
}

// setLogScale sets the scale from its logarithm, rounded to ten decimals since package math differs between processors.
func (s *holdingSampler) setLogScale(logScale float64) {
	s.scale = math.Round(logScale*1e10) / 1e10
	if s.dist != lognormal {
		s.scale = portable.Exp(s.scale)
	}
}

// logStandardMean returns ln of the mean at scale 1, without truncation.
func (s *holdingSampler) logStandardMean() float64 {
	switch s.dist {
	case pareto:
		return math.Log(distuv.Pareto{Xm: 1, Alpha: s.shape}.Mean())
	case lognormal:
		return float64(s.shape * s.shape / 2)
	}
	return math.Log(distuv.Weibull{K: cmp.Or(s.shape, 1), Lambda: 1}.Mean())
}

// logMeanOverMax returns ln(truncated mean / max) where ln(max/scale) is depth.
func (s *holdingSampler) logMeanOverMax(depth float64) float64 {
	if s.dist == pareto {
		// logIntegral is ln of the integral of e^(-rate x) from 0 to depth.
		logIntegral := func(rate float64) float64 {
			if rate == 0 {
				return math.Log(depth)
			}
			return max(-rate*depth, 0) + math.Log(-math.Expm1(-math.Abs(rate)*depth)/math.Abs(rate))
		}
		return logIntegral(s.shape-1) - logIntegral(s.shape) - depth
	}
	// The share of the mean that lies below max, over the share of the draws that do.
	var kept float64
	if s.dist == lognormal {
		kept = distuv.UnitNormal.CDF(depth/s.shape-s.shape) / distuv.UnitNormal.CDF(depth/s.shape)
	} else {
		shape := cmp.Or(s.shape, 1)
		cut := math.Exp(min(shape*depth, 20))
		kept = distuv.Gamma{Alpha: 1 + 1/shape, Beta: 1}.CDF(cut) / -math.Expm1(-cut)
	}
	return s.logStandardMean() + math.Log(kept) - depth
}

func (s *holdingSampler) describe() Holding {
	plainExponential := s.dist == exponential && math.IsInf(s.max, 1)
	return Holding{Mean: s.mean, Max: s.max, Exponential: plainExponential, Draw: func(r *rand.Rand) float64 {
		stream := random.Stream{}.Child(r.Uint64())
		return s.draw(&stream)
	}}
}

func (s *holdingSampler) draw(stream *random.Stream) float64 {
	var time float64
	switch s.dist {
	case deterministic, permanent:
		return s.scale
	case uniform:
		time = s.low + float64(s.scale*stream.Float())
	case exponential:
		time = s.scale * exponentialBelow(stream, s.cut)
	case pareto:
		time = s.scale * portable.Exp(exponentialBelow(stream, s.cut)/s.shape)
	case weibull:
		time = s.scale * portable.Pow(exponentialBelow(stream, s.cut), 1/s.shape)
	case lognormal:
		time = portable.Exp(s.scale + float64(s.shape*normalBelow(stream, s.cut)))
	}
	return min(max(time, math.SmallestNonzeroFloat64), s.max)
}

// exponentialBelow draws a unit exponential, given that it is below cut.
func exponentialBelow(stream *random.Stream, cut float64) float64 {
	if cut < 1 { // rejection would take many tries, so invert the distribution function
		return -portable.Log1p(float64(stream.Float() * portable.Expm1(-cut)))
	}
	for {
		if x := stream.Exp(); x <= cut {
			return x
		}
	}
}

// normalBelow draws a standard normal, given that it is below cut. It accepts
// shifted exponentials (Robert, "Simulation of Truncated Normal Variables").
func normalBelow(stream *random.Stream, cut float64) float64 {
	start := max(-cut, 0)
	rate := float64((start + math.Sqrt(float64(start*start)+4)) / 2)
	for {
		size := start + stream.Exp()/rate
		switch {
		case 2*stream.Exp() < (size-rate)*(size-rate): // rejected
		case cut <= 0 || stream.Uint64()&1 == 0:
			return -size
		case size <= cut:
			return size
		}
	}
}
