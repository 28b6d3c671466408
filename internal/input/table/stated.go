package table

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/base/suggest"
	"netsim/internal/input/text"
	"netsim/internal/input/units"
)

// This file applies what the user states in [reading.Options].

// AllColumns gives a role to all columns that have no other.
const AllColumns = "*"

// knownHeadings weighs the keys of the headings by which to find the header. One that the user states is enough alone.
func (o Options) knownHeadings() map[string]int {
	known := map[string]int{}
	for _, role := range o.Roles {
		for _, heading := range role.Headings {
			known[Key(heading)] = 1
		}
	}
	for _, stated := range slices.Concat(slices.Collect(maps.Values(o.Columns)), slices.Collect(maps.Keys(o.Where)), o.Ignore) {
		for _, heading := range append(strings.Split(stated, "+"), stated) {
			if !position.MatchString(heading) {
				known[splitName(heading).key] = 2
			}
		}
	}
	delete(known, "")
	return known
}

// separators returns those to try: the stated one, a sheet's, the one that a "sep=" line names, or else all.
func (r *Reader) separators() ([]byte, error) {
	if r.account.Sheet != "" {
		return []byte{','}, nil
	}
	candidates := usualSeparators
	if first, rest, _ := strings.Cut(r.window, "\n"); len(first) > 4 && strings.EqualFold(first[:4], "sep=") {
		r.leaveOut(r.nextLine, "names the separator")
		candidates, r.window = []byte{first[4]}, rest
		r.nextLine++
	}
	switch stated := r.options.Separator; {
	case stated == "":
		return candidates, nil
	case stated == "tab" || stated == `\t`:
		return []byte{'\t'}, nil
	case stated == "space":
		return []byte{spaces}, nil
	case len(stated) == 1 && stated != `"` && stated != "\n":
		return []byte(stated), nil
	}
	return nil, text.Errorf(r.path, 0, `the separator %s is not one plain character, "tab" or "space"; give one of those`, text.Quote(r.options.Separator))
}

// applyStated sets aside the columns that the user names, so that no heading or evidence gives them another role.
func (r *Reader) applyStated() {
	for _, reference := range r.options.Ignore {
		if column := r.Resolve(reference); column >= 0 {
			r.columns[column].ignored = true
		}
	}
	for _, key := range slices.Sorted(maps.Keys(r.options.Units)) {
		unit := r.options.Units[key]
		if !units.Known(unit) && !isClockUnit(unit) {
			r.Ask("%s is not a unit that netsim knows; give one such as Mbit/s, kB/s, ms, GiB, MHz, millicores or %%", text.Quote(unit))
		} else if !r.isRole(key) {
			r.SetUnit(r.Resolve(key), unit)
		}
	}
	r.stated = map[string]int{}
	for _, role := range slices.Sorted(maps.Keys(r.options.Columns)) {
		reference := r.options.Columns[role]
		if !r.isRole(role) {
			r.Ask("a table of this kind has no role %s; %s", text.Quote(role), suggest.Hint(role, r.roleNames()))
		}
		if r.Err() != nil || reference == AllColumns {
			continue
		}
		column := r.resolveJoined(reference)
		if column >= 0 && (r.columns[column].role != "" || r.columns[column].ignored) {
			r.Ask("column %s is named twice in columns or ignore; give it one role", r.Describe(column))
		}
		r.stated[role] = column
		r.Claim(role, column)
	}
}

func (r *Reader) roleNames() (names []string) {
	for _, role := range r.options.Roles {
		if !slices.Contains(names, role.Name) {
			names = append(names, role.Name)
		}
	}
	return names
}

func (r *Reader) isRole(name string) bool { return slices.Contains(r.roleNames(), name) }

// Stated returns how the user names the column of a role, or "".
func (r *Reader) Stated(role Role) string { return r.options.Columns[role.Name] }

// StatesColumns reports whether the user gives any column a role.
func (r *Reader) StatesColumns() bool { return len(r.options.Columns) > 0 }

// StatedUnit returns the unit that the user gives a role, or "".
func (r *Reader) StatedUnit(role Role) string { return r.options.Units[role.Name] }

// Resolve returns the column that the user names: by its position from 1, by its heading, or by its
// heading without the unit. If there is none, or more than one, that is a doubt, and it returns -1.
func (r *Reader) Resolve(reference string) int {
	found := r.Matches(reference)
	switch {
	case len(found) == 1:
		return found[0]
	case len(found) > 1:
		r.Ask("%s may mean any of %s; give one heading in full, or a position such as %d", text.Quote(reference), r.List(found), found[0]+1)
	case r.header == nil:
		r.Ask("there is no column %s; the file has no header, so give a position from 1 to %d", text.Quote(reference), r.width)
	default:
		r.Ask("there is no column %s; the header has %s", text.Quote(reference), text.QuoteList(r.header))
	}
	return -1
}

// Matches returns the columns that a reference may mean; see [Reader.Resolve].
func (r *Reader) Matches(reference string) []int {
	if at, _ := strconv.Atoi(reference); position.MatchString(reference) && at <= r.width {
		return []int{at - 1}
	}
	return r.Headed(reference)
}

// Headed is like Matches, but takes no position.
func (r *Reader) Headed(reference string) []int {
	var whole, alike []int
	key := Key(reference)
	for i, c := range r.columns[:len(r.header)] {
		if strings.EqualFold(text.OneLine(c.heading), text.OneLine(reference)) && c.heading != "" {
			whole = append(whole, i)
		} else if key != "" && (c.key == key || c.whole == key) {
			alike = append(alike, i)
		}
	}
	if whole == nil {
		return alike
	}
	return whole
}

func (r *Reader) resolveJoined(reference string) int {
	if len(r.Matches(reference)) > 0 || !strings.Contains(reference, "+") {
		return r.Resolve(reference)
	}
	var parts []int
	for part := range strings.SplitSeq(reference, "+") {
		parts = append(parts, r.Resolve(strings.TrimSpace(part)))
	}
	if slices.Contains(parts, -1) {
		return -1
	}
	return r.join(parts...)
}

// Reference returns how a remedy names a column: by its heading if that names it alone, and else by its position.
func (r *Reader) Reference(column int) string {
	if column >= r.width && r.joins != nil {
		var parts []string
		for _, part := range r.joins[column-r.width] {
			parts = append(parts, r.Reference(part))
		}
		return strings.Join(parts, "+")
	}
	heading := r.Heading(column)
	if len(heading) < 60 && heading != AllColumns && heading != anyPosition && !r.isRoleOfAnother(heading, column) && slices.Equal(r.Matches(heading), []int{column}) {
		return heading
	}
	return strconv.Itoa(column + 1)
}

// UnitKey returns how a remedy names a column whose unit is to be stated: by its role, if it has one.
func (r *Reader) UnitKey(column int) string {
	return cmp.Or(r.columns[column].role, r.Reference(column))
}

// isRoleOfAnother reports whether a heading, as a key of Where or Units, would mean another column.
func (r *Reader) isRoleOfAnother(heading string, column int) bool {
	return r.isRole(heading) && r.withRole(heading) >= 0 && r.withRole(heading) != column
}

func (r *Reader) withRole(role string) int {
	for column, c := range slices.Backward(r.columns) { // a joined column before its parts
		if c.role == role {
			return column
		}
	}
	return -1
}

// filter keeps the rows that have a text in a column. "!A|B" keeps all but those with A or B, and [AllRows] keeps all.
type filter struct {
	column int
	text   string
}

// AllRows is the text of a filter that keeps every row.
const AllRows = "*"

func (f filter) keeps(cell string) bool {
	if unwanted, negated := strings.CutPrefix(f.text, "!"); negated {
		return !strings.Contains("|"+strings.ToLower(unwanted)+"|", "|"+strings.ToLower(cell)+"|")
	}
	return f.text == AllRows || strings.EqualFold(cell, f.text)
}

// settleStated runs once all columns have their roles. Nothing that the user states may go unused.
func (r *Reader) settleStated() {
	for _, role := range slices.Sorted(maps.Keys(r.stated)) {
		r.Ask("the role %s has no use beside the other columns; leave it out of columns (--map)", text.Quote(role))
	}
	for _, key := range slices.Sorted(maps.Keys(r.options.Units)) {
		if r.isRole(key) && r.withRole(key) < 0 {
			r.Ask("no column has the role %s, whose unit is stated; set %s", text.Quote(key), MapRemedy(key, AnyColumn))
		}
	}
	if n := len(r.sample); r.header == nil && r.StatesColumns() && r.options.SkipLines == 0 && r.joins == nil && n > 2 && len(r.sample[0].cells) < r.width &&
		!slices.ContainsFunc(r.sample[1:], func(x row) bool { return len(x.cells) < r.width }) {
		r.Warnf("line %d is shorter than the rest, but was read as data; if it is a title, set %s", r.sample[0].line, SkipRemedy(r.sample[0].line))
	}
	for _, key := range slices.Sorted(maps.Keys(r.options.Where)) {
		column := r.withRole(key)
		if column < 0 {
			column = r.Resolve(key)
		}
		r.filters = append(r.filters, filter{column, r.options.Where[key]})
	}
}

// Keep adds to the user's filters: only the rows with a text in a column are data.
func (r *Reader) Keep(column int, value string) { r.filters = append(r.filters, filter{column, value}) }

// Filters reports whether the user keeps only the rows with some text in a column.
func (r *Reader) Filters(column int) bool {
	for key := range r.options.Where {
		if key == r.columns[column].role || slices.Equal(r.Matches(key), []int{column}) {
			return true
		}
	}
	return false
}

func (r *Reader) passesFilters() bool {
	for _, f := range r.filters {
		if !f.keeps(r.Text(f.column)) {
			return false
		}
	}
	return true
}

func (r *Reader) noRowMatches() error {
	f := r.filters[0]
	for _, other := range r.filters {
		if !slices.ContainsFunc(r.Sample(other.column), other.keeps) {
			f = other
		}
	}
	return text.Errorf(r.path, 0, "no row has %s in column %s; it holds %s", text.Quote(f.text), r.Describe(f.column), text.QuoteList(r.Values(f.column)))
}
