package config

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/BurntSushi/toml"

	"netsim/internal/base/cache"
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

// transformed returns a deep copy of n, each node of which change has seen.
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

// parseTree returns the root table of a TOML text.
func parseTree(source string) (*node, error) {
	var decoded map[string]any
	if _, err := toml.Decode(source, &decoded); err != nil {
		return nil, err
	}
	return build(decoded, locate(source)), nil
}

// parseValue returns the one TOML value that text spells, without positions.
func parseValue(text string) (*node, error) {
	root, err := parseTree("v = " + text)
	if err != nil {
		return nil, err
	}
	if len(root.fields) != 1 {
		return nil, fmt.Errorf("%q is more than one value", text)
	}
	return root.fields[0].value.transformed(func(n *node) { n.line = 0 }), nil
}

var parsedDefaults = cache.New(1024)

func parseDefault(text string) *node {
	n, err := cache.Get(parsedDefaults, text, func() (*node, error) { return parseValue(text) })
	if err != nil {
		panic(fmt.Sprintf("config: the default %s is not a TOML value: %v", text, err))
	}
	return n
}

// build turns what the TOML library decoded into nodes.
func build(decoded any, at *place) *node {
	n := &node{offset: at.offset, line: at.line}
	switch value := decoded.(type) {
	case int64:
		n.kind, n.integer, n.number = integerNode, value, float64(value)
	case float64:
		n.kind, n.number = floatNode, value
	case bool:
		n.kind, n.flag = flagNode, value
	case string:
		n.kind, n.text = textNode, value
	case time.Time:
		n.kind, n.text = dateNode, value.Format(time.RFC3339)
	case []any:
		n.kind, n.items = listNode, buildItems(value, at)
	case []map[string]any:
		n.kind, n.items = listNode, buildItems(value, at)
	case map[string]any:
		n.kind = tableNode
		for name, child := range value {
			n.fields = append(n.fields, field{name, build(child, at.key(name, at.offset, at.line))})
		}
		slices.SortFunc(n.fields, func(a, b field) int {
			return cmp.Or(cmp.Compare(a.value.offset, b.value.offset), strings.Compare(a.name, b.name))
		})
	}
	return n
}

func buildItems[T any](decoded []T, at *place) []*node {
	items := make([]*node, len(decoded))
	for i, item := range decoded {
		if i == len(at.items) {
			at.add(at.offset, at.line)
		}
		items[i] = build(item, at.items[i])
	}
	return items
}

// formatNumber writes a number in the shortest form that reads back the same, whole numbers as integers.
func (n *node) formatNumber() string {
	if n.kind == integerNode {
		return strconv.FormatInt(n.integer, 10)
	}
	return strings.ToLower(decimal.Plain{From: 1e-6, Below: 1 << 53}.Format(n.number))
}
