package chart

// frame is the rectangle that holds a chart's data.
type frame struct {
	left, top, right, bottom float64
	xScale, yScale           scale
}

func (fr frame) x(value float64) float64 {
	return fr.left + fr.xScale.position(value)*(fr.right-fr.left)
}
func (fr frame) y(value float64) float64 {
	return fr.bottom - fr.yScale.position(value)*(fr.bottom-fr.top)
}

const lineHeight = 19.0

// xAxis draws the horizontal axis below the frame, and sets the figure's height to include it.
func (f *Figure) xAxis(fr frame, name string) {
	widest := fr.xScale.widestLabel()
	written := -width // the right edge of the last label; one that would overlap it is left out
	for _, t := range fr.xScale.ticks {
		x := fr.x(t.value)
		f.draw(gridPen, point{x, fr.top}, point{x, fr.bottom + 4})
		if x-widest/2 > written+4 {
			half := textWidth(t.label) / 2
			f.write(point{min(x, width-half-1), fr.bottom + 14}, middle, grey, t.label)
			written = x + half
		}
	}
	f.draw(axisPen, point{fr.left, fr.bottom}, point{fr.right, fr.bottom})
	if room := fr.xScale.zeroShare; room > 0 {
		f.axisBreak(point{fr.left + room/2*(fr.right-fr.left), fr.bottom}, point{4, 0})
	}
	f.write(point{(fr.left + fr.right) / 2, fr.bottom + 34}, middle, ink, shorten(fr.xScale.title(name), fr.right-fr.left))
	f.height = fr.bottom + 48
}

// yAxisWidth is the room that a vertical axis needs for its name and ticks.
func yAxisWidth(s scale) float64 { return s.widestLabel() + 34 }

func (s scale) widestLabel() (widest float64) {
	for _, t := range s.ticks {
		widest = max(widest, textWidth(t.label))
	}
	return widest
}

func (f *Figure) yAxis(fr frame, name string) {
	for _, t := range fr.yScale.ticks {
		y := fr.y(t.value)
		f.draw(gridPen, point{fr.left - 4, y}, point{fr.right, y})
		f.write(point{fr.left - 8, y}, end, grey, t.label)
	}
	f.draw(axisPen, point{fr.left, fr.top}, point{fr.left, fr.bottom})
	if room := fr.yScale.zeroShare; room > 0 {
		f.axisBreak(point{fr.left, fr.bottom - room/2*(fr.bottom-fr.top)}, point{0, 4})
	}
	f.write(point{11, (fr.top + fr.bottom) / 2}, middle, ink, fr.yScale.title(name))
	f.texts[len(f.texts)-1].vertical = true
}

// axisBreak draws two slashes across an axis, gap apart.
func (f *Figure) axisBreak(at, gap point) {
	slash := point{gap.y + gap.x/2, -gap.x - gap.y/2}
	for _, side := range []float64{-0.5, 0.5} {
		x, y := at.x+side*gap.x, at.y+side*gap.y
		f.draw(pen{stroke: grey, width: 1.3}, point{x - slash.x, y - slash.y}, point{x + slash.x, y + slash.y})
	}
}

// legendEntry is an entry of a legend: a line in the given pen and, for a series, its marker.
type legendEntry struct {
	label string
	pen   pen
	style int // noMarker for a bound or a target
}

const noMarker = -1

// legend lays its entries out in lines below the figure, and makes the figure taller.
func (f *Figure) legend(entries []legendEntry) {
	const swatch, space = 26.0, 16.0
	x := width // so that the first entry starts a line
	for _, entry := range entries {
		label := shorten(entry.label, width-2*margin-swatch-5)
		if x+swatch+5+textWidth(label) > width-margin {
			x = margin
			f.height += lineHeight
		}
		y := f.height - lineHeight/2
		f.draw(entry.pen, point{x, y}, point{x + swatch, y})
		if entry.style != noMarker {
			f.mark(entry.style, point{x + swatch/2, y}, "")
		}
		f.write(point{x + swatch + 5, y}, start, ink, label)
		x += swatch + 5 + textWidth(label) + space
	}
}
