// Package suggest finds the name that a user probably meant.
package suggest

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the known name closest to name, if one is close enough for a typo. Ties go to the first.
func Nearest[S ~string](name string, known []S) (nearest S, ok bool) {
	name = normalize(name)
	least := 0
	for _, candidate := range known {
		folded := normalize(string(candidate))
		distance := levenshtein.ComputeDistance(name, folded)
		if plausible(name, folded, distance) && (!ok || distance < least) {
			nearest, least, ok = candidate, distance, true
		}
	}
	return nearest, ok
}

func normalize(name string) string { return strings.ReplaceAll(strings.ToLower(name), "-", "_") }

// plausible reports whether a may be a mistyped b: few edits apart, or one contained in the other.
func plausible(a, b string, distance int) bool {
	length := utf8.RuneCountInString(a)
	shorter := min(length, utf8.RuneCountInString(b))
	if distance < shorter && distance <= max(2, length/3) {
		return true
	}
	return shorter >= 3 && (strings.Contains(a, b) || strings.Contains(b, a))
}

// maxListed is how many names a hint spells out.
const maxListed = 24

// Hint returns the remedy for an unknown name: `did you mean "x"?`, or else a list of the known names.
func Hint[S ~string](name string, known []S) string {
	if nearest, ok := Nearest(name, known); ok {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	if len(known) == 0 {
		return "there is none to choose from"
	}
	var names []string
	for _, candidate := range known[:min(len(known), maxListed)] {
		names = append(names, string(candidate))
	}
	if len(known) > maxListed {
		names = append(names, fmt.Sprintf("and %d more", len(known)-maxListed))
	}
	return "choose from " + strings.Join(names, ", ")
}
