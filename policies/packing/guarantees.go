package packing

import (
	"context"
	"fmt"
	"math"
	"slices"

	"netsim/internal/base/proof"
	"netsim/internal/base/prose"
	"netsim/metrics"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/normal"
	"netsim/policies/packing/internal/onoff"
)

const (
	breitgandEpstein      = "Breitgand and Epstein, "
	kleinbergRabaniTardos = "Kleinberg, Rabani and Tardos, "
)

// keepsTarget judges the claim that no bin of regular items exceeds size times its capacity more often than the target allows.
func (a *attempt) keepsTarget(theorem string, overflows []metrics.Bracket, size float64, conditions ...metrics.Condition) metrics.Guarantee {
	capacity := "its capacity"
	if size != 1 {
		capacity = fmt.Sprintf("%g times its capacity", placement.Tidy(size))
	}
	subject := "No host"
	if a.values != nil {
		subject = "No bin"
	}
	return a.boundsOverflow(theorem, fmt.Sprintf("%s exceeds %s with a probability above %s", subject, capacity, prose.Number(a.target)), overflows, a.target, conditions...)
}

// boundsOverflow judges a claim that no bin of regular items has an overflow above a bound.
func (a *attempt) boundsOverflow(theorem, claim string, overflows []metrics.Bracket, bound float64, conditions ...metrics.Condition) metrics.Guarantee {
	if a.holdout > 0 {
		claim += " on the fitted time"
	}
	if len(a.oversized) > 0 {
		claim += ", oversized ones aside"
	}
	_, worst := meanAndWorst(overflows)
	g := placement.Guarantee(theorem, claim+".", metrics.WorstOverflow, worst, bound*(1+1e-8), 1, conditions...) // since z is rounded
	g.Bound = bound
	return g
}

// overflows returns each bin's overflow: on the fitting period of traces, and else by the model.
func (a *attempt) overflows() []metrics.Bracket {
	overflows := make([]metrics.Bracket, len(a.measured))
	for b, bin := range a.measured {
		overflows[b] = bin.ModelOverflow
		if a.model == traceModel {
			overflows[b] = proof.Exactly(bin.MeasuredOverflow.Mean)
		}
	}
	return overflows
}

func (a *attempt) isNormal(holds bool) metrics.Condition {
	return proof.Condition("normal sizes", holds, "the machines are taken to be independent and normal",
		fmt.Sprintf("the machines' model is %s; %s does not assume that they are normal", a.model, defaultAlgorithm[a.model]))
}

const feasibleLemma = breitgandEpstein + "Lemma 3.1"

// assessNormalBins judges bins whose resources' targets add up to no more than the common one.
func assessNormalBins(_ context.Context, a *attempt) ([]metrics.Guarantee, error) {
	if len(a.resources) == 1 {
		return []metrics.Guarantee{a.keepsTarget(feasibleLemma, a.overflows(), 1, a.isNormal(a.model == normalModel))}, nil
	}
	claim := "The resources split the target, so no host overflows in any with a probability above " + prose.Number(a.target)
	return []metrics.Guarantee{a.boundsOverflow(feasibleLemma, claim, a.overflows(), a.target, a.isNormal(a.model == normalModel))}, nil
}

// assessFirstFit judges bins that keep the target in each resource alone.
func assessFirstFit(ctx context.Context, a *attempt) ([]metrics.Guarantee, error) {
	if len(a.resources) == 1 {
		return assessNormalBins(ctx, a)
	}
	var sum float64
	for _, r := range a.resources {
		if !r.fixed {
			sum += r.limit
		}
	}
	sum = placement.Tidy(min(max(sum, slices.Min(a.limits())), 1))
	claim := "Each resource keeps its target alone, so no host overflows in any with a probability above " + prose.Number(sum)
	return []metrics.Guarantee{a.boundsOverflow(feasibleLemma, claim, a.overflows(), sum, a.isNormal(a.model == normalModel))}, nil
}

func (a *attempt) binCount() metrics.Estimate {
	return metrics.Exact(float64(len(a.members) + len(a.oversized)))
}

// withinRatio judges a claim about the optimum of the normal model, which is also the one shown for traces.
func (a *attempt) withinRatio(ctx context.Context, theorem, claim string, ratio, ceiling float64,
	conditions ...metrics.Condition) ([]metrics.Guarantee, error) {
	conditions = append(conditions, a.isNormal(a.model != onOffModel))
	if !a.isPlain() {
		conditions = append(conditions, proof.Condition("one resource and no groups", false, "", "no ratio is proven with several resources, or with groups"))
	}
	feasible, err := assessNormalBins(ctx, a)
	within := placement.RatioGuarantee(breitgandEpstein+theorem, claim, ratio, ceiling, a.binCount(), a.bins, conditions...)
	return slices.Insert(feasible, 0, within), err
}

func assessVMRDecreasing(ctx context.Context, a *attempt) ([]metrics.Guarantee, error) {
	return a.withinRatio(ctx, "Theorem 4.2", "It uses at most twice the least number of hosts.", 2, math.Inf(1))
}

func assessVMRClasses(ctx context.Context, a *attempt) ([]metrics.Guarantee, error) {
	epsilon := a.Number("epsilon")
	loss := max(1, 2*a.z) * epsilon
	factor, extra := 2*(1+loss), (4+2*loss)*normal.ClassCount(epsilon)
	most := min(a.z*a.z, 1/(2*a.z), 0.5)
	small := proof.Condition("small epsilon", epsilon <= most, fmt.Sprintf("epsilon is at most %.3g", most),
		fmt.Sprintf("set epsilon to at most %.3g", most))
	claim := fmt.Sprintf("It uses at most %.3g times the least number of hosts, plus %.0f.", factor, extra)
	return a.withinRatio(ctx, "Theorem 4.3", claim, factor+extra/a.bins.Lower, float64(a.count())/a.bins.Lower, small)
}

func assessDual(_ context.Context, a *attempt) ([]metrics.Guarantee, error) {
	const theorem = breitgandEpstein + "§IV.C"
	size := 1 + 2*a.Number("epsilon")
	overflows := make([]metrics.Bracket, len(a.members))
	for b, members := range a.members {
		sum := normal.Sum(a.regular.moments, members)
		overflows[b] = proof.Exactly(normal.Item{Mean: sum.Mean / size, Variance: sum.Variance / size / size}.Overflow())
	}
	// The search has ruled out every smaller number of bins.
	optimum := metrics.Bracket{Lower: max(a.bins.Lower, a.binCount().Mean), Upper: a.bins.Upper}
	claim := fmt.Sprintf("It uses no more hosts than the best packing within the capacity, which needs at least %.0f.", optimum.Lower)
	return []metrics.Guarantee{
		placement.Guarantee(theorem, claim, metrics.Bins, a.binCount(), optimum.Lower, math.Inf(1), a.isNormal(a.model != onOffModel)),
		a.keepsTarget(theorem, overflows, size, a.isNormal(a.model == normalModel)),
	}, nil
}

func assessConvolution(_ context.Context, a *attempt) ([]metrics.Guarantee, error) {
	return []metrics.Guarantee{a.keepsTarget("Convolution with sizes rounded up", a.overflows(), 1)}, nil
}

// adviseOrder says what the paper proves of an algorithm's ratio, which is only its order. The factor may be empty.
func (a *attempt) adviseOrder(strictOrder, factor string) {
	order := strictOrder
	if epsilon := a.rules().Epsilon; epsilon > 0 {
		order = fmt.Sprintf("1/ε = %.3g", 1/epsilon)
	}
	a.advice = append(a.advice, "The paper proves a ratio to the optimum of the order of "+order+factor+", but gives no constant.")
}

func (a *attempt) hasLowSizes() bool {
	return slices.ContainsFunc(a.regular.onOff, func(item onoff.Item) bool { return item.Low > 0 })
}

func (a *attempt) knapsackOrder() string { return fmt.Sprintf("log(1/p) = %.2g", -math.Log2(a.target)) }

// assessRules judges the bins of the on-off rules.
func (a *attempt) assessRules(ctx context.Context, theorem string) ([]metrics.Guarantee, error) {
	rules, overflows := a.rules(), a.overflows()
	if rules.Size() > 1 {
		for b, members := range a.members {
			relaxed, err := onoff.OverflowAt(ctx, pick(a.regular.onOff, members), rules.Size())
			if err != nil {
				return nil, err
			}
			overflows[b] = metrics.Bracket{Lower: min(relaxed.Lower, overflows[b].Upper), Upper: min(relaxed.Upper, overflows[b].Upper)}
		}
	}
	rare := proof.Condition("rare overflow", a.target <= 0.125, "the target is at most 1/8", "set overflow_target to at most 0.125")
	return []metrics.Guarantee{a.keepsTarget(kleinbergRabaniTardos+theorem, overflows, rules.Size(), rare)}, nil
}

func assessOnOffPacking(ctx context.Context, a *attempt) ([]metrics.Guarantee, error) {
	logOdds := -math.Log2(a.target)
	if a.hasLowSizes() {
		a.advice = append(a.advice, "The online rule for low sizes is netsim's own, and has no proven ratio to the optimum; repeated-knapsack is the paper's.")
	} else {
		a.adviseOrder(fmt.Sprintf("√(log(1/p) / log log(1/p)) = %.2g", math.Sqrt(logOdds/max(math.Log2(logOdds), 1))), "")
	}
	return a.assessRules(ctx, "Theorem 4.2")
}

func assessCover(ctx context.Context, a *attempt) ([]metrics.Guarantee, error) {
	a.adviseOrder(a.knapsackOrder(), " times the logarithm of the number of machines")
	return a.assessRules(ctx, "§5")
}

func assessOnOffKnapsack(ctx context.Context, a *attempt) ([]metrics.Guarantee, error) {
	if a.hasLowSizes() {
		a.advice = append(a.advice, "The room that is kept for low sizes is netsim's own choice, and has no proven ratio to the optimum.")
	} else {
		a.adviseOrder(a.knapsackOrder(), "")
	}
	return a.assessRules(ctx, "Theorem 5.1")
}
