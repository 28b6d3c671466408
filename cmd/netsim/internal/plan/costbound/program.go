package costbound

import (
	"math"
	"slices"

	"netsim/internal/base/random"
)

// program is a linear program: the least cost of amounts x ≥ 0 that meet some conditions. It runs the revised simplex method
// on the dual, whose basis has a place for each column however many conditions there are, and stays feasible as they are added.
type program struct {
	conditions []*condition
	basis      []*condition // nil for a slack
	inverse    [][]float64
	weights    []float64 // of the basis
	x          []float64
}

// term is a column's part in a condition.
type term struct {
	column int
	factor float64
}

// tolerance is the share by which x may miss a condition.
const tolerance = 1e-6

func newProgram(costs []float64) *program {
	p := &program{basis: make([]*condition, len(costs)), x: make([]float64, len(costs))}
	draws := random.New(0, 0, "costs")
	for j, cost := range costs {
		p.inverse = append(p.inverse, make([]float64, len(costs)))
		p.inverse[j][j] = 1
		p.weights = append(p.weights, cost*(1-float64(1e-7*draws.Float()))) // equal costs would let the method cycle
	}
	return p
}

// solve pivots until x meets all conditions, or for a limited number of steps. The dual is feasible either way.
func (p *program) solve() {
	for range 50 * (len(p.x) + 10) {
		var entering *condition
		var terms []term
		worst := tolerance
		for j, amount := range p.x {
			if -amount > worst {
				worst, terms = -amount, []term{{j, 1}}
			}
		}
		for _, c := range p.conditions {
			if missed := c.missed(p.x); missed > worst {
				worst, entering, terms = missed, c, c.terms
			}
		}
		if terms == nil {
			return
		}
		if !p.pivot(entering, terms) { // no amounts meet it, or rounding makes it seem so
			if entering == nil {
				return
			}
			p.conditions = slices.DeleteFunc(p.conditions, func(c *condition) bool { return c == entering })
		}
	}
}

func (p *program) pivot(entering *condition, terms []term) bool {
	direction, leaving, step := make([]float64, len(p.x)), -1, math.Inf(1)
	for i, row := range p.inverse {
		for _, t := range terms {
			direction[i] += float64(row[t.column] * t.factor)
		}
		if direction[i] > 1e-9 && p.weights[i]/direction[i] < step {
			leaving, step = i, p.weights[i]/direction[i]
		}
	}
	if leaving < 0 {
		return false
	}
	for j := range p.x {
		p.inverse[leaving][j] /= direction[leaving]
	}
	for i, row := range p.inverse {
		if i != leaving && direction[i] != 0 {
			addScaled(row, -direction[i], p.inverse[leaving])
			p.weights[i] = max(p.weights[i]-float64(step*direction[i]), 0)
		}
	}
	p.basis[leaving], p.weights[leaving] = entering, step
	clear(p.x)
	for i, c := range p.basis {
		if c != nil {
			addScaled(p.x, c.least, p.inverse[i])
		}
	}
	return true
}

// addScaled is gonum's, but without the fused products that would make a plan depend on the processor.
func addScaled(to []float64, factor float64, from []float64) {
	for j, value := range from {
		to[j] += float64(factor * value)
	}
}

// dual returns the conditions that have a weight.
func (p *program) dual() (proof []weighted) {
	for i, c := range p.basis {
		if c != nil && p.weights[i] > 0 {
			proof = append(proof, weighted{c, p.weights[i]})
		}
	}
	return proof
}
