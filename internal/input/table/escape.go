package table

import "strings"

// Escape makes users' text safe as a CSV cell: what a spreadsheet would run as a formula,
// or a Reader skip as a comment, gets an apostrophe in front. Reader.Text removes it again.
// Quoting is still the CSV writer's job; see Cell.
func Escape(s string) string {
	if needsGuard(s) {
		return "'" + s
	}
	return s
}

// Cell returns s escaped and, where needed, quoted: ready to be joined by commas.
func Cell(s string) string {
	if IsTotal(s) {
		return "'" + s // or its row could be taken for a sum
	}
	if s = Escape(s); strings.ContainsAny(s, ",;\"\t\r\n") {
		return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}

func needsGuard(s string) bool {
	bare := strings.TrimLeft(s, "' ")
	return bare != "" && strings.IndexByte("=+-@#\t\r\n", bare[0]) >= 0 && !isPlainNumber(bare) || bare != s && IsTotal(bare)
}

func unescape(s string) string {
	if s != "" && s[0] == '\'' && needsGuard(s) {
		return s[1:]
	}
	return s
}
