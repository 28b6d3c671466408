package scenario

import (
	"maps"
	"slices"
	"strconv"

	"netsim/internal/scenario/config"
	"netsim/topology"
	"netsim/traffic"
	"netsim/traffic/adversary"
)

func adversaryKey() config.Key {
	var names []string
	for name := range adversary.Constructions {
		names = append(names, name)
	}
	return config.Key{
		Name: "adversary", Types: config.Text | config.Table, Group: originGroup, Choices: names, Shorthand: "name",
		Doc: "A lower-bound construction that reacts to the policy, on a network of its own",
		Keys: []config.Key{
			{Name: "name", Types: config.Text, Required: true, Choices: names, Doc: "The construction"},
			{Name: "size", Types: config.Integer, Doc: "The number of relays or links n, the longest duration T, or the highest profit F"},
			{Name: "capacity", Types: config.Integer, Doc: "How many calls a link holds"},
		},
	}
}

func (d *decoder) adversary() (*topology.Network, *traffic.Workload) {
	table := d.doc.Get("traffic")
	d.forbid(d.doc.Root(), "an adversary builds its own network; leave out [topology]", "topology")
	others := slices.DeleteFunc(table.Names(), func(name string) bool { return name == "adversary" })
	d.forbid(table, "does not apply to an adversary, which chooses every request; leave it out", others...)
	v := table.Get("adversary")
	chosen := v
	if v.Is(config.Table) {
		chosen = v.Get("name")
	}
	name := get(d, chosen.Text)
	setting := maps.Collect(adversary.Constructions)[name]
	if capacity := v.Get("capacity"); v.Is(config.Table) {
		if setting.Capacity > 0 {
			setting.Capacity = within(d, capacity.Or(strconv.Itoa(setting.Capacity)).Int, config.Finite)
		} else if capacity.Given() {
			setting.Capacity = 1 // New refuses any
		}
		setting.Size = within(d, v.Get("size").Or(strconv.Itoa(setting.Size)).Int, config.Finite)
	}
	if d.err != nil {
		return nil, nil
	}
	net, w, err := adversary.New(name, setting)
	d.record(v.Wrap(err))
	return net, w
}
