package chart

import (
	"fmt"
	"html"
	"math"
	"strconv"
	"strings"
)

// SVG returns the figure as an element that also stands alone as a file. Its texts are escaped.
func (f *Figure) SVG(title string) string {
	var out strings.Builder
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]s" height="%[2]s" viewBox="0 0 %[1]s %[2]s"`+
		` role="img" aria-label="%[3]s" font-family="'Liberation Sans',Arial,Helvetica,sans-serif" fill="none" stroke-linejoin="round">`+
		`<rect width="100%%" height="100%%" fill="#fff"/>`, coordinate(width), coordinate(f.height), html.EscapeString(title))
	for _, p := range f.paths {
		p.writeSVG(&out)
	}
	for _, t := range f.texts {
		t.writeSVG(&out)
	}
	out.WriteString("</svg>")
	return out.String()
}

func coordinate(x float64) string { return strconv.FormatFloat(math.Round(10*x)/10, 'f', -1, 64) }

func (p path) writeSVG(out *strings.Builder) {
	out.WriteString(`<path d="`)
	for _, line := range p.lines {
		separator := "M"
		for _, at := range line {
			out.WriteString(separator + coordinate(at.x) + " " + coordinate(at.y))
			separator = " "
		}
		if p.fill != none {
			out.WriteString("Z")
		}
	}
	out.WriteString(`"`)
	if p.fill != none {
		fmt.Fprintf(out, ` fill="#%06x"`, p.fill)
	}
	if p.stroke != none {
		fmt.Fprintf(out, ` stroke="#%06x" stroke-width="%s"`, p.stroke, coordinate(p.width))
	}
	if p.dash != nil {
		fmt.Fprintf(out, ` stroke-dasharray="%s"`, strings.Trim(fmt.Sprint(p.dash), "[]"))
	}
	if p.opacity > 0 {
		fmt.Fprintf(out, ` opacity="%.2f"`, p.opacity)
	}
	if p.tip == "" {
		out.WriteString("/>")
		return
	}
	out.WriteString("><title>" + html.EscapeString(p.tip) + "</title></path>")
}

var svgAnchors = map[anchor]string{start: "start", middle: "middle", end: "end"}

func (t text) writeSVG(out *strings.Builder) {
	fmt.Fprintf(out, `<text x="%s" y="%s" font-size="%v" fill="#%06x" text-anchor="%s"`,
		coordinate(t.at.x), coordinate(t.at.y+baselineDrop*t.size), t.size, t.colour, svgAnchors[t.anchor])
	// Fix the width, so that the layout holds in a viewer that has none of the named fonts.
	fmt.Fprintf(out, ` textLength="%s" lengthAdjust="spacingAndGlyphs"`, coordinate(textWidth(t.content)*t.size/fontSize))
	if t.vertical {
		fmt.Fprintf(out, ` transform="rotate(-90 %s %s)"`, coordinate(t.at.x), coordinate(t.at.y))
	}
	out.WriteString(">" + html.EscapeString(t.content) + "</text>")
}
