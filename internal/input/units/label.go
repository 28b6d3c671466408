package units

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
)

var (
	speedInText = regexp.MustCompile(`(?i)\b` + timesPattern + `(?:` + carrierPattern + `|` + numberPattern + ` ?[kmgt](?:b(?:its?)?(?:ps|/s|/sec|s)?|b?e|ige?)?)\b`)
	// ethernet matches only a whole label, since GE and FE are also places.
	ethernet = regexp.MustCompile(`(?i)^` + timesPattern + `(?:(gige|gbe|ge|gigabit ?ethernet)|fe|fast ?ethernet)$`)
	inBytes  = regexp.MustCompile(`B(?:/s|ps|s$)`)
	inMetres = regexp.MustCompile(`\d ?m$`)
	year     = regexp.MustCompile(`\b(?:19|20)\d\d\b`)
	// qualifier matches what may change a speed, in a label whose speeds are replaced by §.
	qualifier = regexp.MustCompile(`(?i)(?:^|[^\pL\d-]|(?:^|[^\pL])-)[x×]?\d|(?:^|[^\pL])[nk]? ?[x×*] ?§|§ ?[x×*](?:[^\pL]|n\b|$)|[+&]|§ and §|` +
		`\b(?:dual|double|twin|two|three|four|triple|quad|multi|multiple|several|half|fractional|sub-?rate|max|maximum|min|minimum)\b|` +
		`\b(?:gige|[gf]e) ?/|/ ?(?:gige|[gf]e)\b`)
)

// ErrNoSpeed is what FindBandwidth returns for text that mentions no speed.
var ErrNoSpeed = errors.New("no speed in the text")

// FindBandwidth reads the bit/s in a free label such as "Lit Fibre (10 Gbps)" or
// "OC48/STM16". A range, a bound, speeds that disagree, and a speed beside
// a number or word that may change it, as in "OC-48 x 2", are errors.
func FindBandwidth(label string) (float64, error) {
	label = squeeze(label)
	if named := ethernet.FindStringSubmatch(label); named != nil {
		speed := "100 Mbps"
		if named[2] != "" {
			speed = "1 Gbps"
		}
		found, err := ParseBandwidth(cmp.Or(named[1], "1") + "x" + speed)
		return found.Value, err
	}
	places := speedInText.FindAllStringIndex(label, -1)
	if places == nil {
		return 0, ErrNoSpeed
	}
	if speedRange.MatchString(label) {
		return 0, notOneSpeed(label)
	}
	total, end := 0.0, 0
	for i, place := range places {
		mention, before := label[place[0]:place[1]], label[end:place[0]]
		speed, err := parseSpeed(mention)
		switch {
		case err != nil:
			return 0, err
		case inBytes.MatchString(mention):
			return 0, fmt.Errorf("%q may mean bits or bytes", label)
		case continuesNumber(before) || inMetres.MatchString(mention):
			return 0, notPlain(label)
		case i == 0 || strings.TrimSpace(before) == "+":
			total += speed
		case math.Abs(speed-total) > total/20: // "2.5 Gbps OC-48" is one speed under two names
			return 0, notOneSpeed(label)
		}
		end = place[1]
	}
	if isQualified(label) {
		return 0, notPlain(label)
	}
	found, err := withUnit(label, total)
	return found.Value, err
}

var openNumber = regexp.MustCompile(`(?i)(?:\d[.,]|(?:^|\s)\.|(?:^|\s)\d+ )$`)

// continuesNumber reports whether the text before a speed changes its figure, as in "1 000 Mbps".
func continuesNumber(before string) bool { return openNumber.MatchString(before) }

func notPlain(label string) error { return fmt.Errorf("%q does not state one plain speed", label) }

var summand = regexp.MustCompile(`§(?: ?\+ ?§)+`)

// isQualified reports whether the rest of a label may change the speeds that it mentions.
func isQualified(label string) bool {
	rest := summand.ReplaceAllString(speedInText.ReplaceAllString(label, "§"), "§")
	return qualifier.MatchString(year.ReplaceAllString(rest, ""))
}
