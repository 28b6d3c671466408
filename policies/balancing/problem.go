package balancing

import (
	"fmt"
	"slices"

	"netsim/internal/base/fault"
	"netsim/internal/input"
	"netsim/policies"
	"netsim/policies/internal/placement"
)

// Problem is a load-balancing problem. Its result is a function of these fields.
type Problem struct {
	Jobs *Jobs
	// Speeds holds the speed of each machine. It is nil if Jobs has a load for each machine.
	Speeds []float64
	// For jobs that arrive at rates, Holding is the mean holding time, and Arrivals how many each of ten replications measures.
	Holding  float64
	Arrivals int
	// Policies defaults to the one that [Problem.DefaultPolicy] names.
	Policies []policies.Choice
	Seed     uint64
}

// Algorithms describes the load-balancing algorithms.
func Algorithms() []policies.Definition { return placement.Definitions(algorithms) }

// Machines returns how many machines the jobs define themselves, which may be 0, and the machines' names if they have any.
func (j *Jobs) Machines() (count int, names []string) {
	return j.machines, slices.Clone(j.machineNames)
}

// ArriveAtRates reports whether the jobs are types that arrive as Poisson processes.
func (j *Jobs) ArriveAtRates() bool { return j.rates != nil }

// DefaultPolicy returns the name of the algorithm that suits the jobs and the machines best.
func (p *Problem) DefaultPolicy() string { return p.onMachines().defaultAlgorithm() }

func (p *Problem) onMachines() *Jobs {
	j := *p.Jobs
	if j.machines == 0 {
		j.machines, j.speeds = len(p.Speeds), p.Speeds
	}
	return &j
}

// Validate checks the problem for bad input, without solving it.
func (p *Problem) Validate() error {
	_, err := p.check()
	return err
}

// checkedProblem is a problem that has been validated, with its machines and policies resolved.
type checkedProblem struct {
	*Jobs
	poisson  poisson
	policies []placement.Policy[algorithm]
}

// maxPresent is the most jobs that may be present at a time. With that many, the shortest replication has ten million arrivals.
const maxPresent = 10_000_000 / (warmup + minMeasured)

func (p *Problem) check() (*checkedProblem, error) {
	if p.Jobs == nil || p.Jobs.machines == 0 && (len(p.Speeds) == 0 || !(slices.Min(p.Speeds) > 0 && slices.Max(p.Speeds) <= input.Largest)) ||
		p.Jobs.rates != nil && p.Arrivals < 1 {
		return nil, fault.Atf("balancing", "needs jobs, machines with speeds above 0 and, for jobs that arrive at rates, a number of arrivals")
	}
	j, present := p.onMachines(), 0.0
	for _, rate := range j.rates {
		present += float64(rate * p.Holding)
	}
	if j.rates != nil && !(present >= 1e-3 && present <= maxPresent) {
		err := fmt.Errorf("with these arrival rates, %.3g jobs are present at a time; it must be from 0.001 to %d", present, maxPresent)
		return nil, fault.At(err, "balancing", "holding")
	}
	chosen, err := placement.Choose(p.Policies, algorithms, j.defaultAlgorithm(), func(policy placement.Policy[algorithm]) error {
		if a := policy.Algorithm; a.suits != nil && !a.suits(j) {
			return fmt.Errorf("%s needs %s; use %s", a.Name, a.needs, j.defaultAlgorithm())
		}
		return nil
	})
	return &checkedProblem{j, poisson{p.Holding, p.Arrivals, p.Seed}, chosen}, err
}
