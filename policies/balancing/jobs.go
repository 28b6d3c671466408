// Package balancing assigns jobs to machines as they come, so that the highest
// load stays low. It has the algorithms of Aspnes, Azar, Fiat, Plotkin and
// Waarts, "On-Line Routing of Virtual Circuits with Applications to Load
// Balancing and Machine Scheduling", §3 and §4; of Kleinberg, Rabani and Tardos,
// "Allocating Bandwidth for Bursty Connections", §3, for jobs of random size;
// and of Kamath, Palmon and Plotkin for jobs that leave.
package balancing

import (
	"fmt"
	"math"
	"math/bits"
	"netsim/reading"
	"slices"
)

// option is a machine that can run a job, and the load that the job adds to it.
type option struct {
	machine int
	load    float64
}

// outcome is a size that a random job may have.
type outcome struct{ size, probability float64 }

// Jobs is what [ReadJobs] or [Generate] returns. It is never modified, so problems may share it.
// Its slices are indexed by job, except for machineNames and speeds.
type Jobs struct {
	names, machineNames []string // nil if they are only numbered
	count, machines     int

	// Related machines have speeds, and their jobs have sizes, which for random jobs are the means.
	speeds, sizes []float64
	outcomes      []law
	// Unrelated machines have options.
	options [][]option

	// Jobs that leave have times and durations, or else are types that arrive at rates.
	times, durations, rates []float64

	account reading.Account
}

func (j *Jobs) unrelated() bool { return j.options != nil }
func (j *Jobs) random() bool    { return j.outcomes != nil }
func (j *Jobs) leave() bool     { return j.durations != nil || j.rates != nil }
func (j *Jobs) identical() bool {
	return !j.unrelated() && slices.Min(j.speeds) == slices.Max(j.speeds)
}

func (j *Jobs) model() string {
	switch {
	case j.leave():
		return "transient"
	case j.random():
		return "random"
	case j.unrelated():
		return "unrelated"
	case j.identical():
		return "identical"
	}
	return "related"
}

// optionLister returns a function that lists a job's options in order of machine. A list is valid until the function's next call.
func (j *Jobs) optionLister() func(job int) []option {
	if j.unrelated() {
		return func(job int) []option { return j.options[job] }
	}
	options := make([]option, j.machines)
	return func(job int) []option {
		for i, speed := range j.speeds {
			options[i] = option{i, j.sizes[job] / speed}
		}
		return options
	}
}

// loadOn returns the load that a job adds to a machine that can run it.
func (j *Jobs) loadOn(job, machine int) float64 {
	if !j.unrelated() {
		return j.sizes[job] / j.speeds[machine]
	}
	at, _ := slices.BinarySearchFunc(j.options[job], machine, func(o option, machine int) int { return o.machine - machine })
	return j.options[job][at].load
}

// loads returns each machine's load under an assignment of jobs that stay.
func (j *Jobs) loads(assignment []int) []float64 {
	loads := make([]float64, j.machines)
	for job, machine := range assignment {
		loads[machine] += j.loadOn(job, machine)
	}
	return loads
}

// cheapest returns the option of least cost; of equal ones, that of least load, and then the first.
func cheapest(options []option, cost func(option) float64) option {
	best, least := options[0], math.Inf(1)
	for _, o := range options {
		if c := cost(o); c < least || c == least && o.load < best.load {
			best, least = o, c
		}
	}
	return best
}

func leastLoad(options []option) float64 {
	return cheapest(options, func(o option) float64 { return o.load }).load
}

// Generate returns jobs on which greedy does badly. The instance is "unrelated" or "bursty",
// with size machines, or "related", with size different speeds.
func Generate(instance string, size int) (*Jobs, error) {
	switch instance {
	case "unrelated":
		if size < 2 || size > 100_000 {
			return nil, fmt.Errorf("must be from 2 to 100000 machines, not %d", size)
		}
		return unrelatedGreedyTrap(size), nil
	case "related":
		if size < 1 || size > 8 {
			return nil, fmt.Errorf("must be from 1 to 8 levels, not %d", size)
		}
		return relatedGreedyTrap(size - 1), nil
	case "bursty":
		return meansTrap(size)
	}
	return nil, fmt.Errorf("there is no instance %q; use unrelated, related or bursty", instance)
}

// unrelatedGreedyTrap is the instance of Aspnes et al., Lemma 4.1, on n machines. Job
// j adds j to machine j, and just over 1 to the machine before it. Greedy ends
// with a load of n, where 1.001 is possible.
func unrelatedGreedyTrap(n int) *Jobs {
	const justOver = 1.001
	j := &Jobs{count: n, machines: n, options: [][]option{{{0, 1}, {n - 1, justOver}}}}
	for job := 1; job < n; job++ {
		j.options = append(j.options, []option{{job - 1, justOver}, {job, float64(job + 1)}})
	}
	return j
}

// relatedGreedyTrap is the instance of their Lemma 4.3. Machines have the speeds 1 to
// 2^-k, and those of each speed are together as fast as all faster ones. Each
// has a job of its own speed, and the small jobs come first. Greedy ends with a
// load of k + 1, where 1 is possible.
func relatedGreedyTrap(k int) *Jobs {
	speeds := []float64{1}
	for level := 1; level <= k; level++ {
		speeds = append(speeds, slices.Repeat([]float64{math.Ldexp(1, -level)}, 1<<(2*level-1))...)
	}
	sizes := slices.Clone(speeds)
	slices.Reverse(sizes)
	return &Jobs{count: len(sizes), machines: len(speeds), speeds: speeds, sizes: sizes}
}

// meansTrap returns random jobs of equal means for so many identical machines, on which balancing the means does badly.
// It is a case of Theorem 2.2 of Kleinberg, Rabani and Tardos, who give no instance.
//
// The jobs come in k = ⌈log2 machines⌉ rounds, with one for each machine. The first k-th of each
// round have the size 1 with probability 1/k, and the rest the fixed size 1/k. Greedy gives all the
// random ones to the same machines. With at most one on each, no load would reach 2.
func meansTrap(machines int) (*Jobs, error) {
	if machines < 4 || machines > 10_000 {
		return nil, fmt.Errorf("must be from 4 to 10000 machines, not %d", machines)
	}
	rounds := bits.Len(uint(machines - 1))
	mean, count := 1/float64(rounds), rounds*machines
	bursty := machines / rounds
	round := slices.Concat(slices.Repeat([]law{{{0, 1 - mean}, {1, mean}}}, bursty), slices.Repeat([]law{{{mean, 1}}}, machines-bursty))
	return &Jobs{
		count: count, machines: machines, speeds: slices.Repeat([]float64{1}, machines),
		sizes: slices.Repeat([]float64{mean}, count), outcomes: slices.Repeat(round, rounds),
	}, nil
}

// largestLoad returns the most that any job adds to a machine that can run it.
func (j *Jobs) largestLoad() float64 {
	if !j.unrelated() {
		return slices.Max(j.sizes) / slices.Min(j.speeds)
	}
	var largest float64
	for _, options := range j.options {
		for _, o := range options {
			largest = max(largest, o.load)
		}
	}
	return largest
}
