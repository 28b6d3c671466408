package usage

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"netsim/internal/base/decimal"
	"netsim/internal/input/text"
)

// Clock is how a file tells the time. Its text serves in messages.
type Clock string

// The clocks.
const (
	Dates   Clock = "dates" // in seconds from 1970
	Numbers Clock = "times that are numbers"
	NoClock Clock = "no time column" // the samples are counted
)

func (c Clock) format(at float64) string {
	if c == Dates {
		return time.UnixMilli(int64(1e3 * at)).UTC().Format(time.DateTime)
	}
	return decimal.Plain{From: 1e-4, Below: 1e15}.Format(decimal.Round(at, 12))
}

func (t *Traces) span() string {
	return t.Clock.format(t.Times[0]) + " to " + t.Clock.format(t.Times[len(t.Times)-1])
}

// covers reports whether a time lies in the traces' period, in which a sample lasts one step. The time may be early by slack.
func (t *Traces) covers(at, slack float64) bool {
	return at+slack >= t.Times[0] && at+slack < t.Times[len(t.Times)-1]+t.step
}

// Join puts the traces of several resources, which messages call by their names, on one axis: the
// times of the finest in the period that all cover. The others keep each sample until their next.
// It changes none of the traces, and may return them.
func Join(all []*Traces, names []string) (joined []*Traces, warnings []string, err error) {
	finest := 0
	for i, t := range all {
		if t.Clock != all[0].Clock {
			return nil, nil, fmt.Errorf("%s has %s, but %s has %s; tell the time in one way", text.Quote(names[i]), t.Clock, text.Quote(names[0]), all[0].Clock)
		}
		if t.step < 0.99*all[finest].step { // steps are estimates
			finest = i
		}
	}
	slack := all[finest].step / 2
	times := slices.Clone(all[finest].Times)
	for i, t := range all {
		times = slices.DeleteFunc(times, func(at float64) bool { return !t.covers(at, slack) })
		if len(times) < 2 {
			return nil, nil, fmt.Errorf("the resources share fewer than two times: %s runs from %s, and %s from %s; give traces of one period, with times in one unit",
				text.Quote(names[i]), t.span(), text.Quote(names[finest]), all[finest].span())
		}
	}
	for i, t := range all {
		if slices.Equal(t.Times, times) {
			joined = append(joined, t)
			continue
		}
		resampled, unused := t.at(times, slack)
		joined = append(joined, resampled)
		if unused > 0 {
			warnings = append(warnings, fmt.Sprintf("%d of the %d times of %s were left out, since the other resources lack them; all are judged from %s",
				unused, len(t.Times), text.Quote(names[i]), resampled.span()))
		}
	}
	return joined, warnings, nil
}

// at returns the traces at other times, which they cover, and how many of their own times that leaves unused.
func (t *Traces) at(times []float64, slack float64) (resampled *Traces, unused int) {
	latest := make([]int, len(times))
	for j, at := range times {
		latest[j] = sort.Search(len(t.Times), func(k int) bool { return t.Times[k] > at+slack }) - 1
	}
	r := *t
	r.Times, r.step, r.Counts.Samples, r.Samples, r.Starts = times, 2*slack, len(times), nil, nil
	for i, samples := range t.Samples {
		picked := make([]float64, len(times))
		for j, k := range latest {
			picked[j] = samples[k]
		}
		r.Samples, r.Starts = append(r.Samples, picked), append(r.Starts, sort.SearchInts(latest, t.Starts[i]))
	}
	r.Notes = append(slices.Clone(t.Notes), "its times were moved to those of the other resources, and each sample lasts until the next")
	return &r, len(t.Times) - len(slices.Compact(latest))
}

// Constant returns traces on the axis of t that never leave the given sizes.
func (t *Traces) Constant(sizes []float64) *Traces {
	c := &Traces{Times: t.Times, Clock: t.Clock, step: t.step, Starts: make([]int, len(sizes))}
	c.Counts.Samples = len(t.Times)
	bySize := map[float64][]float64{}
	for _, size := range sizes {
		if bySize[size] == nil {
			bySize[size] = slices.Repeat([]float64{size}, len(t.Times))
		}
		c.Samples = append(c.Samples, bySize[size])
	}
	return c
}
