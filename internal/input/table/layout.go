package table

import (
	"slices"
	"strings"
)

// The layout is judged from a sample of the file's start.
const (
	sampleBytes  = 256 << 10
	layoutRows   = 200
	maxTitleRows = 40
)

// usualSeparators is in order of preference: a comma may be a decimal mark, and spaces part of a name.
var usualSeparators = []byte{';', '\t', '|', ',', spaces}

// layout is one way to read the sample.
type layout struct {
	separator byte
	rows      []row // not empty; only the first may be a comment
	titles    []row // the rows above them
	known     int   // the weight of the cells of rows[0] that name a column which the caller expects
	width     int   // the header's length if it is known, else that of most rows
	numbered  bool  // whether rows[0] is a header such as "time,1,2" below a title
	fitting   int   // how many rows have that length
}

// firstRows splits up to limit rows of the window, leaving out empty ones.
func (s *scanner) firstRows(separator byte, limit int) []row {
	sample := scanner{window: s.window, separator: separator, nextLine: s.nextLine}
	const rowsOfBlock = 64
	var rows []row
	var r row
	var block []string // holds the cells of several rows
	for len(rows) < limit && sample.next(&r) == nil && (sample.window != "" || s.src == nil || rows == nil) {
		if r.isBlank() {
			continue
		}
		if rows == nil {
			rows = make([]row, 0, min(limit, strings.Count(s.window, "\n")+1))
		}
		if len(block) < len(r.cells) {
			block = make([]string, len(r.cells)*min(len(rows)+1, rowsOfBlock))
		}
		n := copy(block, r.cells)
		rows, block = append(rows, row{block[:n:n], r.line, r.comment}), block[n:]
	}
	return rows
}

// findLayout tries each separator.
func (s *scanner) findLayout(candidates []byte, known map[string]int, options Options) layout {
	var best layout
	for i, separator := range candidates {
		l := newLayout(separator, s.firstRows(separator, layoutRows), known, options)
		if i == 0 || l.betterThan(best) {
			best = l
		}
	}
	return best
}

func (l layout) betterThan(other layout) bool {
	// A title may fit spaces by chance.
	margin := 0
	if l.known <= other.known {
		margin = len(other.titles)
	}
	if l.separator == spaces && other.width > 1 && other.fitting > len(other.rows)/2 && l.fitting <= other.fitting+margin {
		return false // the spaces are inside names, or after the true separator
	}
	switch {
	case l.numbered != other.numbered:
		return l.numbered
	case l.known != other.known:
		return l.known > other.known
	case l.known == 0 && (l.width > 1) != (other.width > 1):
		return l.width > 1
	}
	return l.fitting > other.fitting
}

func newLayout(separator byte, rows []row, known map[string]int, options Options) layout {
	l := layout{separator: separator}
	start := -1
	isKnown := func(cell string) bool { return known[splitName(cell).key] > 0 }
	for i, r := range rows[:min(len(rows), maxTitleRows)] {
		r = r.uncommented()
		n := r.weigh(known)
		commented := r.comment && options.CommentedHeader && n > l.known && r.heads(rows[i+1:], separator)
		if isWords(r) && (commented || n > max(l.known, 1) && (!r.comment || r.count(isKnown) == r.extent())) {
			start, l.known = i, n
		}
	}
	if i := numberedHeader(rows, known); options.Numbered && i > max(start, 0) {
		start, l.known, l.numbered = i, 1, true
	}
	if start >= 0 {
		l.rows = []row{rows[start].uncommented()}
		l.titles, rows = withoutComments(rows[:start]), withoutComments(rows[start+1:])
		l.rows = append(l.rows, rows...)
	} else if rows := withoutComments(rows); len(rows) > 0 {
		start = firstTableRow(rows, known)
		l.titles, l.rows = rows[:start], rows[start:]
		l.known = l.rows[0].weigh(known)
	}
	l.width = commonest(l.rows, func(r row) int { return len(r.cells) })
	if l.known > 0 {
		l.rows[0] = l.rows[0].joinUnits(separator)
		l.width = len(l.rows[0].cells)
	}
	for _, r := range l.rows {
		if len(r.cells) == l.width {
			l.fitting++
		}
	}
	return l
}

// numberedHeader finds a row such as "time,1,2" that is longer than all above it, and stands
// above a row of values. A title may then hold any words, even known ones. It returns -1 if there is none.
func numberedHeader(rows []row, known map[string]int) int {
	longest := 0
	for i := range min(len(rows)-1, maxTitleRows) {
		r, below := rows[i], rows[i+1]
		if r.comment {
			continue
		}
		if r.filled() > max(longest, 1) && known[splitName(r.cells[0]).key] > 0 && !isWords(r) && isValue(below.cells[0]) && len(below.cells) >= r.extent() {
			return i
		}
		longest = max(longest, r.filled())
	}
	return -1
}

// heads reports whether a row has a cell for each in the row below, which is no comment.
func (r row) heads(below []row, separator byte) bool {
	return len(below) > 0 && !below[0].comment && below[0].line == r.line+1 && r.joinUnits(separator).extent() == below[0].extent()
}

// weigh adds up the weights of a row's cells as headings.
func (r row) weigh(known map[string]int) (weight int) {
	for _, cell := range r.cells {
		weight += known[splitName(cell).key]
	}
	return weight
}

func withoutComments(rows []row) []row {
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.comment })
}

// uncommented strips the mark from a header such as "# source target".
func (r row) uncommented() row {
	if r.comment {
		r.cells = slices.Clone(r.cells)
		r.cells[0] = strings.TrimLeft(r.cells[0], "# ")
		if r.cells[0] == "" {
			r.cells = r.cells[1:]
		}
	}
	return r
}

// joinUnits keeps "capacity (Mbit/s)" as one heading where spaces separate cells.
func (r row) joinUnits(separator byte) row {
	var cells []string
	for _, cell := range r.cells {
		if last := len(cells) - 1; separator == spaces && last >= 0 && strings.IndexAny(cell, "([") == 0 {
			cells[last] += " " + cell
		} else {
			cells = append(cells, cell)
		}
	}
	r.cells = cells
	return r
}

func commonest(rows []row, measure func(row) int) int {
	counts, best := map[int]int{}, 0
	for _, r := range rows {
		n := measure(r)
		counts[n]++
		if counts[n] > counts[best] || counts[n] == counts[best] && n > best {
			best = n
		}
	}
	return best
}

// firstTableRow finds the header, or else the first row of data, by shape alone.
// A title is a single cell, or stands above a row of names that is longer than itself.
func firstTableRow(rows []row, known map[string]int) int {
	width, start := commonest(rows, row.extent), 0
	for start < min(len(rows)-1, maxTitleRows) && rows[start].filled() == 1 && (width > 1 || isWords(rows[start]) && isWords(rows[start+1]) && hasNumbers(rows)) {
		if known[splitName(rows[start].cells[0]).key] > 0 && !isWords(rows[start+1]) {
			return start
		}
		start++
	}
	// So is a row of words that is shorter than most, above an empty line.
	for start < min(len(rows)-2, maxTitleRows) && isWords(rows[start]) && rows[start].extent() < width && rows[start+1].line > rows[start].line+1 && rows[start].weigh(known) == 0 {
		start++
	}
	for i := start + 1; i < min(len(rows)-1, maxTitleRows); i++ {
		names, above := rows[i], rows[i-1]
		setApart := above.filled() < names.filled() || names.line > above.line+1 && above.filled() <= 2
		if names.extent() >= width && names.filled() >= width-1 && setApart && names.namesColumnsOf(rows[i+1:]) && !isUnitRow(names, rows[i+1:]) {
			return i
		}
		if names.extent() >= max(width, 3) && !isWords(names) {
			break
		}
	}
	return start
}

func (r row) filled() int { return r.count(func(cell string) bool { return cell != "" }) }

func isWords(r row) bool { return r.count(isValue) == 0 }

func hasNumbers(rows []row) bool {
	return slices.ContainsFunc(rows, func(r row) bool { return !isWords(r) })
}

// isValue reports whether a cell is a number or a date.
func isValue(cell string) bool {
	if cell == "" || cell[0] > '9' {
		return false
	}
	_, isNumber := classify(cell)
	return isNumber || looksLikeDate(cell)
}

// namesColumnsOf reports whether r is a header: words above a column of numbers only,
// or a row of labels after the empty corner of a matrix.
func (r row) namesColumnsOf(data []row) bool {
	r, data = withoutMargin(r, data)
	if r.cells[0] == "" && r.filled() == r.extent()-1 && len(data) > 0 && data[0].cells[0] != "" {
		return true
	}
	if len(data) > 1 && (isUnitRow(data[0], data[1:]) || r.labelsRowsOf(data)) {
		return true
	}
	if !isWords(r) {
		return false
	}
	for i, cell := range r.cells {
		if cell != "" && isNumeric(data, i) {
			return true
		}
	}
	return false
}

// withoutMargin cuts off the columns on the left that are empty throughout. No row may be empty.
func withoutMargin(first row, data []row) (row, []row) {
	indent := func(r row) int {
		return max(slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" }), 0)
	}
	margin := indent(first)
	for _, r := range data {
		margin = min(margin, indent(r))
	}
	if margin > 0 {
		first.cells, data = first.cells[margin:], slices.Clone(data)
		for i := range data {
			data[i].cells = data[i].cells[margin:]
		}
	}
	return first, data
}

// labelsRowsOf reports whether r has a word in its corner, and then the labels of the rows of a square matrix.
func (r row) labelsRowsOf(data []row) bool {
	labels := r.cells[1:r.extent()]
	n := min(len(labels), len(data))
	if n > 4 {
		n-- // the last row and column may be totals
	}
	return n >= 2 && (len(data) == len(labels) || n > 3) && !isValue(r.cells[0]) && data[0].cells[0] != data[1].cells[0] &&
		!slices.ContainsFunc(data[:n], func(below row) bool { return !slices.Contains(labels, below.cells[0]) })
}

// isNumeric reports whether a column holds numbers, and at most a few other things.
func isNumeric(rows []row, column int) bool {
	numbers, others := 0, 0
	for _, r := range rows {
		switch {
		case column >= len(r.cells) || r.cells[column] == "":
		case isValue(r.cells[column]):
			numbers++
		default:
			others++
		}
	}
	return numbers > 0 && others <= numbers/2
}

// isUnitRow reports whether r gives the units of the columns of data below it.
func isUnitRow(r row, data []row) bool {
	found := false
	for i, cell := range r.cells {
		unit := strings.Trim(cell, "()[] ")
		switch {
		case unit == "" || unit == "-":
		case !isValue(unit) && (isUnit(unit) || unit == "%" || len(unit) == len(cell)-2) && isNumeric(data, i):
			found = true
		default:
			return false
		}
	}
	return found
}
