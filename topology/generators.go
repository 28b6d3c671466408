package topology

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"netsim/internal/base/suggest"
	"netsim/internal/input"
)

// Sizes holds the parameters of all families of networks. Each family reads its own.
type Sizes struct {
	Nodes         int     // of a line, ring, star, complete, waxman or barabasi-albert network
	Count         int     // of parallel links
	Rows, Columns int     // of a grid
	K             int     // the ports of a fat-tree's switches
	Attach        int     // the links that each new node of a barabasi-albert network brings
	Alpha, Beta   float64 // waxman's reach of links, and their probability at no distance
	Seed          uint64  // of a random network
	Capacity      float64 // of every link
}

// Generate returns a network for [New]: the built-in "nsfnet" or "abilene", or one of the families
// "parallel", "line", "ring", "star", "grid", "complete", "fat-tree", "waxman" and "barabasi-albert".
func Generate(ctx context.Context, name string, s Sizes) (Spec, error) {
	g, known := generators[name]
	if !known {
		return Spec{}, fmt.Errorf("%q is unknown; %s", name, suggest.Hint(name, slices.Sorted(maps.Keys(generators))))
	}
	d, err := g.generate(ctx, s)
	if err != nil {
		return Spec{}, fmt.Errorf("%q %w", name, err)
	}
	for i := range d.Links {
		d.Links[i].Capacity = s.Capacity
	}
	return *d.Spec, nil
}

// generator makes one family of networks.
type generator struct {
	// measure checks the sizes against each other, and returns how many nodes and links they give.
	measure func(s Sizes) (nodes, links float64, err error)
	connect func(ctx context.Context, d draft, s Sizes) error
}

// byNodes measures a family that has at least so many nodes, and links(n) links.
func byNodes(least int, links func(n float64) float64) func(Sizes) (float64, float64, error) {
	return func(s Sizes) (float64, float64, error) {
		if s.Nodes < least {
			return 0, 0, fmt.Errorf("needs nodes = %d or more, not %d", least, s.Nodes)
		}
		return float64(s.Nodes), links(float64(s.Nodes)), nil
	}
}

func quick(connect func(draft, Sizes)) func(context.Context, draft, Sizes) error {
	return func(_ context.Context, d draft, s Sizes) error {
		connect(d, s)
		return nil
	}
}

func linksOfTree(n float64) float64 { return n - 1 }

var generators = map[string]generator{
	"nsfnet":          nsfnet.generator(),
	"abilene":         abilene.generator(),
	"parallel":        {func(s Sizes) (float64, float64, error) { return 2, float64(s.Count), nil }, quick(parallel)},
	"line":            {byNodes(2, linksOfTree), quick(line)},
	"ring":            {byNodes(3, func(n float64) float64 { return n }), quick(ring)},
	"star":            {byNodes(2, linksOfTree), quick(star)},
	"grid":            {measureGrid, quick(grid)},
	"complete":        {byNodes(2, func(n float64) float64 { return n * (n - 1) / 2 }), quick(complete)},
	"fat-tree":        {measureFatTree, quick(fatTree)},
	"waxman":          {measureWaxman, waxman},
	"barabasi-albert": {measureBarabasiAlbert, barabasiAlbert},
}

func (g generator) generate(ctx context.Context, s Sizes) (draft, error) {
	nodes, links, err := g.measure(s)
	switch {
	case err != nil:
		return draft{}, err
	case nodes > input.MaxNodes:
		return draft{}, fmt.Errorf("would have %.0f nodes, and the limit is %d; choose a smaller size", nodes, input.MaxNodes)
	case links > input.MaxLinks:
		return draft{}, tooManyLinks(links)
	case !(links >= 0) || min(s.Rows, s.Columns, s.K, s.Attach) < 0:
		return draft{}, errors.New("needs each of its sizes to be above 0")
	}
	d := draft{&Spec{Nodes: make([]Node, int(nodes))}}
	for i := range d.Nodes {
		d.Nodes[i].Name = strconv.Itoa(i)
	}
	return d, g.connect(ctx, d, s)
}

func tooManyLinks(links float64) error {
	return fmt.Errorf("would have %.0f links, and the limit is %d; choose a smaller size", links, input.MaxLinks)
}

// draft is a network under construction, whose nodes start out named by position.
type draft struct{ *Spec }

func (d draft) join(source, target int) {
	d.Links = append(d.Links, Link{Source: NodeID(source), Target: NodeID(target)})
}

func (d draft) place(node int, x, y float64) {
	d.Nodes[node].X, d.Nodes[node].Y, d.Nodes[node].Located = x, y, true
}
