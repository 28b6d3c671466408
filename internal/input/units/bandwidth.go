package units

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var prefixes = map[string]float64{
	"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "p": 1e15,
	"kilo": 1e3, "mega": 1e6, "giga": 1e9, "tera": 1e12,
	"ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
}

// bitUnits and byteUnits give bit/s by lower-case name. A name in both needs its case.
var bitUnits, byteUnits = func() (bits, bytes map[string]float64) {
	bits = map[string]float64{"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ge": 1e9, "gbe": 1e9, "gig": 1e9, "gige": 1e9}
	bytes = map[string]float64{}
	for prefix, size := range prefixes {
		for _, per := range []string{"", "s", "ps", "/s", "/sec", "/second", "persec", "persecond"} {
			for _, name := range []string{"b", "bit", "bits"} {
				bits[prefix+name+per] = size
			}
			for _, name := range []string{"b", "byte", "bytes"} {
				bytes[prefix+name+per] = 8 * size
			}
		}
	}
	return bits, bytes
}()

// BandwidthUnit returns the bit/s in a unit such as "Mbps", "Gbit/s", "G" or "MBITPERSEC".
// A capital B means bytes, as in "MB/s". Where all is in capitals, "MBPS" is bits, and
// "MB/S" and "MB", which could be either, are no unit.
func BandwidthUnit(name string) (bitsPerSecond float64, ok bool) {
	name = strings.ReplaceAll(name, " ", "")
	lower := strings.ToLower(name)
	bits, isBits := bitUnits[lower]
	bytes, isBytes := byteUnits[lower]
	switch {
	case !isBits:
		return bytes, isBytes
	case !isBytes || !strings.Contains(name, "B") || strings.HasSuffix(name, "PS"):
		return bits, true
	case name == strings.ToUpper(name):
		return 0, false
	}
	return bytes, true
}

const (
	timesPattern   = `(?:(\d+) ?[x×*] ?)?`
	carrierPattern = `(OC|STS|STM|DS|T|E)[- ]?(\d+)c?`
)

var (
	speedTerm  = regexp.MustCompile(`(?i)^` + timesPattern + `(?:` + carrierPattern + `|([-+]?` + numberPattern + `) ?(\pL[\pL/ ]*))$`)
	speedRange = regexp.MustCompile(`(?i)[<>≤≥~]|\b(?:below|above|under|over|up to|less|more|least|or|to)\b|(?:^|[^-\w.])[\d.]+ ?[-–/] ?\d|\bn ?[x×*] ?\d`)
)

var carriers = map[string]float64{
	"DS0": 64e3, "DS1": 1.544e6, "T1": 1.544e6, "DS2": 6.312e6, "T2": 6.312e6, "DS3": 44.736e6, "T3": 44.736e6,
	"E1": 2.048e6, "E2": 8.448e6, "E3": 34.368e6, "E4": 139.264e6,
}

// carrierRate returns the line rate of a SONET, SDH or plesiochronous carrier, or 0.
func carrierRate(family, level string) float64 {
	n, _ := strconv.ParseFloat(level, 64)
	switch family = strings.ToUpper(family); family {
	case "OC", "STS":
		return n * 51.84e6
	case "STM":
		return n * 155.52e6
	}
	return carriers[family+level]
}

// ParseBandwidth reads "100", "10 Gbps", "OC-192c", "2x10Gb/s" or a sum such as
// "10G + 2x STM-1". The result is finite, but may be zero or negative.
func ParseBandwidth(s string) (Quantity, error) {
	s = squeeze(s)
	if bareNumber.MatchString(s) {
		value, err := parseNumber(s)
		return Quantity{Value: value}, err
	}
	total := 0.0
	for term := range strings.SplitSeq(s, " + ") {
		value, err := parseSpeed(term)
		if err != nil {
			return Quantity{}, err
		}
		total += value
	}
	return withUnit(s, total)
}

func parseSpeed(s string) (float64, error) {
	match := speedTerm.FindStringSubmatch(s)
	if match == nil && speedRange.MatchString(s) {
		return 0, notOneSpeed(s)
	}
	if match == nil {
		return 0, fmt.Errorf(`%q is not a bandwidth; write a number, or text such as "10 Gbps"`, s)
	}
	times, family, level, number, unitName := 1.0, match[2], match[3], match[4], match[5]
	if match[1] != "" {
		times, _ = strconv.ParseFloat(match[1], 64)
	}
	if family != "" {
		if rate := carrierRate(family, level); rate > 0 {
			return float64(times * rate), nil
		}
		return 0, fmt.Errorf(`%q is not a known carrier; write its speed, such as "10 Gbps"`, s)
	}
	unit, ok := BandwidthUnit(unitName)
	if !ok {
		return 0, fmt.Errorf("%q has the unknown unit %q; use bit/s, kbit/s, Mbit/s, Gbit/s, Tbit/s, or MB/s for bytes", s, unitName)
	}
	value, err := parseNumber(number)
	return Convert(value, times*unit, 1), err
}

func notOneSpeed(s string) error { return fmt.Errorf("%q is a range, not one speed", s) }

var bandwidthSteps = []step{{1, "bit/s"}, {1e3, "kbit/s"}, {1e6, "Mbit/s"}, {1e9, "Gbit/s"}, {1e12, "Tbit/s"}, {1e15, "Pbit/s"}}

// FormatBandwidth writes bit/s for people, to four significant digits: "2.5 Gbit/s".
func FormatBandwidth(bitsPerSecond float64) string { return format(bitsPerSecond, bandwidthSteps) }

// BandwidthUnitName returns a name that BandwidthUnit reads as the given unit, or "" if it has none.
func BandwidthUnitName(bitsPerSecond float64) string {
	for _, s := range bandwidthSteps {
		if s.size == bitsPerSecond {
			return s.name
		}
	}
	for _, prefix := range []string{"", "k", "M", "G", "T", "P", "Ki", "Mi", "Gi", "Ti"} {
		for _, name := range []string{prefix + "bit/s", prefix + "B/s"} {
			if size, _ := BandwidthUnit(name); size == bitsPerSecond {
				return name
			}
		}
	}
	return ""
}
