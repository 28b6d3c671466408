package sim

import (
	"math"
	"math/rand/v2"

	"netsim/internal/base/quantum"
	"netsim/topology"
)

// View is what a policy sees of the network. Methods that speak of "the
// request" mean the one being decided, and are valid only during Decide.
type View struct {
	network *topology.Network
	random  *rand.Rand
	now     float64
	scale   quantum.Scale

	capacity []float64 // by link, in quanta
	limit    []int64   // the most that may be reserved
	reserved []int64
	shapes   *shapes // nil if all calls are constant and alike on every link

	class  int   // of the request
	quanta int64 // its bandwidth

	changes changeSet
}

// Network returns the network.
func (v *View) Network() *topology.Network { return v.network }

// Now returns the simulated time.
func (v *View) Now() float64 { return v.now }

// Random returns the policy's own stream. Drawing from it changes no request.
func (v *View) Random() *rand.Rand { return v.random }

// Fits reports whether the admission rule takes the request on a link.
func (v *View) Fits(link topology.LinkID) bool {
	if v.shapes != nil {
		return v.fitsShaped(link, v.quanta)
	}
	return v.reserved[link]+v.quanta <= v.limit[link]
}

// FitsWith is like Fits for a constant-rate request that is given another
// bandwidth, as by negotiation.
func (v *View) FitsWith(link topology.LinkID, bandwidth float64) bool {
	if v.shapes != nil {
		return v.fitsShaped(link, v.scale.Rate(bandwidth))
	}
	return v.reserved[link]+v.scale.Rate(bandwidth) <= v.limit[link]
}

// Need returns the bandwidth that the request would reserve on a link: r in the
// papers. It is +Inf if the request's class is barred from the link.
func (v *View) Need(link topology.LinkID) float64 {
	quanta := v.quanta
	if v.shapes != nil {
		if quanta = v.shapes.need(v.class, link, quanta); quanta == barred {
			return math.Inf(1)
		}
	}
	return v.scale.Bandwidth(quanta)
}

// Fullness returns a link's reservations over its capacity: λ in the papers.
// It is exactly 0 on an empty link, and may exceed 1 under admission "none".
func (v *View) Fullness(link topology.LinkID) float64 {
	return float64(v.reserved[link]) / v.capacity[link]
}

// Free returns a link's capacity less its reservations, which may be negative.
func (v *View) Free(link topology.LinkID) float64 {
	return (v.capacity[link] - float64(v.reserved[link])) / float64(v.scale)
}

// Spare returns what Free would be with the request on the link, without rounding error.
func (v *View) Spare(link topology.LinkID) float64 {
	quanta := v.quanta
	if v.shapes != nil {
		if quanta = v.shapes.need(v.class, link, quanta); quanta == barred {
			return math.Inf(-1)
		}
	}
	return (v.capacity[link] - float64(v.reserved[link]+quanta)) / float64(v.scale)
}

// Changed returns the links whose calls have changed since its last call, and
// all links the first time. It lets a policy cache a cost for each link.
// The slice is valid until Decide returns.
func (v *View) Changed() []topology.LinkID { return v.changes.take(len(v.capacity)) }

// changeSet collects links without repeats. It is off until it is first asked.
type changeSet struct {
	links []topology.LinkID // one longer than the network, so that add needs no branch
	fresh []uint8           // 1 if the link is not listed
	count int
}

func (c *changeSet) add(route []topology.LinkID) {
	if c.links == nil {
		return
	}
	for _, link := range route {
		c.links[c.count] = link
		c.count += int(c.fresh[link])
		c.fresh[link] = 0
	}
}

func (c *changeSet) take(links int) []topology.LinkID {
	if c.links == nil {
		c.links, c.fresh, c.count = make([]topology.LinkID, links+1), make([]uint8, links), links
		for i := range links {
			c.links[i] = topology.LinkID(i)
		}
	}
	taken := c.links[:c.count]
	for _, link := range taken {
		c.fresh[link] = 1
	}
	c.count = 0
	return taken
}
