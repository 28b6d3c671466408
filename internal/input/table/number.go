package table

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"

	"netsim/internal/input/text"
	"netsim/internal/input/units"
)

// ErrAmbiguous is wrapped by the error for a number that can be read in two ways.
var ErrAmbiguous = errors.New("ambiguous")

// mark is a set of decimal marks.
type mark uint8

const (
	point mark = 1 << iota
	comma
)

// conventions is how a column writes its numbers and dates.
type conventions struct {
	marks     mark // those that its numbers prove
	assumed   mark // the one by which a number such as 1.234 was read
	order     dateOrder
	compact   *string // the layout of dates such as 20240131, "" if it has none, or nil before the first date is read
	origin    time.Time
	hasOrigin bool
	hasZone   bool
	hasNumber bool
	bandwidth float64 // its unit in bit/s, or 0
	seconds   float64 // its unit in seconds, or 0
}

func (c *column) setUnit(unit string) {
	c.unit = unit
	c.bandwidth, _ = units.BandwidthUnit(unit)
	c.seconds, _ = units.TimeUnit(unit)
}

// learnConventions looks in a row for numbers and dates that can be read in one way only.
func (r *Reader) learnConventions(row row) {
	for i, cell := range row.cells {
		if cell == "" || cell[0] > '9' {
			continue
		}
		if n, ok := classify(strings.TrimSuffix(cell, "%")); ok && !n.ambiguous {
			r.column(i).marks |= n.mark
			if strings.Count(cell, ".") < 2 { // an IP address proves nothing about other columns
				r.marks |= n.mark
			}
		} else if !ok {
			r.column(i).order |= provenOrder(cell)
		}
	}
}

// numeral is the text of a number.
type numeral struct {
	text      string
	mark      mark // the decimal mark that its form proves, if any
	ambiguous bool // it has the form 1.234 or 1,234
}

var (
	decimalComma = regexp.MustCompile(`^[-+]?\d*,\d+(?:[eE][-+]?\d+)?$`)
	commaGroups  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?$`)
	pointGroups  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?$`)
	spaceGroups  = regexp.MustCompile(`^[-+]?\d{1,3}(?:[\pZ'’_]\d{3})+(?:[.,]\d*)?$`)
)

// classify reports whether s is a number in some convention.
func classify(s string) (numeral, bool) {
	switch {
	case isPlainNumber(s):
		if strings.IndexByte(s, '.') < 0 {
			return numeral{text: s}, true
		}
		return numeral{s, point, couldBeGrouped(s)}, true
	case s == "" || s[0] > '9' && s[0] <= unicode.MaxASCII:
		return numeral{}, false
	case strings.Count(s, ",") > 1 && strings.Count(s, ".") > 1: // such as a whole row, which is slow to match
		return numeral{}, false
	case strings.IndexByte(s, ',') >= 0 && decimalComma.MatchString(s):
		return numeral{s, comma, couldBeGrouped(s)}, true
	case commaGroups.MatchString(s):
		return numeral{text: s, mark: point}, true
	case pointGroups.MatchString(s):
		return numeral{text: s, mark: comma}, true
	case spaceGroups.MatchString(s):
		return classify(strings.Map(func(r rune) rune {
			if strings.ContainsRune("0123456789+-.,", r) {
				return r
			}
			return -1
		}, s))
	}
	if narrow := strings.Replace(width.Narrow.String(s), "−", "-", 1); narrow != s {
		return classify(narrow)
	}
	return numeral{}, false
}

// isPlainNumber reports whether s is a decimal number as programs write it.
func isPlainNumber(s string) bool {
	s = trimSign(s)
	whole := leadingDigits(s)
	s, fraction := s[whole:], 0
	if s != "" && s[0] == '.' {
		fraction = leadingDigits(s[1:])
		s = s[1+fraction:]
	}
	if len(s) > 1 && (s[0] == 'e' || s[0] == 'E') {
		if exponent := trimSign(s[1:]); exponent != "" {
			s = exponent[leadingDigits(exponent):]
		}
	}
	return s == "" && whole+fraction > 0
}

func trimSign(s string) string {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		return s[1:]
	}
	return s
}

func leadingDigits(s string) int {
	n := 0
	for n < len(s) && '0' <= s[n] && s[n] <= '9' {
		n++
	}
	return n
}

// couldBeGrouped reports whether the one mark in s could separate thousands.
func couldBeGrouped(s string) bool {
	s = trimSign(s)
	whole := leadingDigits(s)
	return whole >= 1 && whole <= 3 && s[0] != '0' && len(s) == whole+4 && leadingDigits(s[whole+1:]) == 3
}

// Number returns a cell as a finite number. An empty cell is an error.
func (r *Reader) Number(column int) (float64, error) {
	cell := r.Text(column)
	n, ok := classify(cell)
	if !ok {
		return 0, r.notA("number", column)
	}
	return r.value(n, column)
}

// Share returns a cell such as "0.1" or "10%". A bare number is a percentage if its heading says so.
func (r *Reader) Share(column int) (float64, error) {
	cell, percent := strings.CutSuffix(r.Text(column), "%")
	n, ok := classify(strings.TrimSpace(cell))
	if !ok {
		return 0, r.notA("number", column)
	}
	x, err := r.value(n, column)
	if err == nil && (percent || r.Unit(column) == "%") {
		x = units.Convert(x, 1, 100)
	}
	return x, err
}

// Amount returns a cell such as "40" or "512 MiB" as its number and its own unit, which
// stands in the cell or in the column of units. That is "" for a bare number.
func (r *Reader) Amount(column int) (value float64, unit string, err error) {
	cell := r.Text(column)
	n, isNumber := classify(cell)
	if isNumber {
		unit = r.Text(r.column(column).unitAt)
	} else {
		cell, unit = units.Cut(cell)
		n, isNumber = classify(cell)
		if !isNumber || !units.Known(unit) {
			return 0, "", r.notA("number", column)
		}
	}
	value, err = r.value(n, column)
	return value, unit, err
}

// HasOwnUnit reports whether the column of units gives one to a cell.
func (r *Reader) HasOwnUnit(column int) bool { return column >= 0 && !r.Empty(r.column(column).unitAt) }

// HasOneUnit reports whether a column of units gives all rows in the sample the same.
func (r *Reader) HasOneUnit(column int) bool { return len(r.Values(r.column(column).unitAt)) == 1 }

// IsNumber reports whether a cell has the form of a number.
func (r *Reader) IsNumber(column int) bool {
	_, ok := classify(r.Text(column))
	return ok
}

func (r *Reader) notA(kind string, column int) error {
	if r.Empty(column) {
		return r.Errorf(column, "the cell is empty; it needs a %s", kind)
	}
	return r.Errorf(column, "%s is not a %s; correct the cell or remove the row", text.Quote(r.Text(column)), kind)
}

func (r *Reader) value(n numeral, column int) (float64, error) {
	c, decimal := r.column(column), n.mark
	switch {
	case n.ambiguous:
		decimal = r.likelyMark(n, c)
		if decimal == 0 {
			digits := strings.NewReplacer(".", "", ",", "").Replace(n.text)
			return 0, r.Errorf(column, "%q is %w: its mark may separate thousands or decimals; write %s, or %s0 with a fourth decimal", n.text, ErrAmbiguous, digits, n.text)
		}
		c.assumed = decimal
	case decimal != 0 && c.assumed != 0 && c.assumed != decimal:
		return 0, r.Errorf(column, "%q has another decimal mark than earlier rows, which makes those %w; use one mark throughout", n.text, ErrAmbiguous)
	default:
		c.marks |= decimal
	}
	s := n.text
	if decimal == comma {
		s = strings.Replace(strings.ReplaceAll(s, ".", ""), ",", ".", 1)
	} else if decimal == point && strings.IndexByte(s, ',') >= 0 {
		s = strings.ReplaceAll(s, ",", "")
	}
	if value, ok := parseShort(s); ok {
		return value, nil
	}
	value, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return 0, r.Errorf(column, "%s is too large", text.Quote(n.text))
	}
	return value, nil
}

// parseShort is a quick strconv.ParseFloat for a number of up to 15 digits, with neither sign nor exponent.
// The digits and the power of ten are then exact, so their quotient is correctly rounded.
func parseShort(s string) (value float64, ok bool) {
	if len(s) > 15 {
		return 0, false
	}
	var digits, scale int64
	for i := range len(s) {
		switch digit := s[i] - '0'; {
		case digit <= 9:
			digits, scale = 10*digits+int64(digit), 10*scale
		case s[i] == '.':
			scale = 1
		default:
			return 0, false
		}
	}
	return float64(digits) / float64(max(scale, 1)), true
}

// likelyMark returns the decimal mark for a number such as 1.234, or 0 if nothing settles it.
// The column's other numbers decide, then the file's, then the separator.
func (r *Reader) likelyMark(n numeral, c *column) mark {
	proven := c.marks
	if proven == 0 {
		proven = r.marks
	}
	switch {
	case r.account.Sheet != "" && n.mark == point: // a workbook stores its numbers so
		return point
	case proven == point|comma:
		return 0
	case proven != 0:
		return proven
	case n.mark == point && r.separator != ';':
		return point
	case n.mark == comma && r.separator == ',':
		r.note(r.Line(), "commas inside numbers were read as thousands separators")
		return point
	}
	return 0
}

// Bandwidth returns a cell such as "40" or "10 Gbps". A bare number takes its row's or its column's unit.
func (r *Reader) Bandwidth(column int) (units.Quantity, error) {
	if r.Empty(column) {
		return units.Quantity{}, r.notA("bandwidth", column)
	}
	return r.quantity(column, r.column(column).bandwidth, units.BandwidthUnit, units.ParseBandwidth)
}

// Duration returns a cell such as "90", "3 min" or "00:01:30". A bare number takes its row's or its column's unit.
func (r *Reader) Duration(column int) (units.Quantity, error) {
	if r.Empty(column) {
		return units.Quantity{}, r.notA("time", column)
	}
	return r.quantity(column, r.column(column).seconds, units.TimeUnit, units.ParseTime)
}

func (r *Reader) quantity(column int, unit float64, unitOf func(string) (float64, bool), parse func(string) (units.Quantity, error)) (units.Quantity, error) {
	cell := r.Text(column)
	n, ok := classify(cell)
	if !ok {
		number, name := units.Cut(cell)
		unit, ok = unitOf(name)
		if ok {
			n, ok = classify(number)
		}
	} else if at := r.columns[column].unitAt; !r.Empty(at) {
		unit, ok = unitOf(r.Text(at))
		if !ok {
			return units.Quantity{}, r.Errorf(at, "%s is not a unit of this quantity; correct the cell, or set %s", text.Quote(r.Text(at)), IgnoreRemedy(r.Reference(at)))
		}
	}
	if !ok {
		q, err := parse(cell)
		if err != nil {
			return q, r.Errorf(column, "%w", err)
		}
		return q, nil
	}
	value, err := r.value(n, column)
	if err != nil || unit == 0 {
		return units.Quantity{Value: value}, err
	}
	value = units.Convert(value, unit, 1)
	if math.IsInf(value, 0) {
		return units.Quantity{}, r.Errorf(column, "%s is too large", text.Quote(cell))
	}
	return units.Quantity{Value: value, HasUnit: true}, nil
}
