package netfile

import (
	"netsim/internal/input/text"
	"netsim/topology"
)

// markGroup records that the node with an id is a box that an editor draws around other nodes.
func (b *Builder) markGroup(id string) { b.groups = append(b.groups, id) }

// dropGroups removes the groups at which no link ends, since they would pass for isolated nodes.
func (b *Builder) dropGroups() {
	if b.err != nil || len(b.groups) == 0 {
		return
	}
	f := &b.file
	dropped := make([]bool, len(f.Nodes))
	for _, id := range b.groups {
		if position, known := b.byID[text.OneLine(id)]; known {
			dropped[position] = true
		}
	}
	for _, link := range f.Links {
		dropped[link.Source], dropped[link.Target] = false, false
	}
	var kept []Node
	moved := make([]topology.NodeID, len(f.Nodes))
	for i, node := range f.Nodes {
		if !dropped[i] {
			moved[i], kept = topology.NodeID(len(kept)), append(kept, node)
		}
	}
	if count := len(f.Nodes) - len(kept); count > 0 {
		b.notef(0, "groups at which no link ends are not nodes, and were left out: %d", count)
	}
	f.renumber(kept, moved)
}

// renumber replaces the nodes; moved gives the new position of each old one.
func (f *File) renumber(nodes []Node, moved []topology.NodeID) {
	f.Nodes = nodes
	for i, link := range f.Links {
		f.Links[i].Source, f.Links[i].Target = moved[link.Source], moved[link.Target]
	}
}
