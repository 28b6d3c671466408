package policies

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"netsim/internal/base/fault"
)

// Parameter declares a key that a scenario may set beside a policy's name.
type Parameter struct {
	Name string
	Doc  string // one line; it says how a missing Default is derived
	Kind Kind
	// Default is the zero Value if the parameter is optional or derived from the scenario.
	Default Value
	// Range limits a numeric parameter. The zero Range allows every positive number.
	Range Range
	// Search is where `netsim tune` looks. The zero Search leaves a numeric
	// parameter alone; a Flag is always tried both ways.
	Search Search
}

// Kind is the type of a parameter.
type Kind int

// The kinds of parameter.
const (
	Number Kind = iota
	Integer
	Bandwidth // a number, or text with a unit
	Time      // a number, or text with a unit
	Flag
	Text
	TextList
)

// Range is the interval of a parameter's legal values. It is open at each end that is not included.
type Range struct {
	Min, Max               float64 // a Max of 0 sets no limit
	IncludeMin, IncludeMax bool
}

func (r Range) contains(x float64) bool {
	return (x > r.Min || r.IncludeMin && x == r.Min) && (x < cmp.Or(r.Max, math.Inf(1)) || r.IncludeMax && x == r.Max)
}

// Search is an interval of promising values.
type Search struct {
	From, To    float64
	Logarithmic bool // search evenly in the logarithm; From must then be above 0
}

// Value is a parameter's value: the field that its Kind names.
type Value struct {
	Number   float64 // also for Integer, Bandwidth and Time
	Flag     bool
	Text     string
	TextList []string
}

// Params holds a policy's parameters in one scenario. Asking for an undeclared name panics.
type Params struct {
	declared []Parameter
	values   map[string]Value
	given    map[string]bool
}

// NewParams returns the declared parameters' defaults, overridden by given. It checks
// no value. A run makes them itself; this is for a test that calls Prepare.
func NewParams(declared []Parameter, given map[string]Value) *Params {
	p := &Params{declared: declared, values: map[string]Value{}, given: map[string]bool{}}
	for _, parameter := range declared {
		value, ok := given[parameter.Name]
		if !ok {
			value = parameter.Default
		}
		p.values[parameter.Name], p.given[parameter.Name] = value, ok
	}
	return p
}

func (p *Params) value(name string) Value {
	value, ok := p.values[name]
	if !ok {
		panic(fmt.Sprintf("policies: parameter %q is not declared", name))
	}
	return value
}

// Given reports whether the scenario sets the parameter.
func (p *Params) Given(name string) bool { return p.given[name] }

// Number returns a numeric parameter.
func (p *Params) Number(name string) float64 { return p.value(name).Number }

// NumberOr returns a numeric parameter if the scenario sets it. Otherwise it
// returns derived, and records it for the result, which leaves out a value that
// is not finite: NaN suits one that is known only later. Only Prepare may call it.
func (p *Params) NumberOr(name string, derived float64) float64 {
	if value := p.value(name); p.given[name] {
		return value.Number
	}
	p.values[name] = Value{Number: derived}
	return derived
}

// Flag returns a true-or-false parameter.
func (p *Params) Flag(name string) bool { return p.value(name).Flag }

// Text returns a text parameter.
func (p *Params) Text(name string) string { return p.value(name).Text }

// TextList returns a parameter that is a list of texts.
func (p *Params) TextList(name string) []string { return p.value(name).TextList }

// Values returns all parameters by name, derived ones included.
func (p *Params) Values() map[string]Value { return maps.Clone(p.values) }

// Used returns the values as a result holds them. It leaves out those that are
// neither given nor have a value of their own, and numbers that JSON cannot hold.
func (p *Params) Used() map[string]json.RawMessage {
	used := map[string]json.RawMessage{}
	for _, parameter := range p.declared {
		value := p.values[parameter.Name]
		held, has := any(value.Number), value.Number != 0 || parameter.Range.contains(0)
		switch parameter.Kind {
		case Flag:
			held, has = value.Flag, true
		case Text:
			held, has = value.Text, value.Text != "" || p.given[parameter.Name]
		case TextList:
			held, has = value.TextList, value.TextList != nil
		}
		if encoded, err := json.Marshal(held); has && err == nil {
			used[parameter.Name] = encoded
		}
	}
	return used
}

// ParameterError says why a parameter does not suit a scenario, and what would.
// Returned from Prepare, New or Decide, it is reported as bad input, at that parameter's line.
type ParameterError struct {
	Name    string
	Problem string
}

func (e *ParameterError) Error() string { return e.Name + ": " + e.Problem }

// Choice picks a policy for a run, as a [[policy]] table does. Only Name is required.
type Choice struct {
	Name       string
	Label      string           // what results call it; its name by default
	Parameters map[string]Value // those that differ from their defaults

	// The rest is for routing only.
	Admission      string // the rule's name; by default the policy's own
	OverflowTarget float64
	// Definition, if not nil, is used in place of the registered policy of that name.
	Definition *Definition
}

// Params checks the choice's parameters against those that its policy declares.
func (c Choice) Params(declared []Parameter) (*Params, error) {
	for _, name := range slices.Sorted(maps.Keys(c.Parameters)) {
		i := slices.IndexFunc(declared, func(p Parameter) bool { return p.Name == name })
		if i < 0 {
			return nil, fault.Atf(name, "%s has no such parameter; `netsim list` names them all", c.Name)
		}
		p, v := declared[i], c.Parameters[name]
		numeric := p.Kind < Flag // the kinds before Flag are numeric
		switch {
		case v.Number != 0 && !numeric || v.Flag && p.Kind != Flag || v.Text != "" && p.Kind != Text || v.TextList != nil && p.Kind != TextList:
			return nil, fault.Atf(name, "is of another kind; set only the field of Value that its Kind names")
		case numeric && !p.Range.contains(v.Number) || p.Kind == Integer && v.Number != math.Trunc(v.Number):
			return nil, fault.Atf(name, "cannot be %v; `netsim list` says what it takes", v.Number)
		}
	}
	return NewParams(declared, c.Parameters), nil
}
