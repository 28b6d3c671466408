package analytic

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"netsim/topology"
)

// Network is a loss network with fixed routes: a call is accepted if it fits on every link of its route.
type Network struct {
	Capacities []float64 // by link
	// Sizes holds what a call takes, by class and then by link; +Inf bars it.
	Sizes   [][]float64
	Streams []Stream
}

// Stream is the calls of one class on one route.
type Stream struct {
	Class   int
	Erlangs float64
	Route   []topology.LinkID // empty if the calls have none
}

// Method names a model.
type Method string

// The models.
const (
	Erlang         Method = "erlang-b"
	KaufmanRoberts Method = "kaufman-roberts"
	ReducedLoad    Method = "reduced-load"
)

// Prediction is what a model says of a network.
type Prediction struct {
	Method Method
	Exact  bool
	// Rejection holds the rejection ratio by class; 0 for a class without calls.
	Rejection []float64
	// ByLink splits each class's rejection ratio among the links, in proportion to their
	// blocking on each route. Calls that have no route are left out.
	ByLink [][]float64
}

// ErrUnsettled reports that the fixed point was not reached within the work limit.
var ErrUnsettled = errors.New("the reduced-load fixed point did not settle within its work limit")

const (
	workLimit = 2e9
	// roundWork limits the steps of all links' recursions in one round, and maxWidth the memory of one recursion.
	roundWork = 2e8
	maxWidth  = 2e6
)

// Predict returns the rejection ratios. They are exact if one link alone decides
// on each call, and the sizes on it are multiples of a unit that is not too fine.
func Predict(ctx context.Context, n Network) (Prediction, error) {
	all := n.Streams
	n.Streams = slices.DeleteFunc(slices.Clone(all), n.neverFits)
	p := Prediction{Method: ReducedLoad, Rejection: make([]float64, len(n.Sizes))}
	dominant := n.dominantLinks()
	if dominant != nil {
		p.Method, p.Exact = Erlang, true
		for i := range n.Streams {
			n.Streams[i].Route = dominant[i][:1]
		}
	}
	f := newFixedPoint(n, p.Exact)
	for _, l := range f.links {
		p.Exact = p.Exact && l.exact
		if p.Method == Erlang && !l.uniform {
			p.Method = KaufmanRoberts
		}
	}
	if err := f.iterate(ctx, p.Method != ReducedLoad); err != nil {
		return Prediction{}, err
	}
	offered := make([]float64, len(n.Sizes))
	for range n.Sizes {
		p.ByLink = append(p.ByLink, make([]float64, len(n.Capacities)))
	}
	next := 0 // in n.Streams
	for _, s := range all {
		rejection, byLink := 1.0, p.ByLink[s.Class]
		if n.neverFits(s) {
			narrow := slices.DeleteFunc(slices.Clone(s.Route), func(link topology.LinkID) bool { return !n.tooNarrow(s.Class)(link) })
			apportion(byLink, narrow, s.Erlangs, equalWeight)
		} else {
			rejection = f.rejection(n.Streams[next])
			if dominant != nil {
				apportion(byLink, dominant[next], s.Erlangs*rejection, equalWeight)
			} else {
				apportion(byLink, s.Route, s.Erlangs*rejection, func(link topology.LinkID) float64 { return f.blocking[link][s.Class] })
			}
			next++
		}
		offered[s.Class] += s.Erlangs
		p.Rejection[s.Class] += float64(s.Erlangs * rejection)
	}
	for class, erlangs := range offered {
		if erlangs > 0 {
			p.Rejection[class] /= erlangs
			floats.Scale(1/erlangs, p.ByLink[class])
		}
	}
	return p, nil
}

func (n *Network) neverFits(s Stream) bool {
	return len(s.Route) == 0 || slices.ContainsFunc(s.Route, n.tooNarrow(s.Class))
}

func (n *Network) tooNarrow(class int) func(topology.LinkID) bool {
	return func(link topology.LinkID) bool { return Circuits(n.Capacities[link], n.Sizes[class][link]) < 1 }
}

// dominantLinks returns, for each stream, the one link that can reject its calls, followed by any that are full exactly when it is.
// It returns nil if some stream has no such link. One link dominates another if it carries all of
// the other's calls, and each takes at least as large a share of it.
func (n *Network) dominantLinks() [][]topology.LinkID {
	users := make([]int, len(n.Capacities))
	for _, s := range n.Streams {
		for _, link := range s.Route {
			users[link]++
		}
	}
	dominant := make([][]topology.LinkID, len(n.Streams))
	dominatedBy := slices.Repeat([]topology.LinkID{-1}, len(users))
	for i, s := range n.Streams {
		share := func(link topology.LinkID) float64 { return n.Sizes[s.Class][link] / n.Capacities[link] }
		best := slices.MaxFunc(s.Route, func(a, b topology.LinkID) int {
			return cmp.Or(cmp.Compare(share(a), share(b)), cmp.Compare(users[a], users[b]), cmp.Compare(b, a))
		})
		dominant[i] = []topology.LinkID{best}
		for _, link := range s.Route {
			if link != best && share(link) == share(best) && users[link] == users[best] {
				dominant[i] = append(dominant[i], link)
			}
			if dominatedBy[link] >= 0 && dominatedBy[link] != best {
				return nil
			}
			dominatedBy[link] = best
		}
	}
	return dominant
}

// fixedPoint is the reduced-load approximation. It treats links as independent, and offers each the calls that pass their other links.
type fixedPoint struct {
	streams  []Stream
	links    []link
	users    [][]int32   // by link: its streams
	blocking [][]float64 // by link and class
	passing  []float64   // by stream: the share that all its links let pass
}

func newFixedPoint(n Network, once bool) *fixedPoint {
	f := &fixedPoint{streams: n.Streams, users: make([][]int32, len(n.Capacities)), passing: slices.Repeat([]float64{1}, len(n.Streams))}
	used := 0
	for i, s := range n.Streams {
		for _, link := range s.Route {
			f.users[link] = append(f.users[link], int32(i))
			if len(f.users[link]) == 1 {
				used++
			}
		}
	}
	slots := roundWork / float64(max(used, 1)*len(n.Sizes))
	if !once {
		slots /= 40 // leaves work for many rounds
	}
	for link, users := range f.users {
		sizes := make([]float64, len(n.Sizes))
		for _, i := range users {
			class := n.Streams[i].Class
			sizes[class] = n.Sizes[class][link]
		}
		f.links = append(f.links, newLink(n.Capacities[link], sizes, math.Floor(max(slots, 1000))))
		f.blocking = append(f.blocking, make([]float64, len(sizes)))
	}
	return f
}

// iterate iterates to the fixed point, or makes one round if once is set. It solves one link at a time, which for calls
// of one size descends a convex function (Kelly, "Blocking Probabilities in Large Circuit-Switched Networks").
func (f *fixedPoint) iterate(ctx context.Context, once bool) error {
	var scratch occupancy
	step := 1.0
	for round, work := 0, 0; ; round++ {
		before := slices.Clone(f.passing)
		for link := range f.links {
			if err := ctx.Err(); err != nil {
				return err
			}
			work += f.update(link, step, &scratch)
		}
		change := 0.0
		for i, passing := range f.passing {
			change += math.Abs(passing-before[i]) / float64(len(before))
		}
		switch {
		case once || change < 1e-13 || work > workLimit && change < 1e-7:
			return nil
		case work > workLimit:
			return ErrUnsettled
		case round == 100: // calls of several sizes can make full steps oscillate
			step = 0.5
		}
	}
}

// update moves a link's blocking a step toward what its thinned traffic implies, and returns the work.
func (f *fixedPoint) update(link int, step float64, scratch *occupancy) int {
	users, blocking := f.users[link], f.blocking[link]
	if len(users) == 0 {
		return 0
	}
	erlangs, implied := make([]float64, len(blocking)), make([]float64, len(blocking))
	for _, i := range users {
		class := f.streams[i].Class
		f.passing[i] /= 1 - blocking[class]
		erlangs[class] += float64(f.streams[i].Erlangs * f.passing[i])
	}
	work := f.links[link].computeBlocking(erlangs, implied, scratch)
	for class := range blocking {
		blocking[class] = min(blocking[class]+float64(step*(implied[class]-blocking[class])), 1-1e-15)
	}
	for _, i := range users {
		f.passing[i] *= 1 - blocking[f.streams[i].Class]
	}
	return work + 4*len(users) + 50
}

// rejection returns a stream's rejection ratio. Unlike 1 − passing, it is accurate however small it is.
func (f *fixedPoint) rejection(s Stream) (rejected float64) {
	for _, link := range s.Route {
		rejected += float64((1 - rejected) * f.blocking[link][s.Class])
	}
	return rejected
}

// apportion shares rejected Erlangs among links, in proportion to their weights.
func apportion(byLink []float64, links []topology.LinkID, erlangs float64, weight func(topology.LinkID) float64) {
	total := 0.0
	for _, link := range links {
		total += weight(link)
	}
	for _, link := range links {
		if total > 0 {
			byLink[link] += float64(erlangs * (weight(link) / total))
		}
	}
}

func equalWeight(topology.LinkID) float64 { return 1 }
