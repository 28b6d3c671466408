package config

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"netsim/internal/base/suggest"
	"netsim/internal/input/units"
)

// Range is an interval of legal numbers. Its ends are excluded by default, and it never holds NaN or an infinity.
type Range struct {
	Min, Max               float64
	IncludeMin, IncludeMax bool
}

// Common ranges.
var (
	Finite      = Range{Min: math.Inf(-1), Max: math.Inf(1)}
	Positive    = Range{Min: 0, Max: math.Inf(1)}
	NonNegative = AtLeast(0)
	Probability = Range{Min: 0, Max: 1} // neither 0 nor 1
	Share       = Between(0, 1)
)

// AtLeast returns the numbers from least on.
func AtLeast(least float64) Range { return Range{Min: least, Max: math.Inf(1), IncludeMin: true} }

// Between returns the numbers from least to most, both included.
func Between(least, most float64) Range { return Range{least, most, true, true} }

// Contains reports whether x is finite and in the range.
func (r Range) Contains(x float64) bool {
	return !math.IsInf(x, 0) && (x > r.Min || r.IncludeMin && x == r.Min) && (x < r.Max || r.IncludeMax && x == r.Max)
}

func (r Range) String() string {
	var limits []string
	add := func(limit float64, included bool, words, inclusiveWords string) {
		if included {
			words = inclusiveWords
		}
		if !math.IsInf(limit, 0) {
			limits = append(limits, words+" "+newFloat(limit).formatNumber())
		}
	}
	add(r.Min, r.IncludeMin, "above", "at least")
	add(r.Max, r.IncludeMax, "below", "at most")
	if len(limits) == 0 {
		return "finite"
	}
	return strings.Join(limits, " and ")
}

func newFloat(x float64) *node { return &node{kind: floatNode, number: x} }

func (v Value) within(r Range, x float64) (float64, error) {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0, v.Errorf("must be a finite number, not %s", v.node.describe())
	case !r.Contains(x):
		return 0, v.Errorf("must be %v, not %s", r, v.node.describe())
	}
	return x, nil
}

// Number returns a number in r.
func (v Value) Number(r Range) (float64, error) {
	if err := v.read(Number); err != nil {
		return 0, err
	}
	return v.within(r, v.node.number)
}

// Int64 returns a whole number in r. It may be written as 1e6.
func (v Value) Int64(r Range) (int64, error) {
	if err := v.read(Integer); err != nil {
		return 0, err
	}
	x, err := v.within(r, v.node.number)
	switch {
	case err != nil:
		return 0, err
	case v.node.kind == integerNode:
		return v.node.integer, nil
	case x != math.Trunc(x):
		return 0, v.Errorf("must be a whole number, not %s", v.node.describe())
	case math.Abs(x) >= 1<<63:
		return 0, v.Errorf("%s is too large; the most is %d", v.node.describe(), int64(math.MaxInt64))
	}
	return int64(x), nil
}

// Int is [Value.Int64] for an int.
func (v Value) Int(r Range) (int, error) {
	n, err := v.Int64(r)
	if err == nil && int64(int(n)) != n {
		return 0, v.Errorf("%d is too large; the most is %d", n, math.MaxInt)
	}
	return int(n), err
}

// Bandwidth returns a bare number as it is, and text with a unit in bit/s.
func (v Value) Bandwidth(r Range) (float64, error) {
	return v.quantity(Bandwidth, r, units.ParseBandwidth)
}

// Time returns a bare number as it is, and text with a unit in seconds.
func (v Value) Time(r Range) (float64, error) { return v.quantity(Time, r, units.ParseTime) }

func (v Value) quantity(kind Type, r Range, parse func(string) (units.Quantity, error)) (float64, error) {
	if err := v.read(kind); err != nil {
		return 0, err
	}
	if v.node.kind != textNode {
		return v.within(r, v.node.number)
	}
	quantity, err := parse(v.node.text)
	if err != nil {
		return 0, v.Wrap(err)
	}
	return v.within(r, quantity.Value)
}

// unit returns "bit/s" or "s" if n is text with a unit of one of types, and otherwise "".
func (n *node) unit(types Type) string {
	if n.kind != textNode {
		return ""
	}
	if q, err := units.ParseBandwidth(n.text); types&Bandwidth != 0 && err == nil && q.HasUnit {
		return "bit/s"
	}
	if q, err := units.ParseTime(n.text); types&Time != 0 && err == nil && q.HasUnit {
		return "s"
	}
	return ""
}

// looksLikeQuantity tells "3 min", and a faulty "3 mni", from a word such as "permanent".
func (n *node) looksLikeQuantity(types Type) bool {
	text := strings.TrimLeft(n.text, " +-.")
	return text != "" && '0' <= text[0] && text[0] <= '9' || n.unit(types) != ""
}

// Amount is a number for a key that may take a unit.
type Amount struct {
	Number float64
	Unit   string // "bit/s", "s" or ""
}

// Amount returns a finite number, or a bandwidth or time if types has one.
func (v Value) Amount(types Type) (amount Amount, err error) {
	switch {
	case types&Bandwidth != 0:
		amount.Number, err = v.Bandwidth(Finite)
	case types&Time != 0:
		amount.Number, err = v.Time(Finite)
	default:
		amount.Number, err = v.Number(Finite)
	}
	if err == nil {
		amount.Unit = v.node.unit(types)
	}
	return amount, err
}

// Literal returns the amount as a number, or as text if it has a unit.
func (a Amount) Literal() Literal {
	if a.Unit == "" {
		return Literal{node: newFloat(a.Number)}
	}
	return TextLiteral(newFloat(a.Number).formatNumber() + " " + a.Unit)
}

// Flag returns true or false.
func (v Value) Flag() (bool, error) {
	if err := v.read(Flag); err != nil {
		return false, err
	}
	return v.node.flag, nil
}

// Text returns a text.
func (v Value) Text() (string, error) {
	if err := v.read(Text); err != nil {
		return "", err
	}
	return v.node.text, nil
}

// Name returns a text, or the digits of a whole number, as a node's name may be written.
func (v Value) Name() (string, error) {
	if v.node != nil && v.node.kind == integerNode {
		return v.node.formatNumber(), v.read(Integer)
	}
	return v.Text()
}

// Choice returns a text that is one of known. An error suggests the nearest.
func (v Value) Choice(known ...string) (string, error) {
	text, err := v.Text()
	if err != nil {
		return "", err
	}
	return text, v.checkChoice(known)
}

func (v Value) checkChoice(known []string) error {
	if slices.Contains(known, v.node.text) {
		return nil
	}
	return v.Wrap(fmt.Errorf("%q is unknown; %s", v.node.text, suggest.Hint(v.node.text, known)))
}

// Texts returns a list of texts.
func (v Value) Texts() ([]string, error) {
	items, err := v.Items()
	texts := make([]string, len(items))
	for i := 0; i < len(items) && err == nil; i++ {
		texts[i], err = items[i].Text()
	}
	return texts, err
}
