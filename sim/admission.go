package sim

import "netsim/topology"

// Admission is a rule for how full a link is, and whether one more call fits.
//
// A constant-rate call reserves its rate under every rule, or the highest rate
// of its profile, so a rule speaks only of bursty classes. A call fits while the
// reservations add up to at most the capacity, unless the rule is a [Multiplexer].
// An instance serves one replication.
type Admission interface {
	// Reserve returns the bandwidth that one call of a bursty class counts for on a link.
	Reserve(class int, link topology.LinkID) float64
}

// Multiplexer is an [Admission] whose test is not a sum. Its reservations are
// a linear approximation, which tells policies how full a link is.
type Multiplexer interface {
	Admission
	// Admits reports whether a link may carry mix. It must not keep mix. The engine assumes
	// that every subset of an admitted mix is admitted too, and caches the answers accordingly.
	Admits(link topology.LinkID, mix Mix) bool
}

// Mix is the set of calls on a link.
type Mix struct {
	Bursty []int32 // the number of calls by class; 0 for constant-rate classes
	Steady float64 // the total reserved by constant-rate calls
}
