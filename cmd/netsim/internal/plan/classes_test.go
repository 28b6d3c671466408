package plan

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"netsim/internal/testutil"
)

// linePair is the calls of one class between two nodes of the line A – B – C, on which each call has one route.
type linePair struct {
	class, ends            string
	erlangs, holding, mean float64
	takes                  [2]int // on each link
	pool                   int    // the second direction of full-duplex links is pool 1
}

const mostCircuits = 100

// lineConstants returns the product form's normalising constant for each pair of capacities, by convolution.
func lineConstants(pairs []linePair, pool int) (g [mostCircuits][mostCircuits]float64) {
	for cell := range mostCircuits * mostCircuits {
		g[cell/mostCircuits][cell%mostCircuits] = 1
	}
	for _, p := range pairs {
		without := g
		for cell := 0; cell < mostCircuits*mostCircuits && p.pool == pool; cell++ {
			x, y, weight := cell/mostCircuits, cell%mostCircuits, 1.0
			for calls := 1; calls*p.takes[0] <= x && calls*p.takes[1] <= y; calls++ {
				weight *= p.erlangs / float64(calls)
				g[x][y] += weight * without[x-calls*p.takes[0]][y-calls*p.takes[1]]
			}
		}
	}
	return g
}

// lineFigure returns the exact figure of a target, as a function of the two capacities.
func lineFigure(pairs []linePair, figure string) func(x, y int) float64 {
	constants := [][mostCircuits][mostCircuits]float64{lineConstants(pairs, 0), lineConstants(pairs, 1)}
	return func(x, y int) (worst float64) {
		lost, offered := map[string]float64{}, map[string]float64{}
		for _, p := range pairs {
			weight, group, blocked := p.erlangs/p.holding, "", 1.0
			switch figure {
			case "worst_pair_rejection_ratio":
				group = p.ends
			case "bandwidth_rejection_ratio":
				weight = p.erlangs * p.mean
			case "b.rejection_ratio":
				if p.class != "b" {
					continue
				}
			}
			if g := &constants[p.pool]; x >= p.takes[0] && y >= p.takes[1] {
				blocked -= g[x-p.takes[0]][y-p.takes[1]] / g[x][y]
			}
			lost[group], offered[group] = lost[group]+weight*blocked, offered[group]+weight
		}
		for group := range lost {
			worst = max(worst, lost[group]/offered[group])
		}
		return worst
	}
}

// randomLine has two classes. Class a is bursty or has a link factor, and b may be wider or have another holding time.
func randomLine(r *rand.Rand, kind string) (toml string, pairs []linePair) {
	toml = `policy = [{name = "shortest-path"}]
		plan = {modules = [{capacity = 2, cost = 1}, {capacity = 5, cost = 2}], cost = "cost"}
		[topology]
		links = [{source = "A", target = "B", capacity = 3, cost = 1}, {source = "B", target = "C", capacity = 3, cost = 2}]
		` + kind
	for _, class := range []string{"a", "b"} {
		size, factor, holding := 1+r.IntN(2), 1, float64(1+r.IntN(2))
		mean, keys := float64(size), fmt.Sprint("bandwidth = ", size)
		if class == "a" && r.IntN(2) == 0 {
			mean, keys = mean/4, fmt.Sprintf("source = {peak = %d, on = 1, off = 3}", size)
		} else if class == "a" {
			factor, keys = 2, keys+"\n"+`link_factors = [{source = "A", target = "B", factor = 2}]`
		}
		listed := ""
		for _, ends := range []string{"AB", "BC", "AC", "CB"} {
			p := linePair{class: class, ends: ends, erlangs: 0.2 + 2*r.Float64(), holding: holding, mean: mean}
			if ends[0] == 'A' {
				p.takes[0] = size * factor
			}
			if ends != "AB" {
				p.takes[1] = size
			}
			if ends == "CB" && kind == "directed = true" {
				continue
			} else if ends == "CB" && kind != "" {
				p.pool = 1
			}
			pairs, listed = append(pairs, p), listed+fmt.Sprintf(`["%c", "%c", %v], `, ends[0], ends[1], p.erlangs*mean)
		}
		toml += fmt.Sprintf("\n[[traffic.class]]\nname = %q\npairs = [%s]\nholding = {mean = %v, dist = %q}\n%s",
			class, listed, holding, []string{"exponential", "uniform"}[r.IntN(2)], keys)
	}
	return toml, pairs
}

func TestWithClassesTheBoundAndThePlanAgreeWithTheProductForm(t *testing.T) {
	const limit = 0.05
	r := rand.New(rand.NewPCG(testutil.Seed(1), 0))
	// The most capacity for a cost is in modules of 5, and one of 2 if the cost is odd.
	capacityFor := func(cost int) int { return 3 + cost/2*5 + cost%2*2 }
	for _, figure := range []string{"rejection_ratio", "b.rejection_ratio", "bandwidth_rejection_ratio", "worst_pair_rejection_ratio"} {
		toml, pairs := randomLine(r, []string{"", `duplex = "full"`, "directed = true"}[r.IntN(3)])
		exact, best := lineFigure(pairs, figure), math.Inf(1)
		for costs := range 35 * 35 {
			if x, y := costs/35, costs%35; exact(capacityFor(x), capacityFor(y)) <= limit {
				best = min(best, float64(x+2*y))
			}
		}
		a := answer(t, toml, fmt.Sprint(figure, "<=", limit))
		got := exact(int(a.Capacities[0]), int(a.Capacities[1]))
		// A confirmation may be wrong, though only about a plan that misses the limit by very little.
		if *a.CostBound > best || a.Confirmed && got > 1.02*limit {
			t.Errorf("%s is %v at %v, and the bound %v where the best costs %v, for\n%s", figure, got, a.Capacities, *a.CostBound, best, toml)
		}
	}
}
