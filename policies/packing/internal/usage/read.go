package usage

import (
	"context"
	"math"
	"netsim/internal/input"
	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/policies/internal/placement"
	"path/filepath"
	"slices"
	"strings"
)

// Source is a table of traces, or a folder with one for each machine.
type Source struct {
	input.File
	table.Options
	Resources []Resource // at least one
	Workers   int        // that read a folder; 0 means one for each processor
}

// Reading is what a table holds, by resource. It has traces, or else fixed sizes.
type Reading struct {
	Traces []*Traces
	Fixed  []Fixed
	// Name, if not empty, names a column that proved to tell machines apart. The table must be read again with it.
	Name string
}

// Fixed holds one size for each name.
type Fixed struct {
	Names []string
	Sizes []float64
}

// ReadTable reads a column for each machine, a row for each machine and time,
// the samples of a single machine, or a row for each machine with its samples or its fixed size.
func (s Source) ReadTable(ctx context.Context, rows placement.Rows) (read Reading) {
	l := findLayout(rows, s.Resources, false)
	if rows.Err() != nil {
		return read
	}
	var all [][]series // by resource
	fixed := l.across == nil && l.name >= 0 && l.time < 0
	switch {
	case l.across != nil:
		all = l.readAcross()
	case fixed:
		all = l.readFixed()
	default:
		all = l.readSeries()
		if read.Name = l.check(); read.Name != "" {
			return read
		}
	}
	l.requireMetrics(all)
	for _, machines := range l.withoutSummaries(all) {
		if fixed {
			read.Fixed = append(read.Fixed, sizesOf(machines))
		} else if rows.Err() == nil {
			clock, origin := l.clock()
			traces, err := align(ctx, machines, rows.Path(), clock, origin)
			rows.Fail(err)
			read.Traces = append(read.Traces, traces)
		}
	}
	return read
}

func sizesOf(machines []series) (f Fixed) {
	for _, s := range machines {
		f.Names, f.Sizes = append(f.Names, s.name), append(f.Sizes, s.values[0])
	}
	return f
}

// clock returns how the table tells the time, and the time from which those of its rows count.
func (l *layout) clock() (clock Clock, origin float64) {
	const day = 24 * 60 * 60
	date, isDate := l.Origin(l.time)
	switch {
	case isDate:
		return Dates, float64(date.UnixMicro()) / 1e6
	case l.across != nil && slices.Max(l.across) > day: // and not times of day
		return Dates, 0
	case l.across == nil && l.time < 0:
		return NoClock, 0
	}
	return Numbers, 0
}

func (l *layout) readFixed() [][]series {
	type key struct {
		name string
		part int
	}
	all, seen, once := make([][]series, len(l.parts)), map[key]bool{}, []float64{0}
	for l.next() {
		name := l.Label(l.name)
		for _, p := range l.inRow {
			if seen[key{name, p}] {
				l.Ask("%s is on several rows, but no column tells the time; if these are samples, set %s; if they are machines, name a column that tells them apart in %s",
					text.Quote(name), table.MapRemedy(placement.TimeRole.Name, table.AnyColumn), table.MapRemedy(placement.NameRole.Name, table.AnyColumn))
			}
			seen[key{name, p}] = true
			all[p] = append(all[p], series{name, once, []float64{l.parts[p].size(l.values[0])}, l.Line(), 1})
		}
	}
	for _, p := range l.parts {
		l.Notef("there is no time, so each row was read as a machine with the fixed size in column %s", l.Describe(p.columnOr(l.values[0])))
	}
	return all
}

// readSeries returns the machines' series by resource.
func (l *layout) readSeries() [][]series {
	l.watch = l.Watch(l.name, l.time, l.metric)
	if l.name >= 0 {
		return l.readLong()
	}
	all, times := make([][]series, len(l.parts)), make([][]float64, len(l.parts))
	for p := range all {
		all[p] = make([]series, len(l.values))
	}
	for l.next() {
		at := l.timeOf(len(times[l.inRow[0]]))
		for _, p := range l.inRow {
			if l.parts[p].leader == p {
				times[p] = append(times[p], at)
			}
			for i, column := range l.values {
				all[p][i].values = append(all[p][i].values, l.parts[p].sample(column))
			}
		}
	}
	for p, machines := range all {
		for i := range machines {
			machines[i].name, machines[i].times = l.machines[i], times[l.parts[p].leader]
		}
	}
	l.inOrder = slices.IsSorted(times[0])
	return all
}

func (l *layout) readLong() [][]series {
	all := make([][]series, len(l.parts))
	positions := map[string]int{}
	i := -1
	for l.next() {
		if name := l.Text(l.name); i < 0 || name != all[0][i].name {
			var known bool
			if i, known = positions[name]; !known {
				i = l.addMachine(all, positions)
			}
		}
		at := l.timeOf(0)
		for _, p := range l.inRow {
			s := &all[p][i]
			s.rows, s.values = s.rows+1, append(s.values, l.parts[p].sample(l.values[0]))
			if l.parts[p].leader == p {
				s.times = appendShared(s.times, at, all[0][0].times)
			}
		}
	}
	for p, machines := range all {
		for i := range machines {
			machines[i].times = all[l.parts[p].leader][i].times
		}
	}
	for p := range all {
		all[p] = slices.DeleteFunc(all[p], func(s series) bool { return s.rows == 0 })
	}
	return all
}

// appendShared appends a time. As long as the times begin like the model, they are a part of it, and take no memory.
func appendShared(times []float64, at float64, model []float64) []float64 {
	if n := len(times); n < len(model) && model[n] == at && (n == 0 || &times[0] == &model[0]) {
		return model[: n+1 : n+1]
	}
	return append(times, at)
}

// addMachine gives the current row's machine a series of each resource, unless it has them, and returns its position.
func (l *layout) addMachine(all [][]series, positions map[string]int) int {
	if l.guessedName && l.IsNumber(l.name) && len(positions) == 1 {
		l.Fail(l.Errorf(l.name, "this is a number, but the first row has a word; correct that cell, or set %s",
			table.MapRemedy(placement.NameRole.Name, l.Reference(l.name))))
	}
	name := l.Label(l.name)
	if _, known := positions[name]; !known {
		positions[name] = len(all[0])
		for p := range all {
			s := series{name: name, line: l.Line()}
			if n := len(all[p]); n > 0 { // it is likely to be as long as the last one is by now
				s.values = make([]float64, 0, len(all[p][n-1].values))
			}
			all[p] = append(all[p], s)
		}
	}
	return positions[name]
}

// timeOf returns the time of the current row, which is the count-th.
func (l *layout) timeOf(count int) float64 {
	if l.time < 0 {
		return float64(count)
	}
	time, err := l.Time(l.time)
	l.Fail(err)
	if math.Abs(time.Value) > input.Largest {
		l.Fail(l.Errorf(l.time, "%s is too far from 0; use a larger unit", text.Quote(l.Text(l.time))))
	}
	return time.Value
}

// machineName returns a file's name without the endings of tables.
func machineName(file string) string {
	name := filepath.Base(file)
	for slices.Contains([]string{".csv", ".tsv", ".txt", ".dat", ".gz", ".bz2", ".xlsx"}, strings.ToLower(filepath.Ext(name))) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return text.OneLine(name)
}
