package formats

import (
	"cmp"

	"netsim/internal/base/fault"
	"netsim/internal/input/units"
	"netsim/topology"
)

// Modules returns the capacity and the cost of each module that an SNDlib file offers for a link.
// The capacities are converted and scaled as the link's own is.
func (n *Network) Modules(link topology.LinkID) (capacities, costs []float64, err error) {
	position := int(link) / len(n.BothWays(link))
	if position >= len(n.origins) {
		return nil, nil, nil
	}
	capacities, costs, err = n.from.read.Modules(n.origins[position])
	for i, capacity := range capacities {
		capacities[i] = units.Convert(units.Convert(capacity, cmp.Or(n.fileUnit, 1), cmp.Or(n.Unit, 1)), n.scale, 1)
	}
	return capacities, costs, fault.BadInput(err)
}
