package admission

import (
	"math"

	"netsim/internal/base/portable"
	"netsim/sim"
	"netsim/topology"
)

// gaussian admits while Σ mean + z √(Σ variance) is at most the capacity.
type gaussian struct{ z float64 }

func newGaussian(target float64) multiplexing { return gaussian{portable.NormalMargin(target)} }

func (g gaussian) newTest(int, int) mixTest { return g }

func (g gaussian) admits(_ topology.LinkID, kind *linkKind, mix sim.Mix) bool {
	spare, variance := kind.room(mix.Steady), 0.0
	for class, calls := range mix.Bursty {
		s := &kind.sources[class]
		spare -= float64(float64(calls) * s.mean())
		variance += float64(float64(calls) * s.variance())
	}
	return g.z*math.Sqrt(variance) <= spare
}

// shares gives each call its mean, and a part of the margin in proportion to its variance.
func (g gaussian) shares(kind *linkKind, mix []float64) []float64 {
	var mean, variance float64
	for class, s := range kind.sources {
		mean += float64(mix[class] * s.mean())
		variance += float64(mix[class] * s.variance())
	}
	// The link is full at x² times the mix, where mean x² + margin x = capacity.
	margin := float64(g.z * math.Sqrt(variance))
	x := 2 * kind.capacity / (margin + math.Sqrt(float64(margin*margin)+float64(4*mean*kind.capacity)))
	shares := make([]float64, len(mix))
	for class, s := range kind.sources {
		shares[class] = s.mean()
		if s.variance() > 0 {
			shares[class] += margin / x * s.variance() / variance
		}
	}
	return shares
}

func (g gaussian) leastWeights(kind *linkKind) []float64 { return leastOfConcave(g, kind) }
