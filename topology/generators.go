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

// Sizes holds the parameters of all families of networks. Each family needs its own, but for the seed.
type Sizes struct {
	Nodes         int     // of a line, ring, star, complete, waxman or barabasi-albert network
	Count         int     // of parallel links
	Rows, Columns int     // of a grid
	K             int     // the ports of a fat-tree's switches
	Attach        int     // the links that each new node of a barabasi-albert network brings
	Alpha, Beta   float64 // of a waxman network: how far links reach, and their probability at distance 0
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
	b, err := g.generate(ctx, s)
	if err != nil {
		return Spec{}, fmt.Errorf("%q %w", name, err)
	}
	for i := range b.Links {
		b.Links[i].Capacity = s.Capacity
	}
	return *b.Spec, nil
}

// generator makes one family of networks.
type generator struct {
	// count checks the sizes against each other, and returns how many nodes and links they give.
	count   func(s Sizes) (nodes, links float64, err error)
	connect func(ctx context.Context, b builder, s Sizes) error
}

// countByNodes returns the count function of a family that needs least nodes or more, and has links(n) links.
func countByNodes(least int, links func(n float64) float64) func(Sizes) (float64, float64, error) {
	return func(s Sizes) (float64, float64, error) {
		if s.Nodes < least {
			return 0, 0, fmt.Errorf("needs nodes = %d or more, not %d", least, s.Nodes)
		}
		return float64(s.Nodes), links(float64(s.Nodes)), nil
	}
}

func infallible(connect func(builder, Sizes)) func(context.Context, builder, Sizes) error {
	return func(_ context.Context, b builder, s Sizes) error {
		connect(b, s)
		return nil
	}
}

func linksOfTree(n float64) float64 { return n - 1 }

var generators = map[string]generator{
	"nsfnet":          nsfnet.generator(),
	"abilene":         abilene.generator(),
	"parallel":        {func(s Sizes) (float64, float64, error) { return 2, float64(s.Count), nil }, infallible(parallel)},
	"line":            {countByNodes(2, linksOfTree), infallible(line)},
	"ring":            {countByNodes(3, func(n float64) float64 { return n }), infallible(ring)},
	"star":            {countByNodes(2, linksOfTree), infallible(star)},
	"grid":            {countGrid, infallible(grid)},
	"complete":        {countByNodes(2, func(n float64) float64 { return n * (n - 1) / 2 }), infallible(complete)},
	"fat-tree":        {countFatTree, infallible(fatTree)},
	"waxman":          {countWaxman, waxman},
	"barabasi-albert": {countBarabasiAlbert, barabasiAlbert},
}

func (g generator) generate(ctx context.Context, s Sizes) (builder, error) {
	nodes, links, err := g.count(s)
	switch {
	case err != nil:
		return builder{}, err
	case nodes > input.MaxNodes:
		return builder{}, fmt.Errorf("would have %.0f nodes, and the limit is %d; choose a smaller size", nodes, input.MaxNodes)
	case links > input.MaxLinks:
		return builder{}, tooManyLinks(links)
	case !(links > 0 && s.Alpha >= 0 && s.Beta >= 0) || min(s.Rows, s.Columns, s.K, s.Attach) < 0:
		return builder{}, errors.New("needs each of its sizes to be above 0")
	}
	b := builder{&Spec{Nodes: make([]Node, int(nodes))}}
	for i := range b.Nodes {
		b.Nodes[i].Name = strconv.Itoa(i)
	}
	return b, g.connect(ctx, b, s)
}

func tooManyLinks(links float64) error {
	return fmt.Errorf("would have %.0f links, and the limit is %d; choose a smaller size", links, input.MaxLinks)
}

// builder is a network under construction, whose nodes start out named by position.
type builder struct{ *Spec }

func (b builder) join(source, target int) {
	b.Links = append(b.Links, Link{Source: NodeID(source), Target: NodeID(target)})
}

func (b builder) place(node int, x, y float64) {
	b.Nodes[node].X, b.Nodes[node].Y, b.Nodes[node].Located = x, y, true
}
