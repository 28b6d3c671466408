package balancing

import (
	"cmp"
	"context"
	"math"
	"slices"

	"netsim/internal/base/portable"
	"netsim/metrics"
)

// law is a discrete distribution, by rising size.
type law []outcome

// expectedMax brackets the expected highest load of random jobs, by convolution.
//
// To keep the machines' distributions short, neighbouring sizes are merged into their mean
// for the lower end, and spread to their extremes for the upper. The maximum is
// convex, so by Jensen's inequality each errs only in its own direction. Unlike
// sampling, this does not overlook sizes that are rare and huge.
func (j *Jobs) expectedMax(ctx context.Context, assignment []int) (metrics.Bracket, error) {
	outcomes := 0
	for _, of := range j.outcomes {
		outcomes += len(of)
	}
	length := min(max(1e7/float64(outcomes), 100), 1000)
	means := j.loads(assignment)
	var ends [2]float64
	for end, shorten := range []func(law, law) law{mergeToMean, spreadToEnds} {
		loads := slices.Repeat([]law{{{0, 1}}}, j.machines)
		for job, machine := range assignment {
			if err := ctx.Err(); err != nil {
				return metrics.Bracket{}, err
			}
			loads[machine] = loads[machine].plus(j.outcomes[job], j.speeds[machine])
			if float64(len(loads[machine])) > length {
				loads[machine] = loads[machine].grouped(means[machine]/length/length/16, shorten)
			}
		}
		ends[end] = meanOfMax(loads)
	}
	return metrics.Bracket{Lower: min(ends[0], ends[1]), Upper: ends[1]}, nil
}

// expectedLargest returns the expected load of the largest job on the fastest machine, a lower bound.
func (j *Jobs) expectedLargest() float64 {
	return meanOfMax(j.outcomes) / slices.Max(j.speeds)
}

// plus returns the distribution after adding a job on a machine of the given speed. Splitting the job in halves makes it a merge sort.
func (l law) plus(job law, speed float64) law {
	if len(job) > 1 {
		return l.plus(job[:len(job)/2], speed).merged(l.plus(job[len(job)/2:], speed))
	}
	sum := make(law, 0, len(l))
	for _, o := range l {
		if probability := o.probability * job[0].probability; probability > 1e-200 {
			sum = append(sum, outcome{o.size + job[0].size/speed, probability})
		}
	}
	return sum
}

// merged merges two sorted lists of outcomes, and adds up the probabilities of equal sizes.
func (l law) merged(other law) law {
	both := make(law, 0, len(l)+len(other))
	for len(l) > 0 && len(other) > 0 {
		switch a, b := l[0], other[0]; {
		case a.size < b.size:
			both, l = append(both, a), l[1:]
		case b.size < a.size:
			both, other = append(both, b), other[1:]
		default:
			both, l, other = append(both, outcome{a.size, a.probability + b.probability}), l[1:], other[1:]
		}
	}
	return append(append(both, l...), other...)
}

// grouped shortens each run of outcomes whose probability times width is within a tolerance.
func (l law) grouped(tolerance float64, shorten func(into, group law) law) law {
	var short law
	for len(l) > 0 {
		n, mass := 1, l[0].probability
		for ; n < len(l) && (mass+l[n].probability)*(l[n].size-l[0].size) <= tolerance; n++ {
			mass += l[n].probability
		}
		short, l = shorten(short, l[:n]), l[n:]
	}
	return short
}

// moments returns the outcomes' probability, and how far their mean lies above the first.
func (l law) moments() (mass, above float64) {
	for _, o := range l {
		mass += o.probability
		above += float64(o.probability * (o.size - l[0].size))
	}
	return mass, above / mass
}

func mergeToMean(into, group law) law {
	mass, above := group.moments()
	return append(into, outcome{group[0].size + above, mass})
}

func spreadToEnds(into, group law) law {
	first, last := group[0].size, group[len(group)-1].size
	if len(group) <= 2 || first == last {
		return append(into, group...)
	}
	mass, above := group.moments()
	high := float64(mass * min(above/(last-first), 1))
	return append(into, outcome{first, mass - high}, outcome{last, high})
}

// meanOfMax returns the expected maximum of independent variables, as the
// integral of the probability that it exceeds each size, from the top down.
func meanOfMax(loads []law) float64 {
	type step struct {
		outcome
		variable int
	}
	var steps []step
	var floor float64 // which the maximum always reaches
	for i, l := range loads {
		floor = max(floor, l[0].size)
		for _, o := range l {
			steps = append(steps, step{o, i})
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(b.size, a.size) })
	above := make([]float64, len(loads))
	mean, logNone := floor, 0.0 // logNone is the log of the probability that no variable reaches the current size
	for k := 0; steps[k].size > floor; k++ {
		s := steps[k]
		before := above[s.variable]
		above[s.variable] = math.Min(before+s.probability, 1-0x1p-53) // below 1, so that the logarithm is finite
		logNone += portable.Log1p(-above[s.variable]) - portable.Log1p(-before)
		mean -= float64(portable.Expm1(logNone) * (s.size - steps[k+1].size))
	}
	return mean
}
