// Package traffic describes what is asked of a network: requests, the classes
// that they belong to, and the sources that send over an accepted call. It makes
// such traffic too: a [Workload] comes from [Poisson], [Schedule], [Replay] or a [Trace].
//
// Bandwidths are in the unit of the network's capacities, and all times share one unit.
package traffic

import (
	"math"

	"netsim/topology"
)

// Request asks for bandwidth between nodes, from now on, for some time.
type Request struct {
	Time      float64
	Duration  float64 // +Inf for a permanent call
	Bandwidth float64 // the mean rate
	Profit    float64 // per unit of mean bandwidth and of time
	Source    topology.NodeID
	Target    topology.NodeID
	Class     int // position in Model.Classes
	// MoreTargets holds a multicast request's targets after the first.
	// It is valid only as long as the request is.
	MoreTargets []topology.NodeID
}

// Permanent reports whether the call never ends.
func (r *Request) Permanent() bool { return r.Duration > math.MaxFloat64 }

// Stream yields requests in order of time.
type Stream interface {
	// Read overwrites a prefix of requests, which is not empty, and returns its
	// length: 0 only at the end. It is called again only after all that it
	// returned were decided, so a stream may react to decisions.
	Read(requests []Request) (int, error)
}
