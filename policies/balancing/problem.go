package balancing

import (
	"fmt"
	"slices"

	"netsim/internal/base/fault"
	"netsim/policies"
	"netsim/policies/internal/placement"
)

// Problem is one of balancing. Its result is a function of these fields.
type Problem struct {
	Jobs *Jobs
	// Speeds holds that of each machine. It is nil if the jobs bring their own machines.
	Speeds []float64
	// Holding is the mean stay of jobs that arrive at rates, and Arrivals how many each of ten replications measures.
	Holding  float64
	Arrivals int
	// Policies is by default the one that suits the jobs best.
	Policies []policies.Choice
	Seed     uint64
}

// Algorithms returns those of balancing.
func Algorithms() []policies.Definition { return placement.Definitions(algorithms) }

// Machines returns how many machines the jobs bring with them, which may be none, and their names if they have any.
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

// Validate finds the faults of a problem without solving it.
func (p *Problem) Validate() error {
	_, err := p.check()
	return err
}

// checkedProblem is a problem without faults.
type checkedProblem struct {
	*Jobs
	poisson  poisson
	policies []placement.Policy[algorithm]
}

// maxPresent is the most jobs that may be present at a time: ten million arrive in a replication.
const maxPresent = 10_000_000 / (warmup + leastMeasured)

func (p *Problem) check() (*checkedProblem, error) {
	if p.Jobs == nil || p.Jobs.machines == 0 && (len(p.Speeds) == 0 || !(slices.Min(p.Speeds) > 0)) {
		return nil, fault.Atf("balancing", "needs jobs, and machines with speeds above 0")
	}
	j, present := p.onMachines(), 0.0
	for _, rate := range j.rates {
		present += float64(rate * p.Holding)
	}
	if j.rates != nil && !(present >= 1e-3 && present <= maxPresent) {
		return nil, fault.At(fmt.Errorf("with these arrival rates, %.3g jobs are present at a time; it must be from 0.001 to %d", present, maxPresent), "balancing", "holding")
	}
	chosen, err := placement.Choose(p.Policies, algorithms, j.defaultAlgorithm(), func(policy placement.Policy[algorithm]) error {
		if needs := policy.Algorithm.needs(j); needs != "" {
			return fmt.Errorf("%s needs %s; use %s", policy.Algorithm.Name, needs, j.defaultAlgorithm())
		}
		return nil
	})
	return &checkedProblem{j, poisson{p.Holding, p.Arrivals, p.Seed}, chosen}, err
}
