package policies

import (
	"maps"
	"slices"

	"netsim/internal/base/fault"
)

// Choice picks a policy for a run, as a [[policy]] table does. Only Name is required.
type Choice struct {
	Name       string
	Label      string           // what results call it; its name by default
	Parameters map[string]Value // those that differ from their defaults

	// The rest is for routing only.
	Admission      string // the rule's name; by default the policy's own
	OverflowTarget float64
	// Definition, if not nil, stands in for the registered policy of that name.
	Definition *Definition
}

// Params checks the choice's parameters against those that its policy declares.
func (c Choice) Params(declared []Parameter) (*Params, error) {
	for _, name := range slices.Sorted(maps.Keys(c.Parameters)) {
		i := slices.IndexFunc(declared, func(p Parameter) bool { return p.Name == name })
		if i < 0 {
			return nil, fault.Atf(name, "%s has no such parameter; `netsim list` names them all", c.Name)
		}
		if p, x := declared[i], c.Parameters[name].Number; p.Kind < Flag && !p.Range.contains(x) {
			return nil, fault.Atf(name, "%v is outside its range, %+v", x, p.Range)
		}
	}
	return NewParams(declared, c.Parameters), nil
}
