package admission

import (
	"math"
	"slices"
	"sort"

	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// multiplexing is a rule whose test is not a sum, at one target.
type multiplexing interface {
	// newTest returns the rule's test, for one goroutine and the given numbers of links and classes.
	newTest(links, classes int) mixTest
	// shares divides a link that is just full, with classes in the proportions
	// of mix, among its calls. It returns a bandwidth for each class.
	shares(kind *linkKind, mix []float64) []float64
	// leastWeights returns a weight for each class such that the weights of any
	// admitted calls add up to at most the capacity.
	leastWeights(kind *linkKind) []float64
}

// mixTest decides whether a link may carry a mix of calls. It may keep caches.
type mixTest interface {
	admits(link topology.LinkID, kind *linkKind, mix sim.Mix) bool
}

// Control is a rule applied to one network and its traffic. It is safe to share between goroutines.
type Control struct {
	rule         Rule
	target       float64
	model        *traffic.Model
	kinds        linkKinds
	multiplexing multiplexing // nil if the rule is a sum on this traffic
	limits       [][]limits   // by kind of link and class
}

// limits holds, for one class on one kind of link, the results of Reservation, LeastReservation and MostCalls.
type limits struct{ reserve, least, most float64 }

// New applies the named rule. The overflow target is 0 if there is none.
func New(name string, target float64, net *topology.Network, model *traffic.Model) (*Control, error) {
	i := slices.IndexFunc(rules, func(rule Rule) bool { return rule.Name == name })
	if i < 0 {
		var names []string
		for _, rule := range rules {
			names = append(names, rule.Name)
		}
		return nil, fault.Atf("admission", "%q is unknown; %s", name, suggest.Hint(name, names))
	}
	rule := rules[i]
	switch {
	case rule.NeedsTarget && target == 0:
		return nil, fault.Atf("overflow_target", "admission %q needs an overflow_target, such as 0.001", name)
	case !(target >= 0 && target < 1):
		return nil, fault.Atf("overflow_target", "overflow_target is %v; it must be a probability above 0 and below 1", target)
	case name == Gaussian && target > 0.5:
		return nil, fault.Atf("overflow_target", "overflow_target is %v; admission %q needs at most 0.5, or its margin is negative", target, name)
	}
	c := &Control{rule: rule, target: target, model: model, kinds: newLinkKinds(net, model)}
	var test mixTest
	if rule.multiplex != nil && c.bursty() {
		c.multiplexing = rule.multiplex(target)
		test = c.multiplexing.newTest(len(c.kinds.all), len(model.Classes)) // with one link of each kind
	}
	for _, kind := range c.kinds.all {
		if c.multiplexing != nil {
			c.limits = append(c.limits, c.multiplexedLimits(kind, test))
		} else {
			c.limits = append(c.limits, c.additiveLimits(kind))
		}
	}
	return c, nil
}

func (c *Control) bursty() bool {
	return slices.ContainsFunc(c.model.Classes, func(class traffic.Class) bool { return class.Source.Bursty() })
}

// additiveLimits uses the rates before rounding, since the engine itself rounds the reservations that it adds up.
func (c *Control) additiveLimits(kind *linkKind) []limits {
	all := make([]limits, len(kind.sources))
	for class := range all {
		s := newSource(&c.model.Classes[class], kind.example)
		weight := s.peak
		if s.bursty() {
			weight = c.rule.weight(s, kind.capacity, c.target)
		}
		switch {
		case s.barred():
			all[class] = limits{reserve: math.Inf(1), least: math.Inf(1)}
		case c.rule.Name == None:
			all[class] = limits{reserve: weight, most: math.Inf(1)}
		default:
			all[class] = limits{weight, weight, c.mostThatFit(kind, class, weight)}
			// Rounding can take enough off a weight far below the highest rate to invalidate a bound, so use the rounded one.
			if rounded := c.kinds.scale.Bandwidth(c.kinds.scale.Rate(weight)); rounded < weight*(1-1e-9) {
				all[class].least = rounded
			}
		}
	}
	return all
}

func (c *Control) multiplexedLimits(kind *linkKind, test mixTest) []limits {
	shares, least := c.multiplexing.shares(kind, offeredMix(c.model)), c.multiplexing.leastWeights(kind)
	all := make([]limits, len(kind.sources))
	for class, s := range kind.sources {
		switch {
		case s.barred():
			all[class] = limits{reserve: math.Inf(1), least: math.Inf(1)}
		case !s.bursty():
			all[class] = limits{s.peak, least[class], c.mostThatFit(kind, class, s.peak)}
		default:
			most := mostAdmitted(kind, class, test, timesThatFit(kind.capacity, least[class]))
			all[class] = limits{min(shares[class], s.peak), least[class], most}
			if most == 0 {
				all[class].reserve = s.peak
			} else if len(all) == 1 && most < maxCountedCalls { // a lone class sees a link of equal circuits
				all[class] = limits{min(kind.capacity/most, s.peak), kind.capacity / most, most}
			}
		}
	}
	return all
}

// maxCountedCalls is more calls than a run can hold.
const maxCountedCalls = 1 << 26

// mostAdmitted returns how many calls of one class a link admits, given an upper
// bound on that. A bound of maxCountedCalls or more is returned unchanged.
func mostAdmitted(kind *linkKind, class int, test mixTest, bound float64) float64 {
	if bound >= maxCountedCalls {
		return bound
	}
	mix := sim.Mix{Bursty: make([]int32, len(kind.sources))}
	return float64(sort.Search(int(bound), func(calls int) bool {
		mix.Bursty[class] = int32(calls + 1)
		return !test.admits(topology.LinkID(kind.index), kind, mix)
	}))
}

// mostThatFit returns how many of a class's smallest calls fit a link, given what its largest call reserves.
func (c *Control) mostThatFit(kind *linkKind, class int, reserve float64) float64 {
	return c.kinds.scale.Circuits(kind.capacity, reserve*smallestShare(&c.model.Classes[class]))
}

// timesThatFit returns how many times a weight fits a capacity, erring upward where rounding leaves doubt.
func timesThatFit(capacity, weight float64) float64 {
	return math.Floor(capacity / weight * (1 + 1e-10))
}

// smallestShare returns the least bandwidth of a class's calls over the greatest.
func smallestShare(class *traffic.Class) float64 {
	share := 1.0
	for _, bandwidth := range []float64{class.Bandwidth.Min, class.Negotiable} {
		if bandwidth > 0 && !class.Source.Bursty() {
			share = min(share, bandwidth/class.Source.Peak)
		}
	}
	return share
}

// offeredMix returns weights in proportion to each class's Erlangs. None is 0.
func offeredMix(model *traffic.Model) []float64 {
	mix := make([]float64, len(model.Classes))
	for i, class := range model.Classes {
		mix[i] = class.Rate * model.Span(&traffic.Request{Duration: class.Holding.Mean})
	}
	largest := slices.Max(mix)
	for i := range mix {
		mix[i] /= largest
		if !(mix[i] > 1e-9) { // also NaN
			mix[i] = 1e-9
		}
	}
	return mix
}

// MostOverflow returns the highest probability of overflow that the rule lets a link have.
func (c *Control) MostOverflow() float64 {
	switch name := c.rule.Name; {
	case name == Peak || name != None && !c.bursty():
		return 0
	case name == EffectiveBandwidth || name == Exact:
		return c.target
	}
	return 1
}

// Instance returns the rule for one replication: nil for "none".
func (c *Control) Instance() sim.Admission {
	switch {
	case c.rule.Name == None:
		return nil
	case c.multiplexing == nil:
		return additive{c}
	}
	return &multiplexer{additive{c}, c.multiplexing.newTest(len(c.kinds.of), len(c.model.Classes))}
}

type additive struct{ control *Control }

func (a additive) Reserve(class int, link topology.LinkID) float64 {
	return a.control.Reservation(class, link)
}

type multiplexer struct {
	additive
	test mixTest
}

func (m *multiplexer) Admits(link topology.LinkID, mix sim.Mix) bool {
	return m.test.admits(link, m.control.kinds.of[link], mix)
}

// Reservation returns the most that one call of a class reserves on a link;
// +Inf where the class is barred. Under a rule that is not a sum, it is the
// call's share of a link that is just full of the offered mix of classes.
func (c *Control) Reservation(class int, link topology.LinkID) float64 {
	return c.limits[c.kinds.of[link].index][class].reserve
}

// LeastReservation returns a weight for a call of a class such that, on the
// link, the weights of every admitted set of calls add up to at most the
// capacity. Flow problems with these weights bound every policy under the rule.
//
// It is 0 under "none" and +Inf where the class is barred. It is the weight of
// a call at the class's Source; a smaller request weighs less in proportion.
// It is below the mean rate only under "exact", for sources that are on about
// as rarely as the target allows overflow.
func (c *Control) LeastReservation(class int, link topology.LinkID) float64 {
	return c.limits[c.kinds.of[link].index][class].least
}

// MostCalls returns the most calls of one class that a link admits: a whole
// number, or +Inf under "none". Beyond what a run can hold it is an upper bound.
func (c *Control) MostCalls(class int, link topology.LinkID) float64 {
	return c.limits[c.kinds.of[link].index][class].most
}

// leastOfConcave implements leastWeights for a rule whose required capacity is concave in the numbers of calls.
// The plane through the mixes that fill a link with one class each then lies beyond all admitted mixes.
func leastOfConcave(m multiplexing, kind *linkKind) []float64 {
	least := make([]float64, len(kind.sources))
	for class, s := range kind.sources {
		least[class] = s.peak
		if s.bursty() {
			alone := &linkKind{capacity: kind.capacity, sources: []source{s}}
			least[class] = m.shares(alone, []float64{1})[0]
		}
	}
	return least
}
