// Package schema writes the declarations of a scenario's keys as a JSON Schema,
// with which editors complete and check scenarios. It allows a little more than
// netsim does: ranges, and what depends on input files, are checked on loading.
package schema

import (
	"encoding/json"
	"slices"

	"netsim/internal/scenario/config"
)

// Schema is the part of JSON Schema, draft 7, that the declarations need.
type Schema struct {
	Dialect              string             `json:"$schema,omitempty"`
	Title                string             `json:"title,omitempty"`
	Description          string             `json:"description,omitempty"`
	Type                 string             `json:"type,omitempty"`
	Default              json.RawMessage    `json:"default,omitempty"`
	Enum                 []string           `json:"enum,omitempty"`
	Pattern              string             `json:"pattern,omitempty"`
	Items                *Schema            `json:"items,omitempty"`
	Properties           map[string]*Schema `json:"properties,omitempty"`
	Required             []string           `json:"required,omitempty"`
	AdditionalProperties *bool              `json:"additionalProperties,omitempty"`
	AnyOf                []*Schema          `json:"anyOf,omitempty"`
}

// New returns the schema of a document that has one of the given sets of top-level keys.
func New(kinds [][]config.Key) *Schema {
	root := &Schema{Dialect: "http://json-schema.org/draft-07/schema#", Title: "netsim scenario"}
	for _, keys := range kinds {
		root.AnyOf = append(root.AnyOf, objectSchema(keys, false))
	}
	return root
}

// keySchema returns the schema of one key: an alternative for each type that it accepts.
func keySchema(key config.Key) *Schema {
	var forms []*Schema
	has := func(types config.Type) bool { return key.Types&types != 0 }
	switch {
	case has(config.Number | config.Bandwidth | config.Time):
		forms = append(forms, &Schema{Type: "number"})
	case has(config.Integer):
		forms = append(forms, &Schema{Type: "integer"})
	}
	if has(config.Bandwidth | config.Time) {
		forms = append(forms, &Schema{Type: "string", Pattern: `^\s*[-+.0-9]`})
	}
	if has(config.Flag) {
		forms = append(forms, &Schema{Type: "boolean"})
	}
	switch {
	case has(config.Path):
		forms = append(forms, &Schema{Type: "string"})
	case has(config.Text):
		forms = append(forms, &Schema{Type: "string", Enum: key.Choices})
	}
	switch {
	case has(config.List):
		forms = append(forms, &Schema{Type: "array"})
	case has(config.Tables):
		forms = append(forms, &Schema{Type: "array", Items: tableSchema(key)})
	}
	if has(config.Table) {
		forms = append(forms, tableSchema(key))
	}
	s := anyOf(forms)
	s.Description = key.Doc
	if key.Default != "" {
		s.Default = config.ParseLiteral(key.Default).JSON()
	}
	return s
}

func anyOf(forms []*Schema) *Schema {
	if len(forms) == 1 {
		return forms[0]
	}
	return &Schema{AnyOf: forms}
}

// tableSchema returns an alternative for each of a table's variants, and one without the selector
// if that is optional and has no default.
func tableSchema(key config.Key) *Schema {
	common := objectSchema(key.Keys, key.Open)
	selector := common.Properties[key.Selector]
	if selector == nil {
		return common
	}
	var forms []*Schema
	for _, variant := range key.Variants {
		form := objectSchema(slices.Concat(key.Keys, variant.Keys), key.Open)
		form.Title = variant.Name
		form.Properties[key.Selector] = &Schema{Type: "string", Enum: []string{variant.Name}, Description: variant.Doc}
		if isDefault := string(selector.Default) == `"`+variant.Name+`"`; !isDefault && !slices.Contains(form.Required, key.Selector) {
			form.Required = append(form.Required, key.Selector)
		}
		forms = append(forms, form)
	}
	if selector.Default == nil && !slices.Contains(common.Required, key.Selector) {
		delete(common.Properties, key.Selector)
		forms = append(forms, common)
	}
	return anyOf(forms)
}

func objectSchema(keys []config.Key, open bool) *Schema {
	s := &Schema{Type: "object", Properties: map[string]*Schema{}, AdditionalProperties: &open}
	for _, key := range keys {
		s.Properties[key.Name] = keySchema(key)
		if key.Required && key.Group == "" { // in a group, another key may stand in for it
			s.Required = append(s.Required, key.Name)
		}
	}
	return s
}
