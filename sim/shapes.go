package sim

import (
	"math"
	"slices"

	"netsim/internal/base/quantum"
	"netsim/topology"
	"netsim/traffic"
)

// barred stands for the reservation of a class on a link that it may not use.
const barred = -1

// shapes keeps the reservations of calls that are not simply one rate on every
// link: bursty ones, and those with link factors or a profile.
type shapes struct {
	classes []shape
	limited bool // whether there is an admission rule
	scale   quantum.Scale

	steady []int64 // by link: reserved by constant-rate calls
	counts []int32 // by link, then class: bursty calls

	multiplexer Multiplexer // or nil
	known       []known     // like counts
}

// known is what a multiplexer has said of one class on one link, while the
// other classes stay as they are. It counts bursty calls, or else steady quanta.
type known struct{ fitsUpTo, fullFrom int64 }

// shape is a class in quanta.
type shape struct {
	source  traffic.Source
	quanta  int64     // the usual bandwidth
	factors []float64 // by link, or nil
	profile []float64 // or nil
	highest float64   // the factor of the profile that is reserved
	burst   []burst   // by link; nil for a constant rate
}

type burst struct{ mean, low, peak, reserved int64 }

// newShapes returns nil if every call is one rate on every link.
func newShapes(c *Config, scale quantum.Scale) *shapes {
	classes, links := c.Traffic.Classes, c.Network.NumLinks()
	if !slices.ContainsFunc(classes, func(class traffic.Class) bool {
		return class.Source.Bursty() || class.LinkFactors != nil || class.Profile != nil
	}) {
		return nil
	}
	s := &shapes{
		limited: c.Admission != nil, scale: scale,
		steady: make([]int64, links), counts: make([]int32, links*len(classes)),
	}
	for k := range classes {
		s.classes = append(s.classes, newShape(c, k, scale))
	}
	if multiplexer, ok := c.Admission.(Multiplexer); ok && s.anyBursty() {
		s.multiplexer, s.known = multiplexer, slices.Repeat([]known{{fullFrom: math.MaxInt64}}, len(s.counts))
	}
	return s
}

func newShape(c *Config, k int, scale quantum.Scale) shape {
	class := &c.Traffic.Classes[k]
	s := shape{source: class.Source, quanta: scale.Rate(class.Source.Mean()), factors: class.LinkFactors, highest: 1}
	if !class.Source.Bursty() {
		if s.profile = class.Profile; s.profile != nil && c.Admission != nil {
			s.highest = slices.Max(s.profile)
		}
		return s
	}
	s.burst = make([]burst, c.Network.NumLinks())
	for i := range s.burst {
		link, b := topology.LinkID(i), &s.burst[i]
		source := class.SourceOn(link)
		if math.IsInf(source.Peak, 1) {
			b.reserved = barred
			continue
		}
		b.mean, b.peak = scale.Rate(source.Mean()), scale.Rate(source.Peak)
		if source.Low > 0 {
			b.low = scale.Rate(source.Low)
		}
		if b.reserved = b.mean; c.Admission != nil {
			b.reserved = scale.Rate(c.Admission.Reserve(k, link))
		}
	}
	return s
}

func (s *shapes) anyBursty() bool {
	return slices.ContainsFunc(s.classes, func(class shape) bool { return class.burst != nil })
}

// rateOn returns the rate on a link of a constant-rate call, times a factor of its profile.
func (s *shape) rateOn(link topology.LinkID, quanta int64, factor float64) int64 {
	if s.factors != nil {
		if math.IsInf(s.factors[link], 1) {
			return barred
		}
		factor *= s.factors[link]
	}
	return quantum.Times(quanta, factor)
}

// need returns what a call would reserve on a link, or barred.
func (s *shapes) need(class int, link topology.LinkID, quanta int64) int64 {
	shape := &s.classes[class]
	if shape.burst != nil {
		return shape.burst[link].reserved
	}
	return shape.rateOn(link, quanta, shape.highest)
}

// countsOn returns the number of bursty calls on a link, by class.
func (s *shapes) countsOn(link topology.LinkID) []int32 {
	first := int(link) * len(s.classes)
	return s.counts[first : first+len(s.classes)]
}

func (v *View) fitsShaped(link topology.LinkID, quanta int64) bool {
	s := v.shapes
	need := s.need(v.class, link, quanta)
	if need == barred {
		return false
	}
	if s.multiplexer == nil {
		return v.reserved[link]+need <= v.limit[link]
	}
	at := int(link)*len(s.classes) + v.class
	k, amount := &s.known[at], int64(s.counts[at])+1
	if s.classes[v.class].burst == nil {
		amount = s.steady[link] + need
	}
	if k.fitsUpTo < amount && amount < k.fullFrom {
		if s.admits(v.class, link, need) {
			k.fitsUpTo = amount
		} else {
			k.fullFrom = amount
		}
	}
	return amount <= k.fitsUpTo
}

// admits asks the multiplexer about a link with one more call on it.
func (s *shapes) admits(class int, link topology.LinkID, need int64) bool {
	s.count(class, link, need, 1)
	admitted := s.multiplexer.Admits(link, Mix{s.countsOn(link), s.scale.Bandwidth(s.steady[link])})
	s.count(class, link, need, -1)
	return admitted
}

// forget drops what a call that comes or goes makes doubtful for the other
// classes: that they fit, or that they do not.
func (s *shapes) forget(class int, link topology.LinkID, comes bool) {
	others := s.known[int(link)*len(s.classes):][:len(s.classes)]
	own := others[class]
	for i := range others {
		if comes {
			others[i].fitsUpTo = 0
		} else {
			others[i].fullFrom = math.MaxInt64
		}
	}
	others[class] = own
}

func (s *shapes) count(class int, link topology.LinkID, need int64, calls int32) {
	if s.classes[class].burst != nil {
		s.counts[int(link)*len(s.classes)+class] += calls
	} else {
		s.steady[link] += int64(calls) * need
	}
}

// reserve books a call on its route, or with calls = -1 takes it off.
// Without an admission rule the reservations are the loads, which the gauge keeps.
func (v *View) reserve(class int, route []topology.LinkID, quanta int64, calls int32) {
	s := v.shapes
	for _, link := range route {
		need := s.need(class, link, quanta)
		s.count(class, link, need, calls)
		if s.limited {
			v.reserved[link] += int64(calls) * need
		}
		if s.multiplexer != nil && len(s.classes) > 1 {
			s.forget(class, link, calls > 0)
		}
	}
}
