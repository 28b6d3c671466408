package table

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/input/units"
)

// This file tells what a column looks like, from its heading and from the table's first rows.

// sampleRows is how many rows of data are kept as evidence.
const sampleRows = 2000

// takeSample looks ahead, for evidence and for the conventions of numbers and dates.
func (r *Reader) takeSample() {
	ahead := r.scanner
	if len(r.window) > 4*sampleBytes { // a number cut short could prove the wrong decimal mark
		ahead.window = r.window[:strings.LastIndexByte(r.window[:4*sampleBytes], '\n')+1]
	}
	rows := ahead.firstRows(r.separator, math.MaxInt)
	r.sample = make([]row, 0, min(len(rows), sampleRows))
	for _, row := range rows {
		if row.comment {
			continue
		}
		r.learnConventions(row)
		if len(r.sample) < sampleRows && !r.repeatsHeader(row) && (r.header == nil || !row.isTotal()) {
			r.sample = append(r.sample, row)
		}
	}
}

// Sample returns the cells of a column in the first rows, without gaps.
func (r *Reader) Sample(column int) (cells []string) {
	if column < 0 {
		return nil
	}
	for _, row := range r.sample {
		if cell := row.text(column); !IsGap(cell) {
			if cells == nil {
				cells = make([]string, 0, len(r.sample))
			}
			cells = append(cells, cell)
		}
	}
	return cells
}

// Narrow limits the sample to the rows that the user keeps and that have a text, or [AllRows], in a column, until widen is called.
func (r *Reader) Narrow(column int, value string) (widen func()) {
	whole, filters := r.sample, append(slices.Clone(r.filters), filter{column, value})
	for key, text := range r.options.Where {
		if found := r.Matches(key); r.withRole(key) >= 0 {
			filters = append(filters, filter{r.withRole(key), text})
		} else if len(found) == 1 {
			filters = append(filters, filter{found[0], text})
		}
	}
	if len(filters) > 1 || value != AllRows {
		r.sample = slices.DeleteFunc(slices.Clone(whole), func(x row) bool {
			return slices.ContainsFunc(filters, func(f filter) bool { return !f.keeps(x.text(f.column)) })
		})
	}
	return func() { r.sample = whole }
}

// Example returns the first cell of [Reader.Sample], or "".
func (r *Reader) Example(column int) string { return cmp.Or(r.Sample(column)...) }

// FirstRow returns the cells of the first row of data, or nil.
func (r *Reader) FirstRow() []string {
	if len(r.sample) == 0 {
		return nil
	}
	return r.sample[0].cells
}

// SampledAll reports whether the sample has every row of the table.
func (r *Reader) SampledAll() bool { return len(r.sample) < sampleRows && r.src == nil }

// Complete reports whether a column's sample has no gap.
func (r *Reader) Complete(column int) bool { return len(r.Sample(column)) == len(r.sample) }

// Values returns the different cells of [Reader.Sample], in order of appearance.
func (r *Reader) Values(column int) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(r.Sample(column), func(cell string) bool {
		repeated := seen[cell]
		seen[cell] = true
		return repeated
	})
}

// All reports whether a column has a sample, every cell of which passes a test.
func (r *Reader) All(column int, test func(cell string) bool) bool {
	found := false
	for _, row := range r.sample {
		if cell := row.text(column); !IsGap(cell) {
			if !test(cell) {
				return false
			}
			found = true
		}
	}
	return found
}

// Most reports whether most cells of a column's sample pass a test. Unlike All, it forgives a slip.
func (r *Reader) Most(column int, test func(cell string) bool) bool {
	const judged = 50
	balance := 0
	for _, row := range r.sample[:min(len(r.sample), judged)] {
		if cell := row.text(column); IsGap(cell) {
			continue
		} else if test(cell) {
			balance++
		} else {
			balance--
		}
	}
	return balance > 0
}

// OpensOddly reports whether the first row of data differs in length from the usual one, or from the last in the sample.
func (r *Reader) OpensOddly() bool {
	return len(r.sample) > 1 && (r.sample[0].extent() != r.width || r.sample[0].extent() != r.sample[len(r.sample)-1].extent())
}

// IsGap reports whether a cell says that its value is missing.
func IsGap(cell string) bool {
	if cell != "" && cell[0] >= '0' && cell[0] <= '9' || len(cell) > len("#null!") {
		return false
	}
	return slices.Contains([]string{"", "na", "nan", "null", "none"}, Key(cell))
}

// IsAmount reports whether a cell is a number, perhaps with a unit.
func IsAmount(cell string) bool {
	if _, isNumber := classify(cell); isNumber {
		return true
	}
	number, unit := units.Cut(cell)
	if _, isNumber := classify(number); isNumber && units.Known(unit) {
		return true
	}
	_, err := units.ParseBandwidth(cell)
	return err == nil && cell[0] <= '9' // T1 is more often a name than a speed
}

// IsWhole reports whether a cell is a whole number.
func IsWhole(cell string) bool {
	_, err := strconv.Atoi(cell)
	return err == nil
}

var clockInText = regexp.MustCompile(`(?:^|[ T])\d{1,2}:\d\d(?:$|[ :Z])`)

// HoldsDays reports whether a column's cells are dates without a time of day, or with midnight, as workbooks have them.
func (r *Reader) HoldsDays(column int) bool {
	return r.All(column, func(cell string) bool {
		return looksLikeDate(cell) && strings.Trim(datePattern.FindStringSubmatch(cell)[11], "0:. AM") == ""
	}) || r.compactLayout(column) == "20060102"
}

// HoldsDates reports whether a column's cells are dates.
func (r *Reader) HoldsDates(column int) bool {
	return r.All(column, looksLikeDate) || len(r.compactLayout(column)) > len("2006010215")
}

// HoldsLabels reports whether a column's cells are mostly words: neither amounts nor times.
func (r *Reader) HoldsLabels(column int) bool {
	return r.Most(column, func(cell string) bool {
		return !IsAmount(cell) && !looksLikeDate(cell) && !clockInText.MatchString(cell)
	})
}

// HoldsAmounts reports whether a column's cells are mostly numbers, perhaps with units.
func (r *Reader) HoldsAmounts(column int) bool { return r.Most(column, IsAmount) }

// HoldsFractions reports whether a column's cells are mostly numbers that are not whole, as names and ids seldom are.
func (r *Reader) HoldsFractions(column int) bool {
	return r.Most(column, func(cell string) bool {
		number, err := strconv.ParseFloat(cell, 64)
		return err == nil && number != math.Trunc(number)
	})
}

// Words of headings.
var (
	timeWords = []string{
		"time", "timestamp", "datetime", "date", "ts", "epoch", "hour", "minute", "day", "week", "month", "year",
		"period", "interval", "slot", "timeslot", "step", "timestep", "snapshot",
	}
	DurationWords = []string{"duration", "dur", "holding", "elapsed", "lifetime", "runtime", "length", "seconds", "secs", "billsec", "minutes"}
	counterKeys   = []string{"", "unnamed0", "index", "idx", "no", "nr", "num", "number", "row", "rowid", "rownum", "rownumber", "id", "seq", "serial", "n", "x"}
)

// LooksLikeTime reports whether a column seems to tell when something happened: by its cells, or by its heading above numbers.
func (r *Reader) LooksLikeTime(column int) bool {
	heading := r.Heading(column)
	if HasWord(heading, DurationWords...) {
		return false
	}
	return r.HoldsDates(column) || r.All(column, clockInText.MatchString) || r.All(column, isEpoch) ||
		(HasWord(heading, timeWords...) || Key(heading) == "t") && r.HoldsAmounts(column)
}

// isEpoch reports whether a cell could count seconds from 1970 to a moment from 2001 to 2033, and is not a round bandwidth.
func isEpoch(cell string) bool {
	return len(cell) == 10 && cell[0] == '1' && IsWhole(cell) && !strings.HasSuffix(cell, "00000")
}

// Counts reports whether a column's cells rise by one from row to row.
func (r *Reader) Counts(column int) bool {
	cells := r.Sample(column)
	if len(cells) < 2 || !r.Complete(column) {
		return false
	}
	first, err := strconv.Atoi(cells[0])
	for i, cell := range cells {
		if err != nil || cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// IsCounter reports whether a column only numbers the rows, as its heading and its cells both show.
func (r *Reader) IsCounter(column int) bool {
	if r.header == nil || !slices.Contains(counterKeys, r.columns[column].whole) {
		return false
	}
	// A data frame that was filtered or sorted keeps its old index.
	return r.Counts(column) || r.columns[column].whole == "unnamed0" && r.All(column, IsWhole)
}

// Advances reports whether a column's numbers or dates could be the times of its rows: they run one
// way, or in some order they are whole numbers with one step between most.
func (r *Reader) Advances(column int) bool {
	if r.HoldsDates(column) || r.All(column, clockInText.MatchString) {
		return true
	}
	var times []float64
	for _, cell := range r.Sample(column) {
		time, err := units.ParseTime(cell)
		if err != nil {
			return false
		}
		times = append(times, time.Value)
	}
	sorted := slices.Sorted(slices.Values(times))
	distinct := slices.Compact(slices.Clone(sorted))
	if len(distinct) < min(len(times), 2) || len(times) == 0 {
		return false
	}
	steps, backward := map[float64]int{}, 0
	for i := 1; i < len(distinct); i++ {
		steps[distinct[i]-distinct[i-1]]++
	}
	for i := 1; i < len(times); i++ {
		if times[i] < times[i-1] {
			backward++
		}
	}
	if 2*len(distinct) > len(times) && (10*backward <= len(times) || backward == len(times)-1) {
		return true
	}
	// A usage in whole numbers also has steps of 1, but it repeats.
	return r.All(column, IsWhole) && 10*len(distinct) >= 9*len(times) && 4*slices.Max(slices.Collect(maps.Values(steps))) >= 3*len(distinct)-3
}
