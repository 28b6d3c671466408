package tune

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/base/decimal"
	"netsim/internal/base/fault"
	"netsim/internal/base/portable"
	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
	"netsim/policies"
)

// knob is a parameter with the range in which it is tuned.
type knob struct {
	name string
	flag bool
	policies.Search
	// grain, if its number is not 0, is what the range counts whole multiples of.
	grain config.Amount
	unit  string
}

// value returns the parameter at a position from 0 to 1 in its range.
func (k knob) value(position float64) config.Literal {
	if k.flag {
		return config.ParseLiteral(strconv.FormatBool(position >= 0.5))
	}
	x := k.From + float64(position*(k.To-k.From))
	if k.Logarithmic {
		x = k.From * portable.Pow(k.To/k.From, position)
	}
	if k.grain.Number != 0 {
		return config.Amount{Number: decimal.Round(math.Round(x)*k.grain.Number, 15), Unit: k.grain.Unit}.Literal()
	}
	return config.Amount{Number: min(max(decimal.Round(x, 3), k.From), k.To), Unit: k.unit}.Literal()
}

// readKnobs returns the knobs that vary names, or else all that the policy declares.
// The scenario has that one policy.
func readKnobs(opened *scenario.Scenario, entry config.Value, vary []string) (knobs []knob, err error) {
	declared := declaredKnobs(opened.Document(), entry)
	if len(vary) == 0 && len(declared) == 0 {
		return nil, entry.Errorf("this policy suggests no parameter to tune; name one with --vary NAME=FROM:TO")
	}
	if len(vary) == 0 {
		return declared, nil
	}
	for _, text := range vary {
		name, limits, hasLimits := strings.Cut(text, "=")
		at := entry.Get(name)
		if err := at.Known(); err != nil {
			return nil, err
		}
		var k knob
		switch known := slices.IndexFunc(declared, func(k knob) bool { return k.name == name }); {
		case hasLimits:
			k, err = readKnob(opened, name, at.Types(), limits)
		case known >= 0:
			k = declared[known]
		case at.Types() == config.Flag:
			k = knob{name: name, flag: true}
		default:
			err = fault.BadInputf("--vary %s: the policy suggests no range for it; write %[1]s=FROM:TO", name)
		}
		if err != nil {
			return nil, err
		}
		knobs = append(knobs, k)
	}
	return knobs, nil
}

func declaredKnobs(doc *config.Document, entry config.Value) (knobs []knob) {
	name, _ := entry.Get("name").Text() // validated
	definition, _ := policies.Lookup(name)
	for _, p := range definition.Parameters {
		k := knob{name: p.Name, flag: p.Kind == policies.Flag, Search: p.Search}
		switch p.Kind {
		case policies.Integer:
			k.grain.Number = 1
		case policies.Bandwidth: // the declared range is in multiples of the largest call
			k.grain = largestCall(doc)
		default:
		}
		if (k.flag || p.Search != policies.Search{}) && entry.Get(p.Name).Known() == nil {
			knobs = append(knobs, k)
		}
	}
	return knobs
}

// largestCall returns the highest rate of any class, as the scenario writes bandwidths; 1 if it gives none.
func largestCall(doc *config.Document) config.Amount {
	var largest config.Amount
	classes, _ := doc.Get("traffic").Get("class").Items() // validated
	for _, class := range classes {
		for _, at := range []config.Value{class.Get("bandwidth"), class.Get("source").Get("peak")} {
			if rate, err := at.Amount(config.Bandwidth); err == nil && rate.Number > largest.Number {
				largest = rate
			}
		}
	}
	largest.Number = cmp.Or(largest.Number, 1)
	return largest
}

// readKnob reads "FROM:TO". A range of more than a factor of ten is searched by ratios.
func readKnob(opened *scenario.Scenario, name string, types config.Type, limits string) (knob, error) {
	fromText, toText, _ := strings.Cut(limits, ":")
	from, fromErr := opened.ParseRangeEnd("policy.*."+name, fromText, "--vary", true)
	to, toErr := opened.ParseRangeEnd("policy.*."+name, toText, "--vary", true)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return knob{}, err
	}
	if fromText == "" || from.Number >= to.Number {
		return knob{}, fault.BadInputf("--vary %s=%s: write %[1]s=FROM:TO, with FROM below TO", name, limits)
	}
	k := knob{name: name, unit: cmp.Or(from.Unit, to.Unit)}
	k.Search = policies.Search{From: from.Number, To: to.Number, Logarithmic: from.Number > 0 && to.Number > 10*from.Number}
	if types&config.Integer != 0 {
		k.grain.Number = 1
	}
	return k, nil
}
