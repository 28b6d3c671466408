// Package table streams the rows of CSV files, their kin and workbooks, as people and programs
// save them. It finds the separator and the header, gives columns their roles, and reads numbers and
// dates in the file's own convention. It keeps an account of every column and row. What could be read
// in two ways is an error that names the line, and the option that settles it.
//
//	rows, err := file.Rows(table.Options{Roles: []table.Role{timeRole}})
//	when := rows.Require(timeRole)
//	for rows.Next() {
//		t, err := rows.Time(when)
//	}
//	err = rows.Err()
package table

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"netsim/internal/input/text"
	"netsim/reading"
)

// Options tell a Reader what to expect, beside what the user states.
type Options struct {
	reading.Options
	// Roles lists all that the caller may ask for. Their headings tell the header from a title.
	Roles []Role
	// Ragged allows rows with more cells than the header.
	Ragged bool
	// Numbered allows numbers as headings after a first one of a role, as in "time,1,2".
	Numbered bool
	// CommentedHeader lets the comment just above the rows be their header, even if only some of its headings are known.
	CommentedHeader bool
	// OnlyStart reads no more of a workbook's sheet than shows its layout.
	OnlyStart bool
	// Fit grades the first rows of a workbook's sheet. The sheet with the highest grade above 0 is read.
	Fit func(*Reader) int
	// LabelledTimes says that a time may be a label, such as "Mon 09:00".
	LabelledTimes bool
	// SheetWords are those by which a sheet's name says that it is the one to read.
	SheetWords []string
}

// Reader reads rows in constant memory. Give the columns their roles before the first call of Next.
// Its errors are of type *text.Error. A column of -1, or past the end of a short row, has empty cells.
type Reader struct {
	scanner
	options Options
	file    *text.Reader // nil if the text was decoded before
	closer  io.Closer    // may be nil
	account reading.Account

	known      map[string]int // see Options.knownHeadings
	header     []string
	headerLine int
	titles     [][]string
	width      int
	columns    []column // the joined ones come last
	joins      [][]int
	stated     map[string]int // the columns of the roles that the user gave, until they are asked for
	marks      mark           // the decimal marks in the whole sample
	sample     []row          // the first rows of data

	started    bool
	afterBlank bool // whether the last row was empty
	filters    []filter
	watch      *Watch
	current    row
	noted      map[string]bool
	err        error
}

// column holds what is known of a column.
type column struct {
	heading string
	name
	parts   []timePart // of a joined time
	role    string     // empty if it has none
	ignored bool       // by the user
	unitAt  int        // the column that holds the units of its cells, or -1
	conventions
}

func start(r *Reader, options Options) (*Reader, error) {
	r.options, r.noted = options, map[string]bool{}
	r.holdBack(options.SkipFooter)
	if err := r.skipOpeningLines(); err != nil {
		return nil, err
	}
	for r.src != nil && len(r.window) < maxRowBytes && (len(r.window) < sampleBytes || strings.Count(r.window, "\n") < maxTitleRows) {
		if err := r.grow(sampleBytes); err != nil {
			return nil, err
		}
	}
	if text.IsWebPage(r.window) {
		return nil, text.Errorf(r.path, 0, "this is a saved web page, not a table; download the raw file instead")
	}
	candidates, err := r.separators()
	if err != nil {
		return nil, err
	}
	r.known = options.knownHeadings()
	l := r.findLayout(candidates, r.known, options)
	r.separator = l.separator
	if len(l.rows) == 0 {
		return nil, r.explainEmpty()
	}
	if err := r.skipThrough(r.adopt(l, options.Numbered && r.known[splitName(l.rows[0].cells[0]).key] > 0)); err != nil {
		return nil, err
	}
	r.takeSample()
	r.applyStated()
	return r, r.err
}

func (r *Reader) explainEmpty() error {
	for {
		switch err := r.next(&r.current); {
		case err == nil:
		case err != io.EOF: //nolint:errorlint // a fault that wraps io.EOF is still a fault
			return err
		case r.options.SkipLines+r.options.SkipFooter > 0:
			return text.Errorf(r.path, 0, "nothing is left of the file; lower skip_lines or skip_footer")
		default:
			return text.Errorf(r.path, 0, "the file is empty")
		}
	}
}

// adopt takes over a layout's header, and returns the line on which the last row before the data starts.
// Unless headed, it judges whether the first row is a header.
func (r *Reader) adopt(l layout, headed bool) (lastLine int) {
	for _, title := range l.titles {
		r.titles = append(r.titles, title.cells[:title.extent()])
	}
	first, data := l.rows[0], l.rows[1:]
	if !headed && (l.known == 0 || !isWords(first)) && !first.namesColumnsOf(data) {
		r.width = commonest(l.rows, row.extent)
		r.column(r.width - 1)
		return first.line - 1
	}
	r.headerLine, r.width = first.line, len(first.cells)
	if i := slices.IndexFunc(l.titles, func(title row) bool { return title.filled() == r.width && r.width > 1 }); i >= 0 {
		r.note(l.titles[i].line, "the rows above the header were left out")
	}
	for i, cell := range first.cells {
		r.header = append(r.header, unescape(cell))
		c := r.column(i)
		c.heading, c.name = unescape(cell), splitName(cell)
		c.setUnit(c.unit)
	}
	if len(data) < 2 || !isUnitRow(data[0], data[1:]) {
		return first.line
	}
	r.note(data[0].line, "the row was read as the units of the columns")
	for i, cell := range data[0].cells[:min(r.width, len(data[0].cells))] {
		if unit := strings.Trim(cell, "()[] -"); unit != "" {
			r.columns[i].setUnit(unit)
		}
	}
	return data[0].line
}

func (r *Reader) skipThrough(line int) error {
	for r.nextLine <= line && (r.window != "" || r.src != nil) {
		if err := r.next(&r.current); err != nil {
			return err
		}
		switch at := r.current.line; {
		case at == r.headerLine:
			r.leaveOut(at, "the header")
		case r.current.isBlank():
			r.leaveOut(at, "empty")
		case r.current.comment:
			r.leaveOut(at, "a comment")
		case at > r.headerLine && r.header != nil:
			r.leaveOut(at, "the units")
		default:
			r.leaveOut(at, "above the table")
		}
	}
	r.current = row{line: r.headerLine}
	return nil
}

// column returns what is known of a column. A row may be longer than the header, so there may be nothing yet.
func (r *Reader) column(i int) *column {
	for len(r.columns) <= i {
		r.columns = append(r.columns, column{unitAt: -1})
	}
	return &r.columns[i]
}

// Close closes the file that [File.Rows] opened.
func (r *Reader) Close() error {
	if r.closer == nil {
		return nil
	}
	return r.closer.Close()
}

// Header returns the headings as written, or nil if the first row is data.
func (r *Reader) Header() []string { return r.header }

// Titles returns the rows above the table, without comments.
func (r *Reader) Titles() [][]string { return r.titles }

// Width returns the number of headings, or without a header the usual length of a row.
func (r *Reader) Width() int { return r.width }

// Next moves to the next row of data. At the end, or after a fault, it returns false; see Err.
func (r *Reader) Next() bool {
	if !r.started {
		r.started = true
		r.settleStated()
	}
	for r.err == nil {
		r.err = r.next(&r.current)
		if r.err == nil && r.accept() {
			r.account.DataRows++
			r.watch.add(r.current.cells)
			return true
		}
	}
	if r.err == io.EOF && r.account.DataRows == 0 && r.filters != nil { //nolint:errorlint // as in Err
		r.err = r.noRowMatches()
	}
	return false
}

// accept reports whether the current row is data. Otherwise it records the reason, or a fault.
func (r *Reader) accept() bool {
	line, afterBlank := r.Line(), r.afterBlank
	r.afterBlank = r.current.isBlank()
	switch {
	case r.afterBlank:
		r.leaveOut(line, "empty")
	case r.current.comment:
		r.leaveOut(line, "a comment")
		if len(r.current.cells) == r.width && r.separator != spaces {
			r.note(line, "rows that start with # were left out as comments")
		}
	case r.header != nil && r.current.isTotal():
		r.leaveOut(line, "totals")
		r.note(line, "a row of totals was left out")
	case r.repeatsHeader(r.current):
		r.leaveOut(line, "the header again")
		r.note(line, "the header is repeated, and was passed over")
	case r.header != nil && r.startsAnotherTable(afterBlank):
		r.err = r.anotherTable()
	case r.header != nil && !r.options.Ragged && r.current.extent() > r.width:
		r.err = r.tooLong()
	default:
		r.current.cells = r.withJoined(r.current.cells)
		if r.passesFilters() {
			return true
		}
		r.leaveOut(line, "not wanted, as stated")
	}
	return false
}

func (r *Reader) tooLong() error {
	remedy := SeparatorRemedy("CHARACTER")
	if r.account.DataRows == 0 {
		remedy += fmt.Sprintf("; if line %d is no header, set %s", r.headerLine, SkipRemedy(r.Line()-1))
	}
	return r.Errorf(-1, "the row has %d cells, but the header has %d; put quotes around a name or number that holds %q, or set %s",
		r.current.extent(), r.width, string(r.separator), remedy)
}

func (r *Reader) repeatsHeader(x row) bool {
	return r.header != nil && x.cells[0] == r.header[0] && slices.Equal(x.cells, r.header)
}

// IsTotal reports whether a heading or label is that of a sum.
func IsTotal(label string) bool {
	if len(label) < len("sum") || len(label) > len("grand total:") || !strings.ContainsRune("tTsSgG", rune(label[0])) {
		return false // quickly, since every row is tested
	}
	label = strings.TrimSuffix(label, ":")
	return slices.ContainsFunc([]string{"total", "totals", "sum", "subtotal", "grand total"}, func(word string) bool { return strings.EqualFold(word, label) })
}

// isTotal reports whether a row has a label such as "Total", and else only numbers.
func (r row) isTotal() bool {
	first := slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
	return IsTotal(r.cells[first]) && r.count(isValue) == r.filled()-1
}

// Fail stops the reading with a fault, unless err is nil or there was one before.
func (r *Reader) Fail(err error) {
	if r.Err() == nil && err != nil {
		r.err = err
	}
}

// Err returns the first fault, if any.
func (r *Reader) Err() error {
	if r.err == io.EOF { //nolint:errorlint // a fault that wraps io.EOF is still a fault
		return nil
	}
	return r.err
}

// Path returns the name that messages give the file.
func (r *Reader) Path() string { return r.path }

// Line returns the line on which the current row starts, from 1.
func (r *Reader) Line() int { return r.current.line }

// Len returns the number of cells in the current row, up to the last that is not empty.
func (r *Reader) Len() int {
	return row{cells: r.current.cells[:max(len(r.current.cells)-len(r.joins), 0)]}.extent()
}

// Text returns a cell, trimmed and with Escape undone. It shares memory with the rows
// around it, so clone what you keep of a long file.
func (r *Reader) Text(column int) string { return cellOf(r.current.cells, column) }

func (r row) text(column int) string { return cellOf(r.cells, column) }

func cellOf(cells []string, column int) string {
	if column < 0 || column >= len(cells) {
		return ""
	}
	return unescape(cells[column])
}

// Empty reports whether a cell has no text.
func (r *Reader) Empty(column int) bool { return r.Text(column) == "" }

// Errorf returns an error that names the file, the current line and, unless it is -1, the column.
func (r *Reader) Errorf(column int, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if column >= 0 {
		err = fmt.Errorf("column %s: %w", r.Describe(column), err)
	}
	return &text.Error{Path: r.path, Line: r.Line(), Err: r.withSkipHint(err)}
}

// Describe returns a column's heading in quotes or, if it has none, its position.
func (r *Reader) Describe(column int) string {
	if heading := r.Heading(column); heading != "" {
		return text.Quote(heading)
	}
	return fmt.Sprint(column + 1)
}

// List describes some columns.
func (r *Reader) List(columns []int) string {
	headings := make([]string, len(columns))
	for i, column := range columns {
		headings[i] = cmp.Or(r.Heading(column), fmt.Sprintf("column %d", column+1))
	}
	return text.QuoteList(headings)
}
