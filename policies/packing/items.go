package packing

import (
	"context"
	"io/fs"
	"slices"

	"netsim/internal/input"
	"netsim/internal/input/text"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/normal"
	"netsim/policies/packing/internal/onoff"
	"netsim/policies/packing/internal/usage"
)

// model names what is known of the items.
type model string

const (
	normalModel model = "normal"
	onOffModel  model = "on-off"
	traceModel  model = "trace"
)

var valueHeadings = []string{"value", "profit"}

// Items is what a [File] holds. It does not change, so problems may share it.
type Items struct {
	model  model
	names  []string // nil if the items are only numbered
	unit   float64  // what a normal item's 1 stands for, in the capacity's unit
	normal []normal.Item
	onOff  []onoff.Item
	values []float64
	traces *usage.Traces
	notes  []string
}

func (in *Items) count() int { return max(len(in.names), len(in.normal), len(in.onOff)) }

// File is a table of normal items, on-off items or traces, or a folder with a trace for each machine.
type File struct {
	FS     fs.FS // nil for the computer's own files
	Path   string
	Column string // the heading of a trace's usage, if there are several
	InBits bool   // converts sizes to bit/s
	Values bool   // reads on-off items with their values, for a knapsack
}

// Read returns the file's items.
func (f File) Read(ctx context.Context) (in *Items, err error) {
	in = &Items{unit: 1}
	if file := (input.File{FS: f.FS, Path: f.Path}); file.IsFolder() {
		in.traces, err = usage.ReadFolder(ctx, file, f.Column, f.InBits)
	} else {
		err = f.readTable(ctx, file, in)
	}
	if in.traces != nil {
		in.model, in.names, in.notes = traceModel, in.traces.Names, append(in.notes, in.traces.Notes...)
	}
	return in, err
}

func (f File) readTable(ctx context.Context, file input.File, in *Items) error {
	headings := slices.Concat(usage.Headings(f.Column), placement.MeanHeadings, placement.StddevHeadings, valueHeadings,
		placement.PeakHeadings, placement.OnHeadings, placement.LowHeadings)
	notes, err := placement.ReadTable(ctx, file, f.InBits, headings, func(rows *placement.Rows) (err error) {
		timed := f.Column != "" || rows.Has(placement.TimeHeadings)
		hasMean, hasStddev := rows.Has(placement.MeanHeadings), rows.Has(placement.StddevHeadings)
		switch {
		case f.Values || rows.Has(placement.OnHeadings):
			return in.readItems(rows, in.onOffReader(rows, f.Values))
		case hasMean && hasStddev && f.Column == "" || !timed && (hasMean || hasStddev):
			return in.readItems(rows, in.normalReader(rows))
		}
		in.traces, err = usage.ReadTable(ctx, rows, f.Column)
		return err
	})
	in.notes = append(notes, in.notes...)
	return err
}

// readItems calls readRow for each row, and keeps the items' names.
func (in *Items) readItems(rows *placement.Rows, readRow func()) error {
	name := rows.Optional(placement.NameHeadings)
	for rows.Next() {
		if readRow(); name >= 0 {
			in.names = append(in.names, rows.Label(name))
		}
	}
	if err := rows.Err(); err != nil {
		return err
	}
	if in.count() == 0 {
		return rows.Faultf("the file has a header but no items; add rows")
	}
	if name, ok := placement.Repeated(in.names); ok {
		return rows.Faultf("two items are named %s; give each its own name", text.Quote(name))
	}
	in.notes = rows.UnusedNote()
	return nil
}

func (in *Items) normalReader(rows *placement.Rows) func() {
	in.model = normalModel
	mean, stddev := rows.Required(placement.MeanHeadings), rows.Required(placement.StddevHeadings)
	rows.SameUnit("use one", mean, stddev)
	return func() {
		size, deviation := rows.Size(mean), rows.Size(stddev)
		in.normal = append(in.normal, normal.Item{Mean: size, Variance: deviation * deviation})
	}
}

func (in *Items) onOffReader(rows *placement.Rows, withValue bool) func() {
	in.model = onOffModel
	columns, value := rows.OnOff(), -1
	if withValue {
		value = rows.Required(valueHeadings)
	}
	return func() {
		low, peak, on := columns.Read(rows)
		if on == 0 {
			peak = low
		}
		if in.onOff = append(in.onOff, onoff.Item{Low: low, Peak: peak, On: on}); withValue {
			in.values = append(in.values, rows.NonNegative(value))
		}
	}
}
