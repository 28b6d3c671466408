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
	traces [][]float64
	length int
	z      float64
	// markup holds, by machine and time, the share by which the machine raises the cost of its bin.
	markup [][]float32
	whole  view
	folds  []view
	change
}

// view is what the packer knows while a period is hidden from it.
type view struct {
	hidden  period
	moments []normal.Item
	order   []int // the costliest machine first
}

func newFleet(ctx context.Context, traces [][]float64, opts Options) (*fleet, error) {
	f := &fleet{Options: opts, traces: traces, length: len(traces[0]), z: portable.NormalMargin(opts.Target)}
	f.computeMarkup(ctx)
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
	f.change = f.measureChange()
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

// computeMarkup fills in f.markup. It stops early if ctx ends, which the caller must check.
func (f *fleet) computeMarkup(ctx context.Context) {
	var total float64
	for _, trace := range f.traces {
		total += min(Moments(trace, f.Capacity).Mean, 1)
	}
	unknown := steepness * unknownShare * total / float64(len(f.traces))
	f.markup = make([][]float32, len(f.traces))
	_ = parallel.ForEach(ctx, len(f.traces), f.Workers, func(i int) error {
		f.markup[i] = make([]float32, f.length)
		// Cap the samples, so that one rare spike does not dominate the cost of a bin.
		highest := min(max(0.5, 2*Moments(f.traces[i], f.Capacity).Mean), 1)
		for t, x := range f.traces[i] {
			f.markup[i][t] = float32(portable.Expm1(steepness*min(x/f.Capacity, highest)) + unknown)
		}
		return nil
	})
}

func (f *fleet) fillView(v *view) {
	ones := slices.Repeat([]float32{1}, f.length)
	v.moments = make([]normal.Item, len(f.traces))
	for i, trace := range f.traces {
		v.moments[i] = momentsWithout(trace, v.hidden, f.Capacity)
	}
	v.order = placement.Decreasing(f.markup, func(markup []float32) float64 { return v.dot(markup, ones) })
}

// dot returns the sum of products over the times that are not hidden.
func (v *view) dot(a, b []float32) float64 {
	return dot(a[:v.hidden.start], b) + dot(a[v.hidden.end:], b[v.hidden.end:])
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
