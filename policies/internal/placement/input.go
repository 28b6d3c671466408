package placement

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"netsim/internal/input"
	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/internal/input/units"
)

// Headings that several kinds of file share, with their aliases.
var (
	NameHeadings   = []string{"name", "item", "job", "machine", "vm", "vm name", "vm id", "machine id", "host", "hostname", "server", "instance", "id"}
	TimeHeadings   = []string{"time", "timestamp", "datetime", "date", "ts", "t"}
	MeanHeadings   = []string{"mean", "average", "avg", "mu"}
	StddevHeadings = []string{"stddev", "standard deviation", "stdev", "std", "sd", "sigma"}
	PeakHeadings   = []string{"peak", "high"}
	OnHeadings     = []string{"on_probability", "on_prob", "p_on"}
	LowHeadings    = []string{"low"}
)

// Rows is an open table of items or jobs.
type Rows struct {
	*table.Reader
	File input.File
	// InBits converts sizes to bit/s. Otherwise they stay in the file's own unit.
	InBits bool

	ctx            context.Context
	err            error
	used, unheaded map[int]bool // by column; unheaded ones have a cell in the first row
}

// ReadTable opens a file, hands it to read, and returns notes on how it was read.
func ReadTable(ctx context.Context, file input.File, inBits bool, headings []string, read func(*Rows) error) ([]string, error) {
	content, err := file.Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	reader, err := table.NewReader(content, file.Path, table.Options{Names: headings, Numbered: true})
	if err != nil {
		return nil, err
	}
	rows := &Rows{Reader: reader, File: file, InBits: inBits, ctx: ctx, used: map[int]bool{}}
	if err := read(rows); err != nil {
		return nil, err
	}
	return reader.Notes(), rows.Err()
}

// Next moves to the next row. It returns false at the end, and after a fault or an interruption.
func (r *Rows) Next() bool {
	r.Fail(r.ctx.Err())
	if r.err != nil || !r.Reader.Next() {
		return false
	}
	if r.unheaded == nil {
		r.unheaded = map[int]bool{}
		for column, heading := range r.Header() {
			r.unheaded[column] = heading == "" && !r.Empty(column)
		}
	}
	return true
}

// Fail records a fault, unless err is nil or there was one before. The getters
// of Rows record theirs, so a row's cells can be read without a check of each.
func (r *Rows) Fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// Err returns the first fault.
func (r *Rows) Err() error {
	if r.err != nil {
		return r.err
	}
	return r.Reader.Err()
}

// Faultf returns an error about the file as a whole.
func (r *Rows) Faultf(format string, args ...any) error {
	return text.Errorf(r.File.Path, 0, format, args...)
}

// Has reports whether the file has a column with one of the headings.
func (r *Rows) Has(headings []string) bool { return r.Column(headings...) >= 0 }

// Optional returns the column with one of the headings, or -1.
func (r *Rows) Optional(headings []string) int {
	column := r.Column(headings...)
	r.Use(column)
	return column
}

// Required is like Optional, but a missing column is a fault.
func (r *Rows) Required(headings []string) int {
	_, err := r.Require(headings...)
	r.Fail(err)
	return r.Optional(headings)
}

// Others returns the columns that were not asked for by name. It leaves out totals, remarks and those without a heading.
func (r *Rows) Others() []int {
	var others []int
	for column, heading := range r.Header() {
		if heading != "" && !isAside(heading) && !r.used[column] {
			others = append(others, column)
		}
	}
	return others
}

func isAside(heading string) bool {
	return table.IsTotal(heading) || slices.Contains([]string{"remark", "note", "comment", "description"}, strings.TrimSuffix(table.Key(heading), "s"))
}

// Use marks columns as read, though they were not asked for by name.
func (r *Rows) Use(columns ...int) {
	for _, column := range columns {
		r.used[column] = true
	}
}

// Headings returns the headings of columns.
func (r *Rows) Headings(columns []int) []string {
	headings := make([]string, len(columns))
	for i, column := range columns {
		headings[i] = text.OneLine(strings.Clone(r.Header()[column]))
	}
	return headings
}

// UnusedNote returns a note that names the columns that were not read, if there are any.
func (r *Rows) UnusedNote() []string {
	var unused []string
	for column, heading := range r.Header() {
		if !r.used[column] && (heading != "" || r.unheaded[column]) {
			unused = append(unused, cmp.Or(heading, fmt.Sprintf("column %d", column+1)))
		}
	}
	if unused == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s: these columns were not used: %s", r.File.Base(), text.QuoteList(unused))}
}

// NonNegative returns a cell as a number from 0 to [input.Largest].
func (r *Rows) NonNegative(column int) float64 {
	x, err := r.Number(column)
	r.Fail(err)
	return r.checked(column, x)
}

func (r *Rows) checked(column int, x float64) float64 {
	switch {
	case x < 0:
		r.Fail(r.Errorf(column, "%s is negative; give 0 or more", text.Quote(r.Text(column))))
	case x > input.Largest:
		r.Fail(r.Errorf(column, "%s is above %g; use a larger unit", text.Quote(r.Text(column)), input.Largest))
	}
	return max(x, 0) // without the sign of -0
}

// Probability returns a cell as a number from 0 to 1. It may be a percentage.
func (r *Rows) Probability(column int) float64 {
	x, err := r.Share(column)
	r.Fail(err)
	if x = r.checked(column, x); x > 1 {
		r.Fail(r.Errorf(column, "%s is not a probability; give a number from 0 to 1", text.Quote(r.Text(column))))
	}
	return x
}

// Size returns a cell that is measured like the capacity.
func (r *Rows) Size(column int) float64 {
	if !r.InBits {
		x, err := r.Number(column)
		if err != nil {
			if q, notBandwidth := r.Bandwidth(column); notBandwidth == nil && q.HasUnit {
				err = r.Errorf(column, "%s has a unit; give the capacity one too, or move the unit to the heading", text.Quote(r.Text(column)))
			} else if strings.HasSuffix(r.Text(column), "%") {
				err = r.Errorf(column, "%s is a percentage; remove the sign from the cells, and give the capacity on the same scale", text.Quote(r.Text(column)))
			}
			r.Fail(err)
		}
		return r.checked(column, x)
	}
	q, err := r.Bandwidth(column)
	r.Fail(err)
	return r.checked(column, q.Value)
}

// SameUnit is a fault unless sizes in the given columns can be compared with the capacity.
func (r *Rows) SameUnit(remedy string, columns ...int) {
	first := -1
	for _, column := range columns {
		unit := r.Unit(column)
		if unit == "" {
			continue
		}
		if _, isBandwidth := units.BandwidthUnit(unit); r.InBits && !isBandwidth {
			r.Fail(r.Faultf("the capacity is a bandwidth, but column %s is not; give the capacity as a bare number", text.Quote(r.Header()[column])))
		}
		if first < 0 {
			first = column
		}
		if !r.InBits && !strings.EqualFold(unit, r.Unit(first)) {
			r.Fail(r.Faultf("the columns %s have different units; %s", text.QuoteList(r.Headings([]int{first, column})), remedy))
		}
	}
}

// Label returns a cell that names something.
func (r *Rows) Label(column int) string {
	if r.Empty(column) {
		r.Fail(r.Errorf(column, "the cell is empty; it needs a name"))
	}
	return text.OneLine(strings.Clone(r.Text(column)))
}

// OnOff reads the columns of on-off and high-low items.
type OnOff struct{ peak, on, low int }

// OnOff finds the columns of on-off items.
func (r *Rows) OnOff() OnOff {
	columns := OnOff{r.Required(PeakHeadings), r.Required(OnHeadings), r.Optional(LowHeadings)}
	r.SameUnit("use one", columns.peak, columns.low)
	return columns
}

// Read returns the current row's low size, its peak and the probability of the peak.
func (c OnOff) Read(r *Rows) (low, peak, on float64) {
	peak, on = r.Size(c.peak), r.Probability(c.on)
	if !r.Empty(c.low) {
		low = r.Size(c.low)
	}
	if low > peak {
		r.Fail(r.Errorf(c.low, "%s is above the peak; swap the two", text.Quote(r.Text(c.low))))
	}
	return low, peak, on
}

// Repeated returns a name that occurs twice, if there is one.
func Repeated(names []string) (string, bool) {
	seen := make(map[string]struct{}, len(names))
	for i, name := range names {
		if seen[name] = struct{}{}; len(seen) == i {
			return name, true
		}
	}
	return "", false
}
