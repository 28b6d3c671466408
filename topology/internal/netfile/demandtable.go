package netfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/input/table"
	"netsim/internal/input/text"
	"netsim/internal/input/units"
)

var demandNames = []string{
	"demand", "demand value", "traffic", "erlangs", "volume", "bandwidth", "bw", "rate", "load", "flow", "value", "amount", "share", "weight",
	"bps", "kbps", "mbps", "gbps",
}

// demandTable reads demands as a list or as a square matrix.
type demandTable struct {
	Demands
	rows     *table.Reader
	bareLine int // of the first number above 0 that has no unit
}

func parseDemandTable(content, path string) (*Demands, error) {
	opts := table.Options{Names: slices.Concat(sourceNames, targetNames, demandNames), Ragged: true}
	rows, err := table.FromText(content, path, opts)
	if err != nil {
		return nil, err
	}
	t := demandTable{Demands: Demands{Path: path}, rows: rows}
	if rows.Header() == nil {
		err = t.readBare(content, opts)
	} else if source, target, endsErr := endColumns(rows); endsErr == nil && !isMatrixHeader(rows, source, target) {
		err = t.readHeadedList(source, target)
	} else if endsErr != nil && rows.Column(demandNames...) > 0 {
		err = endsErr
	} else {
		err = t.readMatrix(rows.Header())
	}
	if err = cmp.Or(rows.Err(), err); err != nil {
		return nil, err
	}
	t.Notes = append(rows.Notes(), t.Notes...)
	return &t.Demands, nil
}

// isMatrixHeader tells nodes named "R1" and "R2", or "u" and "v", from the headings of a list.
func isMatrixHeader(rows *table.Reader, source, target int) bool {
	return rows.Column(demandNames...) <= 0 && (min(source, target) > 0 || rows.Column(sourceNames...) < 0) && rows.Column("source", "src", "from", "origin") < 0
}

func (t *demandTable) readHeadedList(source, target int) error {
	value := t.rows.Column(demandNames...)
	header := t.rows.Header()
	if value < 0 && len(header) >= 3 && source+target == 1 && strings.Join(header[3:], "") == "" && !table.SameName(header[2], "capacity") {
		value = 2
	}
	if value < 0 {
		_, err := t.rows.Require(demandNames...)
		return err
	}
	t.Unit = cmp.Or(t.unitOf(value), unitOf(header[value]))
	return t.readList(source, target, value)
}

func (t *demandTable) unitOf(column int) float64 {
	unit, _ := units.BandwidthUnit(t.rows.Unit(column))
	return unit
}

func (t *demandTable) readList(source, target, value int) error {
	declared := t.Unit != 0
	for t.rows.Next() {
		if t.rows.Len() > t.rows.Width() {
			return t.rows.Errorf(-1, "the row has %d cells, not %d; put quotes around a name or number that holds the separator", t.rows.Len(), t.rows.Width())
		}
		if err := t.addCell(t.rows.Text(source), t.rows.Text(target), value, declared); err != nil {
			return err
		}
	}
	if len(t.Entries) == 0 {
		return text.Errorf(t.Path, 0, "the file has a header, but no demands")
	}
	return nil
}

// addCell adds the demand in a cell. Unless the file declares a unit, all cells have their own or none does.
func (t *demandTable) addCell(source, target string, column int, declared bool) error {
	var q units.Quantity
	var err error
	if t.rows.IsNumber(column) {
		q.Value, err = t.rows.Number(column)
	} else {
		q, err = t.rows.Bandwidth(column)
	}
	switch {
	case err != nil:
		return err
	case q.HasUnit:
		t.Unit = cmp.Or(t.Unit, 1)
		q.Value = units.Convert(q.Value, 1, t.Unit)
	case q.Value > 0 && !declared:
		t.bareLine = cmp.Or(t.bareLine, t.rows.Line())
	}
	if t.bareLine > 0 && t.Unit != 0 {
		return text.Errorf(t.Path, t.bareLine, "a demand has no unit, though others have one; give each its unit")
	}
	return t.add(t.Path, Entry{text.OneLine(source), text.OneLine(target), q.Value, t.rows.Line()})
}

// readBare reads a table without a header: rows of source, target and value, or a square of numbers.
func (t *demandTable) readBare(content string, opts table.Options) error {
	scout, err := table.FromText(content, t.Path, opts)
	if err != nil {
		return err
	}
	width, height, zeroDiagonal, counting := scout.Width(), 0, true, true
	for ; scout.Next(); height++ {
		value, err := scout.Number(height)
		zeroDiagonal = zeroDiagonal && (scout.Empty(height) || err == nil && value == 0)
		width = max(width, scout.Len())
		for i := 1; height == 0 && i < scout.Len(); i++ {
			first, _ := strconv.Atoi(scout.Text(0))
			counting = counting && scout.Text(i) == strconv.Itoa(first+i)
		}
	}
	switch {
	case height == 1 && width > 3:
		return text.Errorf(t.Path, 0, "the file has one row, but no demands")
	case width == 3 && height == 3 && zeroDiagonal:
		return text.Errorf(t.Path, 0, "three rows of three numbers may be a list or a matrix; add the header source,target,demand, or the nodes' names above and beside the matrix")
	case width == 3 && (height != 4 || !counting):
		return t.readList(0, 1, 2)
	case height == width+1 && counting && width != 3 && t.rows.Next():
		labels := make([]string, width)
		for i := range labels {
			labels[i] = t.rows.Text(i)
		}
		return t.readSquare(labels)
	case height == width || height == width+1 && zeroDiagonal:
		labels := make([]string, height)
		for i := range labels {
			labels[i] = strconv.Itoa(i)
		}
		t.Naming = ByPosition
		return t.readSquare(labels)
	}
	return text.Errorf(t.Path, 0, "%d rows of %d cells without a header are not plainly a list or a square matrix; add the header source,target,demand, or the nodes' names above and beside the matrix", height, width)
}
