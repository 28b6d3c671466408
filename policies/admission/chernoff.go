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
// The minimum of the left side over θ is the capacity that the mix requires. It is reached where the
// divergences of the tilted sources add up to γ, and there it equals the sum of their tilted means.
type chernoff struct{ gamma float64 }

func newChernoff(target float64) multiplexing { return chernoff{-portable.Log(target)} }

// θ is searched by its position: θ = 2^(position/stepsPerOctave) / capacity. Whole positions form a grid, which is cached.
const (
	stepsPerOctave = 16
	maxPosition    = 100 * stepsPerOctave
)

func thetaAt(kind *linkKind, position float64) float64 {
	return portable.Exp(position*(math.Ln2/stepsPerOctave)) / kind.capacity
}

// shares scales the effective bandwidths, which are the tangent to the boundary, to fill the link.
func (c chernoff) shares(kind *linkKind, mix []float64) []float64 {
	shares := make([]float64, len(mix))
	var steady, bursty, multiple float64
	low, high := -float64(maxPosition)/2, float64(maxPosition)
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
		multiple = kind.capacity / mean // this multiple of the mix has tilted means that fill the link
		if multiple*divergence < c.gamma {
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

func (c chernoff) leastWeights(kind *linkKind) []float64 { return leastOfConcave(c, kind) }

func (c chernoff) newTest(links, classes int) mixTest {
	return &chernoffTest{
		gamma:   c.gamma,
		grid:    map[gridKey]*tiltedLink{},
		recent:  make([]*tiltedLink, links),
		offGrid: tiltedLink{sources: make([]tilted, classes)},
	}
}

// chernoffTest decides most cases with one sum, at the θ that decided the link's
// previous case. Starting there only shortens the search; it never changes the answer.
type chernoffTest struct {
	gamma   float64
	grid    map[gridKey]*tiltedLink
	recent  []*tiltedLink // by link
	offGrid tiltedLink    // scratch, for a θ that is not on the grid
}

type gridKey struct{ kind, position int32 }

// tiltedLink holds the sources of one kind of link, tilted by one θ.
type tiltedLink struct {
	position float64
	margin   float64 // γ/θ
	sources  []tilted
}

func (c *chernoffTest) tiltAt(kind *linkKind, position float64) *tiltedLink {
	t := &c.offGrid
	if position == math.Floor(position) {
		key := gridKey{int32(kind.index), int32(position)}
		if cached := c.grid[key]; cached != nil {
			return cached
		}
		t = &tiltedLink{sources: make([]tilted, len(kind.sources))}
		c.grid[key] = t
	}
	theta := thetaAt(kind, position)
	t.position, t.margin = position, c.gamma/theta
	for class, s := range kind.sources {
		t.sources[class] = s.tilt(theta)
	}
	return t
}

// sufficient returns a capacity that suffices for the calls: the left side of the inequality at this θ.
func (t *tiltedLink) sufficient(calls []int32) float64 {
	sum, sources := t.margin, t.sources[:len(calls)]
	for class, n := range calls {
		sum += float64(float64(n) * sources[class].effective)
	}
	return sum
}

// probe is the sum of a mix's tilted sources at one position.
type probe struct{ position, mean, divergence float64 }

func (t *tiltedLink) probe(calls []int32) probe {
	p, sources := probe{position: t.position}, t.sources[:len(calls)]
	for class, n := range calls {
		p.mean += float64(float64(n) * sources[class].mean)
		p.divergence += float64(float64(n) * sources[class].divergence)
	}
	return p
}

// searchMargin is the share of the capacity by which a bound must differ from it to end the search early.
// Closer cases are searched to the end, at a θ that does not depend on where the search began.
const searchMargin = 1e-11

func (c *chernoffTest) admits(link topology.LinkID, kind *linkKind, mix sim.Mix) bool {
	room := kind.room(mix.Steady)
	if t := c.recent[link]; t != nil && t.sufficient(mix.Bursty) <= room-float64(searchMargin*kind.capacity) {
		return true
	}
	var peak, mean float64
	for class, n := range mix.Bursty {
		s := &kind.sources[class]
		peak += float64(float64(n) * s.peak)
		mean += float64(float64(n) * s.mean())
	}
	return peak <= room || mean < room && c.search(link, kind, mix.Bursty, mean, room)
}

// search narrows down the best θ until a bound on the required capacity decides whether the calls fit in room.
func (c *chernoffTest) search(link topology.LinkID, kind *linkKind, calls []int32, mean, room float64) bool {
	t := c.recent[link]
	if t == nil || t.position > maxPosition/2 {
		t = c.tiltAt(kind, 4*stepsPerOctave)
	}
	below, above := probe{position: math.Inf(-1), mean: mean}, probe{position: math.Inf(1)}
	margin := float64(searchMargin * kind.capacity)
	for stride := 1.0; ; stride *= 2 {
		if t != &c.offGrid {
			c.recent[link] = t
		}
		if t.sufficient(calls) <= room-margin {
			return true
		}
		if p := t.probe(calls); p.divergence <= c.gamma {
			below = p
		} else {
			above = p
		}
		if c.necessary(below, above) > room+margin || math.Abs(t.position) >= maxPosition {
			return false
		}
		if above.position-below.position < 0x1p-20 {
			return t.sufficient(calls) <= room
		}
		t = c.tiltAt(kind, nextPosition(below.position, above.position, stride))
	}
}

// necessary returns a lower bound on the required capacity. The tilted mean is a
// concave function of the divergence, so it lies above the chord between two probes.
func (c *chernoffTest) necessary(below, above probe) float64 {
	if math.IsInf(above.position, 1) {
		return below.mean
	}
	return below.mean + (above.mean-below.mean)*(c.gamma-below.divergence)/(above.divergence-below.divergence)
}

// nextPosition steps outward until the best θ is bracketed, and then bisects, on the grid while it can.
func nextPosition(below, above, stride float64) float64 {
	switch {
	case math.IsInf(above, 1):
		return min(below+stride, maxPosition)
	case math.IsInf(below, -1):
		return max(above-stride, -maxPosition)
	case above-below > 1:
		return math.Floor((below + above) / 2)
	}
	return (below + above) / 2
}
