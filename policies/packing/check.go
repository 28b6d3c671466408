package packing

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"netsim/internal/base/fault"
	"netsim/internal/base/prose"
	"netsim/internal/input"
	"netsim/internal/input/text"
	"netsim/policies"
	"netsim/policies/internal/placement"
	"netsim/policies/packing/internal/apart"
	"netsim/policies/packing/internal/normal"
)

// checked is a problem that is free of bad input, with its parts matched to each other.
type checked struct {
	*Problem
	chosen []placement.Policy[algorithm]
	// joined has one resource without a name if the problem has none. Its Items are nil if they are to be generated.
	joined  []Resource
	holdout int // samples
	groups  apart.Groups
	// existing holds each machine's host in the Placement, and hosts their names.
	existing []int
	hosts    []string
	warnings []string
}

func (p *Problem) check() (*checked, error) {
	table, algorithms := "packing", packingAlgorithms
	if p.isKnapsack() {
		table, algorithms = "knapsack", knapsackAlgorithms
	}
	c := &checked{Problem: p, joined: p.Resources}
	if len(p.Resources) == 0 {
		c.joined = []Resource{{Items: p.Items, Capacity: p.Capacity}}
	}
	for _, step := range []func() error{c.checkNumbers, c.checkResources, c.checkHoldout, c.matchMachines} {
		if err := step(); err != nil {
			return nil, fault.At(err, table)
		}
	}
	choices := slices.Clone(p.Policies)
	if len(choices) == 0 {
		choices = []policies.Choice{{Name: p.DefaultPolicy()}}
	}
	if p.Placement != nil && !slices.ContainsFunc(choices, func(choice policies.Choice) bool { return choice.Name == existingName }) {
		choices = append(choices, policies.Choice{Name: existingName})
	}
	var err error
	c.chosen, err = placement.Choose(choices, algorithms, "", c.checkAlgorithm)
	return c, err
}

func (c *checked) count() int {
	if in := c.joined[0].Items; in != nil {
		return in.count()
	}
	return c.Generate.Count
}

func checkCapacity(capacity float64) error {
	if !(capacity >= 1/input.Largest && capacity <= input.Largest) {
		return fault.Atf("capacity", "must be between %g and %g; use another unit", 1/input.Largest, input.Largest)
	}
	return nil
}

func checkTarget(target float64) error {
	if !(target >= 1e-15 && target <= 0.5) {
		return fault.Atf("overflow_target", "must be at least 1e-15 and at most 0.5, not %v", target)
	}
	return nil
}

func (c *checked) checkNumbers() error {
	g := c.Generate
	switch {
	case c.count() < 1:
		return errors.New("has no items; name a file or folder in `items`, or draw some with `generate`")
	case len(c.Resources) > 0 && (c.Items != nil || c.Capacity != 0 || g.Count != 0):
		return errors.New("has resources, each with its own items and capacity; leave out those of the problem")
	case c.isKnapsack() && (c.Placement != nil || c.Groups != nil):
		return errors.New("has one bin, so it takes neither a placement nor groups")
	case len(c.Resources) > 0:
	case checkCapacity(c.Capacity) != nil:
		return checkCapacity(c.Capacity)
	case c.Items == nil && !(0 <= g.MinMean && g.MinMean <= g.MaxMean && g.MaxMean > 0 && g.MaxMean <= 1):
		return fault.Atf("generate", "needs means from 0 to 1, such as 0.001 and 0.05")
	}
	return checkTarget(c.OverflowTarget)
}

func (c *checked) checkResources() (err error) {
	for k, r := range c.Resources {
		switch {
		case r.Name == "" || slices.ContainsFunc(c.Resources[:k], func(other Resource) bool { return other.Name == r.Name }):
			err = fault.Atf("name", "%s is empty or taken; give each resource its own name", text.Quote(r.Name))
		case r.Items == nil || r.Items.values != nil:
			err = fault.Atf("items", "needs items without values; name a file or folder")
		case r.OverflowTarget > c.OverflowTarget:
			err = fault.Atf("overflow_target", "is above the packing's target of %s, which limits the time in which any resource overflows; "+
				"raise that to %s, and give the other resources lower targets of their own", prose.Number(c.OverflowTarget), prose.Number(r.OverflowTarget))
		case r.OverflowTarget != 0 && checkTarget(r.OverflowTarget) != nil:
			err = checkTarget(r.OverflowTarget)
		default:
			err = checkCapacity(r.Capacity)
		}
		if err != nil {
			return fault.At(err, "resource", k)
		}
	}
	c.joined, c.warnings, err = join(c.joined)
	return err
}

func (c *checked) checkHoldout() error {
	if c.Holdout == 0 {
		return nil
	}
	if m := c.model(); m != traceModel {
		return fault.Atf("holdout", "applies only to traces, and these are %s items; leave it out", m)
	}
	samples := c.joined[0].Items.traces.Counts.Samples
	c.holdout = int(math.Round(c.Holdout * float64(samples)))
	if c.holdout < 1 || samples-c.holdout < 2 {
		return fault.Atf("holdout", "leaves %d of the %d samples to fit and %d to judge; it takes at least 2 and 1",
			samples-c.holdout, samples, c.holdout)
	}
	return nil
}

// matchMachines finds the machines of the placement and of the groups among the items.
func (c *checked) matchMachines() (err error) {
	if c.Placement == nil && c.Groups == nil {
		return nil
	}
	var names []string
	if in := c.joined[0].Items; in != nil {
		names = in.names
	}
	machines := make([]string, c.count())
	for i := range machines {
		machines[i] = placement.Name(names, i)
	}
	if c.Groups != nil {
		if c.groups, err = c.Groups.groupsOf(machines); err != nil {
			return fault.At(err, "groups")
		}
	}
	if c.Placement != nil {
		var warning string
		if c.existing, c.hosts, warning, err = c.Placement.hostsOf(machines); warning != "" {
			c.warnings = append(c.warnings, warning)
		}
	}
	return fault.At(err, "placement")
}

func (c *checked) checkAlgorithm(policy placement.Policy[algorithm]) error {
	m := c.model()
	switch a := policy.Algorithm; {
	case a.needs != "" && a.needs != m:
		return fmt.Errorf("%s packs only %s items, and these are %s items; use %s", a.Name, a.needs, m, defaultAlgorithm[m])
	case a.plain && len(c.joined) > 1:
		return fmt.Errorf("%s packs one resource, and there are %d; use %s", a.Name, len(c.joined), defaultAlgorithm[m])
	case a.plain && c.Groups != nil:
		return fmt.Errorf("%s cannot keep groups apart; use %s", a.Name, defaultAlgorithm[m])
	case a.Name == existingName && c.Placement == nil:
		return errors.New("existing judges the hosts that the machines are on now; name a table of them in packing.placement (--placement)")
	case a.Name == "dual-ptas" && c.count() > normal.MaxDualItems:
		return fmt.Errorf("dual-ptas takes at most %d items, not %d; use vmr-decreasing", normal.MaxDualItems, c.count())
	case policy.Values()["inflate"].Flag && policy.Values()["deflate"].Flag:
		return fault.Atf("deflate", "undoes `inflate`; leave one out")
	}
	for _, flag := range []string{"inflate", "deflate"} {
		if policy.Values()[flag].Flag && !policy.Given("epsilon") {
			return fault.Atf(flag, "needs `epsilon`, by which sizes are %sd; give it, or leave `%[1]s` out", flag)
		}
	}
	return nil
}
