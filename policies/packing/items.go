package packing

import (
	"context"
	"io/fs"
	"maps"
	"slices"

	"netsim/internal/input"
	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/internal/input/units"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/normal"
	"netsim/policies/packing/internal/onoff"
	"netsim/policies/packing/internal/usage"
	"netsim/reading"
)

// model names what is known of the items.
type model string

const (
	normalModel model = "normal"
	onOffModel  model = "on-off"
	traceModel  model = "trace"
)

var valueRole = table.NewRole("value", "profit")

// Items is what a [File] holds. It does not change, so problems may share it.
type Items struct {
	model   model
	names   []string // nil if the items are only numbered
	unit    float64  // what a normal item's 1 stands for, in the capacity's unit
	normal  []normal.Item
	onOff   []onoff.Item
	values  []float64
	traces  *usage.Traces
	sizes   placement.Sizes
	account reading.Account
	// together holds these items and the other resources that were read with them, each from its column.
	together []*Items
	column   string
}

func (in *Items) count() int { return max(len(in.names), len(in.normal), len(in.onOff)) }

// File is a table of normal items, on-off items, traces or fixed sizes, or a folder with a trace for each machine.
type File struct {
	FS     fs.FS // nil for the computer's own files
	Path   string
	Stated reading.Options
	Column string // the heading of the usage if there are several, or else one metric of a column of them
	// CapacityUnit, such as "Gbit/s", "GiB" or "m", makes sizes convert; see [Items.Capacity].
	// If it is empty, they stay in the file's own unit.
	CapacityUnit string
	Values       bool // reads on-off items with their values, for a knapsack
	Workers      int  // how many files of a folder are read at once; 0 means one for each processor
}

// Capacity converts one in the file's CapacityUnit to the unit of the items' sizes.
func (in *Items) Capacity(value float64) float64 {
	size, known := units.In(in.sizes.Dimension, in.sizes.CapacityUnit)
	if !known {
		return value
	}
	return units.Convert(value, size, 1)
}

// Part is one resource among the figures of a [File].
type Part struct {
	Column, CapacityUnit string // as in [File]
	// Optional says that a file without such a column or metric is all this resource, if it is read for no other.
	Optional bool
	Unit     string // of bare numbers, in place of that in their heading; may be empty
}

// Read returns the file's items.
func (f File) Read(ctx context.Context) (*Items, error) {
	all, err := f.read(ctx, []Part{{Column: f.Column, CapacityUnit: f.CapacityUnit}}, false)
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// ReadParts returns the items of one or more resources, from a single pass over the file.
// The parts take the place of the file's Column and CapacityUnit. If there are several, each needs a Column.
func (f File) ReadParts(ctx context.Context, parts []Part) ([]*Items, error) {
	return f.read(ctx, parts, true)
}

// read is ReadParts. If the parts are resources, its messages say how to state the unit of each.
func (f File) read(ctx context.Context, parts []Part, areResources bool) (all []*Items, err error) {
	if len(parts) == 0 || len(parts) > 1 && slices.ContainsFunc(parts, func(p Part) bool { return p.Column == "" }) {
		return nil, text.Errorf(f.Path, 0, "name the column or the metric of each resource")
	}
	source := usage.Source{File: input.File{FS: f.FS, Path: f.Path}, Workers: f.Workers}
	source.Options = table.Options{Options: f.Stated, Fit: fitItems, Roles: slices.Concat(usage.Roles,
		[]table.Role{placement.MeanRole, placement.StddevRole, placement.PeakRole, placement.OnRole, placement.LowRole, valueRole})}
	named := table.Role{Name: "usage"}
	for _, part := range parts {
		if _, known := units.SizeUnit(part.Unit); part.Unit != "" && !known {
			return nil, text.Errorf(f.Path, 0, "%s is not a unit of size that netsim knows; give one such as MHz, GiB, kB/s, millicores or %%", text.Quote(part.Unit))
		}
		in := &Items{unit: 1, column: part.Column, sizes: placement.Sizes{CapacityUnit: part.CapacityUnit, BareUnit: part.Unit}}
		if areResources {
			in.sizes.Resource = part.Column
		}
		heading, _ := table.SplitUnit(part.Column) // as the reader looks for it
		all, named.Headings = append(all, in), append(named.Headings, heading)
		source.Resources = append(source.Resources, usage.Resource{Column: part.Column, Optional: part.Optional, Sizes: &in.sizes})
	}
	source.Roles = append(source.Roles, named)
	var read usage.Reading
	var account reading.Account
	if source.IsFolder() {
		read.Traces, account, err = source.ReadFolder(ctx)
	} else {
		read, account, err = all[0].readTable(ctx, source, f.Values)
	}
	if err != nil {
		return nil, err
	}
	for k, in := range all {
		in.account, in.together = account, all
		in.adopt(read, k)
		if in.count() == 0 {
			return nil, text.Errorf(source.Path, 0, "the file has a header but no items; add rows")
		}
	}
	return all, nil
}

// adopt takes the traces or the fixed sizes of a reading's k-th resource, if it has any.
func (in *Items) adopt(read usage.Reading, k int) {
	if read.Traces != nil {
		in.model, in.names, in.traces = traceModel, read.Traces[k].Names, read.Traces[k]
	}
	if read.Fixed != nil {
		in.model, in.names = normalModel, read.Fixed[k].Names
		for _, size := range read.Fixed[k].Sizes {
			in.normal = append(in.normal, normal.Item{Mean: size})
		}
	}
}

// fitItems grades a table as one of items.
func fitItems(rows *table.Reader) int {
	switch {
	case rows.Free(rows.HoldsAmounts) == nil:
		return 0
	case rows.Has(placement.TimeRole) || rows.Has(placement.OnRole) || rows.Has(placement.MeanRole) && rows.Has(placement.StddevRole):
		return 2
	}
	return 1
}

// readTable reads normal or on-off items into in, or else returns the table's usage.
func (in *Items) readTable(ctx context.Context, source usage.Source, withValues bool) (read usage.Reading, account reading.Account, err error) {
	file, first := &table.File{File: source.File}, source.Resources[0]
	account, err = placement.ReadTable(ctx, file, source.Options, first.Sizes, func(rows placement.Rows) {
		ofUsage := first.Column != "" && (!first.Optional || len(source.Resources) > 1 || rows.Headed(first.Column) != nil) || usage.States(rows)
		hasMean, hasStddev := rows.Has(placement.MeanRole), rows.Has(placement.StddevRole)
		switch {
		case withValues || rows.Has(placement.OnRole) && !ofUsage:
			in.readItems(rows, in.onOffReader(rows, withValues))
		case !ofUsage && (hasMean && hasStddev || !rows.Has(placement.TimeRole) && (hasMean || hasStddev)):
			in.readItems(rows, in.normalReader(rows))
		case !ofUsage && !rows.Has(placement.TimeRole) && rows.Has(placement.PeakRole) && len(rows.Free(rows.HoldsAmounts)) > 1:
			rows.AskFor(placement.OnRole)
		default:
			read = source.ReadTable(ctx, rows)
		}
	})
	if err == nil && read.Name != "" {
		source.Columns = maps.Collect(maps.All(source.Columns))
		source.Columns[placement.NameRole.Name] = read.Name
		account, err = placement.ReadTable(ctx, file, source.Options, first.Sizes, func(rows placement.Rows) {
			rows.Notef("column %s was read as the machines' names, since it tells the rows of one time apart", text.Quote(read.Name))
			read = source.ReadTable(ctx, rows)
		})
	}
	return read, account, err
}

// readItems calls readRow for each row, and keeps the items' names.
func (in *Items) readItems(rows placement.Rows, readRow func()) {
	name := rows.FindName(placement.NameRole)
	for rows.Next() {
		readRow()
		if name >= 0 {
			in.names = append(in.names, rows.Label(name))
		}
	}
	if repeated, ok := placement.Repeated(in.names); ok {
		rows.Ask("two items are named %s; give each its own name, or name a column that tells them apart in %s",
			text.Quote(repeated), table.MapRemedy(placement.NameRole.Name, table.AnyColumn))
	}
	rows.DoubtSummaries(name, in.names, func(i int) float64 {
		_, _, mean := in.figures(i)
		return mean
	})
	rows.NoteUnused()
}

func (in *Items) normalReader(rows placement.Rows) func() {
	in.model = normalModel
	mean, stddev := rows.Require(placement.MeanRole), rows.Require(placement.StddevRole)
	rows.UseAsSizes("use one", mean, stddev)
	return func() {
		size, deviation := rows.Size(mean), rows.Size(stddev)
		in.normal = append(in.normal, normal.Item{Mean: size, Variance: deviation * deviation})
	}
}

func (in *Items) onOffReader(rows placement.Rows, withValue bool) func() {
	in.model = onOffModel
	value := -1
	if withValue {
		value = rows.Require(valueRole)
	}
	columns := rows.OnOff()
	return func() {
		low, peak, on := columns.Read(rows)
		if on == 0 {
			peak = low
		}
		in.onOff = append(in.onOff, onoff.Item{Low: low, Peak: peak, On: on})
		if withValue {
			in.values = append(in.values, rows.NonNegative(value))
		}
	}
}
