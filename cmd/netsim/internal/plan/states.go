package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"netsim/internal/base/distinct"
	"netsim/internal/report"
	"netsim/internal/scenario"
	"netsim/metrics/measure"
	"netsim/topology"
	"netsim/traffic"
)

// state is the intact network, or the network with one failure.
type state struct {
	name     string
	site     int             // that is down, or -1
	node     topology.NodeID // that is down, or -1
	workload *traffic.Workload

	// latest is the search's most recent run in this state, and needs marks the sites that it has had to raise.
	latest *outcome
	needs  map[int]bool
}

func newState(name string, w *traffic.Workload) *state {
	return &state{name: name, site: -1, node: -1, workload: w, needs: map[int]bool{}}
}

// sitesDown marks the sites that are down throughout. A candidate is, if topology.down names its ends or one of its nodes.
func (s *search) sitesDown(w *traffic.Workload) (isDown []bool, err error) {
	study, ids, err := s.Upgraded(s.ampleCapacities(s.ample, true), w)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		isDown = append(isDown, slices.Contains(study.Failures.Down, id))
	}
	return isDown, nil
}

// listStates returns the intact network and then each failure that changes it.
func (s *search) listStates(w *traffic.Workload) ([]*state, error) {
	states, net := []*state{newState("", w)}, s.Study.Network
	for i := range s.Sites {
		if s.Survive == scenario.SurviveLink && !s.isDown[i] {
			failure := newState(s.siteName(i), w)
			failure.site, states = i, append(states, failure)
		}
	}
	for node := topology.NodeID(0); s.Survive == scenario.SurviveNode && int(node) < net.NumNodes(); node++ {
		rest, err := s.WithoutCallsOf(node, w)
		if err != nil {
			return nil, err
		}
		if rest != nil {
			failure := newState("node "+net.Node(node).Name, rest)
			failure.node, states = node, append(states, failure)
		}
	}
	return states, nil
}

func (s *search) siteName(i int) string {
	site, net, joint := s.Sites[i], s.Study.Network, " – "
	if s.isOneWay() {
		joint = " → "
	}
	name := net.Node(site.Source).Name + joint + net.Node(site.Target).Name
	isParallel := func(other scenario.Site) bool {
		reversed := !s.isOneWay() && other.Source == site.Target && other.Target == site.Source
		return other.ID != site.ID && (other.Source == site.Source && other.Target == site.Target || reversed)
	}
	switch candidates := slices.DeleteFunc(slices.Clone(s.Sites), func(other scenario.Site) bool { return !other.IsCandidate() }); {
	case site.IsCandidate() && slices.ContainsFunc(candidates, isParallel):
		return fmt.Sprintf("%s (new, candidate %d)", name, i-len(s.Sites)+len(candidates))
	case site.IsCandidate():
		return name + " (new)"
	case slices.ContainsFunc(s.Sites, isParallel):
		return fmt.Sprintf("%s (link %d)", name, site.ID)
	}
	return name
}

func (s *search) isOneWay() bool {
	return s.Study.Network.Directed() && len(s.Study.Network.BothWays(0)) == 1
}

// possible leaves out the failures of candidates that are not built.
func possible(states []*state, capacities []float64) []*state {
	return slices.DeleteFunc(slices.Clone(states), func(st *state) bool { return st.site >= 0 && capacities[st.site] == 0 })
}

// studyIn returns the study of some capacities in a state, and the position of each site's link.
func (s *search) studyIn(st *state, capacities []float64) (*measure.Study, []topology.LinkID, error) {
	study, ids, err := s.Upgraded(capacities, st.workload)
	if err != nil {
		return nil, nil, err
	}
	net, down := study.Network, slices.Clone(study.Failures.Down)
	if st.site >= 0 && ids[st.site] >= 0 {
		down = append(down, net.BothWays(ids[st.site])...)
	}
	if st.node >= 0 {
		for _, arc := range slices.Concat(net.Out(st.node), net.In(st.node)) {
			down = append(down, arc.Link)
		}
	}
	study.Failures.Down, study.SkipBounds = slices.Compact(slices.Sorted(slices.Values(down))), true
	return study, ids, nil
}

// cure returns new links that together rejoin what a failure parts: again and again, one between the nearest
// two nodes that have lost their path. A link beside an existing one comes last, since the two may share a duct.
func (s *search) cure(st *state, capacities []float64) (links []report.Ends, err error) {
	study, _, err := s.studyIn(st, capacities)
	if err != nil {
		return nil, err
	}
	net := study.Network
	before, after := neighbours(net.Without(s.Study.Failures.Down)), neighbours(net.Without(study.Failures.Down))
	located := true
	for node := range topology.NodeID(net.NumNodes()) {
		located = located && net.Node(node).Located
	}
	for {
		var nearest [2]topology.NodeID
		least := math.Inf(1)
		for from := range topology.NodeID(net.NumNodes()) {
			was, is := hopsFrom(before, from), hopsFrom(after, from)
			for to := range topology.NodeID(net.NumNodes()) {
				distance := float64(was[to])
				if a, b := net.Node(from), net.Node(to); located {
					distance = float64((a.X-b.X)*(a.X-b.X)) + float64((a.Y-b.Y)*(a.Y-b.Y))
				}
				if was[to] == 1 {
					distance = math.MaxFloat64
				}
				if was[to] > 0 && is[to] < 0 && from != st.node && to != st.node && distance < least {
					nearest, least = [2]topology.NodeID{from, to}, distance
				}
			}
		}
		if math.IsInf(least, 1) {
			return links, nil
		}
		from, to := nearest[0], nearest[1]
		links = append(links, report.Ends{Source: net.Node(from).Name, Target: net.Node(to).Name})
		if after[from] = append(after[from], to); !s.isOneWay() {
			after[to] = append(after[to], from)
		}
	}
}

func neighbours(net *topology.Network) [][]topology.NodeID {
	all := make([][]topology.NodeID, net.NumNodes())
	for node := range all {
		for _, arc := range net.Out(topology.NodeID(node)) {
			all[node] = append(all[node], arc.Node)
		}
	}
	return all
}

// hopsFrom returns -1 for a node without a path.
func hopsFrom(next [][]topology.NodeID, from topology.NodeID) []int {
	hops, queue := slices.Repeat([]int{-1}, len(next)), []topology.NodeID{from}
	for hops[from] = 0; len(queue) > 0; queue = queue[1:] {
		for _, node := range next[queue[0]] {
			if hops[node] < 0 {
				hops[node], queue = hops[queue[0]]+1, append(queue, node)
			}
		}
	}
	return hops
}

// highestFirst returns items in the order of falling keys. Equal ones keep their order.
func highestFirst[T any](items []T, key func(T) float64) []T {
	return slices.SortedStableFunc(slices.Values(items), func(a, b T) int { return cmp.Compare(key(b), key(a)) })
}

func first[T any](count int, items []T) []T { return items[:min(count, len(items))] }

func tightestFirst(states []*state) []*state {
	return highestFirst(states, func(st *state) float64 { return st.latest.worst() })
}

// watched returns the few states in which less capacity at a site is likeliest to miss a target, the likeliest first.
func (s *search) watched(site int) []*state {
	states := slices.DeleteFunc(slices.Clone(s.states), func(st *state) bool { return st.site == site })
	byLoad := highestFirst(states, func(st *state) float64 { return st.latest.load[site] })
	if len(states) <= fewStates {
		return byLoad
	}
	needing := slices.DeleteFunc(slices.Clone(byLoad), func(st *state) bool { return !st.needs[site] })
	byBlame := highestFirst(byLoad, func(st *state) float64 { return st.latest.blame[site] * st.latest.worst() })
	return distinct.Of(first(3, needing), byBlame[:2], byLoad[:2])
}
