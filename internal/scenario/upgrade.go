package scenario

import (
	"maps"
	"math"
	"slices"

	"netsim/internal/input/table"
	"netsim/internal/scenario/config"
	"netsim/metrics/measure"
	"netsim/topology"
	"netsim/traffic"
)

// This file reads topology.upgrade, which changes the network after the traffic has been derived from it.

func upgradeKey() config.Key {
	return config.Key{
		Name: "upgrade", Types: config.Tables, Doc: "New capacities and new links; the traffic stays the same",
		Keys: slices.Concat(linkKeys, []config.Key{
			{Name: "capacity", Types: config.Bandwidth, Required: true, Doc: "The link's capacity from now on"},
			{Name: "new", Types: config.Flag, Doc: "Whether this is one more link from source to target"},
		}, newLinkKeys()),
	}
}

func newLinkKeys() (keys []config.Key) {
	for _, name := range inlineAttributes {
		keys = append(keys, config.Key{Name: name, Types: config.Number, Doc: "An attribute of a new link"})
	}
	return keys
}

// newLink is a link that the network lacks, with its attributes by name.
type newLink struct {
	topology.Link
	numbers map[string]float64
}

func (d *decoder) newLink(entry config.Value) newLink {
	link := newLink{topology.Link{Source: d.node(entry.Get("source")), Target: d.node(entry.Get("target"))}, map[string]float64{}}
	if link.Source == link.Target {
		d.fail(entry, "a link cannot join a node to itself; name two different nodes")
	}
	for _, name := range inlineAttributes {
		if v := entry.Get(name); v.Given() {
			link.numbers[name] = within(d, v.Number, config.NonNegative)
		}
	}
	return link
}

// applyUpgrades upgrades the decoder's network, and fits a study's traffic to it.
func (d *decoder) applyUpgrades(s *measure.Study) {
	if original := d.network; d.upgradeNetwork() {
		s.LoadNetwork, s.Workload = original.Network, withLinks(s.Workload, d.network.NumLinks())
	}
}

// upgradeNetwork reports whether there were upgrades. An entry may name a link that an earlier one added.
func (d *decoder) upgradeNetwork() bool {
	entries := get(d, d.doc.Get("topology").Get("upgrade").Items)
	for _, entry := range entries {
		capacity := within(d, entry.Get("capacity").Bandwidth, config.Positive)
		capacities, added := map[topology.LinkID]float64{}, []newLink(nil)
		if isNew := entry.Get("new"); isNew.Given() && get(d, isNew.Flag) {
			d.forbid(entry, "a new link comes after all others; leave its position out", "link")
			added = append(added, d.newLink(entry))
			added[0].Capacity = capacity
		} else {
			d.forbid(entry, "is only for a new link; add new = true, or leave it out", inlineAttributes...)
			for _, link := range d.links(entry) {
				capacities[d.network.BothWays(link)[0]] = capacity
			}
		}
		if d.err != nil {
			return false
		}
		changed := *d.network
		changed.Network = upgraded(changed.Network, capacities, added)
		d.network = &changed
	}
	return len(entries) > 0
}

// upgraded returns a network with other capacities, and more links after its own. A full-duplex link goes by its first direction.
func upgraded(net *topology.Network, capacities map[topology.LinkID]float64, added []newLink) *topology.Network {
	directions := len(net.BothWays(0))
	spec := topology.Spec{Directed: net.Directed() && directions == 1, FullDuplex: directions == 2, Attributes: map[string][]float64{}}
	for node := range topology.NodeID(net.NumNodes()) {
		spec.Nodes = append(spec.Nodes, net.Node(node))
	}
	for id := topology.LinkID(0); int(id) < net.NumLinks(); id += topology.LinkID(directions) {
		link := net.Link(id)
		if capacity, changed := capacities[id]; changed {
			link.Capacity = capacity
		}
		spec.Links = append(spec.Links, link)
	}
	blank := slices.Repeat([]float64{math.NaN()}, len(spec.Links)+len(added))
	for _, name := range net.AttributeNames() {
		values, old := slices.Clone(blank), net.Attribute(name)
		for i := range spec.Links {
			values[i] = old[i*directions]
		}
		spec.Attributes[name] = values
	}
	for _, link := range added {
		for _, name := range slices.Sorted(maps.Keys(link.numbers)) {
			heading := attributeHeading(spec.Attributes, name)
			if spec.Attributes[heading] == nil {
				spec.Attributes[heading] = slices.Clone(blank)
			}
			spec.Attributes[heading][len(spec.Links)] = link.numbers[name]
		}
		spec.Links = append(spec.Links, link.Link)
	}
	changed, err := topology.New(spec)
	if err != nil {
		panic(err) // the links join the network's own nodes, and have capacities above 0
	}
	return changed
}

// attributeHeading returns the attribute that [topology.Network.Attribute] finds under a name, or else the name.
func attributeHeading(attributes map[string][]float64, name string) string {
	for _, heading := range slices.Sorted(maps.Keys(attributes)) {
		if attributes[name] == nil && table.SameName(heading, name) {
			return heading
		}
	}
	return name
}

// withLinks returns the same traffic for a network that has grown to so many links. On the new ones, each class has the factor 1.
func withLinks(w *traffic.Workload, links int) *traffic.Workload {
	grown := *w
	grown.Model.Classes = slices.Clone(w.Model.Classes)
	for i, class := range grown.Model.Classes {
		if class.LinkFactors != nil {
			grown.Model.Classes[i].LinkFactors = slices.Concat(class.LinkFactors, slices.Repeat([]float64{1}, links-len(class.LinkFactors)))
		}
	}
	return &grown
}
