package tilt

import (
	"cmp"
	"context"
	"math"
	"slices"

	"netsim/internal/base/parallel"
	"netsim/internal/base/portable"
	"netsim/internal/base/random"
	"netsim/sim"
	"netsim/traffic"
)

const (
	// A pile of calls stops where it is exp(pileLevel²/2) times as rare as a full first bottleneck.
	pileLevel = 5
	// Up to mostPinches are kept, if their chances are at least leastPinch of the highest.
	mostPinches, leastPinch = 64, 0.01
	// allClasses takes the place of a class in a surge of them all.
	allClasses = -1
)

// pinch is a load across a bottleneck at which the policy was seen to reject a call. Capacities alone do not
// tell it: a reserve, a barred link or a short list of routes can leave some calls a few circuits of a thick cut.
type pinch struct {
	bottleneck int
	class      int     // the one that was tried
	piled      int     // the class that makes up the load, or allClasses
	circuits   float64 // midway between the load that was taken and the one that was not
	chance     float64 // the square root of about how many calls it loses
}

// findPinches tries each class at each bottleneck, under a load of its own calls and under one of all classes.
func (e *estimation) findPinches(ctx context.Context) error {
	var tried []pinch
	for i, b := range e.Set.All {
		var crossing []int
		for k, erlangs := range e.Set.Erlangs {
			if erlangs*b.Shares[k] > 0 {
				crossing = append(crossing, k)
			}
		}
		for _, k := range crossing {
			tried = append(tried, pinch{bottleneck: i, class: k, piled: allClasses})
			if len(crossing) > 1 {
				tried = append(tried, pinch{bottleneck: i, class: k, piled: k})
			}
		}
	}
	m := e.mixtureAt(1)
	level := math.Hypot(m.offered(0, allClasses).level(e.Set.All[0].Circuits+0.5), pileLevel)
	err := parallel.ForEach(ctx, len(tried), e.Workers, func(i int) error { return e.try(ctx, m, &tried[i], level, firstReplication+i) })
	slices.SortStableFunc(tried, func(a, b pinch) int { return cmp.Compare(b.chance, a.chance) })
	for _, p := range tried {
		same := func(q pinch) bool {
			return p.bottleneck == q.bottleneck && p.piled == q.piled && p.circuits == q.circuits
		}
		if p.chance > leastPinch*tried[0].chance && len(e.pinches) < mostPinches && !slices.ContainsFunc(e.pinches, same) {
			e.pinches = append(e.pinches, p)
		}
	}
	return err
}

// try piles calls on an empty network up to a level, and offers a brief call of the pinch's class after each. It completes the pinch if any is rejected.
func (e *estimation) try(ctx context.Context, m *mixture, p *pinch, level float64, replication int) error {
	load, draws := m.offered(p.bottleneck, p.piled), random.New(e.Seed, replication, "pile")
	pile := load.pile(solve(level, load.deviations))
	step := e.Workload.Model.Classes[p.class].Holding.Mean
	for _, k := range pile {
		step = min(step, e.Workload.Model.Classes[k].Holding.Mean)
	}
	step /= float64(2*len(pile) + 1)
	var calls []traffic.Request
	add := func(class int, duration float64) {
		r := m.callAcross(p.bottleneck, class, e.pairs[class], &draws)
		r.Time, r.Duration = e.warmup+float64(float64(len(calls))*step), duration
		calls = append(calls, r)
	}
	for _, k := range pile {
		add(k, e.Workload.Model.Classes[k].Holding.Mean)
		add(p.class, step/2)
	}
	// The ordinary calls come too late to be offered.
	stream := &episodeStream{surge: calls, ahead: []traffic.Request{{Time: math.MaxFloat64}}, keptAfter: math.Inf(1)}
	return e.Simulate(ctx, replication, stream, func(engine *sim.Engine) error {
		busy := 0.0
		for i, r := range calls {
			if err := engine.Advance(ctx, 1, math.MaxFloat64); err != nil {
				return err
			}
			if size := e.Set.Sizes[r.Class]; engine.Totals().Rejected > 0 {
				// Chernoff's bound gives the probability that the call finds the rest of this load.
				p.circuits = busy + size/2
				level, rate := load.level(p.circuits), e.Workload.Model.Classes[r.Class].Rate*e.Set.All[p.bottleneck].Shares[r.Class]
				p.chance = coarse(math.Sqrt(rate * portable.Exp(float64(solve(level, load.deviations)*size)-float64(level*level/2))))
				break
			} else if i%2 == 0 { // one of the pile
				busy += size
			}
		}
		return nil
	})
}

// pile returns the classes of the calls that a surge offers on average, evenly mixed.
func (o offered) pile(theta float64) (classes []int) {
	// left is by how many calls each class is behind its share.
	calls, left, total := make([]float64, len(o.erlangs)), make([]float64, len(o.erlangs)), 0.0
	for k, erlangs := range o.erlangs {
		if erlangs > 0 {
			calls[k] = erlangs * portable.Exp(theta*o.sizes[k])
			total += calls[k]
		}
	}
	for range int(math.Ceil(total)) {
		for k := range left {
			left[k] += calls[k] / total
		}
		next := slices.Index(left, slices.Max(left))
		left[next]--
		classes = append(classes, next)
	}
	return classes
}
