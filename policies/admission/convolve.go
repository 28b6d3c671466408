package admission

import (
	"cmp"
	"math"
	"slices"

	"netsim/internal/base/portable"
	"netsim/sim"
)

// rounding says what to return where the exact tail would take too long.
type rounding int

const (
	bestEstimate rounding = iota
	upperBound
)

const (
	// negligible is the tail below which Chernoff's bound stands in for it.
	negligible = 1e-30
	// minRelativeMass is the tilted probability, relative to the likeliest, below which a count is left out.
	minRelativeMass = 1e-12
)

// convolver computes the tail of a sum of scaled binomial variables, one for each class.
//
// Tilting the sources until their mean is the capacity shows which counts
// matter for overflow, however rare it is: some 15 standard deviations of them
// for each class. The classes with the smallest swings are convolved on a
// lattice, and the counts of the others are enumerated.
type convolver struct {
	mode    rounding
	groups  []group
	masses  []float64 // holds the groups' masses
	lattice lattice
}

// group is the calls of one class on a link, with their low rate taken off.
type group struct {
	source
	calls  float64
	tilted tilted
	first  float64   // the least number of calls at their peak that matters
	mass   []float64 // the true probability that first + i calls are at their peak
}

func (g *group) tiltedMean() float64 { return float64(g.calls * g.swing * g.tilted.on) }
func (g *group) tiltedVariance() float64 {
	return float64(g.calls * g.swing * g.swing * g.tilted.on * g.tilted.off)
}

// tail returns the probability that the mix sends more than the link's capacity.
func (c *convolver) tail(kind *linkKind, mix sim.Mix) float64 {
	room := kind.room(mix.Steady)
	for class, n := range mix.Bursty {
		s := kind.sources[class]
		room -= float64(float64(n) * s.low)
	}
	if room < 0 {
		return 1
	}
	var logQuiet, peak float64 // logQuiet is ln of the probability that no call overflows the link alone
	c.groups = c.groups[:0]
	for class, n := range mix.Bursty {
		switch s := kind.sources[class]; {
		case n == 0 || !s.bursty():
		case s.swing > room: // one of these overflows the link alone
			logQuiet += float64(float64(n) * portable.Log1p(-s.on))
		default:
			c.groups = append(c.groups, group{source: source{swing: s.swing, on: s.on}, calls: float64(n)})
			peak += float64(float64(n) * s.swing)
		}
	}
	tail := 0 - portable.Expm1(logQuiet) // subtracting from 0 avoids a result of -0
	if peak > room {
		tail += float64((1 - tail) * c.exceed(room))
	}
	return min(tail, 1)
}

// exceed returns the probability that the groups send more than room.
func (c *convolver) exceed(room float64) float64 {
	slices.SortStableFunc(c.groups, func(a, b group) int { return cmp.Compare(a.swing, b.swing) })
	theta := c.tiltTo(room)
	exponent := -room
	for i := range c.groups {
		exponent += float64(c.groups[i].calls * c.groups[i].tilted.effective)
	}
	bound := portable.Exp(theta * exponent)
	if bound < negligible {
		return bound
	}
	c.masses = c.masses[:0]
	for i := range c.groups {
		c.masses = c.groups[i].appendMasses(theta, c.masses)
	}
	layout := chooseLayout(c.groups)
	c.lattice.build(c.groups[:layout.convolved], layout, theta, c.mode)
	return min(c.enumerate(c.groups[layout.convolved:], room), bound)
}

// tiltTo tilts the groups until their mean is about room, or barely if it is
// above room already, and returns θ. It is Newton's method inside a bracket.
func (c *convolver) tiltTo(room float64) float64 {
	largest := c.groups[len(c.groups)-1].swing
	theta, low, high := 1e-12/largest, 0.0, math.Inf(1)
	for step := 0; ; step++ {
		gap, variance := room, 0.0
		for i := range c.groups {
			g := &c.groups[i]
			g.tilted = g.tilt(theta)
			gap -= g.tiltedMean()
			variance += g.tiltedVariance()
		}
		if gap*gap <= variance/100 || step == 0 && gap < 0 || step == 200 {
			return theta
		}
		if gap > 0 {
			low = theta
		} else {
			high = theta
		}
		theta += min(gap/variance, max(theta, 2/largest))
		if !(low < theta && theta < high) {
			theta = float64((low + high) / 2)
		}
	}
}

// appendMasses appends the group's masses to buffer. They are found by recurrence
// from the tilted mode, and scaled by the sum of the tilted ones, which is 1.
func (g *group) appendMasses(theta float64, buffer []float64) []float64 {
	mode := min(math.Floor((g.calls+1)*g.tilted.on), g.calls)
	odds, tiltedOdds := g.on/(1-g.on), g.tilted.on/g.tilted.off
	start, total := len(buffer), 1.0
	for k, mass, weight := mode, 1.0, 1.0; k > 0; k-- {
		ratio := k / (g.calls - k + 1)
		weight = weight * ratio / tiltedOdds
		if weight < minRelativeMass {
			break
		}
		mass = mass * ratio / odds
		buffer = append(buffer, mass)
		total += weight
	}
	g.first = mode - float64(len(buffer)-start)
	slices.Reverse(buffer[start:])
	buffer = append(buffer, 1)
	for k, mass, weight := mode, 1.0, 1.0; k < g.calls; k++ {
		ratio := (g.calls - k) / (k + 1)
		weight = float64(weight * ratio * tiltedOdds)
		if weight < minRelativeMass {
			break
		}
		mass = mass * ratio * odds
		buffer = append(buffer, mass)
		total += weight
	}
	g.mass = buffer[start:]
	scale := portable.Exp(theta*(float64(g.calls*g.tilted.effective)-float64(mode*g.swing))) / total
	for i := range g.mass {
		g.mass[i] *= scale
	}
	return buffer
}

// enumerate returns the probability that groups and the lattice together send more than room.
func (c *convolver) enumerate(groups []group, room float64) float64 {
	if len(groups) == 0 {
		return c.lattice.above(room)
	}
	g, sum := &groups[0], 0.0
	for i, mass := range g.mass {
		left := room - float64((g.first+float64(i))*g.swing)
		if len(groups) == 1 { // saves a call in the innermost loop
			sum += float64(mass * c.lattice.above(left))
		} else {
			sum += float64(mass * c.enumerate(groups[1:], left))
		}
	}
	return sum
}
