package admission

import (
	"encoding/binary"
	"math"

	"netsim/internal/base/portable"
	"netsim/internal/base/quantum"
	"netsim/topology"
	"netsim/traffic"
)

// source sends low + swing = peak with probability on, and low otherwise.
// A constant rate has no swing. The zero source stands for a barred class.
type source struct{ low, swing, peak, on float64 }

func newSource(class *traffic.Class, link topology.LinkID) source {
	s := class.SourceOn(link)
	switch {
	case math.IsInf(s.Peak, 1):
		return source{}
	case s.Bursty():
		return source{low: s.Low, swing: s.Peak - s.Low, peak: s.Peak, on: s.OnShare()}
	}
	rate := s.Peak
	for _, factor := range class.Profile {
		rate = max(rate, float64(s.Peak*factor))
	}
	return source{low: rate, peak: rate}
}

// carriedSource is [newSource] with the rates rounded as the engine rounds them.
func carriedSource(class *traffic.Class, link topology.LinkID, scale quantum.Scale) source {
	s := newSource(class, link)
	switch {
	case s.barred():
	case s.bursty():
		if s.low > 0 {
			s.low = scale.Bandwidth(scale.Rate(s.low))
		}
		s.peak = scale.Bandwidth(scale.Rate(s.peak))
		s.swing = s.peak - s.low
	default:
		s.peak = scale.Bandwidth(max(quantum.Times(scale.Rate(class.Source.Peak), s.peak/class.Source.Peak), 1))
		s.low = s.peak
	}
	return s
}

func (s source) barred() bool      { return s.peak == 0 }
func (s source) bursty() bool      { return s.swing > 0 }
func (s source) mean() float64     { return s.low + float64(s.swing*s.on) }
func (s source) variance() float64 { return float64(s.swing * s.swing * s.on * (1 - s.on)) }

// tilted is a source under exponential tilting: its probabilities are reweighted by e^(θ rate).
type tilted struct {
	effective  float64 // the effective bandwidth, ln E[e^(θ rate)] / θ
	mean       float64
	divergence float64 // Kullback-Leibler, from the true distribution
	on, off    float64
}

// tilt reweights the source, for θ > 0.
func (s source) tilt(theta float64) tilted {
	var t tilted
	var cumulant float64
	if x := float64(theta * s.swing); x < 30 { // the other branch divides through by e^x, so that nothing overflows
		growth := portable.Expm1(x)
		excess := float64(s.on * growth)
		cumulant = portable.Log1p(excess)
		t.on, t.off = (s.on+excess)/(1+excess), (1-s.on)/(1+excess)
		t.divergence = float64(x*t.on) - cumulant
	} else {
		off := float64((1 - s.on) * portable.Exp(-x))
		logTotal := portable.Log(s.on + off)
		cumulant = x + logTotal
		t.on, t.off = s.on/(s.on+off), off/(s.on+off)
		t.divergence = -float64(x*t.off) - logTotal
	}
	t.effective, t.mean = s.low+cumulant/theta, s.low+float64(s.swing*t.on)
	return t
}

// linkKind is what a rule needs to know of a link. Links that are alike share one.
type linkKind struct {
	index    int
	capacity float64
	// limit is the capacity as the engine rounds it, and a little more to absorb the error of a sum of floats.
	limit   float64
	sources []source        // by class
	example topology.LinkID // one link of this kind
}

// room returns what is left of the capacity beside a steady load.
func (k *linkKind) room(steady float64) float64 { return k.limit - steady }

// linkKinds groups a network's links.
type linkKinds struct {
	all   []*linkKind
	of    []*linkKind // by link
	scale quantum.Scale
}

func newLinkKinds(net *topology.Network, model *traffic.Model) linkKinds {
	scale := quantum.For(model.HighestRate())
	kinds := linkKinds{of: make([]*linkKind, net.NumLinks()), scale: scale}
	seen := map[string]*linkKind{}
	var key []byte
	for link := range topology.LinkID(net.NumLinks()) {
		capacity := net.Link(link).Capacity
		key = binary.LittleEndian.AppendUint64(key[:0], math.Float64bits(capacity))
		for i := range model.Classes {
			if factors := model.Classes[i].LinkFactors; factors != nil {
				key = binary.LittleEndian.AppendUint64(key, math.Float64bits(factors[link]))
			}
		}
		kind := seen[string(key)]
		if kind == nil {
			quanta := scale.Capacity(capacity)
			kind = &linkKind{index: len(kinds.all), capacity: capacity, example: link}
			kind.limit = (quanta + max(0.5, float64(4e-15*quanta))) / float64(scale)
			for i := range model.Classes {
				kind.sources = append(kind.sources, carriedSource(&model.Classes[i], link, scale))
			}
			seen[string(key)] = kind
			kinds.all = append(kinds.all, kind)
		}
		kinds.of[link] = kind
	}
	return kinds
}
