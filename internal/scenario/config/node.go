package config

import (
	"slices"
	"strconv"
	"strings"

	"netsim/internal/base/decimal"
)

type nodeKind int

const (
	integerNode nodeKind = iota
	floatNode
	flagNode
	textNode
	dateNode
	listNode
	tableNode
)

// node is a value in a document. It never changes, so documents share nodes.
type node struct {
	kind    nodeKind
	integer int64
	number  float64 // also set for an integer
	flag    bool
	text    string
	items   []*node
	fields  []field // in the order of the file

	offset, line int    // where the file gives it; line is 0 if it does not
	origin       string // what set it, if not its place in the file
}

type field struct {
	name  string
	value *node
}

// field returns the value of a table's key, or nil. n may be nil.
func (n *node) field(name string) *node {
	if n == nil {
		return nil
	}
	for _, f := range n.fields {
		if f.name == name {
			return f.value
		}
	}
	return nil
}

// copyOrTable returns a shallow copy of n, or an empty table if n is nil.
func (n *node) copyOrTable() *node {
	if n == nil {
		return &node{kind: tableNode}
	}
	changed := *n
	changed.fields, changed.items = slices.Clone(n.fields), slices.Clone(n.items)
	return &changed
}

// with returns the table n with one key set. n may be nil.
func (n *node) with(name string, value *node) *node {
	changed := n.copyOrTable()
	if i := slices.IndexFunc(changed.fields, func(f field) bool { return f.name == name }); i >= 0 {
		changed.fields[i].value = value
	} else {
		changed.fields = append(changed.fields, field{name, value})
	}
	return changed
}

// without returns the table n less some keys. n may be nil.
func (n *node) without(names ...string) *node {
	changed := n.copyOrTable()
	changed.fields = slices.DeleteFunc(changed.fields, func(f field) bool { return slices.Contains(names, f.name) })
	return changed
}

// transformed returns a deep copy of n, with change applied to each node.
func (n *node) transformed(change func(*node)) *node {
	changed := n.copyOrTable()
	change(changed)
	for i, item := range changed.items {
		changed.items[i] = item.transformed(change)
	}
	for i, f := range changed.fields {
		changed.fields[i].value = f.value.transformed(change)
	}
	return changed
}

// describe names n in a message.
func (n *node) describe() string {
	switch n.kind {
	case listNode:
		return "a list"
	case tableNode:
		return "a table"
	case dateNode:
		return "a date or a time of day"
	default:
		return n.toml()
	}
}

// formatNumber writes a number in the shortest form that reads back the same, whole numbers as integers.
func (n *node) formatNumber() string {
	if n.kind == integerNode {
		return strconv.FormatInt(n.integer, 10)
	}
	return strings.ToLower(decimal.Plain{From: 1e-6, Below: 1 << 53}.Format(n.number))
}
