package chart

import (
	"slices"

	"netsim/metrics"
)

// Intervals draws one estimate on each row, with the bound and the target that apply to it.
type Intervals struct {
	Axis      string
	BoundName string // in the legend
	FromZero  bool   // if the axis is linear
	Rows      []Row
}

// Row is one estimate. Its Bound and Target are 0 if it has none.
type Row struct {
	Label         string
	Style         int // chooses the colour and the marker
	Estimate      metrics.Estimate
	Bound, Target float64
	Tip           string
}

// Figure draws the chart.
func (c Intervals) Figure() *Figure {
	const rowHeight, widestLabel = 26.0, 190.0
	var values, ends []float64
	labelWidth := 0.0
	for _, row := range c.Rows {
		values = appendPositive(append(values, row.Estimate.Mean), row.Target)
		ends = appendPositive(append(ends, row.Estimate.Low, row.Estimate.High), row.Bound)
		labelWidth = max(labelWidth, min(textWidth(row.Label), widestLabel))
	}
	fr := frame{
		left: labelWidth + margin + 12, right: width - 18, top: margin, bottom: margin + rowHeight*float64(len(c.Rows)) + 4,
		xScale: valueScale(values, ends, false),
	}
	if c.FromZero && !fr.xScale.log {
		fr.xScale = linearScale(0, slices.Max(slices.Concat(values, ends)))
	}
	f := &Figure{}
	f.xAxis(fr, c.Axis)
	middleOf := func(i int) float64 { return fr.top + rowHeight*(float64(i)+0.5) }
	// rules draws a line past each run of rows that share a value.
	rules := func(label string, p pen, value func(Row) float64) (entries []legendEntry) {
		for first := 0; first < len(c.Rows); {
			at, last := value(c.Rows[first]), first
			for last+1 < len(c.Rows) && value(c.Rows[last+1]) == at {
				last++
			}
			if at > 0 {
				f.draw(p, point{fr.x(at), middleOf(first) - rowHeight/2}, point{fr.x(at), middleOf(last) + rowHeight/2})
				entries = []legendEntry{{label, p, noMarker}}
			}
			first = last + 1
		}
		return entries
	}
	entries := append(rules(c.BoundName, boundPen, func(r Row) float64 { return r.Bound }),
		rules("target", targetPen, func(r Row) float64 { return r.Target })...)
	for i, row := range c.Rows {
		y, e := middleOf(i), row.Estimate
		f.write(point{fr.left - 12, y}, end, ink, shorten(row.Label, widestLabel))
		if e.Low < e.High {
			low, high := fr.x(e.Low), fr.x(e.High)
			f.paths = append(f.paths, path{
				pen:   pen{stroke: seriesColour(row.Style), width: 1.6},
				lines: [][]point{{{low, y}, {high, y}}, {{low, y - 7}, {low, y + 7}}, {{high, y - 7}, {high, y + 7}}},
			})
		}
		f.mark(row.Style, point{fr.x(e.Mean), y}, row.Tip)
	}
	f.legend(entries)
	return f
}

func appendPositive(values []float64, value float64) []float64 {
	if value > 0 {
		return append(values, value)
	}
	return values
}
