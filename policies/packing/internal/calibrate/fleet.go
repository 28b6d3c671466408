package calibrate

import (
	"context"
	"slices"

	"netsim/internal/base/parallel"
	"netsim/internal/base/portable"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/normal"
)

const (
	// A bin's cost at one time is e^(steepness × load / capacity).
	steepness = 16
	// unknownShare of the mean machine is added to each, so that idle ones, which may wake, are spread too.
	unknownShare = 0.2
)

// period is the samples from start to before end.
type period struct{ start, end int }

// fleet holds the machines' traces, prepared for packing.
type fleet struct {
	Options
	resources        []*resource
	fullest          int // the resource that needs the most bins by the normal model
	machines, length int
	whole            view
	folds            []view
}

// resource is a [Resource], prepared for packing.
type resource struct {
	Resource
	z float64
	// markup holds, by machine and time, the share by which the machine raises the cost of its bin. A fixed resource has one time.
	markup [][]float32
	// floors holds the least that each machine ever uses, as a share of the capacity. It is nil for a fleet's only resource.
	// No bin may be overfull by these, since it would always overflow, and a mean over many bins can hide that.
	floors []float64
	change
}

// isFixed reports whether the resource is one of several, and does not vary.
func (r *resource) isFixed() bool { return len(r.markup[0]) == 1 }

// view is what the packer knows while a period is hidden from it.
type view struct {
	hidden  period
	moments [][]normal.Item // by resource
	order   []int           // the costliest machine first
}

func newFleet(ctx context.Context, resources []Resource, opts Options) (*fleet, error) {
	f := &fleet{Options: opts, machines: len(resources[0].Traces), length: len(resources[0].Traces[0])}
	for _, given := range resources {
		r := &resource{Resource: given, z: portable.NormalMargin(given.Target)}
		f.prepare(ctx, r, len(resources) > 1)
		f.resources = append(f.resources, r)
	}
	count := min(folds, f.length)
	views := make([]view, count+1)
	for k := range count {
		views[k].hidden = period{k * f.length / count, (k + 1) * f.length / count}
	}
	err := parallel.ForEach(ctx, len(views), opts.Workers, func(k int) error {
		f.fillView(&views[k])
		return nil
	})
	if err != nil {
		return nil, err
	}
	f.folds, f.whole = views[:count], views[count]
	most := 0
	for k, r := range f.resources {
		r.change = r.measureChange(f.folds, f.whole.moments[k])
		if bins := normal.LowerBound(f.whole.moments[k], r.z); bins > most {
			f.fullest, most = k, bins
		}
	}
	return f, ctx.Err()
}

// Moments returns the mean and variance of a trace, relative to a capacity.
func Moments(trace []float64, capacity float64) normal.Item {
	return momentsWithout(trace, period{}, capacity)
}

func momentsWithout(trace []float64, hidden period, capacity float64) normal.Item {
	parts, n := [...][]float64{trace[:hidden.start], trace[hidden.end:]}, float64(len(trace)-hidden.end+hidden.start)
	base := trace[hidden.end%len(trace)] // deviations from a sample keep the variance of a constant trace exactly 0
	var sum, squares float64
	for _, part := range parts {
		for _, x := range part {
			sum += x - base
			squares += float64((x - base) * (x - base))
		}
	}
	shift := sum / n
	return normal.Item{Mean: (base + shift) / capacity, Variance: max(squares/n-float64(shift*shift), 0) / capacity / capacity}
}

// prepare fills in a resource's markup and, if it is one of several, its floors.
// It stops early if ctx ends, which the caller must check.
func (f *fleet) prepare(ctx context.Context, r *resource, several bool) {
	means := make([]float64, f.machines)
	var total normal.Item
	for i, trace := range r.Traces {
		moments := Moments(trace, r.Capacity)
		means[i], total = moments.Mean, total.Plus(normal.Item{Mean: min(moments.Mean, 1), Variance: moments.Variance})
	}
	times := f.length
	if several {
		for _, trace := range r.Traces {
			r.floors = append(r.floors, slices.Min(trace)/r.Capacity)
		}
		if total.Variance == 0 {
			times = 1
		}
	}
	unknown := steepness * unknownShare * total.Mean / float64(f.machines)
	r.markup = make([][]float32, f.machines)
	_ = parallel.ForEach(ctx, f.machines, f.Workers, func(i int) error {
		r.markup[i] = make([]float32, times)
		// Cap the samples, so that one rare spike does not dominate the cost of a bin.
		highest := min(max(0.5, 2*means[i]), 1)
		for t, x := range r.Traces[i][:times] {
			r.markup[i][t] = float32(portable.Expm1(steepness*min(x/r.Capacity, highest)) + unknown)
		}
		return nil
	})
}

func (f *fleet) fillView(v *view) {
	ones, costs := slices.Repeat([]float32{1}, f.length), make([]float64, f.machines)
	for _, r := range f.resources {
		moments := make([]normal.Item, f.machines)
		for i, trace := range r.Traces {
			moments[i] = momentsWithout(trace, v.hidden, r.Capacity)
			costs[i] += f.dot(v.hidden, r.markup[i], ones)
		}
		v.moments = append(v.moments, moments)
	}
	v.order = placement.Decreasing(costs, placement.Identity)
}

func (f *fleet) visible(hidden period) float64 { return float64(f.length - hidden.end + hidden.start) }

// dot returns the sum of products over the times that are not hidden. An a with one time stands for all.
func (f *fleet) dot(hidden period, a, b []float32) float64 {
	if len(a) == 1 {
		return float64(float64(float32(a[0]*b[0])) * f.visible(hidden))
	}
	return dot(a[:hidden.start], b) + dot(a[hidden.end:], b[hidden.end:])
}

// dot is the inner loop of packing. Four separate sums let the processor overlap the additions.
func dot(a, b []float32) float64 {
	var s0, s1, s2, s3 float32
	for ; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0 += float32(a[0] * b[0])
		s1 += float32(a[1] * b[1])
		s2 += float32(a[2] * b[2])
		s3 += float32(a[3] * b[3])
	}
	for t, x := range a {
		s0 += float32(x * b[t])
	}
	return float64(s0 + s1 + s2 + s3)
}
