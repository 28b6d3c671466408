package bottleneck

import (
	"math"
	"slices"

	"netsim/internal/solvers/analytic"
	"netsim/topology"
)

// measure turns reservations and capacities into circuits, and reports whether any call takes some.
func (f *finder) measure() bool {
	links := topology.LinkID(f.Network.NumLinks())
	f.Sizes = make([]float64, len(f.Erlangs))
	for class := range f.Sizes {
		for link := range links {
			if size := f.Reservation(class, link); f.Erlangs[class] > 0 && size > 0 && !math.IsInf(size, 1) && (f.Sizes[class] == 0 || size < f.Sizes[class]) {
				f.Sizes[class] = size
			}
		}
	}
	if slices.Max(f.Sizes) == 0 {
		return false
	}
	unit := commonUnit(slices.DeleteFunc(slices.Clone(f.Sizes), func(size float64) bool { return size == 0 }))
	f.circuits = make([]float64, links)
	for node := range topology.NodeID(f.nodes) {
		for _, arc := range f.Network.Out(node) {
			f.circuits[arc.Link] = analytic.Circuits(f.Network.Link(arc.Link).Capacity/f.stretch(arc.Link), unit)
		}
	}
	for class := range f.Sizes {
		if f.Sizes[class] /= unit; isWhole(f.Sizes[class]) {
			f.Sizes[class] = math.Round(f.Sizes[class])
		}
	}
	return true
}

// stretch returns how much more the mix of classes reserves on a link than on their best; +Inf if all are barred.
func (f *finder) stretch(link topology.LinkID) float64 {
	var here, least float64
	for class, size := range f.Sizes {
		if reserved := f.Reservation(class, link); !math.IsInf(reserved, 1) {
			here, least = here+float64(f.Erlangs[class]*reserved), least+float64(f.Erlangs[class]*size)
		}
	}
	if here == 0 || least == 0 {
		return math.Inf(1)
	}
	return here / least
}

// commonUnit returns the largest of a few parts of the smallest size that divides all sizes, or else the finest.
func commonUnit(sizes []float64) (unit float64) {
	for parts := 1.0; parts <= 8; parts++ {
		unit = slices.Min(sizes) / parts
		if !slices.ContainsFunc(sizes, func(size float64) bool { return !isWhole(size / unit) }) {
			break
		}
	}
	return unit
}

func isWhole(x float64) bool { return math.Abs(x-math.Round(x)) < 1e-9*x }
