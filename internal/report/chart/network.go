package chart

import (
	"cmp"
	"math"
	"slices"
)

// Network is a map whose links grow darker and wider with their load.
type Network struct {
	Nodes []Node
	Links []Link
	// FullLoad is the load at the dark end of the scale, which maps of one report share.
	FullLoad float64
}

// Node is a named place. Y grows upwards.
type Node struct {
	Name string
	X, Y float64
}

// Link joins two nodes, by their positions in the list.
type Link struct {
	From, To int
	Load     float64
	Tip      string
}

// A network with more nodes than this is drawn finely, without names or tips.
const maxNamedNodes = 60

// loadColours falls steadily in lightness, so it reads in grey.
var loadColours = []colour{
	0xd9dc8e, 0xb4d384, 0x8bc788, 0x62b891, 0x40a598, 0x2a8f9a, 0x257796, 0x2c5d8d, 0x34417d, 0x2f1f5e,
}

// Figure draws the map.
func (n Network) Figure() *Figure {
	places, height := n.places()
	f := &Figure{height: height}
	n.drawLinks(f, places)
	radius := 4.0
	if len(n.Nodes) > maxNamedNodes {
		radius = max(0.7, 25/math.Sqrt(float64(len(n.Nodes)))-0.5)
		dots := path{pen: pen{fill: grey}}
		for _, at := range places {
			dots.lines = append(dots.lines, polygon(at, radius, 4, 0))
		}
		f.paths = append(f.paths, dots)
	} else {
		for i, at := range places {
			f.drawWithTip(pen{fill: white, stroke: ink, width: 1.3}, n.Nodes[i].Name, polygon(at, radius, 12, 0)...)
		}
		n.nameNodes(f, places)
	}
	n.drawScale(f)
	return f
}

// places fits the nodes into the figure without distorting them, and returns the height that they need.
func (n Network) places() ([]point, float64) {
	const pad, tallest = 28.0, 320.0
	low, high := extent(n.Nodes)
	zoom := min((width-2*pad)/(high.x-low.x), tallest/(high.y-low.y))
	if math.IsInf(zoom, 0) {
		zoom = 1
	}
	// Parallel links bow out, which needs room even if all nodes are in a row.
	height := max(zoom*(high.y-low.y), 60) + 2*pad
	places := make([]point, len(n.Nodes))
	for i, node := range n.Nodes {
		places[i] = point{width/2 + zoom*(node.X-(low.x+high.x)/2), height/2 - zoom*(node.Y-(low.y+high.y)/2)}
	}
	return places, height
}

func (n Network) colourIndex(load float64) int {
	return min(max(int(load/n.FullLoad*float64(len(loadColours))), 0), len(loadColours)-1)
}

func (n Network) linkPen(step int) pen {
	thickness := 1.3 + 0.35*float64(step)
	if len(n.Nodes) > maxNamedNodes || len(n.Links) > 3*maxNamedNodes {
		thickness *= 0.6
	}
	return pen{stroke: loadColours[step], width: thickness}
}

// drawLinks puts the busiest links on top.
func (n Network) drawLinks(f *Figure, places []point) {
	ends := func(l Link) [2]int { return [2]int{min(l.From, l.To), max(l.From, l.To)} }
	parallel, drawn := map[[2]int]int{}, map[[2]int]int{}
	for _, link := range n.Links {
		parallel[ends(link)]++
	}
	type curve struct {
		Link
		line []point
	}
	curves := make([]curve, len(n.Links))
	for i, link := range n.Links {
		pair := ends(link)
		curves[i] = curve{link, bowedLine(places[pair[0]], places[pair[1]], drawn[pair], parallel[pair])}
		drawn[pair]++
	}
	slices.SortStableFunc(curves, func(a, b curve) int { return cmp.Compare(a.Load, b.Load) })
	for i, c := range curves {
		switch step := n.colourIndex(c.Load); {
		case len(n.Links) <= 3*maxNamedNodes:
			f.drawWithTip(n.linkPen(step), c.Tip, c.line...)
		case i > 0 && step == n.colourIndex(curves[i-1].Load): // one path for each colour keeps a large map's file small
			last := &f.paths[len(f.paths)-1]
			last.lines = append(last.lines, c.line)
		default:
			f.draw(n.linkPen(step), c.line...)
		}
	}
}

// bowedLine returns the line of the i-th of several parallel links, bent aside so that they do not overlap.
func bowedLine(a, b point, i, count int) []point {
	length := math.Hypot(b.x-a.x, b.y-a.y)
	if count == 1 || length == 0 {
		return []point{a, b}
	}
	spacing := min(6, length/4, 90/float64(count))
	shift := (float64(i) - float64(count-1)/2) * spacing / length
	along := func(share float64) point {
		return point{a.x + share*(b.x-a.x) - shift*(b.y-a.y), a.y + share*(b.y-a.y) + shift*(b.x-a.x)}
	}
	return []point{a, along(0.15), along(0.85), b}
}

type box struct{ left, top, right, bottom float64 }

func (a box) overlaps(b box) bool {
	return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
}

// nameNodes writes each name on the freest side of its node, unless it would cover another name or node.
func (n Network) nameNodes(f *Figure, places []point) {
	const size = 11.0
	neighbours := neighboursOf(len(places), n.Links)
	var taken []box
	for _, at := range places {
		taken = append(taken, box{at.x - 4, at.y - 4, at.x + 4, at.y + 4})
	}
	for i, at := range places {
		name := shorten(n.Nodes[i].Name, 120)
		half := textWidth(name) * size / fontSize / 2
		shifts := []point{{0, -13}, {0, 13}, {half + 8, 0}, {-half - 8, 0}}
		// crowding is the cosine of the angle between a side and the nearest link.
		crowding := func(shift point) float64 {
			nearest := -1.0
			for _, other := range neighbours[i] {
				angle := math.Atan2(places[other].y-at.y, places[other].x-at.x) - math.Atan2(shift.y, shift.x)
				nearest = max(nearest, math.Cos(angle))
			}
			return nearest
		}
		slices.SortStableFunc(shifts, func(a, b point) int { return cmp.Compare(crowding(a), crowding(b)) })
		for _, shift := range shifts {
			centre := point{at.x + shift.x, at.y + shift.y}
			b := box{centre.x - half - 1, centre.y - 6, centre.x + half + 1, centre.y + 6}
			if b.left > 0 && b.right < width && !slices.ContainsFunc(taken, b.overlaps) {
				taken = append(taken, b)
				f.draw(pen{fill: white}, rectangle(b.left, b.top+1, b.right, b.bottom-1)...)
				f.texts = append(f.texts, text{at: centre, content: name, anchor: middle, size: size, colour: ink})
				break
			}
		}
	}
}

func (n Network) drawScale(f *Figure) {
	const left, stepWidth = 190.0, 22.0
	y := f.height + 6
	for step := range loadColours {
		x := left + stepWidth*float64(step)
		f.draw(pen{stroke: loadColours[step], width: 3 + float64(step)}, point{x, y}, point{x + stepWidth, y})
	}
	f.write(point{left - 12, y}, end, ink, "load / capacity")
	for _, share := range []float64{0, 0.5, 1} {
		x := left + share*stepWidth*float64(len(loadColours))
		f.write(point{x, y + 18}, middle, grey, tickLabel(share*n.FullLoad))
	}
	f.height = y + 32
}
