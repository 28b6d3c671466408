package balancing

import (
	"fmt"
	"math"

	"netsim/internal/base/proof"
	"netsim/internal/input"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/internal/placement"
)

// algorithm is an algorithm of [balancing].
type algorithm struct {
	placement.Algorithm
	// suits, unless nil, reports whether the algorithm can place the jobs. If it cannot, needs says what it requires.
	suits  func(*Jobs) bool
	needs  string
	start  func(*Jobs, *policies.Params) balancer
	assess func(*evidence) []metrics.Guarantee
}

// evidence is what the guarantees of an algorithm are judged on.
type evidence struct {
	*Jobs
	*policies.Params
	balancer balancer // after the last job; nil if jobs leave
	figures  metrics.Set
	optimum  metrics.Bracket
	mean     metrics.Bracket // the least highest load of the mean demand (Λ*), if jobs leave
}

const aspnesEtAl = "Aspnes et al., "

var algorithms = []algorithm{
	{
		Algorithm: placement.Algorithm{Name: "greedy", Summary: "Takes the machine whose load will be least."},
		start:     func(*Jobs, *policies.Params) balancer { return memoryless(greedy) }, assess: assessGreedy,
	},
	{
		Algorithm: placement.Algorithm{
			Name: "assign-u", Summary: "Keeps a sum of exponential costs least; for unrelated machines (Aspnes et al.).",
			Parameters: []policies.Parameter{{
				Name: "gamma", Default: policies.Value{Number: 1.1}, Range: policies.Range{Min: 1, Max: 1e6, IncludeMax: true},
				Doc: "The base of the costs is 1 + 1/gamma.",
			}},
		},
		start: func(j *Jobs, p *policies.Params) balancer { return newAssignU(j.machines, p.Number("gamma")) },
		assess: func(e *evidence) []metrics.Guarantee {
			return e.withinRatio(aspnesEtAl+"Lemma 3.1", 4*beta(e.machines, e.Number("gamma")))
		},
	},
	{
		Algorithm: placement.Algorithm{
			Name: "assign-r", Summary: "Takes the slowest machine that stays within twice an estimate; for related machines (Aspnes et al.).",
		},
		suits: func(j *Jobs) bool { return !j.unrelated() }, needs: "`machines` or `speeds`, not a column for each machine",
		start:  func(j *Jobs, _ *policies.Params) balancer { return newAssignR(j.speeds) },
		assess: func(e *evidence) []metrics.Guarantee { return e.withinRatio(aspnesEtAl+"Theorem 3.3", 8) },
	},
	{
		Algorithm: placement.Algorithm{
			Name: "stochastic", Summary: "Balances the effective bandwidths of random jobs on identical machines (Kleinberg, Rabani, Tardos).",
			Parameters: []policies.Parameter{{
				Name: "limit", Default: policies.Value{Number: 18}, Range: placement.Between(1, 1e6),
				Doc: "The paper's C: the estimate doubles when a machine's effective bandwidth would pass this multiple of it.",
			}},
		},
		suits: func(j *Jobs) bool { return j.identical() && !j.leave() }, needs: "identical machines, and jobs that stay",
		start:  func(j *Jobs, p *policies.Params) balancer { return newStochastic(j, p.Number("limit")) },
		assess: assessStochastic,
	},
	{
		Algorithm: placement.Algorithm{
			Name: "kpp-congestion", Summary: "Takes the least load times an exponential cost; for jobs that leave (Kamath, Palmon, Plotkin).",
			Parameters: []policies.Parameter{
				{Name: "epsilon", Default: policies.Value{Number: 0.1}, Range: placement.Between(1e-6, 1),
					Doc: "The guarantee allows 4 epsilon of the capacity above the optimum."},
				{Name: "p", Default: policies.Value{Number: 0.01}, Range: policies.Range{Min: 1e-15, Max: 1, IncludeMin: true},
					Doc: "The share of the time for which the guarantee may fail."},
				{Name: "capacity", Default: policies.Value{Number: 1}, Range: placement.Between(1/input.Largest, input.Largest),
					Doc: "The load at which a machine is full."},
			},
		},
		start: func(j *Jobs, p *policies.Params) balancer {
			return newKPP(j.machines, p.Number("epsilon"), p.Number("p"), p.Number("capacity"))
		},
		assess: assessKPP,
	},
}

func (j *Jobs) defaultAlgorithm() string {
	switch {
	case j.random() && j.identical():
		return "stochastic"
	case j.unrelated() && j.rates != nil:
		return "kpp-congestion"
	case j.unrelated():
		return "assign-u"
	}
	return "greedy"
}

// withinRatio judges a competitive ratio, which is proven only for permanent jobs of fixed size.
func (e *evidence) withinRatio(theorem string, ratio float64) []metrics.Guarantee {
	claim := fmt.Sprintf("The highest load is at most %.4g times the least possible.", ratio)
	return []metrics.Guarantee{placement.RatioGuarantee(theorem, claim, ratio, math.Inf(1), e.figures[metrics.MaxLoad], e.optimum,
		proof.Condition("fixed sizes", !e.random(), "every job has one size", "the jobs are random, and were placed by their means; use stochastic"),
		proof.Condition("permanent jobs", !e.leave(), "no job leaves", "jobs leave; use kpp-congestion"),
	)}
}

func assessGreedy(e *evidence) []metrics.Guarantee {
	m := float64(e.machines)
	switch related := 3 + 4*math.Ceil(math.Log2(m)); {
	case e.identical():
		return e.withinRatio("Graham's bound for identical machines", 2-1/m)
	case !e.unrelated() && related < m:
		return e.withinRatio(aspnesEtAl+"Lemma 4.4", related)
	}
	return e.withinRatio(aspnesEtAl+"Lemma 4.2", m)
}

func assessStochastic(e *evidence) []metrics.Guarantee {
	s, ok := e.balancer.(*stochastic)
	if !ok || e.machines == 1 {
		return nil
	}
	const theorem = "Kleinberg, Rabani and Tardos, Theorem 3.8"
	claim := fmt.Sprintf("The expected highest load is at most %.4g, given the last estimate; "+
		"the paper proves a constant ratio, but does not state it.", s.provenMaxLoad())
	return []metrics.Guarantee{placement.Guarantee(theorem, claim, metrics.MaxLoad, e.figures[metrics.MaxLoad], s.provenMaxLoad(), math.Inf(1))}
}

func assessKPP(e *evidence) []metrics.Guarantee {
	epsilon, p, capacity := e.Number("epsilon"), e.Number("p"), e.Number("capacity")
	finest := capacity * epsilon * epsilon / math.Log(float64(e.machines)/p)
	conditions := []metrics.Condition{
		proof.Condition("poisson arrivals", e.rates != nil, "arrivals are Poisson, with one exponential holding time",
			"give each type of job an arrival_rate"),
		proof.Condition("small epsilon", epsilon < 1.0/3, "epsilon is below 1/3", "set epsilon below 1/3"),
		proof.Condition("granularity", e.largestLoad() <= finest, fmt.Sprintf("no job adds more than %.3g", finest),
			fmt.Sprintf("a job adds %.3g, but may add at most %.3g; raise epsilon or capacity", e.largestLoad(), finest)),
	}
	metric, optimum := metrics.CongestionQuantile, e.mean
	if !e.leave() {
		metric, optimum = metrics.MaxLoad, e.optimum
	}
	conditions = append(conditions, proof.Condition("feasible demand", optimum.Lower <= capacity,
		"the mean demand fits the capacity", fmt.Sprintf("set capacity to at least %.4g", optimum.Upper)))
	slack := 4 * epsilon * capacity
	bound := metrics.Bracket{Lower: optimum.Lower + slack, Upper: optimum.Upper + slack}
	return []metrics.Guarantee{{
		Theorem: "Kamath, Palmon and Plotkin, Theorem 3.10 and §1.2", Metric: metric, Bound: bound.Lower, Observed: e.figures[metric].Mean,
		Claim:  fmt.Sprintf("The highest load exceeds %.4g for at most %g of the time.", bound.Upper, p),
		Status: metrics.Judge(e.figures[metric], bound, math.Inf(1), conditions), Conditions: conditions,
	}}
}
