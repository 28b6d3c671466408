package netfile

import (
	"cmp"
	"slices"

	"netsim/internal/input/table"
	"netsim/internal/input/text"
)

// matrix reads a square table of demands. Rows are sources and columns are targets.
type matrix struct {
	*demandTable
	columns  []matrixColumn
	byLabel  map[string]*matrixColumn
	labelsAt int // the column of the rows' labels, or -1 if the rows come in the order of the columns
	declared bool
}

type matrixColumn struct {
	label     string // empty for a column that holds no demands
	hasRow    bool
	hasNumber bool
	fault     error // held back: a column of remarks is no fault
}

// readMatrix reads a matrix under a header, which may lack its corner, as the rows may lack their labels.
func (t *demandTable) readMatrix(header []string) error {
	if !t.rows.Next() {
		return text.Errorf(t.Path, 0, "the file has a header, but no demands")
	}
	first, corner := t.rows.Text(0), slices.Index(header, "")
	switch {
	case header[0] != "" && first == header[0]:
		return t.readRows(slices.Concat([]string{""}, header), 0)
	case corner >= 0 && !t.rows.Empty(corner) && (corner == 0 || slices.Contains(header, t.rows.Text(corner)) && t.rows.IsNumber(0) && !t.rows.IsNumber(corner)):
		return t.readRows(header, corner)
	case !slices.Contains(header[1:], first) && (first == "" || first == "-" || t.rows.IsNumber(0)):
		return t.readRows(header, -1)
	}
	t.Unit = cmp.Or(t.unitOf(0), unitOf(header[0]))
	return t.readRows(header, 0)
}

// readSquare reads rows without labels.
func (t *demandTable) readSquare(labels []string) error {
	if !t.rows.Next() {
		return t.rows.Err()
	}
	return t.readRows(labels, -1)
}

// readRows reads from the current row on.
func (t *demandTable) readRows(header []string, labelsAt int) error {
	m := matrix{t, make([]matrixColumn, len(header)), map[string]*matrixColumn{}, labelsAt, t.Unit != 0}
	for i, label := range header {
		if i == labelsAt || label == "" || i > 0 && table.IsTotal(label) {
			continue
		}
		if m.byLabel[label] != nil {
			return text.Errorf(t.Path, 0, "the matrix has two columns %s; name each node once", text.Quote(label))
		}
		m.columns[i].label, m.byLabel[label] = label, &m.columns[i]
	}
	for row, more := 0, true; more; row, more = row+1, t.rows.Next() {
		if err := m.readRow(row, header); err != nil {
			return err
		}
	}
	return m.finish()
}

// columnOf returns the column of the node that the current row is for, or nil.
func (m matrix) columnOf(row int) *matrixColumn {
	if m.labelsAt < 0 && row < len(m.columns) {
		return &m.columns[row]
	}
	label := m.rows.Text(m.labelsAt)
	if own := m.byLabel[label]; own != nil || label == "" {
		return own
	}
	folded := text.Fold(label)
	if i := slices.IndexFunc(m.columns, func(c matrixColumn) bool { return !c.hasRow && text.Fold(c.label) == folded }); i >= 0 {
		return &m.columns[i]
	}
	return nil
}

// readRow keeps no blank and no zero, which is how a matrix says that a pair has no demand.
func (m matrix) readRow(row int, header []string) error {
	own := m.columnOf(row)
	if own == nil || own.hasRow || own.label == "" || m.rows.Len() > len(m.columns) {
		return m.misfit(header)
	}
	own.hasRow = true
	for i := range m.rows.Len() {
		c, cell := &m.columns[i], m.rows.Text(i)
		switch {
		case cell == "" || cell == "-" || i == m.labelsAt || c == own && !m.rows.IsNumber(i):
		case header[i] == "":
			return m.misfit(header)
		case c.label == "":
		case cell == "0":
			c.hasNumber = true
		default:
			if err := m.addCell(own.label, c.label, i, m.declared); err != nil {
				c.fault = cmp.Or(c.fault, err)
			} else if c.hasNumber = true; m.Entries[len(m.Entries)-1].Value == 0 {
				m.Entries = m.Entries[:len(m.Entries)-1]
			}
		}
	}
	return nil
}

func (m matrix) misfit(header []string) error {
	return m.rows.Errorf(-1, "the row %s does not fit a square matrix with the columns %s; give each node one row and one column, or list demands under the header source,target,demand",
		text.Quote(m.rows.Text(max(m.labelsAt, 0))), text.QuoteList(header))
}

func (m matrix) finish() error {
	for _, c := range m.columns {
		switch {
		case c.label == "":
		case !c.hasRow && !c.hasNumber && c.fault != nil:
			m.Notes = append(m.Notes, text.Notef(m.Path, 0, "the column %s has neither numbers nor a row, and was left out", text.Quote(c.label)))
		case !c.hasRow:
			return text.Errorf(m.Path, 0, "the matrix is not square: %s has a column, but no row", text.Quote(c.label))
		case c.fault != nil:
			return c.fault
		}
	}
	return nil
}
