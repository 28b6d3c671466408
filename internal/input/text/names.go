package text

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// Quote quotes a piece of a user's file for a message, and cuts it if it is long.
func Quote(s string) string {
	const most = 60
	if short := fmt.Sprintf("%.*s", most, s); len(short) < len(s) {
		return strconv.Quote(short) + "…"
	}
	return strconv.Quote(s)
}

// OneLine trims s and turns each run of spaces and control characters into one space,
// so that a name is safe on a terminal and equal to the same name typed by hand.
func OneLine(s string) string {
	if isPlainWord(s) {
		return s
	}
	return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

func isPlainWord(s string) bool {
	for i := range len(s) {
		if s[i] <= ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

// QuoteList quotes the first few of a list for a message.
func QuoteList(items []string) string {
	const most = 12
	quoted := make([]string, min(len(items), most))
	for i := range quoted {
		quoted[i] = Quote(items[i])
	}
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(items)-most)
	}
	return strings.Join(quoted, ", ")
}

// Fold returns one form for the spellings of a name that differ in case, width, spaces or a final stop.
func Fold(name string) string {
	return strings.TrimRight(strings.ToLower(strings.ReplaceAll(width.Fold.String(OneLine(name)), " ", "")), ".,;:")
}
