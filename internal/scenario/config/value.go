package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"netsim/internal/base/fault"
)

// Value is a key of a document, whether or not the scenario gives it. If it
// does not, getters return the declared default, or else an error that asks for it.
type Value struct {
	doc       *Document
	node      *node // nil if absent
	declared  *Key  // nil if undeclared; a list's items share the list's
	defaulted bool

	parent *Value
	name   string // in the parent table; "" for a list's item
	index  int    // in the parent list
}

// Get returns a key of a table. The table itself may be absent.
func (v Value) Get(name string) Value {
	child := Value{
		doc: v.doc, node: v.node.field(name), declared: v.declared.child(v.node, name),
		defaulted: v.defaulted, parent: &v, name: name,
	}
	if child.node == nil {
		child.node, child.defaulted = v.declared.defaultIn(v.node, child.declared), true
	}
	return child
}

// Given reports whether the scenario itself sets the value.
func (v Value) Given() bool { return v.node != nil && !v.defaulted }

// Exists reports whether the value is given or has a default.
func (v Value) Exists() bool { return v.node != nil }

// Or returns v with a default, in TOML, that depends on other keys. Like a
// declared default it is recorded when read, so giving it must mean the same.
func (v Value) Or(fallback string) Value {
	if !v.Given() {
		v.node, v.defaulted = parseDefault(fallback), true
	}
	return v
}

// Is reports whether the value, or its default, has the form of one of types.
// Text counts as a Bandwidth or Time only if it looks like one.
func (v Value) Is(types Type) bool {
	if v.node == nil {
		return false
	}
	if v.node.kind == textNode && types&(Bandwidth|Time) != 0 && !v.node.looksLikeQuantity(types) {
		types &^= Bandwidth | Time
	}
	return typesOfKind[v.node.kind]&types != 0
}

// IsText reports whether the value, or its default, is exactly text. If so, that counts as reading it.
func (v Value) IsText(text string) bool {
	return v.Is(Text) && v.node.text == text && v.read(Text) == nil
}

// Names returns the keys that a table gives, in the order of the file.
func (v Value) Names() []string {
	if v.node == nil {
		return nil
	}
	names := make([]string, len(v.node.fields))
	for i, f := range v.node.fields {
		names[i] = f.name
	}
	return names
}

// Items returns the items of a list, or of a repeated table; none if it is absent.
func (v Value) Items() ([]Value, error) {
	if v.node == nil {
		return nil, nil
	}
	if err := v.read(List); err != nil {
		return nil, err
	}
	return v.items(), nil
}

func (v Value) items() []Value {
	items := make([]Value, len(v.node.items))
	for i, item := range v.node.items {
		items[i] = Value{doc: v.doc, node: item, declared: v.declared, defaulted: v.defaulted, parent: &v, index: i}
	}
	return items
}

func (v Value) isItem() bool { return v.parent != nil && v.parent.Is(List) && v.name == "" }

// Key returns the dotted key, such as traffic.class.video.erlangs.
func (v Value) Key() string {
	if v.parent == nil {
		return ""
	}
	part := v.name
	if v.isItem() {
		part = cmp.Or(v.Label(), strconv.Itoa(v.index))
	}
	if prefix := v.parent.Key(); prefix != "" {
		return prefix + "." + part
	}
	return part
}

// Errorf returns a [fault.Error] at the value's position, or at its table's if it is absent.
// The message should give the cause and then the remedy.
func (v Value) Errorf(format string, args ...any) error {
	e := &fault.Error{File: v.doc.source.name, Key: v.Key(), Err: fmt.Errorf(format, args...)}
	for at := &v; at != nil; at = at.parent {
		if at.Given() && (at.node.line > 0 || at.node.origin != "") {
			e.Line, e.Origin = at.node.line, at.node.origin
			break
		}
	}
	return e
}

// Wrap returns err at the value's position, or at that of the nested value that a [fault.At]
// names. It returns nil, and an error that already has a position, unchanged.
func (v Value) Wrap(err error) error {
	e, isBad := errors.AsType[*fault.Error](err)
	switch {
	case err == nil || isBad && e.Path == nil:
		return err
	case !isBad:
		return v.Errorf("%w", err)
	}
	for _, step := range e.Path {
		switch step := step.(type) {
		case string:
			v = v.Get(step)
		case int:
			if items, _ := v.Items(); step < len(items) {
				v = items[step]
			}
		}
	}
	return v.Errorf("%w", e.Err)
}

// read checks that the value has one of types, and records it if it is a default.
func (v Value) read(types Type) error {
	if v.node == nil {
		return v.missing(types)
	}
	if typesOfKind[v.node.kind]&types == 0 {
		return v.mistyped(types)
	}
	if v.defaulted {
		v.doc.recordDefault(v)
	}
	return nil
}

func (v Value) missing(types Type) error {
	if v.declared == nil || v.declared.Doc == "" {
		return v.Errorf("missing; give %v", types)
	}
	return v.Errorf("missing; give %v. %s", v.declared.Types, v.declared.Doc)
}

func (v Value) mistyped(types Type) error {
	remedy := ""
	switch kind := v.node.kind; {
	case kind == tableNode && types&Tables != 0 && !v.isItem():
		remedy = fmt.Sprintf("; head each entry with [[%s]]", v.header())
	case kind == listNode && types&Table != 0 && types&List == 0 && !v.isItem():
		remedy = fmt.Sprintf("; head it with [%s], once", v.header())
	case kind == textNode && types&(Number|Integer|Flag) != 0:
		if bare, err := parseValue(v.node.text); err == nil && typesOfKind[bare.kind]&types != 0 {
			remedy = "; leave out the quotes"
		}
	}
	return v.Errorf("must be %v, not %s%s", types, v.node.describe(), remedy)
}

// header returns the key as a TOML header spells it, without the names of items.
func (v Value) header() string {
	switch {
	case v.isItem():
		return v.parent.header()
	case v.parent.parent == nil:
		return v.name
	}
	return v.parent.header() + "." + v.name
}

// pathFromRoot returns the values from below the root down to v.
func (v Value) pathFromRoot() []Value {
	var steps []Value
	for at := &v; at.parent != nil; at = at.parent {
		steps = append(steps, *at)
	}
	slices.Reverse(steps)
	return steps
}

// Label returns what an item of a list of tables is called, or "".
func (v Value) Label() string { return v.declared.nameOf(v.node) }

// Variants returns the names that a table's selector may have.
func (v Value) Variants() []string {
	if v.declared == nil {
		return nil
	}
	names := make([]string, len(v.declared.Variants))
	for i, variant := range v.declared.Variants {
		names[i] = variant.Name
	}
	return names
}
