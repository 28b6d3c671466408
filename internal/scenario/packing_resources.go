package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"netsim/internal/input/table"
	"netsim/internal/scenario/config"
	"netsim/policies/packing"
	"netsim/reading"
)

// This file reads what makes a packing one of real hosts: several resources, an existing placement and groups.

var resourceKey = config.Key{
	Name: "resource", Types: config.Tables, NamedBy: []string{"name"},
	Doc: "One of several things of which a host has a capacity. A host overflows when any resource does.",
	Keys: append([]config.Key{
		{Name: "name", Types: config.Text, Required: true, Doc: "What results call it."},
		{Name: capacityKey.Name, Types: capacityKey.Types, Required: true, Doc: `How much a host has, in the items' unit or with one, as in "512 GiB".`},
		{Name: "column", Types: config.Text | config.Integer, Doc: "Its heading, or its metric in a column of them; by default its name."},
		{Name: "items", Types: config.Path, Doc: "A table or folder of its own, in place of the packing's."},
		{Name: "unit", Types: config.Text, Doc: "The unit of its bare numbers, in place of that in their heading."},
		{Name: "overflow_target", Types: config.Number, Doc: "A lower target for this resource alone."},
	}, readingKeys...),
}

func membershipKey(name, doc string) config.Key {
	return config.Key{
		Name: name, Types: config.Path | config.Table, Shorthand: "file", Doc: doc,
		Keys: append([]config.Key{{Name: "file", Types: config.Path, Required: true, Doc: "The table."}}, readingKeys...),
	}
}

// resourceFile is a file, and the resources that are read from it in one pass.
type resourceFile struct {
	items     config.Value
	file      config.File
	stated    reading.Options
	parts     []packing.Part
	positions []int // of the parts among the resources
}

// resources reads the [[packing.resource]] tables and their files.
func (d *decoder) resources(parent config.Value) (resources []packing.Resource) {
	d.forbid(parent, "does not apply beside [[packing.resource]]; give each resource its own", "capacity", "column")
	d.forbid(parent, "draws one resource; leave it out, or leave out [[packing.resource]]", "generate")
	tables := get(d, parent.Get("resource").Items)
	if len(tables) == 0 {
		d.fail(parent.Get("resource"), "is empty; add a resource, or leave the key out")
	}
	if !slices.ContainsFunc(tables, func(t config.Value) bool { return !t.Get("items").Given() }) {
		d.forbid(parent, "is not used, since each resource has its own; leave it out", "items")
		d.forbidStated(parent)
	}
	var files []*resourceFile
	for position, t := range tables {
		r := packing.Resource{Name: get(d, t.Get("name").Text)}
		if t.Get("overflow_target").Given() {
			r.OverflowTarget = d.overflowTarget(t)
		}
		f := d.resourceFile(parent, t, &r)
		at := slices.IndexFunc(files, f.sharesPass)
		if at < 0 {
			files = append(files, f)
			at = len(files) - 1
		} else {
			files[at].parts = append(files[at].parts, f.parts...)
		}
		resources, files[at].positions = append(resources, r), append(files[at].positions, position)
	}
	for _, f := range files {
		how := packing.File{FS: f.file.FS, Path: f.file.Path, Stated: f.stated, Workers: d.workers}
		read := readOnce(d, f.items, f.file, f.stated, fmt.Sprintf("%#v", f.parts), func() ([]*packing.Items, error) { return how.ReadParts(d.ctx, f.parts) })
		for k, items := range read {
			r := &resources[f.positions[k]]
			r.Items, r.Capacity = items, items.Capacity(r.Capacity)
		}
	}
	return resources
}

// resourceFile says where a resource is, and sets its capacity as it is written.
// One that reads the packing's items takes the packing's keys on reading, unless it has its own.
func (d *decoder) resourceFile(parent, t config.Value, r *packing.Resource) *resourceFile {
	f := &resourceFile{items: t.Get("items"), stated: d.stated(t)}
	part := packing.Part{Column: r.Name, Unit: d.optionalText(t.Get("unit")), Optional: f.items.Given() || t.Get("where").Given()}
	r.Capacity, part.CapacityUnit = d.size(t.Get("capacity"), false)
	switch columns := f.stated.Columns; {
	case t.Get("column").Given():
		part.Column, part.Optional = get(d, t.Get("column").Name), false
	case columns["usage"] != "" || columns["mean"] != "":
		part.Column = ""
	}
	if !f.items.Given() {
		f.items, f.stated = parent.Get("items"), overlaid(d.stated(parent), f.stated)
		if !f.items.Given() {
			d.fail(t, "has no items; name a file or folder in its `items`, or in those of [packing]")
		}
	}
	f.file, f.parts = get(d, f.items.FileOrFolder), []packing.Part{part}
	return f
}

func (f *resourceFile) sharesPass(other *resourceFile) bool {
	return f.file.Path == other.file.Path && reflect.DeepEqual(f.stated, other.stated) && f.parts[0].Column != "" && other.parts[0].Column != ""
}

// overlaid returns the options of base, with whatever own states in their place. It changes base.
func overlaid(base, own reading.Options) reading.Options {
	maps.Copy(base.Columns, own.Columns)
	maps.Copy(base.Units, own.Units)
	maps.Copy(base.Where, own.Where)
	base.Ignore = append(base.Ignore, own.Ignore...)
	base.Separator, base.Sheet = cmp.Or(own.Separator, base.Separator), cmp.Or(own.Sheet, base.Sheet)
	base.SkipLines, base.SkipFooter = cmp.Or(own.SkipLines, base.SkipLines), cmp.Or(own.SkipFooter, base.SkipFooter)
	return base
}

// membership reads a key that membershipKey has declared. It returns nil if the key is absent.
func (d *decoder) membership(v config.Value, read func(packing.File, context.Context) (*packing.Membership, error)) *packing.Membership {
	if !v.Given() {
		return nil
	}
	key, how := v.Key(), packing.File{}
	if v.Is(config.Table) {
		v, how.Stated = v.Get("file"), d.stated(v)
	}
	file := get(d, v.File)
	how.FS, how.Path = file.FS, file.Path
	return readOnce(d, v, file, how.Stated, key, func() (*packing.Membership, error) {
		m, err := read(how, d.ctx)
		if _, isDoubt := errors.AsType[*table.DoubtError](err); isDoubt {
			err = fmt.Errorf("%w; for this file the key goes in [%s], or in --set '%[2]s.KEY=VALUE', since the flags of pack are for ITEMS", err, key)
		}
		return m, err
	})
}
