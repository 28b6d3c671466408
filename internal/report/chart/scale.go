package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/base/decimal"
)

// scale places values on an axis, from 0 at its start to 1 at its end.
type scale struct {
	low, high float64
	log       bool
	// zeroShare is the share of a logarithmic axis that lies below low: a place for 0, then a break.
	zeroShare float64
	ticks     []tick
}

type tick struct {
	value float64
	label string
}

const (
	// logScaleRatio is the ratio of the largest value to the smallest from which a logarithmic axis helps.
	logScaleRatio = 50
	// maxDecades keeps one astronomically small value from flattening the others.
	maxDecades = 15
)

func (s scale) position(value float64) float64 {
	switch {
	case !s.log:
		return min(max((value-s.low)/(s.high-s.low), 0), 1)
	case value < s.low:
		return 0
	}
	return s.zeroShare + (1-s.zeroShare)*min(math.Log(value/s.low)/math.Log(s.high/s.low), 1)
}

// valueScale returns the scale for measured values. It also covers ends, which are those of
// their intervals and their bounds, but a logarithmic scale may draw the smallest of these as 0.
func valueScale(values, ends []float64, linear bool) scale {
	all := slices.Concat(values, ends)
	if len(all) == 0 {
		return linearScale(0, 1)
	}
	smallest, largest := smallestPositive(values), slices.Max(all)
	if linear || largest < logScaleRatio*smallest {
		low := slices.Min(all)
		if low > 0 && low < 0.5*largest {
			low = 0
		}
		return linearScale(low, largest)
	}
	if end := smallestPositive(ends); end > smallest/10 {
		smallest = min(smallest, end)
	}
	s := logScale(max(smallest, largest*math.Pow10(-maxDecades)), largest)
	if slices.Min(all) < s.low {
		s.zeroShare = 0.1
		s.ticks = append([]tick{{0, "0"}}, s.ticks...)
	}
	return s
}

func smallestPositive(values []float64) float64 {
	smallest := math.Inf(1)
	for _, value := range values {
		if value > 0 {
			smallest = min(smallest, value)
		}
	}
	return smallest
}

// inputScale returns the scale for the sorted values of a swept key or of time. It is
// logarithmic if they are spaced by factors rather than by steps.
func inputScale(values []float64) scale {
	low, high := values[0], values[len(values)-1]
	if low > 0 && high >= logScaleRatio*low && len(values) > 2 && values[(len(values)-1)/2] < high/8 {
		return logScale(low, high)
	}
	s := linearScale(low, high)
	if !isFlat(low, high) {
		pad := (high - low) / 40
		s.low, s.high = low-pad, high+pad
		s.ticks = slices.DeleteFunc(s.ticks, func(t tick) bool { return t.value < s.low || t.value > s.high })
	}
	return s
}

func categoryScale(names []string) scale {
	s := scale{low: -0.5, high: float64(len(names)) - 0.5}
	for i, name := range names {
		s.ticks = append(s.ticks, tick{float64(i), name})
	}
	return s
}

// isFlat reports whether a range is too narrow to have ticks of its own.
func isFlat(low, high float64) bool { return high-low <= max(1e-9*math.Abs(high), 1e-290) }

func linearScale(low, high float64) scale {
	if isFlat(low, high) {
		low, high = min(0, 2*low), max(0, 2*high)
	}
	if isFlat(low, high) {
		low, high = 0, 1
	}
	rough := (high - low) / 6 // the step is the next 1, 2 or 5 times a power of ten
	power := math.Pow10(int(math.Floor(math.Log10(rough))))
	step := 10 * power
	for _, factor := range []float64{5, 2, 1} {
		if factor*power >= rough {
			step = factor * power
		}
	}
	first, last := math.Floor(low/step+1e-9), math.Ceil(high/step-1e-9)
	s := scale{low: first * step, high: last * step}
	for i := first; i <= last; i++ {
		s.ticks = append(s.ticks, tick{i * step, tickLabel(i * step)})
	}
	return s
}

func logScale(low, high float64) scale {
	first, last := int(math.Floor(math.Log10(low)+1e-9)), int(math.Ceil(math.Log10(high)-1e-9))
	first = max(first, -300)
	last = max(last, first+1)
	s := scale{low: math.Pow10(first) * (1 - 1e-8), high: math.Pow10(last), log: true}
	for power, stride := last, (last-first)/7+1; power >= first; power -= stride {
		s.ticks = append(s.ticks, tick{math.Pow10(power), tickLabel(math.Pow10(power))})
	}
	slices.Reverse(s.ticks)
	return s
}

func tickLabel(value float64) string {
	if value == 0 {
		return "0"
	}
	format := byte('e')
	if size := math.Abs(value); size > 0.99e-3 && size < 1e6 {
		format = 'f'
	}
	rounded := decimal.Round(value, 12) // drops the rounding error of i*step
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(rounded, format, -1, 64))
}

func (s scale) title(name string) string {
	if s.log {
		return name + " (log scale)"
	}
	return name
}
