package balancing

import (
	"math"
	"slices"

	"netsim/internal/base/portable"
)

// balancer is an online algorithm in the middle of a run.
type balancer interface {
	// place chooses among a job's options, given the machines' present loads.
	place(job int, options []option, loads []float64) option
	// leave reports that the job of the arrival-th call of place, from 0, has left.
	leave(arrival int, from option)
}

// memoryless is a balancer that decides by the present loads alone.
type memoryless func(options []option, loads []float64) option

func (m memoryless) place(_ int, options []option, loads []float64) option { return m(options, loads) }
func (memoryless) leave(int, option)                                       {}

// greedy takes the machine whose load will be least, and of equal ones the fastest.
func greedy(options []option, loads []float64) option {
	return cheapest(options, func(o option) float64 { return loads[o.machine] + o.load })
}

// newKPP takes the machine on which the job's load times a^λ is least, with
// a = (m/p)^(1/ε) and λ the machine's load over the capacity.
func newKPP(machines int, epsilon, p, capacity float64) memoryless {
	steepness := portable.Log(float64(machines)/p) / epsilon / capacity
	return func(options []option, loads []float64) option {
		return cheapest(options, func(o option) float64 { return float64(steepness*loads[o.machine]) + portable.Log(o.load) })
	}
}

// phases is the doubling technique: it guesses the optimum, and whenever the guess proves
// too low it doubles it and starts a new phase, which ignores the earlier jobs.
type phases struct {
	estimate        float64
	loads           []float64 // from the jobs of this phase
	arrivals, since int       // since is the first arrival of this phase
}

// admit doubles the estimate until try finds a machine.
func (p *phases) admit(options []option, try func() (option, bool)) option {
	defer func() { p.arrivals++ }()
	if p.estimate == 0 {
		p.estimate = leastLoad(options)
	}
	if p.estimate == 0 { // no job so far has any load
		return greedy(options, p.loads)
	}
	for {
		if chosen, ok := try(); ok {
			p.loads[chosen.machine] += chosen.load
			return chosen
		}
		p.estimate, p.since = 2*p.estimate, p.arrivals
		clear(p.loads)
	}
}

func (p *phases) leave(arrival int, from option) {
	if arrival >= p.since {
		p.loads[from.machine] = max(p.loads[from.machine]-from.load, 0)
	}
}

// assignU is ASSIGN-U, for unrelated machines: it keeps Σ a^(load/Λ) least.
type assignU struct {
	phases
	logBase, beta float64
}

func newAssignU(machines int, gamma float64) *assignU {
	return &assignU{phases{loads: make([]float64, machines)}, portable.Log1p(1 / gamma), beta(machines, gamma)}
}

// beta is the most load that one phase of ASSIGN-U puts on a machine, as a multiple of its estimate.
func beta(machines int, gamma float64) float64 {
	return portable.Log(gamma*float64(machines)/(gamma-1)) / portable.Log1p(1/gamma)
}

func (u *assignU) place(_ int, options []option, _ []float64) option {
	return u.admit(options, func() (option, bool) {
		load, logRise := -1.0, 0.0 // kept from the option before, which often has the same load
		chosen := cheapest(options, func(o option) float64 {
			if o.load != load {
				load, logRise = o.load, logExpm1(o.load/u.estimate*u.logBase)
			}
			return float64(u.loads[o.machine]/u.estimate*u.logBase) + logRise
		})
		return chosen, u.loads[chosen.machine]+chosen.load <= u.beta*u.estimate
	})
}

// logExpm1 returns ln(e^x - 1), also where e^x is too large.
func logExpm1(x float64) float64 {
	if x > 40 {
		return x
	}
	return portable.Log(portable.Expm1(x))
}

// assignR is ASSIGN-R, for related machines: the slowest one that stays within 2Λ.
type assignR struct {
	phases
	speeds []float64
}

func newAssignR(speeds []float64) *assignR {
	return &assignR{phases{loads: make([]float64, len(speeds))}, speeds}
}

func (r *assignR) place(_ int, options []option, _ []float64) option {
	return r.admit(options, func() (chosen option, ok bool) {
		for _, o := range options {
			if r.loads[o.machine]+o.load <= 2*r.estimate && (!ok || r.speeds[o.machine] < r.speeds[chosen.machine]) {
				chosen, ok = o, true
			}
		}
		return chosen, ok
	})
}

// stochastic is the algorithm of Kleinberg, Rabani and Tardos, for random jobs on identical machines.
//
// It rounds sizes down to powers of two. Those above its estimate are exceptional;
// the others count by their effective bandwidth at p = 1/m. It doubles the
// estimate when the exceptional ones exceed it in expectation, or when the least
// loaded machine would exceed limit times it.
type stochastic struct {
	jobs                  *Jobs
	limit                 float64
	estimate, exceptional float64
	bandwidths            []float64 // by machine, from the jobs of this iteration, as multiples of the estimate
}

func newStochastic(j *Jobs, limit float64) *stochastic {
	return &stochastic{jobs: j, limit: limit, bandwidths: make([]float64, j.machines)}
}

func (s *stochastic) place(job int, options []option, loads []float64) option {
	outcomes := []outcome{{s.jobs.sizes[job], 1}}
	if s.jobs.random() {
		outcomes = s.jobs.outcomes[job]
	}
	if s.estimate == 0 {
		s.estimate = powerBelow(s.jobs.sizes[job])
	}
	if s.estimate == 0 || s.jobs.machines == 1 {
		return options[0]
	}
	for {
		bandwidth, exceptional := s.split(outcomes)
		least := slices.Min(s.bandwidths)
		if least+bandwidth <= s.limit && s.exceptional+exceptional <= 1 {
			// The paper leaves ties open. Here they go to the least expected load.
			chosen := cheapest(options, func(o option) float64 {
				if s.bandwidths[o.machine] > least && bandwidth > 0 {
					return math.Inf(1)
				}
				return loads[o.machine]
			})
			s.bandwidths[chosen.machine] += bandwidth
			s.exceptional += exceptional
			return chosen
		}
		s.estimate, s.exceptional = 2*s.estimate, 0
		clear(s.bandwidths)
	}
}

func (*stochastic) leave(int, option) {}

// split returns the effective bandwidth of a job's normal part and the mean of its exceptional part, both divided by the estimate.
func (s *stochastic) split(outcomes []outcome) (bandwidth, exceptional float64) {
	logOdds := portable.Log(float64(s.jobs.machines))
	var moment float64
	for _, o := range outcomes {
		if size := powerBelow(o.size) / s.estimate; size > 1 {
			exceptional += float64(o.probability * size)
		} else {
			moment += float64(o.probability * portable.Expm1(size*logOdds))
		}
	}
	return portable.Log1p(moment) / logOdds, exceptional
}

// provenMaxLoad returns the expected highest load that Lemma 3.7 proves for the jobs so far.
// An iteration adds at most limit + 2 + 1/ln m times its estimate. Rounding, and the
// earlier iterations, each double that.
func (s *stochastic) provenMaxLoad() float64 {
	return 4 * s.estimate * (s.limit + 2 + 1/math.Log(float64(s.jobs.machines))) / s.jobs.speeds[0]
}

// powerBelow rounds x down to a power of two, or 0.
func powerBelow(x float64) float64 {
	if x == 0 {
		return 0
	}
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, exponent-1)
}
