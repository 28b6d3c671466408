// Package table streams the rows of CSV files and their kin, as people and spreadsheets
// save them. It finds the separator and the header, passes over titles, comments, empty
// rows and totals, and reads numbers and dates in the file's own convention.
// What could be read in two ways is an error that names the line.
//
//	rows, err := table.NewReader(file, path, table.Options{Names: []string{"time", "source"}})
//	when, err := rows.Require("time")
//	for rows.Next() {
//		t, err := rows.Time(when)
//	}
//	err = rows.Err()
package table

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"netsim/internal/input/text"
)

// Options tell a Reader what to expect.
type Options struct {
	// Names lists the columns that the caller knows, with all their aliases.
	// They tell the header from a title; without them, shape alone does.
	Names []string
	// Ragged allows rows with more cells than the header.
	Ragged bool
	// Numbered allows numbers as headings after a first one from Names, as in "time,1,2".
	Numbered bool
}

// Reader reads rows in constant memory. Its errors are of type *text.Error.
// A column of -1, or past the end of a short row, has empty cells.
type Reader struct {
	scanner
	file       *text.Reader // nil if the caller decoded the text
	ragged     bool
	header     []string
	headerLine int
	names      []name
	titles     [][]string
	width      int
	columns    []column
	marks      mark // the decimal marks in the whole sample
	current    row
	notes      []string
	noted      map[string]bool
	err        error
}

// NewReader reads a table from bytes in any encoding. Messages call it path.
func NewReader(src io.Reader, path string, opts Options) (*Reader, error) {
	file := text.NewReader(src, path)
	return start(&Reader{scanner: scanner{src: file, path: path}, file: file}, opts)
}

// FromText reads a table from text that is already decoded.
func FromText(content, path string, opts Options) (*Reader, error) {
	return start(&Reader{scanner: scanner{window: content, path: path}}, opts)
}

func start(r *Reader, opts Options) (*Reader, error) {
	r.nextLine, r.ragged = 1, opts.Ragged
	for r.src != nil && len(r.window) < maxRowBytes && (len(r.window) < sampleBytes || strings.Count(r.window, "\n") < maxTitleRows) {
		if err := r.grow(sampleBytes); err != nil {
			return nil, err
		}
	}
	if text.IsWebPage(r.window) {
		return nil, text.Errorf(r.path, 0, "this is a saved web page, not a table; download the raw file instead")
	}
	known := map[string]bool{}
	for _, name := range opts.Names {
		known[Key(name)] = true
	}
	delete(known, "")
	l := r.findLayout(known, opts.Numbered)
	r.separator = l.separator
	if len(l.rows) == 0 {
		if !r.Next() && r.Err() != nil {
			return nil, r.err
		}
		return nil, text.Errorf(r.path, 0, "the file is empty")
	}
	if err := r.skipThrough(r.adopt(l, opts.Numbered && known[splitName(l.rows[0].cells[0]).key])); err != nil {
		return nil, err
	}
	r.learnConventions()
	return r, nil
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
		return first.line - 1
	}
	r.headerLine, r.width = first.line, len(first.cells)
	if i := slices.IndexFunc(l.titles, func(title row) bool { return title.filled() == r.width && r.width > 1 }); i >= 0 {
		r.note(l.titles[i].line, "the rows above the header were left out")
	}
	for _, cell := range first.cells {
		r.header, r.names = append(r.header, unescape(cell)), append(r.names, splitName(cell))
	}
	if len(data) < 2 || !isUnitRow(data[0], data[1:]) {
		return first.line
	}
	r.note(data[0].line, "the row was read as the units of the columns")
	for i, cell := range data[0].cells[:min(r.width, len(data[0].cells))] {
		if unit := strings.Trim(cell, "()[] -"); unit != "" {
			r.names[i].unit = unit
		}
	}
	return data[0].line
}

func (r *Reader) skipThrough(line int) error {
	for r.nextLine <= line && (r.window != "" || r.src != nil) {
		if err := r.next(&r.current); err != nil {
			return err
		}
	}
	r.current = row{line: r.headerLine}
	return nil
}

// Header returns the headings as written, or nil if the first row is data.
func (r *Reader) Header() []string { return r.header }

// Titles returns the rows above the table, without comments.
func (r *Reader) Titles() [][]string { return r.titles }

// Width returns the number of headings, or without a header the usual length of a row.
func (r *Reader) Width() int { return r.width }

// Column returns the column with the first of the given names that the header has, or -1.
// Case, spacing, punctuation and a unit after the name do not matter.
// If two columns have that name, Next stops with an error.
func (r *Reader) Column(names ...string) int {
	for _, wanted := range names {
		key := Key(wanted)
		for _, matches := range []func(name) bool{
			func(n name) bool { return n.whole == key },
			func(n name) bool { return n.key == key },
		} {
			i := slices.IndexFunc(r.names, matches)
			if i < 0 || key == "" {
				continue
			}
			if j := slices.IndexFunc(r.names[i+1:], matches); j >= 0 && r.err == nil {
				r.err = text.Errorf(r.path, r.headerLine, "columns %d and %d are both named %q; rename or remove one", i+1, i+j+2, wanted)
			}
			return i
		}
	}
	return -1
}

// Require is like Column, but a missing column is an error that lists those that there are.
func (r *Reader) Require(names ...string) (int, error) {
	if i := r.Column(names...); i >= 0 {
		return i, r.err
	}
	if r.header == nil {
		return -1, text.Errorf(r.path, 0, "the file has no header; add a first row that names the columns, with %q among them", names[0])
	}
	return -1, text.Errorf(r.path, r.headerLine, "there is no column %q; the header has %s", names[0], text.QuoteList(r.header))
}

// Unit returns the unit in a column's heading, or in a row of units below it, or "".
func (r *Reader) Unit(column int) string {
	if column < 0 || column >= len(r.names) {
		return ""
	}
	return r.names[column].unit
}

// Next moves to the next row of data. At the end, or after a fault, it returns false; see Err.
func (r *Reader) Next() bool {
	for r.err == nil {
		if r.err = r.next(&r.current); r.err != nil {
			break
		}
		switch extent := r.current.extent(); {
		case r.current.isBlank():
		case r.current.comment:
			if len(r.current.cells) == r.width && r.separator != spaces {
				r.note(r.Line(), "rows that start with # were left out as comments")
			}
		case r.header == nil:
			return true
		case r.current.isTotal():
			r.note(r.Line(), "a row of totals was left out")
		case r.current.cells[0] == r.header[0] && slices.Equal(r.current.cells, r.header):
			r.note(r.Line(), "the header is repeated, and was passed over")
		case extent > r.width && !r.ragged:
			r.err = r.Errorf(-1, "the row has %d cells, but the header has %d; put quotes around a name or number that holds %q", extent, r.width, string(r.separator))
		default:
			return true
		}
	}
	return false
}

// IsTotal reports whether a heading or label is that of a sum.
func IsTotal(label string) bool {
	if len(label) < len("sum") || len(label) > len("grand total:") || !strings.ContainsRune("tTsSgG", rune(label[0])) {
		return false
	}
	label = strings.TrimSuffix(label, ":")
	return slices.ContainsFunc([]string{"total", "totals", "sum", "subtotal", "grand total"}, func(word string) bool { return strings.EqualFold(word, label) })
}

// isTotal reports whether a row has a label such as "Total", and else only numbers.
func (r row) isTotal() bool {
	first := slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
	return IsTotal(r.cells[first]) && r.count(isValue) == r.filled()-1
}

// Err returns the fault that stopped Next, if any.
func (r *Reader) Err() error {
	if r.err == io.EOF { //nolint:errorlint // a fault that wraps io.EOF is still a fault
		return nil
	}
	return r.err
}

// Line returns the line on which the current row starts, from 1.
func (r *Reader) Line() int { return r.current.line }

// Len returns the number of cells in the current row, up to the last that is not empty.
func (r *Reader) Len() int { return r.current.extent() }

// Text returns a cell, trimmed and with Escape undone. It shares memory with the rows
// around it, so clone what you keep of a long file.
func (r *Reader) Text(column int) string {
	if uint(column) >= uint(len(r.current.cells)) {
		return ""
	}
	return unescape(r.current.cells[column])
}

// Empty reports whether a cell has no text.
func (r *Reader) Empty(column int) bool { return r.Text(column) == "" }

// Errorf returns an error that names the file, the current line and, unless it is -1, the column.
func (r *Reader) Errorf(column int, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	switch {
	case column < 0:
	case column < len(r.header) && r.header[column] != "":
		err = fmt.Errorf("column %s: %w", text.Quote(r.header[column]), err)
	default:
		err = fmt.Errorf("column %d: %w", column+1, err)
	}
	return &text.Error{Path: r.path, Line: r.Line(), Err: err}
}

// Notes tells, with the file's name, what was assumed or left out so far.
func (r *Reader) Notes() []string {
	if r.file == nil {
		return r.notes
	}
	return slices.Concat(r.file.Notes(), r.notes)
}

// note records a message, at the first line that gives cause for it.
func (r *Reader) note(line int, message string) {
	if r.noted == nil {
		r.noted = map[string]bool{}
	}
	if !r.noted[message] {
		r.noted[message] = true
		r.notes = append(r.notes, text.Notef(r.path, line, "%s", message))
	}
}
