package routing

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"netsim/internal/admission"
	"netsim/internal/config"
	"netsim/internal/measure"
	"netsim/internal/netspec"
	"netsim/internal/params"
	"netsim/internal/problem"
	"netsim/internal/units"
	"netsim/policies"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

const defaultQuantile = 0.01

func policyKey() config.Key {
	key := config.Key{
		Name: "policy", Types: config.Tables, Required: true, Doc: "The policies to compare",
		Selector: "name", NamedBy: []string{"label", "name"},
		Keys: []config.Key{
			{Name: "name", Types: config.Text, Required: true, Choices: policies.Names(), Doc: "The policy; `netsim list` has them all"},
			{Name: "label", Types: config.Text, Doc: "What results call it; its name by default"},
			{Name: "admission", Types: config.Text, Choices: admission.Names(), Doc: `The rule for whether a call fits a link: "peak", unless the policy has a default of its own`},
			{Name: "overflow_target", Types: config.Number, Doc: "The probability of overflow that the admission rule aims at"},
		},
	}
	for _, name := range policies.Names() {
		definition, _ := policies.Lookup(name)
		key.Variants = append(key.Variants, config.Variant{Name: name, Doc: definition.Summary, Keys: params.Keys(definition.Parameters)})
	}
	return key
}

// entry is one [[policy]] table.
type entry struct {
	table      config.Value
	definition policies.Definition
	label      string
	admission  string
	target     float64 // 0 if there is none
	given      map[string]policies.Value
}

func readEntries(list config.Value, env problem.Env) ([]entry, error) {
	tables, err := list.Items()
	if err != nil {
		return nil, err
	}
	if len(tables) == 0 {
		return nil, list.Errorf(`there is no policy; add [[policy]] with name = "cspf", say`)
	}
	entries := make([]entry, len(tables))
	for i, table := range tables {
		if entries[i], err = readEntry(table); err != nil {
			return nil, err
		}
		if label := entries[i].label; slices.ContainsFunc(entries[:i], func(e entry) bool { return e.label == label }) {
			return nil, table.Get("label").Errorf("two policies are called %q; give each its own label", label)
		}
		if entries[i].definition.StartsProgram && !env.AllowExec {
			return nil, table.Get("name").Errorf("this policy starts a program; if you trust the scenario, pass --allow-exec")
		}
	}
	return entries, nil
}

func readEntry(table config.Value) (e entry, err error) {
	e.table = table
	if e.label, err = table.Get("name").Text(); err != nil {
		return e, err
	}
	e.definition, _ = policies.Lookup(e.label)
	if label := table.Get("label"); label.Given() {
		if e.label, err = label.Text(); err != nil {
			return e, err
		}
		if e.label == "" {
			return e, label.Errorf("is empty; give a label, or remove the key")
		}
	}
	if e.admission, err = table.Get("admission").Or(fmt.Sprintf("%q", e.definition.Admission)).Choice(admission.Names()...); err != nil {
		return e, err
	}
	if target := table.Get("overflow_target"); target.Given() {
		if e.target, err = target.Number(config.Probability); err != nil {
			return e, err
		}
	}
	e.given, err = params.Read(table, e.definition.Parameters)
	return e, err
}

// contender is a policy prepared for one network and workload.
type contender struct {
	*entry
	control *admission.Control
	params  *policies.Params
	plan    policies.Plan
}

func (e *entry) prepare(topo *netspec.Topology, model *traffic.Model, dir string) (c contender, err error) {
	net := topo.Network
	c = contender{entry: e, params: policies.NewParams(e.definition.Parameters, e.given)}
	for _, class := range model.Classes {
		if class.Multicast && !e.definition.Multicast {
			return c, e.table.Get("name").Errorf("%s cannot route the multicast requests of class %q; choose a policy that can, such as cspf", e.definition.Name, class.Name)
		}
	}
	if c.control, err = admission.New(e.admission, e.target, net, model); err != nil {
		return c, e.table.Get("overflow_target").Wrap(err)
	}
	c.plan, err = e.definition.Prepare(&policies.Setup{
		Network: net, Traffic: model, Params: c.params, Unit: units.BandwidthUnitName(topo.Unit),
		Admission: e.admission, OverflowTarget: e.target, Reservation: c.control.Reservation, Dir: dir,
	})
	if err == nil && c.plan.New == nil {
		err = errors.New("the policy's Prepare returned a plan without New")
	}
	return c, params.Place(e.table, err)
}

// subject returns what a study needs to run the policy.
func (c *contender) subject(net *topology.Network, model *traffic.Model, optimum policies.Optimum) measure.Subject {
	s := measure.Subject{Label: c.label, Quantile: c.plan.Quantile, MostOverflow: c.control.MostOverflow()}
	s.NewPolicy = func(ctx context.Context, index int) (sim.Policy, error) {
		return c.plan.New(policies.Replication{Context: ctx, Index: index, Optimum: optimum})
	}
	if s.Quantile == 0 {
		s.Quantile = defaultQuantile
	}
	if c.admission != admission.None {
		s.NewAdmission = c.control.Instance
	}
	if slices.ContainsFunc(model.Classes, func(class traffic.Class) bool { return class.Source.Bursty() }) {
		s.NewTail = func() func(topology.LinkID, sim.Mix) float64 { return admission.NewTails(net, model).Tail }
	}
	return s
}
