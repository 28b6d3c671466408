// Package chart draws the report's figures, each as SVG and as PDF. Series
// differ in marker as well as colour, so that they read in grey.
package chart

import (
	"math"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

// Figures are this wide, which keeps their text legible in one column of a paper.
const (
	width    = 500.0
	fontSize = 13.0
	margin   = 8.0
)

// Figure is a finished drawing. Its origin is at the top left.
type Figure struct {
	height float64
	paths  []path
	texts  []text // above all paths
}

type point struct{ x, y float64 }

// colour is 0xRRGGBB. Black is unused, so that the zero value can mean no paint.
type colour uint32

const (
	none       colour = 0
	ink        colour = 0x1c2430
	grey       colour = 0x5d6775
	gridColour colour = 0xe3e6ea
	shade      colour = 0xf0f1f3
	white      colour = 0xffffff
	red        colour = 0xb3261e
)

func (c colour) rgb() (r, g, b int) { return int(c >> 16), int(c >> 8 & 0xff), int(c & 0xff) }

// pen says how a path is painted.
type pen struct {
	stroke, fill colour
	width        float64
	dash         []float64
	opacity      float64 // 0 means opaque
}

var (
	gridPen   = pen{stroke: gridColour, width: 1}
	axisPen   = pen{stroke: grey, width: 1}
	boundPen  = pen{stroke: ink, width: 1.6, dash: []float64{6, 4}}
	targetPen = pen{stroke: red, width: 1.6, dash: []float64{2, 3}}
)

// path is a set of polylines, which are closed if they are filled.
type path struct {
	pen
	lines [][]point
	tip   string // shown on hovering
}

type anchor float64 // the share of a text's width that lies before its position

const (
	start  anchor = 0
	middle anchor = 0.5
	end    anchor = 1
)

type text struct {
	at       point // y is the middle of the line
	content  string
	anchor   anchor
	size     float64
	colour   colour
	vertical bool // reads from bottom to top
}

// baselineDrop is how far below the middle of a line its baseline is, in font sizes.
const baselineDrop = 0.35

func (f *Figure) draw(p pen, points ...point) { f.drawWithTip(p, "", points...) }

func (f *Figure) drawWithTip(p pen, tip string, points ...point) {
	f.paths = append(f.paths, path{p, [][]point{points}, tip})
}

func (f *Figure) write(at point, a anchor, c colour, content string) {
	f.texts = append(f.texts, text{at: at, content: content, anchor: a, size: fontSize, colour: c})
}

func rectangle(left, top, right, bottom float64) []point {
	return []point{{left, top}, {right, top}, {right, bottom}, {left, bottom}}
}

// polygon returns a regular polygon whose first corner is turn degrees clockwise from straight up.
func polygon(centre point, radius float64, corners int, turn float64) []point {
	points := make([]point, corners)
	for i := range points {
		sin, cos := math.Sincos(turn*math.Pi/180 + 2*math.Pi*float64(i)/float64(corners))
		points[i] = point{centre.x + radius*sin, centre.y - radius*cos}
	}
	return points
}

// The colours are from the palettes of Okabe and Ito and of Paul Tol, for colour-blind readers.
var seriesColours = []colour{
	0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0x332288, 0xe69f00, 0x56b4e9, 0x882255, 0x999933, 0x555555, 0x44aa99,
}

var markerShapes = []struct {
	radius  float64
	corners int
	turn    float64
}{{4.2, 12, 0}, {5.2, 4, 45}, {5.6, 3, 0}, {5.4, 4, 0}, {5.6, 3, 180}}

func seriesColour(style int) colour { return seriesColours[style%len(seriesColours)] }

// mark draws a series' marker: five solid shapes, then the same ones hollow.
func (f *Figure) mark(style int, at point, tip string) {
	shape := markerShapes[style%len(markerShapes)]
	p := pen{fill: seriesColour(style), stroke: white, width: 0.7}
	if style/len(markerShapes)%2 == 1 {
		p = pen{fill: white, stroke: seriesColour(style), width: 1.6}
		shape.radius -= 0.8
	}
	f.drawWithTip(p, tip, polygon(at, shape.radius, shape.corners, shape.turn)...)
}

// typeface has the widths of Arial and Helvetica, which a browser may use in its place.
var typeface = sync.OnceValue(func() *sfnt.Font {
	parsed, err := sfnt.Parse(liberationsansregular.TTF)
	if err != nil {
		panic("chart: the embedded font is damaged: " + err.Error())
	}
	return parsed
})

// advance returns a character's width in font sizes, and whether the typeface has it.
func advance(r rune) (float64, bool) {
	const em = 1000
	glyph, err := typeface().GlyphIndex(nil, r)
	if err != nil || glyph == 0 {
		return 1.1, false
	}
	units, err := typeface().GlyphAdvance(nil, glyph, fixed.Int26_6(em), font.HintingNone)
	return float64(units) / em, err == nil
}

func textWidth(content string) (total float64) {
	for _, r := range content {
		w, _ := advance(r)
		total += w * fontSize
	}
	return total
}

// shorten cuts the middle out of a text that is too wide, since labels often differ only at their end.
func shorten(content string, most float64) string {
	runes := []rune(content)
	for keep := min(len(runes)-1, int(most/3)); textWidth(content) > most && keep > 0; keep-- {
		content = string(runes[:(keep+1)/2]) + "…" + string(runes[len(runes)-keep/2:])
	}
	return content
}
