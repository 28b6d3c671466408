package formats

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/base/fault"
	"netsim/internal/input/text"
	"netsim/internal/input/units"
	"netsim/topology"
	"netsim/topology/internal/netfile"
)

// Demands is the traffic between a network's nodes, in the unit of its capacities.
type Demands struct {
	// List has one demand for each pair, in order of source and target. Repeated pairs add up. Demands that
	// are zero, join a node to itself, or end outside the largest component are left out, so it may be empty.
	List []topology.Demand
	// Interval is the seconds over which they were measured; 0 if the file does not say.
	Interval float64
	Notes    []string // on how the file was read
}

// HasDemands reports whether the network's own file has demands.
func (n *Network) HasDemands() bool {
	return n.from.read.Demands != nil && len(n.from.read.Demands.Entries) > 0
}

// Demands returns those of the network's own file.
func (n *Network) Demands() (Demands, error) {
	if !n.HasDemands() {
		return Demands{}, nil
	}
	return n.resolve(n.from.read.Demands)
}

// ReadDemands reads a list or a square matrix, a REPETITA demand file, or the demands in an SNDlib or node-link file.
func (n *Network) ReadDemands(r io.Reader, path string) (Demands, error) {
	written, err := netfile.ReadDemands(r, path)
	if err != nil {
		return Demands{}, fault.BadInput(err)
	}
	return n.resolve(written)
}

func (n *Network) resolve(d *netfile.Demands) (Demands, error) {
	var list []topology.Demand
	var zero, self, outside int
	for _, entry := range d.Entries {
		source, sourceErr := n.from.position(entry.Source, d.Naming)
		target, targetErr := n.from.position(entry.Target, d.Naming)
		switch err := cmp.Or(sourceErr, targetErr); {
		case err != nil:
			return Demands{}, fault.BadInput(&text.Error{Path: d.Path, Line: entry.Line, Err: err})
		case entry.Value == 0:
			zero++
		case source == target:
			self++
		case n.kept[source] == leftOut || n.kept[target] == leftOut:
			outside++
		default:
			list = append(list, topology.Demand{Source: n.kept[source], Target: n.kept[target], Amount: entry.Value})
		}
	}
	list = addRepeats(list)
	unit, remark := n.unitOf(d)
	for i := range list {
		list[i].Amount = units.Convert(list[i].Amount, unit, cmp.Or(n.Unit, 1))
	}
	notes := slices.Clone(d.Notes)
	for _, note := range []string{remark, describeLeftOut(zero, self, outside)} {
		if note != "" {
			notes = append(notes, text.Notef(d.Path, 0, "%s", note))
		}
	}
	return Demands{list, d.Interval, notes}, nil
}

func (f *File) position(name string, naming netfile.Naming) (topology.NodeID, error) {
	if naming == netfile.ByName {
		return f.names().find(name)
	}
	if naming == netfile.ByID {
		return f.names().byID[name], nil
	}
	if _, err := strconv.Atoi(f.read.Nodes[0].ID); err != nil && f.read.Format == netfile.LinkList {
		return 0, errors.New("the demands give nodes by position, but a list of links puts its nodes in no order; name the nodes in the demands")
	}
	position, err := strconv.Atoi(name)
	if err != nil || position < 0 || position >= len(f.read.Nodes) {
		return 0, fmt.Errorf("there is no node at position %s, as the network's run from 0 to %d; use the demands that belong to this network", text.Quote(name), len(f.read.Nodes)-1)
	}
	return topology.NodeID(position), nil
}

func addRepeats(list []topology.Demand) []topology.Demand {
	slices.SortStableFunc(list, func(a, b topology.Demand) int { return int(cmp.Or(a.Source-b.Source, a.Target-b.Target)) })
	merged := list[:0]
	for _, d := range list {
		if last := len(merged) - 1; last >= 0 && merged[last].Source == d.Source && merged[last].Target == d.Target {
			merged[last].Amount += d.Amount
		} else {
			merged = append(merged, d)
		}
	}
	return merged
}

// unitOf returns the unit in which to take demands, with a remark if that is an assumption.
func (n *Network) unitOf(d *netfile.Demands) (unit float64, remark string) {
	switch {
	case d.Unit > 0 && n.Unit == 0:
		return 1, fmt.Sprintf("the demands are in %s, and the capacities, which have no unit, are taken to be so too", units.BandwidthUnitName(d.Unit))
	case d.Unit > 0 || n.Unit == 0:
		return cmp.Or(d.Unit, 1), ""
	case n.fileUnit == 0 || n.fileUnit == 1:
		return 1, "the demands have no unit, and are taken as bit/s"
	case n.fileUnit != n.Unit:
		return n.fileUnit, fmt.Sprintf("the demands have no unit, and are taken in the network file's, %s", units.BandwidthUnitName(n.fileUnit))
	}
	return n.fileUnit, ""
}

func describeLeftOut(zero, self, outside int) string {
	var parts []string
	for i, count := range []int{zero, self, outside} {
		if count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", count, []string{"of zero", "from a node to itself", "outside the largest component"}[i]))
		}
	}
	if parts == nil {
		return ""
	}
	return "demands left out: " + strings.Join(parts, ", ")
}
