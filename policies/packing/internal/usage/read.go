package usage

import (
	"context"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"netsim/internal/input"
	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/policies/internal/placement"
)

var valueHeadings = []string{"usage", "value", "load"}

const pickColumn = "name the one to pack with `column` (--column)"

// Headings returns the headings that a trace is known by. Column, if not empty, is that of the usage.
func Headings(column string) []string {
	return slices.Concat(placement.TimeHeadings, placement.NameHeadings, valueHeadings, []string{column})
}

// ReadTable reads the traces in one file: a column for each machine, a row for
// each machine and time, or the samples of a single machine.
func ReadTable(ctx context.Context, rows *placement.Rows, column string) (*Traces, error) {
	c, err := findColumns(rows)
	if err != nil {
		return nil, err
	}
	var all []series
	var notes []string
	switch {
	case c.name >= 0:
		all = c.readLong(rows, c.valueColumn(rows, column))
	case column != "" || rows.Header() == nil && rows.Width() == 1:
		all = c.readWide(rows, []int{c.valueColumn(rows, column)}, []string{machineName(rows.File)})
	case c.time < 0 || rows.Header() == nil || len(c.others) == 0:
		return nil, unknownLayout(rows)
	default:
		names := rows.Headings(c.others)
		if name, ok := placement.Repeated(names); ok {
			return nil, rows.Faultf("two columns are named %s; give each machine its own name", text.Quote(name))
		}
		rows.SameUnit("if they are figures of one machine, "+pickColumn, c.others...)
		all = c.readWide(rows, c.others, names)
		rows.Use(c.time)
		rows.Use(c.others...)
		notes = rows.UnusedNote()
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	return align(ctx, all, rows.File.Path, notes)
}

func unknownLayout(rows *placement.Rows) error {
	found := "no header"
	if rows.Header() != nil {
		found = "the columns " + text.QuoteList(rows.Header())
	}
	return rows.Faultf("the file has %s; it needs name,mean,stddev, or name,peak,on_probability, or a time column and a column for each machine, or time,name,usage", found)
}

// ReadFolder reads a folder that has a file for each machine.
func ReadFolder(ctx context.Context, folder input.File, column string, inBits bool) (*Traces, error) {
	files, err := folder.Files()
	if err != nil {
		return nil, err
	}
	var all []series
	var notes, names []string
	var first machineFile
	for _, file := range files {
		if key := table.Key(file.Base()); strings.HasPrefix(key, "readme") || strings.HasPrefix(key, "license") || key == "thumbsdb" || key == "desktopini" {
			notes = append(notes, file.Base()+" was left out")
			continue
		}
		var m machineFile
		read, err := placement.ReadTable(ctx, file, inBits, Headings(column), func(rows *placement.Rows) error { return m.read(rows, column) })
		if err != nil {
			return nil, err
		}
		if first.path == "" && len(m.times) > 0 {
			first = m
		}
		if err := m.checkAgainst(first, inBits); err != nil {
			return nil, err
		}
		all, names, notes = append(all, m.series), append(names, m.name), append(notes, read...)
	}
	if len(all) == 0 {
		return nil, text.Errorf(folder.Path, 0, "the folder has no traces; it needs a file for each machine, not in subfolders")
	}
	if name, ok := placement.Repeated(names); ok {
		return nil, text.Errorf(folder.Path, 0, "two files are for the machine %s; remove or rename one", text.Quote(name))
	}
	if shown := 5; len(notes) > shown {
		notes = append(notes[:shown], fmt.Sprintf("and %d more notes on single files", len(notes)-shown))
	}
	return align(ctx, all, folder.Path, notes)
}

// machineFile is one file of a folder.
type machineFile struct {
	series
	path  string
	clock string // how it tells the time
	unit  string
}

func (m *machineFile) read(rows *placement.Rows, column string) error {
	c, err := findColumns(rows)
	if err != nil {
		return err
	}
	value := c.valueColumn(rows, column)
	m.series = c.readWide(rows, []int{value}, []string{machineName(rows.File)})[0]
	m.path, m.clock, m.unit = rows.File.Path, "times that are numbers", rows.Unit(value)
	if origin, isDate := rows.Origin(c.time); isDate {
		m.clock = "dates"
		for i := range m.times {
			m.times[i] += float64(origin.UnixMicro()) / 1e6
		}
	} else if c.time < 0 {
		m.clock = "no time column"
	}
	return rows.Err()
}

func (m *machineFile) checkAgainst(first machineFile, inBits bool) error {
	switch {
	case len(m.times) == 0:
	case m.clock != first.clock:
		return text.Errorf(m.path, 0, "the file has %s, but %s has %s; tell the time in one way", m.clock, first.path, first.clock)
	case !inBits && m.unit != "" && first.unit != "" && !strings.EqualFold(m.unit, first.unit):
		return text.Errorf(m.path, 0, "the usage is in %s, but that of %s in %s; use one unit", m.unit, first.path, first.unit)
	}
	return nil
}

// machineName returns a file's name without the endings of tables.
func machineName(file input.File) string {
	name := file.Base()
	for slices.Contains([]string{".csv", ".tsv", ".txt", ".dat", ".gz", ".bz2"}, strings.ToLower(path.Ext(name))) {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	return text.OneLine(name)
}

// columns says what a table's columns hold. Time and name are -1 if there are none.
type columns struct {
	time, name int
	others     []int
	guessed    bool // whether name was found by its first cell
	hasRow     bool // whether the table stands at its first row
}

// findColumns goes by the headings, and where they do not tell, by the first row.
func findColumns(rows *placement.Rows) (columns, error) {
	c := columns{time: rows.Optional(placement.TimeHeadings), name: rows.Optional(placement.NameHeadings), others: rows.Others()}
	c.hasRow = rows.Next()
	if rows.Header() == nil {
		if c.others = []int{rows.Width() - 1}; rows.Width() == 2 {
			c.time = 0
		} else if rows.Width() > 2 {
			return c, rows.Faultf("the file has no header; add a first row that names the columns")
		}
		return c, rows.Err()
	}
	if c.time < 0 && rows.Width() > 1 && c.name != 0 && c.hasRow && isTimeColumn(rows) {
		c.time = 0
	}
	c.others = slices.DeleteFunc(c.others, func(column int) bool { return column == c.time })
	if c.name < 0 && c.time >= 0 && len(c.others) == 2 && c.hasRow {
		if i := slices.IndexFunc(c.others, func(column int) bool { return isWord(rows, column) }); i >= 0 {
			c.name, c.others, c.guessed = c.others[i], []int{c.others[1-i]}, true
		}
	}
	if c.name >= 0 && c.time < 0 {
		return c, unknownLayout(rows)
	}
	return c, rows.Err()
}

// isTimeColumn reports whether the first column holds times under a heading of its own.
func isTimeColumn(rows *placement.Rows) bool {
	key := table.Key(rows.Header()[0])
	for _, word := range []string{"time", "date", "epoch", "second", "minute", "hour", "step", "slot", "sample", "index"} {
		if strings.HasPrefix(key, word) || strings.HasSuffix(key, word) {
			return true
		}
	}
	_, err := rows.Time(0)
	return err == nil && (key == "" || !rows.IsNumber(0))
}

func isWord(rows *placement.Rows, column int) bool {
	_, err := rows.Bandwidth(column)
	return err != nil && !isGap(rows.Text(column))
}

func isGap(cell string) bool {
	if cell != "" && cell[0] >= '0' && cell[0] <= '9' {
		return false
	}
	return slices.Contains([]string{"", "na", "nan", "null", "none"}, table.Key(cell))
}

// valueColumn returns the one column that holds the usage.
func (c columns) valueColumn(rows *placement.Rows, heading string) int {
	value := rows.Column(valueHeadings...)
	switch {
	case heading != "":
		value = headed(rows, heading)
	case len(c.others) == 1:
		value = c.others[0]
	case len(c.others) == 0:
		rows.Fail(rows.Faultf("no column holds the usage; add one"))
	case value < 0:
		rows.Fail(rows.Faultf("several columns may hold the usage: %s; %s", text.QuoteList(rows.Headings(c.others)), pickColumn))
	}
	rows.SameUnit("", value)
	return value
}

// headed returns the column with a heading, which may be given without its unit if that is unambiguous.
func headed(rows *placement.Rows, heading string) int {
	var whole, withoutUnit []int
	for column, written := range rows.Header() {
		base, _ := table.SplitUnit(written)
		if strings.EqualFold(text.OneLine(written), text.OneLine(heading)) {
			whole = append(whole, column)
		} else if key := table.Key(heading); key != "" && (table.Key(base) == key || table.Key(written) == key) {
			withoutUnit = append(withoutUnit, column)
		}
	}
	if whole == nil {
		whole = withoutUnit
	}
	switch len(whole) {
	case 0:
		return rows.Required([]string{heading}) // which lists the headings
	case 1:
	default:
		rows.Fail(rows.Faultf("%s may mean any of %s; give one heading in full", text.Quote(heading), text.QuoteList(rows.Headings(whole))))
	}
	return whole[0]
}

// timeOf returns the time of the current row, which is the count-th.
func (c columns) timeOf(rows *placement.Rows, count int) float64 {
	if c.time < 0 {
		return float64(count)
	}
	time, err := rows.Time(c.time)
	if rows.Fail(err); math.Abs(time.Value) > input.Largest {
		rows.Fail(rows.Errorf(c.time, "%s is too far from 0; use a larger unit", text.Quote(rows.Text(c.time))))
	}
	return time.Value
}

func sample(rows *placement.Rows, column int) float64 {
	if isGap(rows.Text(column)) {
		return math.NaN()
	}
	return rows.Size(column)
}

func (c columns) readWide(rows *placement.Rows, values []int, names []string) []series {
	all := make([]series, len(values))
	var times []float64
	for more := c.hasRow && rows.Err() == nil; more; more = rows.Next() {
		times = append(times, c.timeOf(rows, len(times)))
		for i, column := range values {
			all[i].values = append(all[i].values, sample(rows, column))
		}
	}
	for i := range all {
		all[i].name, all[i].times = names[i], times
	}
	return all
}

func (c columns) readLong(rows *placement.Rows, value int) []series {
	var all []series
	positions := map[string]int{}
	for more := c.hasRow && rows.Err() == nil; more; more = rows.Next() {
		i, ok := positions[rows.Text(c.name)]
		if !ok {
			if c.guessed && rows.IsNumber(c.name) {
				rows.Fail(rows.Errorf(c.name, "this is a number, but the first row has a word; correct that cell, or head the column `name`"))
			}
			name := rows.Label(c.name)
			if i, ok = positions[name]; !ok {
				i, all = len(all), append(all, series{name: name})
				positions[name] = i
			}
		}
		all[i].times, all[i].values = append(all[i].times, c.timeOf(rows, 0)), append(all[i].values, sample(rows, value))
	}
	return all
}
