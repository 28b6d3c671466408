package sim_test

import (
	"fmt"
	"math"
	"testing"

	"netsim/internal/base/random"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

type policyFunc func(*sim.View, *traffic.Request) (sim.Decision, error)

func (f policyFunc) Decide(v *sim.View, r *traffic.Request) (sim.Decision, error) { return f(v, r) }

// line returns a network whose link i joins nodes i and i+1.
func line(tb testing.TB, capacities ...float64) *topology.Network {
	tb.Helper()
	spec := topology.Spec{Nodes: []topology.Node{{Name: "0"}}}
	for i, capacity := range capacities {
		spec.Nodes = append(spec.Nodes, topology.Node{Name: fmt.Sprint(i + 1)})
		spec.Links = append(spec.Links, topology.Link{Source: topology.NodeID(i), Target: topology.NodeID(i + 1), Capacity: capacity})
	}
	net, err := topology.New(spec)
	if err != nil {
		tb.Fatal(err)
	}
	return net
}

// alongLine takes the only path of a line from a node to a later one.
func alongLine(net *topology.Network) sim.Policy {
	links := make([]topology.LinkID, net.NumLinks())
	for i := range links {
		links[i] = topology.LinkID(i)
	}
	return policyFunc(func(_ *sim.View, r *traffic.Request) (sim.Decision, error) {
		return sim.Decision{Route: links[r.Source:r.Target]}, nil
	})
}

type listStream []traffic.Request

func (s *listStream) Read(requests []traffic.Request) (int, error) {
	n := copy(requests, *s)
	*s = (*s)[n:]
	return n, nil
}

// poissonStream offers calls of mean duration 1 from node 0 to any later node.
type poissonStream struct {
	random         random.Stream
	now            float64
	erlangs, width float64
	links          int
}

func (s *poissonStream) Read(requests []traffic.Request) (int, error) {
	for i := range requests {
		s.now += s.random.Exp() / s.erlangs
		requests[i] = traffic.Request{
			Time: s.now, Duration: s.random.Exp(), Bandwidth: s.width, Profit: 1,
			Target: topology.NodeID(1 + s.random.Below(s.links)),
		}
	}
	return len(requests), nil
}

// reserving is the admission rule that sets aside one amount for any bursty call.
type reserving float64

func (r reserving) Reserve(int, topology.LinkID) float64 { return float64(r) }

func modelOf(source traffic.Source) *traffic.Model {
	return &traffic.Model{Classes: []traffic.Class{{Source: source}}}
}

func start(tb testing.TB, c sim.Config) *sim.Engine {
	tb.Helper()
	if c.Policy == nil {
		c.Policy = alongLine(c.Network)
	}
	engine, err := sim.New(c)
	if err != nil {
		tb.Fatal(err)
	}
	return engine
}

func advance(tb testing.TB, engine *sim.Engine, requests int64, until float64) {
	tb.Helper()
	if err := engine.Advance(tb.Context(), requests, until); err != nil {
		tb.Fatal(err)
	}
}

// replay runs requests to their end under peak admission.
func replay(t *testing.T, net *topology.Network, requests ...traffic.Request) sim.Tally {
	t.Helper()
	stream := listStream(requests)
	engine := start(t, sim.Config{Network: net, Traffic: modelOf(traffic.Source{Peak: 1}), Requests: &stream, Admission: reserving(0)})
	advance(t, engine, math.MaxInt64, math.Inf(1))
	return engine.Take()
}
