// Package placement holds what packing, knapsack and balancing problems share:
// the choice of their algorithms, their input files and the common parts of their results.
package placement

import (
	"cmp"
	"fmt"
	"slices"

	"netsim/internal/base/fault"
	"netsim/policies"
)

// Algorithm declares an algorithm that a scenario's [[policy]] table may name.
type Algorithm struct {
	Name, Summary string
	Parameters    []policies.Parameter
}

// Declared is a type that embeds [Algorithm].
type Declared interface{ declaration() Algorithm }

func (a Algorithm) declaration() Algorithm { return a }

// Definitions describes algorithms as the registry does routing policies.
func Definitions[A Declared](algorithms []A) (all []policies.Definition) {
	for _, declared := range algorithms {
		a := declared.declaration()
		all = append(all, policies.Definition{Name: a.Name, Summary: a.Summary, Parameters: a.Parameters})
	}
	return all
}

// Between returns the range from least to most, both included.
func Between(least, most float64) policies.Range {
	return policies.Range{Min: least, Max: most, IncludeMin: true, IncludeMax: true}
}

// Policy is an algorithm with the label and the parameters that a scenario gave it.
type Policy[A Declared] struct {
	Algorithm A
	Label     string
	*policies.Params
}

// Choose looks up each choice among the algorithms, and validates it with check. Without any choice, it takes the one named fallback.
func Choose[A Declared](choices []policies.Choice, algorithms []A, fallback string, check func(Policy[A]) error) ([]Policy[A], error) {
	if len(choices) == 0 {
		choices = []policies.Choice{{Name: fallback}}
	}
	var chosen []Policy[A]
	for position, choice := range choices {
		policy, err := choose(choice, algorithms)
		if err == nil && slices.ContainsFunc(chosen, func(other Policy[A]) bool { return other.Label == policy.Label }) {
			err = fmt.Errorf("two policies have the label %q; give each its own `label`", policy.Label)
		}
		if err == nil {
			err = check(policy)
		}
		if err != nil {
			return nil, fault.At(err, "policy", position)
		}
		chosen = append(chosen, policy)
	}
	return chosen, nil
}

func choose[A Declared](choice policies.Choice, algorithms []A) (Policy[A], error) {
	for _, algorithm := range algorithms {
		if declared := algorithm.declaration(); declared.Name == choice.Name {
			params, err := choice.Params(declared.Parameters)
			return Policy[A]{algorithm, cmp.Or(choice.Label, choice.Name), params}, err
		}
	}
	return Policy[A]{}, fault.Atf("name", "there is no algorithm %q for this problem; `netsim list` names them all", choice.Name)
}
