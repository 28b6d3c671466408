package table

import (
	"errors"
	"io"
	"strings"

	"netsim/internal/input/text"
)

// maxRowBytes limits one row, so that a stray quote or a file without line ends is refused.
const maxRowBytes = 16 << 20

// spaces as a separator stands for any run of spaces and tabs.
const spaces = ' '

var errOpenQuote = errors.New(`a cell opens a quote (") that is never closed; close it, or remove it`)

// splitRow appends the trimmed cells of the first row of s, and returns how many bytes it took.
// A row that reaches the end of s without a line end may be incomplete.
func splitRow(s string, separator byte, cells []string) (_ []string, size int, err error) {
	line, _, ended := strings.Cut(s, "\n")
	size = len(line)
	if ended {
		size++
	}
	if strings.IndexByte(line, '"') >= 0 && !isComment(line) {
		return splitQuoted(s, separator, cells)
	}
	if separator == spaces {
		for cell := range strings.FieldsSeq(line) {
			cells = append(cells, cell)
		}
		return cells, size, nil
	}
	start := 0
	for i := range len(line) {
		if line[i] == separator {
			cells, start = append(cells, trim(line[start:i])), i+1
		}
	}
	return append(cells, trim(line[start:])), size, nil
}

// trim is strings.TrimSpace, with a quick way for a cell that starts and ends with a visible ASCII character.
func trim(s string) string {
	if s != "" && '!' <= s[0] && s[0] <= '~' && '!' <= s[len(s)-1] && s[len(s)-1] <= '~' {
		return s
	}
	return strings.TrimSpace(s)
}

// splitQuoted follows RFC 4180, but allows spaces around quotes, and quotes inside bare cells.
func splitQuoted(s string, separator byte, cells []string) (_ []string, size int, err error) {
	padding, ends := " \t", string(separator)+"\n"
	switch separator {
	case '\t':
		padding = " "
	case spaces:
		ends = " \t\n"
	}
	for rest := s; ; rest = rest[1:] {
		quoted := ""
		rest = strings.TrimLeft(rest, padding)
		if strings.HasPrefix(rest, `"`) {
			quoted, rest, err = cutQuoted(rest[1:])
			if err != nil {
				return cells, len(s), err
			}
		}
		end := strings.IndexAny(rest, ends)
		if end < 0 {
			end = len(rest)
		}
		cells, rest = append(cells, trim(quoted+rest[:end])), rest[end:]
		if rest == "" || rest[0] == '\n' {
			return cells, len(s) - max(len(rest)-1, 0), nil
		}
	}
}

// cutQuoted splits s at the quote that closes a cell.
func cutQuoted(s string) (cell, rest string, err error) {
	for end := 0; ; end += 2 {
		i := strings.IndexByte(s[end:], '"')
		if i < 0 {
			return "", "", errOpenQuote
		}
		end += i
		if !strings.HasPrefix(s[end+1:], `"`) {
			return strings.ReplaceAll(s[:end], `""`, `"`), s[end+1:], nil
		}
	}
}

// isComment reports whether a line starts with # and not with a spreadsheet's error value.
func isComment(line string) bool {
	line = strings.TrimLeft(line, " ")
	if line == "" || line[0] != '#' {
		return false
	}
	for _, value := range []string{"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#,", "#;", "#\t", "#|"} {
		if strings.HasPrefix(line, value) {
			return false
		}
	}
	return true
}

// scanner cuts a stream into rows. Cells are slices of large strings, so rows allocate nothing.
type scanner struct {
	src       io.Reader // nil at its end
	path      string
	window    string // read, not yet split
	buffer    []byte
	separator byte
	nextLine  int
}

// row is one row of a file.
type row struct {
	cells   []string
	line    int
	comment bool
}

// grow reads at least size more bytes into the window, unless the text ends.
func (s *scanner) grow(size int) error {
	if len(s.buffer) < size {
		s.buffer = make([]byte, size)
	}
	n, err := io.ReadFull(s.src, s.buffer[:size])
	var window strings.Builder // copies once, where + would copy twice
	window.Grow(len(s.window) + n)
	window.WriteString(s.window)
	window.Write(s.buffer[:n])
	s.window = window.String()
	if _, faulty := errors.AsType[*text.Error](err); err != nil && !faulty && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)) {
		s.src, err = nil, nil
	}
	return err
}

// next reads a row into r, reusing its cells. It returns io.EOF after the last.
func (s *scanner) next(r *row) error {
	for {
		cells, size, err := splitRow(s.window, s.separator, r.cells[:0])
		if size == len(s.window) && s.src != nil {
			if size > maxRowBytes {
				return text.Errorf(s.path, s.nextLine, "the row is longer than the limit of %d MiB; look for a quote that is never closed", maxRowBytes>>20)
			}
			if err := s.grow(max(64<<10, size)); err != nil {
				return err
			}
			continue
		}
		if err != nil {
			return &text.Error{Path: s.path, Line: s.nextLine, Err: err}
		}
		if size == 0 {
			return io.EOF
		}
		*r = row{cells, s.nextLine, isComment(s.window[:size])}
		s.nextLine += strings.Count(s.window[:size], "\n")
		s.window = s.window[size:]
		return nil
	}
}

// extent returns the number of cells up to the last that is not empty.
func (r row) extent() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// count returns how many cells pass a test.
func (r row) count(test func(string) bool) int {
	n := 0
	for _, cell := range r.cells {
		if test(cell) {
			n++
		}
	}
	return n
}

// isBlank reports whether a row is empty or has only dashes, like the rule under a Markdown header.
func (r row) isBlank() bool {
	for _, cell := range r.cells {
		if cell != "" && (cell[0] != '-' && cell[0] != ':' && cell[0] != '=' || strings.Trim(cell, "-:=+") != "") {
			return false
		}
	}
	return true
}
