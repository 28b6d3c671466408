package admission

import (
	"math"

	"netsim/internal/base/portable"
	"netsim/sim"
	"netsim/topology"
)

// chernoff admits a mix if its peaks fit, or if for some θ
//
//	Σ effective bandwidth(θ) + γ/θ ≤ capacity, with γ = ln(1/target).
//
// The least left side is the capacity that the mix requires. It is reached
// where the divergences of the tilted sources add up to γ, and there it equals
// the sum of their tilted means.
type chernoff struct{ gamma float64 }

func newChernoff(target float64) multiplexing { return chernoff{-portable.Log(target)} }

// θ is 2^(position/rungsPerOctave) / capacity. Whole positions are the rungs of a ladder.
const (
	rungsPerOctave = 16
	topRung        = 100 * rungsPerOctave
)

func thetaAt(kind *linkKind, position float64) float64 {
	return portable.Exp(position*(math.Ln2/rungsPerOctave)) / kind.capacity
}

// shares scales the effective bandwidths, which are the tangent to the boundary, to fill the link.
func (c chernoff) shares(kind *linkKind, mix []float64) []float64 {
	shares := make([]float64, len(mix))
	var steady, bursty, multiple float64
	low, high := -float64(topRung)/2, float64(topRung)
	for range 52 {
		middle := float64((low + high) / 2)
		theta := thetaAt(kind, middle)
		var mean, divergence float64
		steady, bursty = 0, 0
		for class, s := range kind.sources {
			t := s.tilt(theta)
			shares[class] = t.effective
			mean += float64(mix[class] * t.mean)
			divergence += float64(mix[class] * t.divergence)
			if s.bursty() {
				bursty += float64(mix[class] * t.effective)
			} else {
				steady += float64(mix[class] * s.peak)
			}
		}
		// So many times the mix have tilted means that fill the link.
		if multiple = kind.capacity / mean; multiple*divergence < c.gamma {
			low = middle
		} else {
			high = middle
		}
	}
	for class, s := range kind.sources {
		if s.bursty() {
			shares[class] = min(max(shares[class]*(kind.capacity/multiple-steady)/bursty, s.mean()), s.peak)
		}
	}
	return shares
}

func (c chernoff) least(kind *linkKind) []float64 { return leastOfConcave(c, kind) }

func (c chernoff) judge(links, classes int) judge {
	return &chernoffJudge{
		gamma:   c.gamma,
		ladder:  map[rungKey]*rung{},
		recent:  make([]*rung, links),
		between: rung{sources: make([]tilted, classes)},
	}
}

// chernoffJudge settles most verdicts with one sum, at the θ that settled the
// link's last one. That θ only shortens the search: it changes no verdict.
type chernoffJudge struct {
	gamma   float64
	ladder  map[rungKey]*rung
	recent  []*rung // by link
	between rung    // scratch, for a θ that is not on the ladder
}

type rungKey struct{ kind, position int32 }

// rung holds a kind of link's sources at one θ.
type rung struct {
	position float64
	margin   float64 // γ/θ
	sources  []tilted
}

func (j *chernoffJudge) rungAt(kind *linkKind, position float64) *rung {
	r := &j.between
	if position == math.Floor(position) {
		key := rungKey{int32(kind.index), int32(position)}
		if r = j.ladder[key]; r != nil {
			return r
		}
		r = &rung{sources: make([]tilted, len(kind.sources))}
		j.ladder[key] = r
	}
	theta := thetaAt(kind, position)
	r.position, r.margin = position, j.gamma/theta
	for class, s := range kind.sources {
		r.sources[class] = s.tilt(theta)
	}
	return r
}

// enough returns a capacity that suffices for the calls.
func (r *rung) enough(calls []int32) float64 {
	sum, sources := r.margin, r.sources[:len(calls)]
	for class, n := range calls {
		sum += float64(float64(n) * sources[class].effective)
	}
	return sum
}

// probe is the sum of a mix's tilted sources at one position.
type probe struct{ position, mean, divergence float64 }

func (r *rung) probe(calls []int32) probe {
	p, sources := probe{position: r.position}, r.sources[:len(calls)]
	for class, n := range calls {
		p.mean += float64(float64(n) * sources[class].mean)
		p.divergence += float64(float64(n) * sources[class].divergence)
	}
	return p
}

// doubt is the share of the capacity by which a bound must clear it to end the
// search early. Closer cases end at one θ, from wherever the search began.
const doubt = 1e-11

func (j *chernoffJudge) admits(link topology.LinkID, kind *linkKind, mix sim.Mix) bool {
	room := kind.room(mix.Steady)
	if r := j.recent[link]; r != nil && r.enough(mix.Bursty) <= room-float64(doubt*kind.capacity) {
		return true
	}
	var peak, mean float64
	for class, n := range mix.Bursty {
		s := &kind.sources[class]
		peak += float64(float64(n) * s.peak)
		mean += float64(float64(n) * s.mean())
	}
	return peak <= room || mean < room && j.search(link, kind, mix.Bursty, mean, room)
}

// search closes in on the best θ until a bound on the required capacity settles the verdict.
func (j *chernoffJudge) search(link topology.LinkID, kind *linkKind, calls []int32, mean, room float64) bool {
	r := j.recent[link]
	if r == nil || r.position > topRung/2 {
		r = j.rungAt(kind, 4*rungsPerOctave)
	}
	below, above := probe{position: math.Inf(-1), mean: mean}, probe{position: math.Inf(1)}
	margin := float64(doubt * kind.capacity)
	for stride := 1.0; ; stride *= 2 {
		if r != &j.between {
			j.recent[link] = r
		}
		if r.enough(calls) <= room-margin {
			return true
		}
		if p := r.probe(calls); p.divergence <= j.gamma {
			below = p
		} else {
			above = p
		}
		if j.needed(below, above) > room+margin || math.Abs(r.position) >= topRung {
			return false
		}
		if above.position-below.position < 0x1p-20 {
			return r.enough(calls) <= room
		}
		r = j.rungAt(kind, nextPosition(below.position, above.position, stride))
	}
}

// needed returns a lower bound on the required capacity. The tilted mean is a
// concave function of the divergence, so it lies above the chord between two probes.
func (j *chernoffJudge) needed(below, above probe) float64 {
	if math.IsInf(above.position, 1) {
		return below.mean
	}
	return below.mean + (above.mean-below.mean)*(j.gamma-below.divergence)/(above.divergence-below.divergence)
}

func nextPosition(below, above, stride float64) float64 {
	switch {
	case math.IsInf(above, 1):
		return min(below+stride, topRung)
	case math.IsInf(below, -1):
		return max(above-stride, -topRung)
	case above-below > 1:
		return math.Floor((below + above) / 2)
	}
	return (below + above) / 2
}
