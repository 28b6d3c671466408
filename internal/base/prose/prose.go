// Package prose writes figures for people, so that tables, warnings and claims show them alike.
package prose

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"netsim/internal/base/decimal"
	"netsim/internal/input/units"
)

// IsPlain reports whether x is of a size that is written without an exponent.
func IsPlain(x float64) bool {
	x = math.Abs(x)
	return x == 0 || x >= 1e-3 && x < 1e7
}

var exponentPadding = regexp.MustCompile(`\.?0*e\+?(-?)0*`) // the zeros and the plus in "1.500e+09"

// Significant writes x with the given number of significant digits, or with all of its whole part if that is longer.
func Significant(x float64, digits int) string {
	rounded := decimal.Round(x, digits)
	switch {
	case x == 0:
		return "0"
	case !IsPlain(rounded):
		return exponentPadding.ReplaceAllString(strconv.FormatFloat(x, 'e', digits-1, 64), "e$1")
	case math.Abs(x) >= math.Pow10(digits):
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Number is [Significant] with four digits: 0.02696, 12346, 1.5e-9.
func Number(x float64) string { return Significant(x, 4) }

// Percent writes a share with three digits: "12.5%".
func Percent(share float64) string { return Significant(100*share, 3) + "%" }

// Count writes "1 link" or "21 links".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}

// Amount writes a bandwidth or a time with its unit, which may be empty.
// One in "bit/s" or "s" gets the multiple that suits it: "10 Gbps", "3 min".
func Amount(x float64, unit string) string {
	switch unit {
	case "bit/s":
		return units.FormatBandwidth(x)
	case "s":
		return units.FormatTime(x)
	}
	return strings.TrimSpace(Number(x) + " " + unit)
}
