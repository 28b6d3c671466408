// Package analytic predicts how often calls with fixed routes are rejected:
// exactly on one link, by the formulas of Erlang and of Kaufman and Roberts, and
// approximately on a network, by the reduced-load fixed point. All assume
// Poisson arrivals, and hold for any distribution of holding times.
package analytic

import (
	"math"
	"math/bits"
	"slices"
)

// ErlangB returns the share of calls that find all circuits busy.
// It takes a few times √circuits steps, and returns 0 below about 1e-290.
func ErlangB(erlangs, circuits float64) float64 {
	blocking, _ := erlangB(erlangs, circuits)
	return blocking
}

// erlangB sums 1/B = Σ C(C−1)…(C−k+1) / A^k, whose terms are all positive.
func erlangB(erlangs, circuits float64) (blocking float64, steps int) {
	sum, term := 1.0, 1.0
	for busy := math.Floor(circuits); busy >= 1 && term > sum*1e-19; busy-- {
		term = float64(term * (busy / erlangs))
		sum += term
		if sum > 1e290 {
			return 0, steps
		}
		steps++
	}
	return 1 / sum, steps
}

// Circuits returns how many calls of a size fit a capacity. It allows for rounding: ten of 0.1 fit 1.
func Circuits(capacity, size float64) float64 {
	exact := capacity / size
	return math.Floor(exact + min(float64(exact*1e-11), 1e-3))
}

// link is one link's model, with bandwidths as whole numbers of a unit.
type link struct {
	slots float64
	// By class. A width is the slots that a call takes, or 0 if the class does not use the link.
	// Stretch is the true size divided by the rounded one.
	widths  []int
	stretch []float64
	// uniform reports that all widths are 0 or 1, and exact that no size was rounded.
	uniform, exact bool
}

// newLink models a link with about mostSlots slots at most. A class's size is 0 if it is absent, and otherwise at most the capacity.
func newLink(capacity float64, sizes []float64, mostSlots float64) link {
	present := slices.DeleteFunc(slices.Clone(sizes), func(size float64) bool { return size == 0 })
	l := link{widths: make([]int, len(sizes)), stretch: make([]float64, len(sizes)), uniform: true, exact: true}
	if len(present) == 0 {
		return l
	}
	smallest := slices.Min(present)
	mostSlots = min(mostSlots, math.Floor(maxWidth*capacity/slices.Max(present)))
	unit := commonUnit(present, max(math.Floor(mostSlots*smallest/capacity), 1))
	l.uniform = slices.Max(present) <= smallest*(1+1e-12)
	if !l.uniform && (unit == 0 || capacity/unit > mostSlots) {
		l.exact, unit = false, capacity/mostSlots
		if smallest > unit {
			unit = smallest / math.Floor(smallest/unit)
		}
	}
	l.slots = Circuits(capacity, unit)
	for class, size := range sizes {
		if size > 0 {
			width := min(max(math.Round(size/unit), 1), l.slots)
			l.widths[class], l.stretch[class] = int(width), size/float64(width*unit)
		}
	}
	return l
}

// commonUnit returns the largest number that divides all sizes and is at least 1/mostParts of the smallest, or 0.
func commonUnit(sizes []float64, mostParts float64) float64 {
	smallest, parts := slices.Min(sizes), 1.0
	for _, size := range sizes {
		parts *= denominator(float64(size / smallest * parts))
		if parts > mostParts {
			return 0
		}
	}
	return smallest / parts
}

// denominator returns the least whole number whose product with x is whole, but for rounding.
// It walks the convergents of x's continued fraction.
func denominator(x float64) float64 {
	before, q := 0.0, 1.0
	for rest := x - math.Floor(x); ; {
		if product := float64(x * q); math.Abs(product-math.Round(product)) <= product*1e-14 || rest == 0 {
			return q
		}
		inverse := 1 / rest
		before, q = q, float64(math.Floor(inverse)*q)+before
		rest = inverse - math.Floor(inverse)
	}
}

// computeBlocking computes each class's blocking probability from its offered load, and returns the operations that it took.
func (l *link) computeBlocking(erlangs, blocking []float64, o *occupancy) (work int) {
	if l.uniform {
		total := 0.0
		for _, offered := range erlangs {
			total += offered
		}
		all, steps := erlangB(total, l.slots)
		for class := range blocking {
			blocking[class] = all
		}
		return 2*steps + len(blocking)
	}
	o.solve(l, erlangs)
	for class, width := range l.widths {
		blocking[class] = o.blocking(width, int(l.slots))
		if width == 1 { // a call smaller than a slot is blocked in proportion
			blocking[class] *= min(l.stretch[class], 1)
		}
	}
	return int(l.slots) * (len(blocking) + 2)
}

// occupancy is the unnormalized distribution of a link's busy slots. The recursion needs only the latest weights,
// so they are kept in a ring; its length is a power of two, so that a mask gives the index. The weights would
// overflow a float64, so the total is multiplied by scaling whenever it is large, and each weight catches up when it is read.
type occupancy struct {
	weights  []float64
	scalings []int32 // by weight: the value of scaled when it was stored
	scaled   int32   // how often the total was scaled
	total    float64
}

const scaling = 0x1p-500

// solve runs the Kaufman-Roberts recursion j q(j) = Σ erlangs × width × q(j − width).
func (o *occupancy) solve(l *link, erlangs []float64) {
	if size := 1 << bits.Len(uint(slices.Max(l.widths))); size > len(o.weights) {
		o.weights, o.scalings = make([]float64, size), make([]int32, size)
	}
	o.weights[0], o.scalings[0], o.scaled, o.total = 1, 0, 0, 1
	loads := make([]float64, len(erlangs))
	for class, offered := range erlangs {
		loads[class] = offered * l.stretch[class] * float64(l.widths[class])
	}
	for busy := 1; busy <= int(l.slots); busy++ {
		weight := 0.0
		for class, width := range l.widths {
			if 0 < width && width <= busy {
				weight += float64(loads[class] * o.weight(busy-width))
			}
		}
		weight /= float64(busy)
		if weight < 1e-300 { // subnormal numbers are slow
			weight = 0
		}
		at := busy & (len(o.weights) - 1)
		o.weights[at], o.scalings[at] = weight, o.scaled
		o.total += weight
		if o.total > 1/scaling {
			o.total = float64(o.total * scaling)
			o.scaled++
		}
	}
}

func (o *occupancy) weight(busy int) float64 {
	switch at := busy & (len(o.weights) - 1); o.scaled - o.scalings[at] {
	case 0:
		return o.weights[at]
	case 1:
		return float64(o.weights[at] * scaling)
	}
	return 0
}

// blocking returns the probability that fewer than width of the slots are free.
func (o *occupancy) blocking(width, slots int) float64 {
	sum := 0.0
	for free := range width {
		sum += o.weight(slots - free)
	}
	return min(sum/o.total, 1)
}
