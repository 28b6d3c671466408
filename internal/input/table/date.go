package table

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"netsim/internal/input/text"
	"netsim/internal/input/units"
)

// dateOrder is a set of ways to read a date such as 01/02/2024.
type dateOrder uint8

const (
	dayFirst dateOrder = 1 << iota
	monthFirst
)

var (
	datePattern  = regexp.MustCompile(`^(?:(\d{1,4})([-/.])(\d{1,2})[-/.](\d{1,4})|(\d{1,2})[- ](\pL{3,9})\.?[- ](\d{4})|(\pL{3,9})\.? (\d{1,2}),? (\d{4}))(?:(?:T|,? +)(\d.*))?$`)
	clockPattern = regexp.MustCompile(`(?i)^(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\pZ?([AP]M)? ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?(?: UTC)?$`)

	errNotDate       = errors.New("is not a valid date; write dates as 2024-01-31 14:30:00")
	errAmbiguousDate = errors.New("is ambiguous: the day or the month may come first; write dates as 2024-01-31 14:30:00")
)

func looksLikeDate(cell string) bool {
	return len(cell) >= len("1/1/24") && opensLikeDate(cell) && datePattern.MatchString(cell)
}

// opensLikeDate is a quick test that every cell passes which matches datePattern.
func opensLikeDate(cell string) bool {
	n := leadingDigits(cell)
	return n == 0 || n <= 4 && n < len(cell) && strings.IndexByte("-/. ", cell[n]) >= 0
}

// provenOrder returns the order that a date such as 31/01/2024 proves, if any.
func provenOrder(cell string) dateOrder {
	if len(cell) > 4 && leadingDigits(cell) == 4 { // the year comes first
		return 0
	}
	switch date := datePattern.FindStringSubmatch(cell); {
	case date == nil:
		return 0
	case atoi(date[1]) > 12:
		return dayFirst
	case atoi(date[3]) > 12:
		return monthFirst
	}
	return 0
}

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// Time returns a cell that tells when something happened: a Duration, or a date.
// Dates count in seconds from the first that Time read in the column, its Origin.
// A date without a zone is taken as UTC.
func (r *Reader) Time(column int) (units.Quantity, error) {
	cell := r.Text(column)
	if cell == "" {
		return r.Duration(column)
	}
	c := r.column(column)
	if c.parts != nil {
		return r.joinedTime(column)
	}
	if isClockUnit(c.unit) {
		seconds, _, err := r.timeOfDay(column)
		return units.Quantity{Value: seconds, HasUnit: true}, err
	}
	date, zoned, isDate, err := r.date(cell, column)
	if err != nil {
		return units.Quantity{}, r.Errorf(column, "%s %w", text.Quote(cell), err)
	}
	if !isDate {
		if !c.hasNumber && c.seconds == 0 && c.unitAt < 0 && looksLikeSerialDate(cell) {
			return units.Quantity{}, r.Errorf(column, "%s looks like a spreadsheet's date, which counts days; if it is, set %s; if not, state s",
				text.Quote(cell), UnitRemedy(r.UnitKey(column), "days"))
		}
		c.hasNumber = true
		if c.hasOrigin {
			return units.Quantity{}, r.Errorf(column, "%s is not a date, as earlier rows are; write all times in one way", text.Quote(cell))
		}
		return r.Duration(column)
	}
	return r.sinceOrigin(column, date, zoned)
}

func (r *Reader) sinceOrigin(column int, date time.Time, zoned bool) (units.Quantity, error) {
	c := &r.columns[column]
	if !c.hasOrigin {
		c.origin, c.hasOrigin, c.hasZone = date, true, zoned
	}
	if c.hasNumber || zoned != c.hasZone {
		return units.Quantity{}, r.Errorf(column, "%s is not written like earlier rows; give dates throughout, all with a time zone or none", text.Quote(r.Text(column)))
	}
	seconds := float64(date.Unix() - c.origin.Unix())
	if nanoseconds := date.Nanosecond() - c.origin.Nanosecond(); nanoseconds != 0 {
		seconds = (float64(seconds*1e9) + float64(nanoseconds)) / 1e9
	}
	return units.Quantity{Value: seconds, HasUnit: true}, nil
}

// date reads a cell if it is a date.
func (r *Reader) date(cell string, column int) (date time.Time, zoned, isDate bool, err error) {
	c := &r.columns[column]
	if c.compact == nil {
		c.compact = new(r.compactLayout(column))
	}
	if *c.compact != "" {
		date, err = time.Parse(*c.compact, cell)
		if err != nil {
			err = errNotDate
		}
		return date, false, true, err
	}
	date, zoned, isDate = parseISO(cell)
	if isDate || isPlainNumber(cell) || !looksLikeDate(cell) {
		return date, zoned, isDate, nil
	}
	c.order |= provenOrder(cell)
	date, zoned, err = parseDate(cell, c.order)
	return date, zoned, true, err
}

// compactLayouts are those of dates as programs put them into names and keys.
var compactLayouts = []string{
	"20060102150405", "200601021504", "2006010215", "20060102", "20060102T150405Z07", "20060102T150405", "20060102T1504",
	"20060102-150405", "20060102-1504", "20060102_150405", "20060102_1504", "20060102 150405", "20060102 15:04:05", "20060102 15:04",
	"2006-01-02-15-04", "2006-01-02-15-04-05", "2006-01-02_15-04-05", "2006-01-02-15:04:05",
}

// compactLayout returns the layout in which a column's whole sample is dates from 1990 to 2059, or "".
// Numbers with a unit are never dates.
func (r *Reader) compactLayout(column int) string {
	for _, layout := range compactLayouts {
		if r.Unit(column) == "" && r.All(column, func(cell string) bool {
			date, err := time.Parse(layout, cell)
			return err == nil && date.Year() >= 1990 && date.Year() < 2060 && len(cell) >= len(strings.TrimSuffix(layout, "07"))
		}) {
			return layout
		}
	}
	return ""
}

// looksLikeSerialDate reports whether a number, taken as days since 1900, falls on a whole second
// between 1995 and 2050, though it has too many decimals to do so by chance.
func looksLikeSerialDate(cell string) bool {
	_, decimals, _ := strings.Cut(strings.Replace(cell, ",", ".", 1), ".")
	days, _ := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return len(strings.TrimRight(decimals, "0")) >= 7 && days > 34700 && days < 54800 && math.Abs(math.Remainder(days*86400, 1)) < 1e-3
}

// Origin returns the date from which Time counts, if the column holds dates.
func (r *Reader) Origin(column int) (time.Time, bool) {
	if column < 0 {
		return time.Time{}, false
	}
	return r.column(column).origin, r.column(column).hasOrigin
}

// TimesInHeader returns the free columns that are headed by a date, a month or a time of day, and those times in seconds.
func (r *Reader) TimesInHeader() (columns []int, times []float64) {
	var order dateOrder
	for _, heading := range r.header {
		order |= provenOrder(heading)
	}
	for _, column := range r.Free(nil) {
		heading := r.Heading(column)
		date, err := time.Parse("2006-01", heading)
		if clock, _, ok := parseClock(heading); ok && heading != "" {
			date, err = time.Unix(0, 0).Add(clock), nil
		} else if looksLikeDate(heading) {
			if date, _, err = parseDate(heading, order); err != nil {
				r.Fail(text.Errorf(r.path, r.headerLine, "the heading %s %w", text.Quote(heading), err))
			}
		}
		if err == nil {
			columns, times = append(columns, column), append(times, float64(date.UnixMilli())/1e3)
		}
	}
	return columns, times
}

// parseISO is the quick way for the usual dates of long traces.
func parseISO(cell string) (date time.Time, zoned, ok bool) {
	if len(cell) < len(time.DateTime) || cell[4] != '-' {
		return date, false, false
	}
	zoned = strings.ContainsAny(cell[len(time.DateTime):], "Z+-")
	layout := "2006-01-02T15:04:05Z07:00"
	if cell[10] == ' ' {
		layout = "2006-01-02 15:04:05Z07:00"
	}
	if !zoned {
		layout = layout[:len(time.DateTime)]
	}
	date, err := time.ParseInLocation(layout, cell, time.UTC)
	return date, zoned, err == nil
}

// parseDate reads a cell that matches datePattern.
func parseDate(cell string, order dateOrder) (date time.Time, zoned bool, err error) {
	match := datePattern.FindStringSubmatch(cell)
	year, month, day := atoi(match[4]), atoi(match[3]), atoi(match[1])
	switch {
	case match[6] != "":
		year, month, day = atoi(match[7]), monthNumber(match[6]), atoi(match[5])
	case match[8] != "":
		year, month, day = atoi(match[10]), monthNumber(match[8]), atoi(match[9])
	case len(match[1]) == 4:
		year, day = day, year
	case order == monthFirst:
		month, day = day, month
	case order != dayFirst && day != month && (match[2] != "." || order != 0):
		return date, false, errAmbiguousDate
	}
	if year < 100 {
		year += 2000
	}
	date = time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	clock, zoned, ok := parseClock(match[11])
	if !ok || date.Day() != day || int(date.Month()) != month {
		return date, false, errNotDate
	}
	return date.Add(clock), zoned, nil
}

func monthNumber(name string) int {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), strings.ToLower(name)) {
			return int(month)
		}
	}
	return 0
}

// parseClock returns a time of day as the time since midnight UTC.
func parseClock(s string) (clock time.Duration, zoned, ok bool) {
	match := clockPattern.FindStringSubmatch(s)
	if match == nil {
		return 0, false, s == ""
	}
	hour, minute, second := atoi(match[1]), atoi(match[2]), atoi(match[3])
	ok = hour <= 24 && minute < 60 && second <= 60
	if half := strings.ToUpper(match[5]); half != "" {
		ok, hour = ok && hour <= 12, hour%12
		if half == "PM" {
			hour += 12
		}
	}
	if zone := strings.Replace(match[6], ":", "", 1) + "00"; zone[0] == '+' || zone[0] == '-' {
		hour, minute = hour-atoi(zone[:3]), minute-atoi(zone[:1]+zone[3:5])
	}
	nanoseconds := atoi((match[4] + "000000000")[:9])
	return time.Duration((hour*60+minute)*60+second)*time.Second + time.Duration(nanoseconds), match[6] != "", ok
}
