package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// Grid is a table of text. Its cells may hold anything that a user wrote.
type Grid struct {
	Header []string
	Rows   [][]string // a short row ends in empty cells

	keys  int             // how many columns after the first also identify a row
	foot  [][]string      // rows below a rule
	tones map[[2]int]tone // by row and column
}

// Print writes the grid as a table of at most 100 columns, as Markdown or as CSV.
func (g Grid) Print(w io.Writer, format Format) error {
	var text string
	switch format {
	case JSON:
		return fmt.Errorf("this table has no %s form; choose table, csv or markdown", format)
	case CSV:
		return g.writeCSV(w)
	case Markdown:
		text = g.markdown()
	default:
		text = g.terminal(paletteFor(w))
	}
	_, err := io.WriteString(w, text)
	return err
}

func (g *Grid) add(row ...string) { g.Rows = append(g.Rows, row) }

func (g *Grid) highlight(row, column int, t tone) {
	if g.tones == nil {
		g.tones = map[[2]int]tone{}
	}
	g.tones[[2]int{row, column}] = t
}

func cell(row []string, column int) string {
	if column < len(row) {
		return Sanitize(row[column])
	}
	return ""
}

func (g Grid) markdown() string {
	var out strings.Builder
	line := func(row []string) {
		for column := range g.Header {
			out.WriteString("| " + markdown(cell(row, column)) + " ")
		}
		out.WriteString("|\n")
	}
	line(g.Header)
	out.WriteString(strings.Repeat("|---", len(g.Header)) + "|\n")
	for _, row := range slices.Concat(g.Rows, g.foot) {
		line(row)
	}
	return out.String()
}

const (
	gutter = 2 // spaces between columns
	// minColumnWidth is the least width to which a column is wrapped. A long interval just fits in it.
	minColumnWidth = 28
	// minLabelWidth is the least width of the first column, which shrinks further if the table then fits the page.
	minLabelWidth = 16
)

// terminal wraps the widest columns to fit the page. If that is not enough, it
// stacks blocks of columns, each beginning with those that identify a row.
func (g Grid) terminal(p palette) string {
	widths := g.widths()
	span := func(columns []int) (total int) {
		for _, column := range columns {
			total += widths[column] + gutter
		}
		return total - gutter
	}
	all := make([]int, len(widths))
	for column := range all {
		all[column] = column
	}
	for span(all) > pageWidth && slices.Max(widths) > minColumnWidth {
		widths[slices.Index(widths, slices.Max(widths))]--
	}
	if excess := span(all) - pageWidth; excess > 0 && widths[0]-excess >= minLabelWidth {
		widths[0] -= excess
	}
	keys := all[:min(1+g.keys, len(all))]
	if span(keys)+gutter+minColumnWidth > pageWidth {
		keys = keys[:1]
	}
	var blocks []string
	for rest := all[len(keys):]; len(rest) > 0 || blocks == nil; {
		block := slices.Clone(keys)
		for len(rest) > 0 && span(block)+gutter+widths[rest[0]] <= pageWidth {
			block = append(block, rest[0])
			rest = rest[1:]
		}
		blocks = append(blocks, g.block(block, len(keys), widths, span(block), p))
	}
	return strings.Join(blocks, "\n")
}

func (g Grid) widths() []int {
	widths := make([]int, len(g.Header))
	for _, row := range slices.Concat([][]string{g.Header}, g.Rows, g.foot) {
		for column := range widths {
			widths[column] = min(max(widths[column], displayWidth.StringWidth(cell(row, column))), pageWidth)
		}
	}
	return widths
}

// block draws some of the columns, of which the first keys identify a row. It skips foot rows that are empty in the rest.
func (g Grid) block(columns []int, keys int, widths []int, span int, p palette) string {
	rule := p.paint(faint, strings.Repeat("─", max(span, 0))) + "\n"
	var out strings.Builder
	out.WriteString(tableRow(g.Header, columns, widths, func(_ int, s string) string { return p.paint(strong, s) }) + rule)
	for i, row := range g.Rows {
		out.WriteString(tableRow(row, columns, widths, func(column int, s string) string {
			return p.paint(g.tones[[2]int{i, column}], s)
		}))
	}
	if len(g.Rows) == 0 {
		rule = ""
	}
	for _, row := range g.foot {
		if slices.ContainsFunc(columns[keys:], func(column int) bool { return cell(row, column) != "" }) {
			out.WriteString(rule + tableRow(row, columns, widths, func(_ int, s string) string { return s }))
			rule = ""
		}
	}
	return out.String()
}

// tableRow lays out the given columns of a row, on as many lines as its longest cell needs.
func tableRow(row []string, columns, widths []int, paint func(column int, text string) string) string {
	wrapped, height := make([][]string, len(columns)), 1
	for i, column := range columns {
		wrapped[i] = wrap(cell(row, column), widths[column])
		height = max(height, len(wrapped[i]))
	}
	var out strings.Builder
	for n := range height {
		var line strings.Builder
		for i, column := range columns {
			text := cell(wrapped[i], n)
			line.WriteString(paint(column, text) + strings.Repeat(" ", widths[column]-displayWidth.StringWidth(text)+gutter))
		}
		out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
	return out.String()
}
