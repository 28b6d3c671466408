package policies

import (
	"math"
	"slices"
	"sync"

	"netsim/topology"
	"netsim/traffic"
)

// usage holds, by class and link, what a call reserves for each unit of its mean
// bandwidth, before any profile: 1 for a plain call, +Inf where the class is barred.
// Times the bandwidth, it is the papers' r.
type usage [][]float64

// lazyUsage returns a function that computes the usage when a run first needs it, since admission rules can be slow.
func lazyUsage(s *Setup) func() usage {
	return sync.OnceValue(func() usage {
		u := make(usage, len(s.Traffic.Classes))
		for i := range u {
			class := &s.Traffic.Classes[i]
			u[i] = make([]float64, s.Network.NumLinks())
			for link := range u[i] {
				u[i][link] = s.Reservation(i, topology.LinkID(link)) / profilePeak(class) / class.Bandwidth.Max
			}
			if i > 0 && slices.Equal(u[i], u[i-1]) {
				u[i] = u[i-1]
			}
		}
		return u
	})
}

// profilePeak returns the most by which a class's profile multiplies its bandwidth.
func profilePeak(class *traffic.Class) float64 {
	if len(class.Profile) == 0 {
		return 1
	}
	return slices.Max(class.Profile)
}

// eachAllowedLink visits the links that a route of a class may cross.
func eachAllowedLink(net *topology.Network, class *traffic.Class, visit func(id topology.LinkID, capacity float64)) {
	for id := range topology.LinkID(net.NumLinks()) {
		if link := net.Link(id); link.Source != link.Target && !isBarred(class, id) {
			visit(id, link.Capacity)
		}
	}
}

// hasPermanent reports whether some calls never end.
func hasPermanent(model *traffic.Model) bool {
	return model.Horizon > 0 || anyClass(model, isPermanent)
}

func isPermanent(class traffic.Class) bool { return class.Holding.Permanent() }

func hasMulticast(model *traffic.Model) bool {
	return anyClass(model, func(c traffic.Class) bool { return c.Multicast })
}

func anyClass(model *traffic.Model, test func(traffic.Class) bool) bool {
	return slices.ContainsFunc(model.Classes, test)
}

func isBarred(class *traffic.Class, link topology.LinkID) bool {
	return class.LinkFactors != nil && math.IsInf(class.LinkFactors[link], 1)
}

func hasSetupCosts(model *traffic.Model) bool {
	return anyClass(model, func(c traffic.Class) bool { return c.SetupCost > 0 })
}
