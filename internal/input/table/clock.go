package table

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/input/text"
)

// This file reads times of day.

// These are the units of times of day that are written as 930 or 093000. With either, 9:30 is hours and minutes.
const (
	HoursAndMinutes = "hhmm"
	withSeconds     = "hhmmss"
)

func isClockUnit(unit string) bool {
	return strings.EqualFold(unit, HoursAndMinutes) || strings.EqualFold(unit, withSeconds)
}

// HoldsClocks reports whether a column's cells are times of day, with colons.
func (r *Reader) HoldsClocks(column int) bool { return r.All(column, clockPattern.MatchString) }

// IsTimeOfDay reports whether a column, which may be joined, tells the hour but not the day.
func (r *Reader) IsTimeOfDay(column int) bool {
	if parts := r.column(column).parts; parts != nil {
		return parts[0].first == hour
	}
	return r.partOf(column).first == hour
}

// clockDigits returns the seconds since midnight of a cell in one of the units of times of day.
func clockDigits(cell, unit string) (seconds int, ok bool) {
	n, err := strconv.Atoi(cell)
	if err != nil || n < 0 || n > 240000 {
		return 0, false
	}
	if len(unit) == len(HoursAndMinutes) {
		n *= 100
	}
	return n/10000*3600 + n/100%100*60 + n%100, n <= 240000 && n/100%100 < 60 && n%100 < 60
}

func (r *Reader) timeOfDay(column int) (seconds float64, zoned bool, err error) {
	cell := r.Text(column)
	if n, ok := clockDigits(cell, r.Unit(column)); ok && isClockUnit(r.Unit(column)) {
		return float64(n), false, nil
	}
	clock, zoned, ok := parseClock(cell)
	if !ok || cell == "" {
		return 0, false, r.Errorf(column, "%s is not a time of day; write it as 14:30:00", text.Quote(cell))
	}
	return clock.Seconds(), zoned, nil
}

// findClockDigits gives its unit to a column of times such as 0930. The signs are zeros in front,
// a column of days beside it, and steps that are even only on a clock. With one sign, it asks.
func (r *Reader) findClockDigits(column int, besideDays bool) {
	if r.Unit(column) != "" || !r.All(column, func(cell string) bool {
		_, ok := clockDigits(cell, withSeconds) // as hours and minutes are too
		return ok
	}) {
		return
	}
	cells := r.Values(column)
	width := len(slices.MaxFunc(cells, func(a, b string) int { return cmp.Compare(len(a), len(b)) }))
	unit := HoursAndMinutes
	if width > len(unit) {
		unit = withSeconds
	}
	var numbers, clocks []int
	for _, cell := range cells {
		clock, ok := clockDigits(cell, unit)
		if !ok || width < 3 || width > len(unit) {
			return
		}
		numbers, clocks = append(numbers, atoi(cell)), append(clocks, clock)
	}
	padded := r.All(column, func(cell string) bool { return len(cell) == len(unit) }) && slices.ContainsFunc(cells, func(cell string) bool { return cell[0] == '0' })
	even := len(cells) > 3 && stepsEvenly(clocks, secondsInADay) && !stepsEvenly(numbers, 1e9)
	switch {
	case padded && (even || besideDays):
		r.SetUnit(column, unit)
	case padded && slices.Max(numbers) >= 100 || even && (slices.Min(numbers) >= 100 || len(cells) >= 8):
		r.Ask("column %s may hold times of day, such as %s; if so, set %s; if they are plain numbers, state their unit, as in %s",
			r.Describe(column), text.Quote(cells[len(cells)-1]), UnitRemedy(r.UnitKey(column), unit), UnitRemedy(r.UnitKey(column), "s"))
	}
}

// stepsEvenly reports whether numbers that start again at cycle rise by one amount.
func stepsEvenly(numbers []int, cycle int) bool {
	for i := 2; i < len(numbers); i++ {
		if (numbers[i]-2*numbers[i-1]+numbers[i-2])%cycle != 0 {
			return false
		}
	}
	return true
}
