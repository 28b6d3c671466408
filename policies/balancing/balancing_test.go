package balancing

import (
	"math"
	"slices"
	"testing"

	"netsim/internal/base/random"
	"netsim/internal/testutil"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/internal/placement"
)

func highest(t *testing.T, j *Jobs, b balancer) float64 {
	t.Helper()
	assignment, err := j.assign(t.Context(), b, placement.InOrder(j.count))
	if err != nil {
		t.Fatal(err)
	}
	return slices.Max(j.loads(assignment))
}

func TestGreedyFailsOnThePapersInstances(t *testing.T) {
	for _, n := range []int{2, 10, 100, 1000} {
		j := unrelatedGreedyTrap(n)
		optimum, _ := j.optimum(t.Context())
		lost, kept := highest(t, j, memoryless(greedy)), highest(t, j, newAssignU(n, 1.1))
		if lost != float64(n) || kept > 4*beta(n, 1.1)*1.001 || math.Abs(optimum.Lower-1.001) > 1e-9 || optimum.Upper != 1.001 {
			t.Errorf("%d unrelated machines: greedy %v, assign-u %v, optimum %v", n, lost, kept, optimum)
		}
	}
	for k := range 7 {
		j := relatedGreedyTrap(k)
		optimum, _ := j.optimum(t.Context())
		lost, kept := highest(t, j, memoryless(greedy)), highest(t, j, newAssignR(j.speeds))
		if j.machines != 1+2*(1<<(2*k)-1)/3 || lost != float64(k+1) || kept > 8 || optimum != (metrics.Bracket{Lower: 1, Upper: 1}) {
			t.Errorf("%d related machines: greedy %v, assign-r %v, optimum %v", j.machines, lost, kept, optimum)
		}
	}
}

// everyAssignment calls visit with each way to assign the jobs.
func everyAssignment(j *Jobs, assignment []int, visit func([]int)) {
	if len(assignment) == j.count {
		visit(assignment)
		return
	}
	for _, o := range j.optionLister()(len(assignment)) {
		everyAssignment(j, append(assignment, o.machine), visit)
	}
}

func drawJobs(stream *random.Stream) *Jobs {
	j := &Jobs{count: 1 + stream.Below(7), machines: 1 + stream.Below(3)}
	size := func() float64 { return float64(stream.Below(8)) * math.Exp(3*stream.Float()) }
	form := stream.Below(3)
	for range j.count {
		if form > 0 {
			j.sizes = append(j.sizes, size())
			continue
		}
		var options []option
		for machine := range j.machines {
			if stream.Below(4) > 0 || machine == j.machines-1 && options == nil {
				options = append(options, option{machine, size()})
			}
		}
		j.options = append(j.options, options)
	}
	for i := 0; form > 0 && i < j.machines; i++ {
		j.speeds = append(j.speeds, math.Exp(2*float64(form-1)*stream.Float()))
	}
	return j
}

func TestOptimaAndRatiosAgainstBruteForce(t *testing.T) {
	stream := random.New(testutil.Seed(1), 0, "instances")
	params := policies.NewParams([]policies.Parameter{{Name: "gamma", Default: policies.Value{Number: 1.1}}, {Name: "limit", Default: policies.Value{Number: 18}}}, nil)
	for range 300 {
		j, best := drawJobs(&stream), math.Inf(1)
		everyAssignment(j, nil, func(assignment []int) { best = min(best, slices.Max(j.loads(assignment))) })
		optimum, err := j.optimum(t.Context())
		if err != nil || math.Abs(optimum.Lower-best) > 1e-9*best || math.Abs(optimum.Upper-best) > 1e-9*best {
			t.Fatalf("optimum %v, error %v; want %v for %+v", optimum, err, best, j)
		}
		for _, a := range algorithms {
			if a.suits != nil && !a.suits(j) || a.Name == "kpp-congestion" {
				continue
			}
			e := &evidence{Jobs: j, Params: params, balancer: a.start(j, params), optimum: optimum}
			e.figures = metrics.Set{metrics.MaxLoad: metrics.Exact(highest(t, j, e.balancer))}
			for _, g := range a.assess(e) {
				if g.Status != metrics.Holds {
					t.Fatalf("%s: %+v for %+v", a.Name, g, j)
				}
			}
		}
	}
}

func TestSplitOptimumByHand(t *testing.T) {
	// The second job evens the machines out with a third of itself on the first: 2 + 3/3 = 4.5 × 2/3.
	j := &Jobs{count: 2, machines: 3, options: [][]option{{{0, 2}}, {{0, 3}, {1, 4.5}}}}
	if b, _ := j.splitOptimum(t.Context(), []float64{1, 1}); b.Lower > 3+1e-12 || b.Upper < 3-1e-12 || b.Upper-b.Lower > 0.01 {
		t.Errorf("bracket = %v, want 3", b)
	}
}

// expectedByEnumeration lists every outcome of the jobs from the first on.
func expectedByEnumeration(j *Jobs, assignment []int, first int, loads []float64) (mean float64) {
	if first == j.count {
		return slices.Max(loads)
	}
	machine := assignment[first]
	before := loads[machine]
	for _, o := range j.outcomes[first] {
		loads[machine] = before + o.size/j.speeds[machine]
		mean += o.probability * expectedByEnumeration(j, assignment, first+1, loads)
	}
	loads[machine] = before
	return mean
}

func drawRandomJobs(n, machines int, stream *random.Stream) *Jobs {
	j := &Jobs{count: n, machines: machines, speeds: slices.Repeat([]float64{1}, machines)}
	for range n {
		on := math.Pow(stream.Float(), 4)
		j.addRandom([]outcome{{float64(stream.Below(2)), 1 - on}, {1 + stream.Exp()/on, on}})
	}
	return j
}

func TestRandomJobsAgainstBruteForce(t *testing.T) {
	stream := random.New(testutil.Seed(2), 0, "instances")
	for range 100 {
		j, best := drawRandomJobs(1+stream.Below(6), 2+stream.Below(2), &stream), math.Inf(1)
		everyAssignment(j, nil, func(assignment []int) {
			best = min(best, expectedByEnumeration(j, assignment, 0, make([]float64, j.machines)))
		})
		s := newStochastic(j, 18)
		assignment, _ := j.assign(t.Context(), s, placement.InOrder(j.count))
		optimum, _ := j.optimum(t.Context())
		if got := expectedByEnumeration(j, assignment, 0, make([]float64, j.machines)); optimum.Lower > best*(1+1e-9) || optimum.Upper < best*(1-1e-9) || got > s.provenMaxLoad() {
			t.Fatalf("optimum %v, want %v; stochastic %v, at most %v; for %+v", optimum, best, got, s.provenMaxLoad(), j)
		}
	}
}

func TestExpectedMaxIsBracketedTightly(t *testing.T) {
	stream := random.New(testutil.Seed(3), 0, "instances")
	for range 5 {
		j, assignment := drawRandomJobs(18, 2, &stream), make([]int, 18)
		assignment[3], assignment[7] = 1, 1 // which leaves 65,536 sizes on the first
		want := expectedByEnumeration(j, assignment, 0, make([]float64, 2))
		if got, _ := j.expectedMax(t.Context(), assignment); got.Lower > want*(1+1e-9) || got.Upper < want*(1-1e-9) || got.Upper-got.Lower > 1e-4*want {
			t.Errorf("bracket %v, want %v", got, want)
		}
	}
}

func TestStochasticCountsEffectiveBandwidths(t *testing.T) {
	// At an estimate of 1 on two machines, a job of 1.5 counts 1. One that is 1 half of
	// the time counts log₂ 1.5 = 0.58, so that two outweigh the first, as their means do not.
	j := &Jobs{count: 4, machines: 2, speeds: []float64{1, 1}}
	j.addRandom([]outcome{{1.5, 1}})
	for range 3 {
		j.addRandom([]outcome{{0, 0.5}, {1, 0.5}})
	}
	if got, _ := j.assign(t.Context(), newStochastic(j, 18), placement.InOrder(j.count)); !slices.Equal(got, []int{0, 1, 1, 0}) {
		t.Errorf("assignment = %v", got)
	}
}
