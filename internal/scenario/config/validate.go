package config

import (
	"fmt"
	"slices"
	"strings"

	"netsim/internal/base/suggest"
)

// Validate checks the document against its declarations: names, types,
// choices, required keys and exclusive ones. Getters check ranges.
func (d *Document) Validate() error { return d.Root().validateTable() }

// Validate checks one declared table, as [Document.Validate] checks them all.
func (v Value) Validate() error {
	if err := v.read(Table); err != nil {
		return err
	}
	return v.validateTable()
}

func (v Value) validate() error {
	key := v.declared
	if err := v.read(key.Types); err != nil {
		return err
	}
	switch kind := v.node.kind; {
	case kind == tableNode:
		return v.validateTable()
	case kind == listNode && key.Types&Tables != 0:
		return v.validateTables()
	case kind == textNode && key.Choices != nil && !v.Is(key.Types&(Bandwidth|Time|Path)):
		return v.checkChoice(key.Choices)
	}
	return nil
}

func (v Value) validateTables() error {
	for _, item := range v.items() {
		if !item.Is(Table) && v.declared.Types&List != 0 {
			continue
		}
		if err := item.Validate(); err != nil {
			return err
		}
	}
	return nil
}

func (v Value) validateTable() error {
	if err := v.validateSelector(); err != nil {
		return err
	}
	for _, f := range v.node.fields {
		child := v.Get(f.name)
		if child.declared == nil {
			if v.declared.Open {
				continue
			}
			return child.CheckDeclared()
		}
		if conflicts := v.declared.conflicts(v.node, child.declared); len(conflicts) > 0 {
			return v.Get(conflicts[0]).Errorf("cannot be given beside %s; keep one of them", f.name)
		}
		if err := child.validate(); err != nil {
			return err
		}
	}
	for _, key := range v.declared.keysOf(v.node) {
		if key.Required && v.node.field(key.Name) == nil && len(v.declared.conflicts(v.node, &key)) == 0 {
			return v.Get(key.Name).missing(key.Types)
		}
	}
	return nil
}

// validateSelector checks the name of the table's variant. It runs first, because a misspelt one makes all its keys unknown.
func (v Value) validateSelector() error {
	if v.declared.Selector == "" {
		return nil
	}
	selector := v.Get(v.declared.Selector)
	if !selector.Given() || !selector.Is(Text) {
		return nil
	}
	return selector.checkChoice(v.Variants())
}

// CheckDeclared returns an error with the nearest match if the key's table does not declare it.
func (v Value) CheckDeclared() error {
	table := v.parent
	if v.declared != nil {
		return nil
	}
	if table.declared == nil {
		return v.Errorf("unknown key")
	}
	known := keyNames(table.declared.keysOf(table.node))
	hint := suggest.Hint(v.name, known)
	if owners := table.declared.variantsWith(v.name); len(owners) > 0 {
		return v.Errorf("applies only where %s is %s; %s", table.declared.Selector, strings.Join(owners, " or "), hint)
	}
	if tables := v.doc.declared.tablesDeclaring(v.name, ""); len(tables) > 0 {
		return v.Errorf("unknown key here; move it to %s, or else %s", strings.Join(tables[:min(len(tables), 3)], " or "), hint)
	}
	return v.Errorf("unknown key; %s", hint)
}

func (k *Key) variantsWith(name string) []string {
	var owners []string
	for _, variant := range k.Variants {
		if findKey(variant.Keys, name) != nil {
			owners = append(owners, fmt.Sprintf("%q", variant.Name))
		}
	}
	return owners
}

// tablesDeclaring returns the headers of the tables that do declare name.
func (k *Key) tablesDeclaring(name, header string) []string {
	var tables []string
	if findKey(k.Keys, name) != nil {
		switch {
		case header == "":
			tables = append(tables, "the top, before any table")
		case k.Types&Tables != 0:
			tables = append(tables, "[["+header+"]]")
		default:
			tables = append(tables, "["+header+"]")
		}
	}
	for i := range k.Keys {
		tables = slices.Concat(tables, k.Keys[i].tablesDeclaring(name, strings.TrimPrefix(header+"."+k.Keys[i].Name, ".")))
	}
	return tables
}
