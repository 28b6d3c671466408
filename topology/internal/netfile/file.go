// Package netfile reads networks and demands in the formats that people have, and writes
// networks in four of them. A File holds what was written, with nothing filled in or left
// out; package formats makes a network to simulate from it. Errors are of type *text.Error.
package netfile

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"netsim/topology"
)

// The limits on what is read.
const (
	maxFileBytes = 1 << 30 // after unpacking
	maxDemands   = 25_000_000
	maxDepth     = 100         // of nested elements, lists and subgraphs
	maxNames     = 5000        // of the links' attributes, or of the defaults in force
	maxValues    = 100_000_000 // the links times the names of their attributes
)

// Format names a kind of file, for people.
type Format string

// The formats that are read.
const (
	GraphML      Format = "GraphML"
	GML          Format = "GML"
	SNDlibNative Format = "SNDlib native"
	SNDlibXML    Format = "SNDlib XML"
	NodeLink     Format = "node-link JSON"
	Repetita     Format = "REPETITA"
	DOT          Format = "DOT"
	LinkList     Format = "link list"
)

// File is a network as its file gives it. It does not change once read, so it may be shared.
type File struct {
	Path     string
	Format   Format
	Name     string
	Nodes    []Node
	Links    []Link
	Directed bool
	Demands  *Demands // nil if there are none
	Notes    []string

	unit       float64 // bit/s that the file declares for its numbers, or 0
	attributes []*attribute
	hasModules bool // SNDlib lists capacity that could be bought
}

// Node is a node with the names that its file gives it.
// Its Name is its Label or else its ID; where that repeats, "Label#ID".
type Node struct {
	topology.Node
	ID    string // what the file's links call it
	Label string // may be empty, or repeat
}

// Link is a link between positions in Nodes.
type Link struct {
	Source, Target topology.NodeID
	Line           int32
	TwoWay         bool // undirected, in a file whose other links are directed
}

// attribute holds the values of the links that have it, in order of link.
type attribute struct {
	name  string
	cells []cell
	fault error // the first number that could be read in two ways
}

// cell is a number or, if text is not empty, a text.
type cell struct {
	link   int32
	number float64
	text   string
}

// Attributes returns the links' numeric attributes by name, with NaN where a link has none.
func (f *File) Attributes() map[string][]float64 {
	byName := map[string][]float64{}
	for _, a := range f.numericAttributes() {
		values := make([]float64, len(f.Links))
		for i := range values {
			values[i] = math.NaN()
		}
		for _, c := range a.cells {
			if c.text == "" {
				values[c.link] = c.number
			}
		}
		byName[a.name] = values
	}
	return byName
}

// numericAttributes leaves out the Topology Zoo's LinkSpeed, whose unit differs by link.
func (f *File) numericAttributes() []*attribute {
	var numeric []*attribute
	scaled := f.zooSpeed()
	for _, a := range f.attributes {
		if a != scaled && a.fault == nil && a.hasNumber() {
			numeric = append(numeric, a)
		}
	}
	return numeric
}

func (a *attribute) hasNumber() bool {
	for _, c := range a.cells {
		if c.text == "" {
			return true
		}
	}
	return false
}

// Components returns the nodes of each connected part, as topology.Network.Components does.
func (f *File) Components() [][]topology.NodeID {
	spec := topology.Spec{Nodes: make([]topology.Node, len(f.Nodes)), Links: make([]topology.Link, len(f.Links))}
	for i, link := range f.Links {
		spec.Links[i] = topology.Link{Source: link.Source, Target: link.Target, Capacity: 1}
	}
	shape, err := topology.New(spec)
	if err != nil {
		panic(err) // a File's links join its own nodes
	}
	return shape.Components()
}

// ListsBothWays reports whether each link is matched by one in the opposite direction.
func (f *File) ListsBothWays() bool {
	surplus, unmatched := map[[2]topology.NodeID]int{}, 0
	for i, link := range f.Links {
		switch back := [2]topology.NodeID{link.Target, link.Source}; {
		case link.Source == link.Target:
		case surplus[back] > 0:
			surplus[back]--
			unmatched--
		case unmatched >= len(f.Links)-i:
			return false
		default:
			surplus[[2]topology.NodeID{link.Source, link.Target}]++
			unmatched++
		}
	}
	return unmatched == 0 && len(surplus) > 0
}

// FromSpec returns a network that was not read, as though it had been. A link with a capacity of 0 has none.
func FromSpec(name string, spec topology.Spec) *File {
	b := NewBuilder("", "built in")
	b.file.Name, b.file.Directed = name, spec.Directed
	for i, node := range spec.Nodes {
		b.file.Nodes = append(b.file.Nodes, Node{Node: node, ID: strconv.Itoa(i), Label: node.Name})
	}
	names := slices.Sorted(maps.Keys(spec.Attributes))
	for i, link := range spec.Links {
		b.file.Links = append(b.file.Links, Link{Source: link.Source, Target: link.Target})
		if link.Capacity > 0 {
			b.set("capacity", cell{number: link.Capacity})
		}
		for _, name := range names {
			if number := spec.Attributes[name][i]; !math.IsNaN(number) {
				b.set(name, cell{number: number})
			}
		}
	}
	return &b.file
}
