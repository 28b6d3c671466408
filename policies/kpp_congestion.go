package policies

import (
	"context"
	"fmt"
	"math"
	"sync"

	"netsim/internal/base/portable"
	"netsim/internal/base/proof"
	"netsim/internal/base/prose"
	"netsim/metrics"
	"netsim/sim"
	"netsim/traffic"
)

func init() {
	Register(Definition{
		Name:    "kpp-congestion",
		Summary: "Kamath et al.: keeps the congestion of Poisson calls near the optimum, most of the time",
		Parameters: []Parameter{
			{
				Name: "epsilon", Doc: "the bound is the optimal congestion plus 4 epsilon; link costs grow as powers of (m/p)^(1/epsilon)",
				Default: Value{Number: 0.1}, Range: epsilonRange, Search: Search{From: 0.02, To: 1, Logarithmic: true},
			},
			{
				Name: "p", Doc: "the share of time in which the bound may be exceeded",
				Default: Value{Number: 0.01}, Range: Range{Max: 1},
			},
		},
		Admission:        "none",
		IgnoresDurations: true,
		Multicast:        true,
		Prepare:          prepareKPPCongestion,
	})
}

var epsilonRange = Range{Min: 1e-9, Max: 1, IncludeMin: true, IncludeMax: true}

// kppConfig holds the constants of §3 of Kamath, Palmon and Plotkin, "Routing and
// admission control in general topology networks with Poisson arrivals".
type kppConfig struct {
	*Setup
	epsilon, p float64
	logRatio   float64 // ln(m/p)
}

func prepareKPPCongestion(s *Setup) (Plan, error) {
	config := kppConfig{Setup: s, epsilon: s.Params.Number("epsilon"), p: s.Params.Number("p")}
	config.logRatio = portable.Log(float64(s.Network.NumLinks())) - portable.Log(config.p)
	logShares := sync.OnceValue(func() [][]float64 { return lazyUsage(s)().logShares(s.Network) })
	return Plan{
		New: func(Replication) (sim.Policy, error) {
			return kppCongestion{newPowerRouter(s, linksWithRoom, config.logRatio/config.epsilon, logShares())}, nil
		},
		Quantile: config.p,
		Assess:   config.assess,
	}, nil
}

// kppCongestion routes every call on the cheapest path under a^λ/u.
type kppCongestion struct{ *powerRouter }

func (p kppCongestion) Decide(v *sim.View, r *traffic.Request) (sim.Decision, error) {
	return routeOr(p.cheapest(v, r, math.Inf(1)), sim.NoRoom)
}

func (p kppConfig) assess(_ context.Context, o *Outcome) (Assessment, error) {
	least, feasible := proof.Exactly(1), proof.Condition("optimum", false, "", "needs the optimal congestion, which is not known here")
	if o.Optimum.Congestion != nil {
		least = *o.Optimum.Congestion
		feasible = proof.Condition("optimum", least.Lower <= 1, "the optimal congestion is "+prose.Number(least.Upper),
			fmt.Sprintf("needs an optimal congestion of at most 1, which takes %s times the capacity", atLeast(least.Upper)))
	}
	bound := metrics.Bracket{Lower: least.Lower + float64(4*p.epsilon), Upper: least.Upper + float64(4*p.epsilon)}
	observed := o.Metrics[metrics.CongestionQuantile]
	g := metrics.Guarantee{
		Theorem:  "Kamath, Palmon and Plotkin, Theorem 3.10",
		Claim:    fmt.Sprintf("congestion is above %s for at most %s of the time", prose.Number(bound.Upper), prose.Percent(p.p)),
		Metric:   metrics.CongestionQuantile,
		Bound:    bound.Upper,
		Observed: observed.Mean,
		Conditions: append(markovianConditions(p.Traffic),
			acceptsEveryCall(p.Setup),
			feasible,
			proof.Condition("epsilon", p.epsilon < 1.0/3, "epsilon is below 1/3", "needs epsilon below 1/3"),
			granularity(p.Setup, p.epsilon*p.epsilon/p.logRatio, "call", p.Reservation),
		),
	}
	g.Status = metrics.Judge(observed, bound, math.Inf(1), g.Conditions)
	if g.Status == metrics.Violated && least.Upper > 1 {
		g.Status = metrics.Inconclusive // the optimum may be above 1, where nothing is promised
	}

	assessment := Assessment{Guarantees: []metrics.Guarantee{g}}
	if gap, far := congestsFarMore(p.Setup, o); far && p.epsilon < 0.3 {
		assessment.Advice = []string{gap + "; a small epsilon takes long detours, so try 0.3"}
	}
	return assessment, nil
}
