package admission

import (
	"math"
	"slices"

	"netsim/internal/base/portable"
)

// Budgets of work for one tail, in multiplications.
const (
	exactBudget  = 1_000_000
	coarseBudget = 100_000
	lookupCost   = 4 // of one enumerated combination of counts
	cellCost     = 3 // of clearing and summing a cell
)

// latticeLayout says how many groups, from the smallest swing up, are convolved on a lattice, and the lattice's step.
type latticeLayout struct {
	convolved int
	step      float64
	exact     bool // whether their swings are multiples of the step
}

// chooseLayout returns the cheapest exact layout, or a coarse one if that is over budget.
func chooseLayout(groups []group) latticeLayout {
	best, least := latticeLayout{}, math.Inf(1)
	step := groups[0].swing
	for n := 1; n <= len(groups); n++ {
		step = commonStep(step, groups[:n])
		if !(step > 0) {
			break
		}
		layout := latticeLayout{n, step, true}
		if cost := layout.cost(groups); cost < least {
			best, least = layout, cost
		}
	}
	if least <= exactBudget {
		return best
	}
	if coarse := coarseLayout(groups); coarse.cost(groups) < least/2 {
		return coarse
	}
	return best
}

// commonStep returns the greatest common divisor of step and the last group's swing, by Euclid's
// algorithm. It returns 0 unless all the groups' swings are multiples of that, up to rounding.
func commonStep(step float64, groups []group) float64 {
	swing := groups[len(groups)-1].swing
	for a := swing; ; {
		rest := math.Abs(a - float64(step*math.Round(a/step)))
		if rest < 1e-8*swing {
			break
		}
		a, step = step, rest
	}
	step = groups[0].swing / math.Round(groups[0].swing/step)
	for i := range groups {
		if steps := groups[i].swing / step; !(math.Abs(steps-math.Round(steps)) <= 5e-13*steps) {
			return 0
		}
	}
	return step
}

// coarseLayout returns the finest inexact layout within coarseBudget. It exceeds the budget if
// the noise of rounding would otherwise be more than a 70th of the standard deviation.
func coarseLayout(groups []group) latticeLayout {
	n, combinations := len(groups), 1
	for n > 1 && combinations*len(groups[n-1].mass)*lookupCost <= coarseBudget {
		n--
		combinations *= len(groups[n].mass)
	}
	var whole, convolved extent
	work := 0
	for i := range groups {
		whole.add(&groups[i])
		if i < n {
			convolved = whole
			work += len(groups[i].mass) + cellCost
		}
	}
	affordable := convolved.width() * float64(work) / coarseBudget
	accurate := math.Sqrt(whole.variance/float64(n)) / 20
	return latticeLayout{n, max(min(affordable, accurate), convolved.width()/exactBudget), false}
}

func (layout latticeLayout) cost(groups []group) float64 {
	var sum extent
	cost, occupied := 0.0, 1.0
	for i := range groups[:layout.convolved] {
		sum.add(&groups[i])
		cells, counts := sum.width()/layout.step+1, float64(len(groups[i].mass))
		cost += float64(occupied*counts) + float64(cellCost*cells)
		occupied = min(occupied*counts, cells)
	}
	combinations := 1.0
	for i := layout.convolved; i < len(groups); i++ {
		combinations *= float64(len(groups[i].mass))
	}
	return cost + float64(lookupCost*combinations)
}

// extent is the range of a sum of groups that matters.
type extent struct{ mean, variance, swing, span float64 }

func (e *extent) add(g *group) {
	e.mean, e.variance = e.mean+g.tiltedMean(), e.variance+g.tiltedVariance()
	e.swing = max(e.swing, g.swing)
	e.span += float64(float64(len(g.mass)) * g.swing)
}

// radius is the distance from the tilted mean beyond which, by Bernstein's
// inequality, the tilted probability is below e^-27.
func (e *extent) radius() float64 {
	return float64(9*e.swing) + math.Sqrt(float64(81*e.swing*e.swing)+float64(54*e.variance))
}

func (e *extent) width() float64 { return min(2*e.radius(), e.span) }

// lattice is the distribution of a sum of groups, each with its total rounded up to a multiple of a step.
type lattice struct {
	perStep float64
	first   float64   // the multiple in cells[0]
	cells   []float64 // masses while it is built; then the mass of each cell and all later ones
	spare   []float64
	offsets []int
	// shift, in steps, undoes the mean of the rounding. If it is 0, nothing is interpolated.
	shift float64
}

func (l *lattice) build(groups []group, layout latticeLayout, theta float64, mode rounding) {
	l.perStep, l.first, l.shift = 1/layout.step, 0, 0
	l.cells = append(l.cells[:0], 1)
	var sum extent
	for i := range groups {
		g := &groups[i]
		l.place(g, layout)
		if !layout.exact && mode == bestEstimate {
			l.shift += meanRounding(g, layout.step, theta)
		}
		l.convolve(g.mass)
		sum.add(g)
		l.trim((sum.mean-sum.radius())/layout.step, (sum.mean+sum.radius())/layout.step+float64(i+1))
	}
	l.cells = append(l.cells, 0)
	for i := len(l.cells) - 2; i >= 0; i-- {
		l.cells[i] += l.cells[i+1]
	}
}

// place finds the cell of each of a group's counts, relative to that of its first.
func (l *lattice) place(g *group, layout latticeLayout) {
	steps := g.swing / layout.step
	if layout.exact {
		steps = math.Round(steps)
	}
	first := math.Ceil(g.first * steps)
	l.first += first
	l.offsets = l.offsets[:0]
	for i := range g.mass {
		l.offsets = append(l.offsets, int(math.Ceil((g.first+float64(i))*steps)-first))
	}
}

// meanRounding returns by how many steps rounding raises a group's total, on tilted average.
func meanRounding(g *group, step, theta float64) float64 {
	var sum, total float64
	decay, weight := portable.Exp(-theta*g.swing), 1.0
	for i := len(g.mass) - 1; i >= 0; i-- {
		steps := float64((g.first + float64(i)) * (g.swing / step))
		mass := float64(g.mass[i] * weight)
		sum, total = sum+float64(mass*(math.Ceil(steps)-steps)), total+mass
		weight *= decay
	}
	if total == 0 {
		return 0
	}
	return sum / total
}

// convolve adds a variable with the given masses at l.offsets.
func (l *lattice) convolve(masses []float64) {
	size := len(l.cells) + l.offsets[len(masses)-1]
	next := slices.Grow(l.spare[:0], size+1)[:size]
	clear(next)
	for i, cell := range l.cells {
		if cell == 0 {
			continue
		}
		into := next[i:]
		for k, offset := range l.offsets[:len(masses)] {
			into[offset] += float64(cell * masses[k])
		}
	}
	l.cells, l.spare = next, l.cells
}

// trim drops the cells outside a range of multiples.
func (l *lattice) trim(low, high float64) {
	last := float64(len(l.cells) - 1)
	from, to := min(max(math.Floor(low)-l.first, 0), last), min(max(math.Ceil(high)-l.first, 0), last)
	l.cells = l.cells[:copy(l.cells, l.cells[int(from):int(to)+1])]
	l.first += from
}

// above returns the probability that the sum exceeds rate.
func (l *lattice) above(rate float64) float64 {
	at := float64(rate*l.perStep) - l.first + 1
	if l.shift != 0 {
		return l.interpolate(at + l.shift - 0.5)
	}
	return l.cells[int(min(max(at, 0), float64(len(l.cells)-1)))]
}

// interpolate spreads each cell's mass over a step.
func (l *lattice) interpolate(at float64) float64 {
	at = min(max(at, 0), float64(len(l.cells)-1))
	i := min(int(at), len(l.cells)-2)
	return l.cells[i] + float64((at-float64(i))*(l.cells[i+1]-l.cells[i]))
}
