package units

import (
	"fmt"
	"regexp"
	"strings"

	"netsim/internal/base/decimal"
)

var timeUnits = func() map[string]float64 {
	byName := map[string]float64{}
	for size, names := range map[float64]string{
		1e-9:   "ns nanosecond nanoseconds",
		1e-6:   "us µs μs usec microsecond microseconds",
		1e-3:   "ms msec millis millisecond milliseconds",
		1:      "s sec secs second seconds",
		60:     "m min mins minute minutes",
		3600:   "h hr hrs hour hours",
		86400:  "d day days",
		604800: "w wk week weeks",
	} {
		for name := range strings.FieldsSeq(names) {
			byName[name] = size
		}
	}
	return byName
}()

// TimeUnit returns the seconds in a unit such as "ms" or "hours".
func TimeUnit(name string) (seconds float64, ok bool) {
	seconds, ok = timeUnits[strings.ToLower(strings.TrimSpace(name))]
	return seconds, ok
}

var (
	bareNumber = regexp.MustCompile(`^[-+]?` + numberPattern + `$`)
	timeTerm   = regexp.MustCompile(`^(` + numberPattern + `) ?(\pL+) ?`)
	clockTime  = regexp.MustCompile(`^(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$`)
)

// ParseTime reads a length of time: "90", "3 min", "1h30m" or "01:30:00".
// The result is finite, but may be zero or negative.
func ParseTime(s string) (Quantity, error) {
	s = squeeze(s)
	if bareNumber.MatchString(s) {
		value, err := parseNumber(s)
		return Quantity{Value: value}, err
	}
	rest, negative := strings.CutPrefix(s, "-")
	if clock := clockTime.FindStringSubmatch(rest); clock != nil {
		rest = clock[1] + "h" + clock[2] + "m" + strings.Replace(clock[3], ",", ".", 1) + "s"
	}
	total := decimal.Rat(0)
	for first := true; first || rest != ""; first = false {
		term := timeTerm.FindStringSubmatch(rest)
		if term == nil {
			return Quantity{}, fmt.Errorf(`%q is not a time; write a number, or text such as "3 min"`, s)
		}
		unit, ok := TimeUnit(term[2])
		if !ok {
			return Quantity{}, fmt.Errorf("%q has the unknown unit %q; use ns, us, ms, s, min, h, d or week", s, term[2])
		}
		count, err := parseNumber(term[1])
		if err != nil {
			return Quantity{}, err
		}
		seconds := decimal.Rat(count)
		total.Add(total, seconds.Mul(seconds, decimal.Rat(unit)))
		rest = rest[len(term[0]):]
	}
	if negative {
		total.Neg(total)
	}
	seconds, _ := total.Float64()
	return withUnit(s, seconds)
}

var timeSteps = []step{{1e-9, "ns"}, {1e-6, "µs"}, {1e-3, "ms"}, {1, "s"}, {60, "min"}, {3600, "h"}, {86400, "d"}}

// FormatTime writes seconds for people, to four significant digits: "3 min".
func FormatTime(seconds float64) string {
	if seconds == 0 {
		return "0 s"
	}
	return format(seconds, timeSteps)
}
