package chart

import (
	"slices"

	"netsim/metrics"
)

// Curves draws estimates against a swept key, time or rank.
type Curves struct {
	XAxis, YAxis string
	// X is sorted and not empty. With Categories, it counts them from 0, and no lines join the samples.
	X          []float64
	Categories []string
	Series     []Series
	Peers      []Series // of other charts, with which this one shares its vertical scale
	Warmup     float64  // shades X up to this value
	Linear     bool     // forbids a logarithmic vertical axis
}

// Role says what a series shows.
type Role int

// The roles.
const (
	Measured Role = iota
	Bound
	Target
)

// Series is one curve.
type Series struct {
	Label   string
	Role    Role
	Style   int       // chooses the colour and the marker, or a bound's dashes
	Samples []*Sample // one for each X; nil leaves a gap
}

// Sample is a point of a curve.
type Sample struct {
	metrics.Estimate
	Tip string
}

var boundDashes = [][]float64{boundPen.dash, {10, 3, 2, 3}, {3, 3}, {14, 4}}

func (s Series) pen() pen {
	switch s.Role {
	case Bound:
		return pen{stroke: ink, width: boundPen.width, dash: boundDashes[s.Style%len(boundDashes)]}
	case Target:
		return targetPen
	}
	return pen{stroke: seriesColour(s.Style), width: 1.6}
}

// Figure draws the chart.
func (c Curves) Figure() *Figure {
	fr := frame{top: margin + 4, right: width - 14, bottom: 262, xScale: inputScale(c.X), yScale: c.yScale()}
	fr.left = yAxisWidth(fr.yScale)
	if c.Categories != nil {
		names := slices.Clone(c.Categories)
		for i, name := range names {
			names[i] = shorten(name, max((fr.right-fr.left)/float64(len(names))-6, 40))
		}
		fr.xScale = categoryScale(names)
	}
	f := &Figure{}
	var entries []legendEntry
	if c.Warmup > 0 {
		f.draw(pen{fill: shade}, rectangle(fr.left, fr.top, fr.x(c.Warmup), fr.bottom)...)
		f.draw(axisPen, point{fr.x(c.Warmup), fr.top}, point{fr.x(c.Warmup), fr.bottom})
		entries = append(entries, legendEntry{"warm-up", pen{stroke: gridColour, width: 12}, noMarker})
	}
	f.yAxis(fr, c.YAxis)
	f.xAxis(fr, c.XAxis)
	for i, s := range c.Series {
		entry := legendEntry{s.Label, s.pen(), noMarker}
		if s.Role == Measured {
			entry.style = s.Style
		}
		entries = slices.Insert(entries, i, entry) // before the warm-up's entry
		for _, segment := range c.segments(s) {
			c.drawSegment(f, fr, i, segment)
		}
	}
	for i := range c.Series {
		c.drawMarkers(f, fr, i)
	}
	f.legend(entries)
	return f
}

// IsLogarithmic reports whether the vertical axis will be.
func (c Curves) IsLogarithmic() bool { return c.yScale().log }

func (c Curves) yScale() scale {
	var values, ends []float64
	for _, s := range slices.Concat(c.Series, c.Peers) {
		for _, sample := range s.Samples {
			if sample == nil {
				continue
			}
			ends = append(ends, sample.Low, sample.High)
			if s.Role != Bound {
				values = append(values, sample.Mean)
			}
		}
	}
	return valueScale(values, ends, c.Linear)
}

// segments splits a series at its gaps, and returns the positions of the samples in each part.
func (c Curves) segments(s Series) [][]int {
	var segments [][]int
	for i, sample := range s.Samples {
		switch {
		case sample == nil:
		case i == 0 || s.Samples[i-1] == nil || c.Categories != nil:
			segments = append(segments, []int{i})
		default:
			segments[len(segments)-1] = append(segments[len(segments)-1], i)
		}
	}
	return segments
}

// x returns the horizontal position of a sample. In a category, the measured series stand side by side.
func (c Curves) x(fr frame, series, i int) float64 {
	if c.Categories == nil || c.Series[series].Role != Measured {
		return fr.x(c.X[i])
	}
	measured := len(slices.DeleteFunc(slices.Clone(c.Series), func(s Series) bool { return s.Role != Measured }))
	return fr.x(c.X[i] + 0.7*((float64(series)+0.5)/float64(measured)-0.5))
}

func (c Curves) drawSegment(f *Figure, fr frame, series int, segment []int) {
	s := c.Series[series]
	var line, lows, highs []point
	for _, i := range segment {
		x, sample := c.x(fr, series, i), s.Samples[i]
		line = append(line, point{x, fr.y(sample.Mean)})
		lows, highs = append(lows, point{x, fr.y(sample.Low)}), append(highs, point{x, fr.y(sample.High)})
	}
	switch {
	case len(segment) > 1:
		if !slices.Equal(lows, highs) {
			slices.Reverse(highs)
			// More series get fainter bands, so that the lines stay visible where they overlap.
			f.draw(pen{fill: seriesColour(s.Style), opacity: min(0.16, 0.4/float64(len(c.Series)))}, append(lows, highs...)...)
		}
		f.draw(s.pen(), line...)
	case s.Role == Measured:
		f.draw(s.pen(), lows[0], highs[0])
	default:
		// A bound or a target at a single position is a short horizontal line.
		reach := min(0.42*(fr.right-fr.left)/float64(len(c.X)), 60)
		f.draw(s.pen(), point{max(line[0].x-reach, fr.left), line[0].y}, point{min(line[0].x+reach, fr.right), line[0].y})
	}
}

// drawMarkers marks every sample of a short curve. On a long one it marks about eight, staggered between series.
func (c Curves) drawMarkers(f *Figure, fr frame, series int) {
	s := c.Series[series]
	if s.Role != Measured {
		return
	}
	stride := 1
	if len(c.X) > 25 {
		stride = len(c.X) / 8
	}
	offset := series * stride / len(c.Series)
	for _, segment := range c.segments(s) {
		for _, i := range segment {
			if i%stride == offset || len(segment) == 1 {
				f.mark(s.Style, point{c.x(fr, series, i), fr.y(s.Samples[i].Mean)}, s.Samples[i].Tip)
			}
		}
	}
}
