package config

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Differences says, key by key, how two resolved scenarios of d's kind differ.
func (d *Document) Differences(before, after json.RawMessage) ([]string, error) {
	var sides [2]map[string]string
	for i, resolved := range []json.RawMessage{before, after} {
		root, err := decodeResolved(resolved)
		if err != nil {
			return nil, err
		}
		sides[i] = map[string]string{}
		Value{doc: d, node: root, declared: d.declared}.flatten(sides[i])
	}
	all := maps.Clone(sides[0])
	maps.Copy(all, sides[1])
	var differences []string
	for _, key := range slices.Sorted(maps.Keys(all)) {
		was, is := sides[0][key], sides[1][key]
		fileKey, isInput := strings.CutPrefix(key, inputsKey+".")
		switch {
		case was == is || isInput && (was == "" || is == ""):
		case isInput:
			differences = append(differences, fmt.Sprintf("the file of %s has changed", fileKey))
		case was == "":
			differences = append(differences, fmt.Sprintf("%s = %s is new", key, is))
		case is == "":
			differences = append(differences, fmt.Sprintf("%s = %s is gone", key, was))
		default:
			differences = append(differences, fmt.Sprintf("%s was %s and is %s", key, was, is))
		}
	}
	return differences, nil
}

// flatten stores each value below v in TOML, by its dotted key.
func (v Value) flatten(into map[string]string) {
	switch {
	case v.Is(Table):
		for _, name := range v.Names() {
			v.Get(name).flatten(into)
		}
	case v.node.isTables():
		for _, item := range v.items() {
			item.flatten(into)
		}
	default:
		into[v.Key()] = v.node.toml()
	}
}
