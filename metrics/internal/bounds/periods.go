package bounds

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"netsim/internal/base/cache"
	"netsim/internal/solvers/flow"
	"netsim/topology"
	"netsim/traffic"
)

// ScaleForLoad returns the factor on w's rates at which the optimal congestion
// of its worst period is load. It is the upper end of the bracket that then equals load.
func ScaleForLoad(ctx context.Context, net *topology.Network, w *traffic.Workload, load float64) (float64, error) {
	refuse := func(cause string) (float64, error) {
		return 0, fmt.Errorf("the traffic cannot be scaled to a load, since %s; use scale instead", cause)
	}
	switch {
	case !hasSteadyState(w):
		return refuse("only calls that arrive at random and end have an optimal congestion")
	case multicast(&w.Model):
		return refuse("the optimal congestion of multicast calls is not known")
	}
	b := New(Scenario{Network: net, Workload: w, Cache: cache.From(ctx)})
	worst, _, err := b.worstCongestion(ctx, b.meanSizes())
	switch {
	case err != nil:
		return 0, err
	case !worst.solved:
		return refuse("its flow problem is beyond the solver's limits")
	case worst.Upper == 0:
		return refuse("no call has a route")
	}
	return load / worst.Upper, nil
}

// optimum is the least congestion and the least loss, each of the period in which it is highest.
type optimum struct{ congestion, lost solution }

// period is a stretch of a schedule, or all of the time, with its least congestion.
type period struct {
	traffic.Period
	congestion solution
}

// heaviestPeriods returns the periods that have traffic. Of periods whose traffic differs only in scale, it keeps the heaviest.
func (b *Bounds) heaviestPeriods(of sizes) (periods []period) {
	var amounts []float64
	position := map[[2]digest]int{}
	for _, p := range b.scenario.Workload.Periods {
		amount, _, plain := b.normalize(b.offers(p, of, nil))
		_, _, valued := b.normalize(b.offers(p, of, byProfit))
		shape := [2]digest{plain, valued}
		switch i, known := position[shape]; {
		case !known && amount > 0:
			position[shape] = len(periods)
			periods, amounts = append(periods, period{Period: p}), append(amounts, amount)
		case known && amount > amounts[i]:
			periods[i].Period, amounts[i] = p, amount
		}
	}
	return periods
}

// workFor shares the solver's work among periods, but leaves each enough for a bracket.
func workFor(periods []period) int64 { return flow.DefaultWork / int64(min(len(periods), 100)) }

// worstCongestion returns the least congestion of the worst period, and the periods that it solved.
func (b *Bounds) worstCongestion(ctx context.Context, of sizes) (worst solution, periods []period, err error) {
	periods = b.heaviestPeriods(of)
	for i := range periods {
		c, err := b.leastCongestion(ctx, b.offers(periods[i].Period, of, nil), workFor(periods))
		if err != nil || !c.solved {
			return solution{}, nil, err
		}
		periods[i].congestion = c
		worst = worse(worst, c)
	}
	return worst, periods, nil
}

// worse brackets the greater of two optima. The lengths, and their unit, are those of the solution with the greater lower end.
func worse(a, b solution) solution {
	if !a.solved {
		return b
	}
	if b.Lower > a.Lower {
		a, b = b, a
	}
	a.converged = a.converged && (b.converged || b.Upper <= a.Upper)
	a.Upper, a.stranded = max(a.Upper, b.Upper), a.stranded || b.stranded
	return a
}

// worstPeriod solves both flow problems for the worst period. If either is beyond the limits, it gives neither.
func (b *Bounds) worstPeriod(ctx context.Context, of sizes) (optimum, error) {
	if multicast(b.model) {
		b.note("multicast calls have no known optimal congestion or lost profit; any bound counts only their first target")
		return optimum{}, nil
	}
	worst, periods, err := b.worstCongestion(ctx, of)
	o := optimum{congestion: worst}
	slices.SortStableFunc(periods, func(a, b period) int { return cmp.Compare(b.congestion.Upper, a.congestion.Upper) })
	for _, p := range periods {
		// Scaling a period's flow down to capacity loses 1 − 1/Λ, so lighter periods may need no solution.
		if o.lost.solved && !p.congestion.stranded && 1-1/p.congestion.Upper <= o.lost.Lower {
			continue
		}
		lost, err := b.leastLoss(ctx, b.offers(p.Period, of, byProfit), p.congestion, workFor(periods))
		if err != nil || !lost.solved {
			b.noteLimits(solution{}, "")
			return optimum{}, err
		}
		o.lost = worse(o.lost, lost)
	}
	b.noteLimits(o.congestion, "congestion")
	b.noteLimits(o.lost, "lost profit")
	return o, err
}

func (b *Bounds) noteLimits(s solution, name string) {
	switch {
	case !s.solved:
		b.note("the optimum is left out, since its flow problem is beyond the solver's limits: "+
			"%d pairs of nodes over all classes, or fewer if their paths are long", flow.MaxDemands)
	case !s.converged && b.scenario.Budget > 0:
		b.note("a run spends on the optima only in proportion to its own work, so their brackets are wide; `netsim bounds` narrows them")
	case !s.converged:
		b.note("the solver stopped at its work limit, so the bracket on the optimal %s is wider than usual", name)
	}
	if s.stranded {
		b.note(strandedNote)
	}
}

const strandedNote = "some calls have no route; the optimal congestion leaves them out, and their profit counts as lost"
