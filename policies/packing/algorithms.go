package packing

import (
	"context"
	"errors"
	"fmt"

	"netsim/experiment/result"
	"netsim/internal/input/text"
	"netsim/metrics"
	"netsim/policies"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/calibrate"
	"netsim/policies/packing/internal/normal"
	"netsim/policies/packing/internal/onoff"
)

// algorithm is an algorithm for bin packing or for the knapsack.
type algorithm struct {
	placement.Algorithm
	needs model // empty if means and variances are enough
	// plain says that it takes only one resource, and no groups.
	plain bool
	// solve returns the bin of each regular item or, for the knapsack, the positions of the chosen ones among them.
	solve  func(context.Context, *attempt) ([]int, error)
	assess func(context.Context, *attempt) ([]metrics.Guarantee, error)
}

// attempt is the run of one algorithm on an instance.
type attempt struct {
	*instance
	*policies.Params
	workers int
	seed    uint64
	// Once it has packed, these are the regular items of each bin, and the bins' figures.
	members    [][]int
	measured   []result.Bin
	advice     []string
	validation *result.Validation
}

// existingName is that of the policy which is no algorithm, but the problem's placement.
const existingName = "existing"

var defaultAlgorithm = map[model]string{normalModel: "vmr-decreasing", onOffModel: "exact-first-fit", traceModel: "calibrated"}

var onOffParameters = []policies.Parameter{
	{
		Name: "epsilon", Range: placement.Between(1e-6, 1),
		Doc: "Relaxes a bin to 1 + epsilon times its capacity; without it, the algorithm is strict.",
	},
	{Name: "inflate", Kind: policies.Flag, Doc: "With epsilon, inflates the items instead, so that bins keep their capacity."},
	{Name: "deflate", Kind: policies.Flag, Doc: "With epsilon, deflates the items, and relaxes a bin to (1 + epsilon) squared times its capacity."},
}

var packingAlgorithms = []algorithm{
	{
		Algorithm: placement.Algorithm{
			Name: "calibrated", Summary: "Separates traces that peak together, on as few hosts as keep the target on time that it has not seen.",
			Parameters: []policies.Parameter{{
				Name: "headroom", Default: policies.Value{Number: 0.02}, Range: placement.Between(0, 0.75),
				Doc: "The share of a host that must stay free in validation, against growth.",
			}},
		},
		needs: traceModel, solve: packCalibrated,
		assess: func(context.Context, *attempt) ([]metrics.Guarantee, error) { return nil, nil },
	},
	{
		Algorithm: placement.Algorithm{Name: "vmr-decreasing",
			Summary: "First fit by falling variance over mean; at most twice the optimum (Breitgand, Epstein)."},
		solve: func(ctx context.Context, a *attempt) ([]int, error) {
			if a.model != onOffModel {
				return a.reference()
			}
			return a.vectors(a.limits()).VMRDecreasing(ctx)
		},
		assess: assessVMRDecreasing,
	},
	{
		Algorithm: placement.Algorithm{
			Name: "vmr-classes", Summary: "Online first fit within classes of variance over mean (Breitgand, Epstein).",
			Parameters: []policies.Parameter{{Name: "epsilon", Default: policies.Value{Number: 0.1},
				Range: policies.Range{Min: 1e-6, Max: 1, IncludeMin: true}, Doc: "A class spans a factor of 1 + epsilon."}},
		},
		solve: func(_ context.Context, a *attempt) ([]int, error) {
			return normal.VMRClasses(a.regular.moments, a.z, a.Number("epsilon")), nil
		},
		plain: true, assess: assessVMRClasses,
	},
	{
		Algorithm: placement.Algorithm{
			Name:    "dual-ptas",
			Summary: fmt.Sprintf("No more hosts than the optimum, but larger ones; for up to %d machines (Breitgand, Epstein).", normal.MaxDualItems),
			Parameters: []policies.Parameter{{Name: "epsilon", Default: policies.Value{Number: 0.1},
				Range: placement.Between(1e-6, 1), Doc: "A host may hold 1 + 2 epsilon times its capacity."}},
		},
		plain: true, solve: packDual, assess: assessDual,
	},
	{
		Algorithm: placement.Algorithm{Name: "first-fit", Summary: "Online first fit, with a margin for each machine and none shared."},
		solve: func(ctx context.Context, a *attempt) ([]int, error) {
			return a.vectors(a.limits()).FirstFit(ctx)
		},
		assess: assessFirstFit,
	},
	{
		Algorithm: placement.Algorithm{Name: "first-fit-decreasing",
			Summary: "First fit from the largest machine down, with a margin for each and none shared."},
		solve: func(ctx context.Context, a *attempt) ([]int, error) {
			return a.vectors(a.limits()).FirstFitDecreasing(ctx)
		},
		assess: assessFirstFit,
	},
	{
		Algorithm: placement.Algorithm{
			Name: "on-off", Summary: "Online first fit within kinds of on-off items (Kleinberg, Rabani, Tardos).", Parameters: onOffParameters,
		},
		needs: onOffModel,
		solve: func(_ context.Context, a *attempt) ([]int, error) { return a.rules().Pack(a.regular.onOff), nil },
		plain: true, assess: assessOnOffPacking,
	},
	{
		Algorithm: placement.Algorithm{
			Name: "repeated-knapsack", Summary: "Fills one host after another with the fullest knapsack, for high-low machines (Kleinberg, Rabani, Tardos).",
			Parameters: onOffParameters,
		},
		needs: onOffModel,
		solve: func(ctx context.Context, a *attempt) ([]int, error) { return a.rules().Cover(ctx, a.regular.onOff) },
		plain: true, assess: assessCover,
	},
	{
		Algorithm: placement.Algorithm{
			Name: "exact-first-fit", Summary: "First fit of on-off items, testing each host by convolution.",
			Parameters: []policies.Parameter{{Name: "online", Kind: policies.Flag, Doc: "Takes the items as they come, not by falling variance over mean."}},
		},
		needs: onOffModel, solve: packByConvolution, assess: assessConvolution,
	},
	{Algorithm: placement.Algorithm{Name: existingName, Summary: "Judges the hosts that packing.placement gives the machines now."}},
}

func (a *attempt) rules() onoff.Rules {
	return onoff.Rules{P: a.target, Epsilon: a.Number("epsilon"), Inflate: a.Flag("inflate"), Deflate: a.Flag("deflate")}
}

func packCalibrated(ctx context.Context, a *attempt) ([]int, error) {
	var resources []calibrate.Resource
	for _, r := range a.resources {
		resources = append(resources, calibrate.Resource{Traces: r.regular.fitted, Capacity: r.capacity, Target: r.limit})
	}
	packing, err := calibrate.Pack(ctx, resources, calibrate.Options{Target: a.target, Headroom: a.Number("headroom"), Groups: a.groups, Workers: a.workers})
	for k, trend := range packing.Trends {
		if trend >= 0.005 {
			a.advice = append(a.advice, fmt.Sprintf("The load%s rises steadily, so another %.0f%% of each host was kept free.", a.inResource(k), 100*trend))
		}
	}
	if seen := packing.Validation; seen != nil {
		a.validation = &result.Validation{Overflow: placement.Tidy(seen.Overflow), WorstPart: placement.Tidy(seen.WorstPeriod), WorstBin: placement.Tidy(seen.WorstBin)}
		if seen.Binding >= 0 {
			a.validation.Binding = a.resources[seen.Binding].name
		}
	}
	if len(a.resources) > 1 {
		a.advice = append(a.advice, "It aims at the mean over hosts of the time in which any resource overflows, and never exceeds a capacity with fixed sizes. It has no theorem.")
	}
	return packing.Bins, err
}

// inResource returns " in " and the name of a resource, or "" if there is only one.
func (x *instance) inResource(k int) string {
	if len(x.resources) == 1 {
		return ""
	}
	return " in " + text.OneLine(x.resources[k].name)
}

func packDual(ctx context.Context, a *attempt) ([]int, error) {
	packing, err := normal.Dual(ctx, a.regular.moments, a.z, a.Number("epsilon"))
	if errors.Is(err, normal.ErrTooHard) {
		err = fmt.Errorf("%w; raise `epsilon`, or use vmr-decreasing", err)
	}
	return packing, err
}

func packByConvolution(ctx context.Context, a *attempt) ([]int, error) {
	if !a.Flag("online") {
		return a.reference()
	}
	return a.grid.FirstFit(ctx, a.regular.onOff, placement.InOrder(len(a.regular.onOff)), a.target, a.groups)
}
