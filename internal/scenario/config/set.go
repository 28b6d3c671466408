package config

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
)

// Set gives a dotted key a value, and drops the keys that exclude it. In a
// key, one of a list of tables goes by its name, by its position from 0, or
// as * for all; the only one of its list need not be named. Errors about the
// value will blame origin, unless that is empty. Validate after the last Set.
func (d *Document) Set(key string, value Literal, origin string) error {
	s := setter{value: value, origin: origin}
	root, err := s.set(d.Root(), key)
	if err := cmp.Or(value.refusal, err); err != nil {
		return &fault.Error{File: d.source.name, Line: value.node.line, Key: key, Origin: origin, Err: err}
	}
	d.root = root
	return nil
}

// Replaced returns a sentence for each key of the scenario's file that Set dropped because it conflicts with a new one.
func (d *Document) Replaced() []string { return d.replaced }

// Delete drops keys of the document's table v, if they are given.
func (d *Document) Delete(v Value, names ...string) {
	if v.Given() {
		d.root = replace(d.root, v.pathFromRoot(), v.node.without(names...))
	}
}

type setter struct {
	value  Literal
	origin string
}

// set returns at's node with the rest of the key set in it.
func (s setter) set(at Value, rest string) (*node, error) {
	at = at.orImpliedList()
	if !at.Given() && at.Is(Table|List) {
		at.defaulted = false // change a copy of the default
	}
	switch {
	case at.Is(List):
		return s.setInList(at, rest)
	case at.isShorthand():
		at.node = (&node{kind: tableNode, offset: at.node.offset, line: at.node.line}).with(at.declared.Shorthand, at.node)
	case at.Given() && !at.Is(Table):
		return nil, fmt.Errorf("%s is %s, not a table; set all of %[1]s instead", at.Key(), at.node.describe())
	case !at.Given() && at.Types()&Tables != 0 && at.Types()&Table == 0:
		return nil, fmt.Errorf("the scenario has no [[%s]] to hold it; add one, or set all of %[1]s instead", at.Key())
	case !at.Given() && at.declared != nil && at.declared.Types&Table == 0:
		return nil, fmt.Errorf("%s is not a table; set all of %[1]s instead", at.Key())
	case !at.Given():
		at.node, at.defaulted = &node{kind: tableNode}, false
	}
	name, rest := at.cutName(rest)
	child := at.Get(name)
	table := at.withoutConflicts(child)
	if rest == "" || child.declared == nil && !child.Given() { // Validate explains an unknown key
		return table.with(name, s.nodeFor(child.declared)), nil
	}
	changed, err := s.set(child, rest)
	if err != nil {
		return nil, err
	}
	return table.with(name, changed), nil
}

// orImpliedList gives an absent list of tables one entry, if entries have a default name and no other key excludes the list.
func (v Value) orImpliedList() Value {
	if v.Exists() || v.Types()&Tables == 0 || v.declared.nameOf(nil) == "" || len(v.parent.declared.conflicts(v.parent.node, v.declared)) > 0 {
		return v
	}
	return v.Or("[{}]")
}

// isShorthand reports whether v is a plain value that stands for one key of a table.
func (v Value) isShorthand() bool {
	if !v.Given() || v.Is(Table) || v.declared == nil || v.declared.Shorthand == "" {
		return false
	}
	// A choice such as "permanent" may have no place in the table.
	short := v.declared.Keys[slices.Index(keyNames(v.declared.Keys), v.declared.Shorthand)]
	return !slices.Contains(v.declared.Choices, v.node.text) || slices.Contains(short.Choices, v.node.text)
}

// cutName splits off the first key of a table. The keys of an open table hold dots themselves.
func (v Value) cutName(key string) (name, rest string) {
	if v.declared != nil && v.declared.Open {
		return strings.Trim(key, `"`), ""
	}
	name, rest, _ = strings.Cut(key, ".")
	return name, rest
}

// withoutConflicts returns the table without the keys that conflict with child. If one is the selector, its variant's keys go too.
func (v Value) withoutConflicts(child Value) *node {
	conflicts := v.declared.conflicts(v.node, child.declared)
	if len(conflicts) == 0 {
		return v.node
	}
	for _, name := range conflicts {
		if conflict := v.Get(name); conflict.node.origin == "" {
			note := fmt.Sprintf("%s replaces the scenario's %s, since only one of them can be given", child.Key(), conflict.Key())
			v.doc.replaced = append(v.doc.replaced, note)
		}
	}
	if variant := v.declared.variant(v.node); variant != nil && slices.Contains(conflicts, v.declared.Selector) {
		conflicts = append(conflicts, keyNames(variant.Keys)...)
	}
	return v.node.without(conflicts...)
}

// nodeFor returns the value to store for a key. If the key takes text but not the parsed
// type, as in name=1, it is the raw text.
func (s setter) nodeFor(declared *Key) *node {
	n := s.value.node
	if s.value.raw != "" && declared != nil && typesOfKind[n.kind]&declared.Types == 0 && declared.Types&(Text|Path) != 0 {
		n = TextLiteral(s.value.raw).node
	}
	if s.origin == "" {
		return n
	}
	return n.transformed(func(changed *node) { changed.origin = s.origin })
}

func (s setter) setInList(list Value, key string) (*node, error) {
	items, rest, err := list.selectItems(key)
	if err != nil {
		return nil, err
	}
	changed := list.node.copyOrTable()
	for _, item := range items {
		if rest == "" {
			changed.items[item.index] = s.nodeFor(nil)
			continue
		}
		changed.items[item.index], err = s.set(item, rest)
		if err != nil {
			return nil, err
		}
	}
	return changed, nil
}

// selectItems returns the items of a list that the start of key names, and the rest of key.
func (v Value) selectItems(key string) (picked []Value, rest string, err error) {
	items := v.items()
	var names []string
	longest := 0 // names may contain dots, so the longest match wins
	for _, item := range items {
		name := cmp.Or(item.Label(), strconv.Itoa(item.index))
		names = append(names, name)
		for _, spelling := range []string{name, quote(name)} {
			if after, ok := cutPart(key, spelling); ok && len(spelling) > longest {
				picked, rest, longest = []Value{item}, after, len(spelling)
			}
		}
	}
	first, after, _ := strings.Cut(key, ".")
	index, notNumber := strconv.Atoi(first)
	switch {
	case picked != nil:
		return picked, v.orShorthand(rest), nil
	case first == "*" && len(items) > 0:
		return items, v.orShorthand(after), nil
	case notNumber == nil && index >= 0 && index < len(items):
		return items[index : index+1], v.orShorthand(after), nil
	case len(items) == 1 && items[0].Get(first).declared != nil:
		return items, key, nil
	}
	return nil, "", fmt.Errorf("%s has no entry %q; %s", v.Key(), first, suggest.Hint(first, names))
}

// orShorthand returns the rest of a key after one of the list's items or, if there is none, the key that the item stands for.
func (v Value) orShorthand(rest string) string {
	if rest == "" && v.Types()&Tables != 0 {
		return v.declared.Shorthand
	}
	return rest
}

func cutPart(key, part string) (rest string, ok bool) {
	if key == part {
		return "", true
	}
	return strings.CutPrefix(key, part+".")
}

// Lookup returns the value of a dotted key, given or not; for *, the first.
func (d *Document) Lookup(key string) (Value, error) {
	return d.Root().Lookup(key)
}

// Lookup is [Document.Lookup] for a key below v.
func (v Value) Lookup(key string) (Value, error) {
	at := v
	for rest := key; rest != ""; {
		at = at.orImpliedList()
		if at.Is(List) {
			items, after, err := at.selectItems(rest)
			if err != nil {
				return Value{}, &fault.Error{File: v.doc.source.name, Key: key, Err: err}
			}
			at, rest = items[0], after
			continue
		}
		var name string
		name, rest = at.cutName(rest)
		at = at.Get(name)
		if at.declared == nil && !at.Given() {
			return Value{}, at.CheckDeclared()
		}
	}
	return at, nil
}

// Types returns the forms that the value's declaration accepts.
func (v Value) Types() Type {
	if v.declared == nil {
		return 0
	}
	return v.declared.Types
}
