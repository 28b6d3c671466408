// Package usage reads traces of machines' usage as people have them, and puts
// them on one time axis.
package usage

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/input/text"
)

// maxCells limits the machines times the samples, to 2 GB.
const maxCells = 250_000_000

// Traces holds a sample for each machine and time.
type Traces struct {
	Names   []string
	Samples [][]float64 // by machine; 0 before its start
	Starts  []int       // the position of each machine's first sample; past the end if it has none
	Times   []float64
	Clock   Clock
	step    float64 // the usual one between Times
	// Counts has all its fields but HoldoutSamples.
	Counts result.Trace
	Notes  []string
}

// series is one machine's samples as a file has them. A missing value is NaN.
type series struct {
	name          string
	times, values []float64
	line, rows    int // where its rows start, and how many they are, unless it is a column
}

// axis gives each time its position.
type axis struct {
	origin, step float64   // a step of 0 keeps times as they are
	slots        []float64 // those that have a sample, in order
}

func (a *axis) slot(time float64) float64 {
	if a.step == 0 {
		return time
	}
	return math.Round((time - a.origin) / a.step)
}

func (a *axis) time(slot float64) float64 {
	if a.step == 0 {
		return slot
	}
	return a.origin + float64(slot*a.step)
}

// align puts series on one axis. If they share their times, as the columns of
// one file do, those are the axis. Otherwise it is a grid of the usual step.
// The origin is added to their times.
func align(ctx context.Context, all []series, path string, clock Clock, origin float64) (*Traces, error) {
	if len(all) == 0 {
		return nil, text.Errorf(path, 0, "the file has a header but no samples; add rows")
	}
	shared := len(all) > 1 && !slices.ContainsFunc(all, func(s series) bool { return !slices.Equal(s.times, all[0].times) })
	clocks := all
	if shared {
		clocks = all[:1]
	}
	step := usualStep(clocks)
	var a axis
	if !shared {
		a.step = step
	}
	a.findSlots(clocks)
	if len(a.slots) < 2 {
		return nil, text.Errorf(path, 0, "there are samples of fewer than two times; a trace needs more")
	}
	if len(a.slots) > maxCells/len(all) {
		return nil, text.Errorf(path, 0, "%d machines at %d times are more than %d samples; use a shorter period or a longer step", len(all), len(a.slots), maxCells)
	}
	t := &Traces{Clock: clock, step: cmp.Or(step, a.slots[1]-a.slots[0]), Counts: result.Trace{Samples: len(a.slots)}}
	for _, slot := range a.slots {
		t.Times = append(t.Times, origin+a.time(slot))
	}
	for i, s := range all {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t.add(s, &a)
		all[i] = series{} // frees it
	}
	t.explain(a.emptySteps(step))
	return t, nil
}

func (a *axis) findSlots(clocks []series) {
	seen := map[float64]bool{}
	longest := slices.MaxFunc(clocks, func(a, b series) int { return len(a.times) - len(b.times) })
	if len(longest.times) > 0 {
		a.origin = slices.Sorted(slices.Values(longest.times))[len(longest.times)/2] // no stray time sets the phase
	}
	for _, s := range clocks {
		for _, time := range s.times {
			seen[a.slot(time)] = true
		}
	}
	a.slots = slices.Sorted(maps.Keys(seen))
}

// emptySteps counts the steps at which no machine has a sample.
func (a *axis) emptySteps(step float64) (count float64) {
	if a.step != 0 {
		step = 1
	}
	for i := 1; i < len(a.slots) && step > 0; i++ {
		count += max(math.Round((a.slots[i]-a.slots[i-1])/step)-1, 0)
	}
	return count
}

// usualStep returns the interval between a machine's samples that covers most
// time, or 0 if no machine has two. An outage counts only as a long interval,
// and a multiple of a common interval as a gap.
func usualStep(clocks []series) float64 {
	type group struct{ count, sum float64 }
	groups, total := map[float64]group{}, 0.0
	for _, s := range clocks {
		times := slices.Compact(slices.Sorted(slices.Values(s.times)))
		for i := 1; i < len(times); i++ {
			interval := times[i] - times[i-1]
			key := coarse(interval)
			groups[key] = group{groups[key].count + 1, groups[key].sum + interval}
			total++
		}
	}
	if total == 0 {
		return 0
	}
	keys := slices.Sorted(maps.Keys(groups))
	var long float64 // the upper quartile
	for i, below := 0, 0.0; below <= 0.75*(total-1); i++ {
		long, below = keys[i], below+groups[keys[i]].count
	}
	best := slices.MaxFunc(keys, func(a, b float64) int {
		return cmp.Compare(groups[a].count*min(a, long), groups[b].count*min(b, long))
	})
	step := groups[best].sum / groups[best].count
	for parts := 4.0; parts > 1; parts-- {
		if 2*groups[coarse(step/parts)].count >= groups[best].count {
			return step / parts
		}
	}
	return step
}

// coarse rounds x to nine bits, so that intervals that differ by rounding alone are equal.
func coarse(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	return math.Ldexp(math.Round(fraction*512), exponent-9)
}

// add puts a series on the axis. No sample depends on a later one.
func (t *Traces) add(s series, a *axis) {
	samples, start := t.place(s, a), 0
	for ; start < len(samples) && math.IsNaN(samples[start]); start++ {
		samples[start] = 0
	}
	if math.IsNaN(samples[len(samples)-1]) {
		t.Counts.EarlyEnds++
	}
	for i := start; i < len(samples); i++ {
		if math.IsNaN(samples[i]) {
			samples[i] = samples[i-1]
			t.Counts.Gaps++
		}
	}
	if start > 0 && start < len(samples) {
		t.Counts.LateStarts++
	}
	if !slices.ContainsFunc(samples, func(sample float64) bool { return sample > 0 }) {
		t.Counts.Idle++
	}
	t.Names, t.Samples, t.Starts = append(t.Names, s.name), append(t.Samples, samples), append(t.Starts, start)
}

// place returns a series' highest value in each slot, or NaN. It may return the series' own values.
func (t *Traces) place(s series, a *axis) []float64 {
	if a.step == 0 && slices.Equal(s.times, a.slots) {
		return s.values
	}
	samples, at := slices.Repeat([]float64{math.NaN()}, len(a.slots)), 0
	for i, value := range s.values {
		if math.IsNaN(value) {
			continue
		}
		if slot := a.slot(s.times[i]); at+1 < len(a.slots) && a.slots[at+1] == slot {
			at++
		} else {
			at, _ = slices.BinarySearch(a.slots, slot)
		}
		if !math.IsNaN(samples[at]) {
			t.Counts.Repeats++
			value = max(value, samples[at])
		}
		samples[at] = value
	}
	return samples
}

func (t *Traces) explain(emptySteps float64) {
	c := t.Counts
	for _, fact := range []struct {
		count   float64
		message string
	}{
		{float64(c.Gaps), "gaps, each filled with the machine's last sample"},
		{float64(c.EarlyEnds), "machines that end early, and keep their last sample"},
		{float64(c.LateStarts), "machines that start late, and are fitted from their start on"},
		{float64(c.Repeats), "samples that repeat a machine's time step, of which the highest counts"},
		{emptySteps, "time steps without any sample, which were left out"},
		{float64(c.Idle), "machines that are idle throughout"},
	} {
		if fact.count > 0 {
			t.Notes = append(t.Notes, fmt.Sprintf("%s: %.0f", fact.message, fact.count))
		}
	}
}

// Hours returns how long the first n samples last, which is known only if they have dates.
func (t *Traces) Hours(n int) (hours float64, dated bool) {
	return (t.Times[n-1] - t.Times[0] + t.step) / 3600, t.Clock == Dates
}

// Fitted returns each machine's first n samples, for fitting. The time before a
// late start repeats the samples after it, since the machine will be there from now on.
func (t *Traces) Fitted(n int) [][]float64 {
	fitted := make([][]float64, len(t.Samples))
	for i, samples := range t.Samples {
		fitted[i] = samples[:n:n]
		if start := t.Starts[i]; start > 0 && start < n {
			fitted[i] = slices.Clone(fitted[i])
			for at := start - 1; at >= 0; at-- {
				fitted[i][at] = fitted[i][at+n-start]
			}
		}
	}
	return fitted
}
