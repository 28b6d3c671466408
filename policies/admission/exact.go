package admission

import (
	"math"

	"netsim/internal/base/portable"
	"netsim/sim"
	"netsim/topology"
)

// tailError is the relative error of a tail that is computed exactly. A tail
// this close above the target counts as equal to it.
const tailError = 1e-9

// exact admits a mix if its probability of overflow is at most the target.
type exact struct{ target float64 }

func newExact(target float64) multiplexing { return exact{target} }

func (e exact) newTest(links, classes int) mixTest {
	return &exactTest{e.target, newChernoff(e.target).newTest(links, classes), newTailCache(classes, upperBound)}
}

type exactTest struct {
	target   float64
	chernoff mixTest // admits fewer mixes, but is much cheaper, so it is tried first
	tails    *tailCache
}

func (t *exactTest) admits(link topology.LinkID, kind *linkKind, mix sim.Mix) bool {
	return t.chernoff.admits(link, kind, mix) || t.tails.tail(kind, mix) <= t.target*(1+tailError)
}

// shares uses Chernoff's boundary, with the exponent at which it is right for normal rates.
func (e exact) shares(kind *linkKind, mix []float64) []float64 {
	z := max(portable.NormalMargin(e.target), 0.01)
	return chernoff{gamma: z * z / 2}.shares(kind, mix)
}

// leastWeights returns the mean rates if no admitted set has a mean above the capacity.
// A variable with kurtosis κ reaches its mean with probability at least (2√3 − 3)/κ,
// and a sum of independent ones has a kurtosis of at most 3 or that of a term.
func (e exact) leastWeights(kind *linkKind) []float64 {
	means, kurtosis := make([]float64, len(kind.sources)), 3.0
	for class, s := range kind.sources {
		means[class] = s.mean()
		if s.variance() > 0 {
			kurtosis = max(kurtosis, 1/(s.on*(1-s.on))-3)
		}
	}
	if e.target*kurtosis < 0.464 { // 2√3 − 3, rounded down
		return means
	}
	return e.leastOfRare(kind)
}

// leastOfRare serves sources that are on so rarely that an admitted set's mean μ
// may exceed the capacity u. Cutting swings down to u can only lessen overflow.
// By Cantelli's inequality, μ − u is then at most √(bμ), where b is the
// greatest ratio of variance to mean, times the odds of the target.
func (e exact) leastOfRare(kind *linkKind) []float64 {
	weights, b := make([]float64, len(kind.sources)), 0.0
	for class, s := range kind.sources {
		s.swing = min(s.swing, kind.capacity)
		weights[class] = s.mean()
		if s.bursty() {
			b = max(b, s.variance()/s.mean()*e.target/(1-e.target))
		}
	}
	root := float64((math.Sqrt(b) + math.Sqrt(b+float64(4*kind.capacity))) / 2)
	for class := range weights {
		weights[class] *= kind.capacity / (root * root)
	}
	return weights
}
