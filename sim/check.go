package sim

import (
	"fmt"

	"netsim/topology"
	"netsim/traffic"
)

// checker tells whether links form a route for a request.
type checker struct {
	network *topology.Network
	round   uint64   // counts the checks, so that the marks below never need clearing
	reached []uint64 // by node: the last round that reached it
	listed  []uint64 // by link: the last round whose tree included it
	stack   []topology.NodeID
}

func (c *checker) check(r *traffic.Request, links []topology.LinkID) error {
	for _, link := range links {
		if link < 0 || int(link) >= c.network.NumLinks() {
			return fmt.Errorf("there is no link %d; links run from 0 to %d", link, c.network.NumLinks()-1)
		}
	}
	c.round++
	c.reached[r.Source] = c.round
	if len(r.MoreTargets) > 0 {
		return c.checkTree(r, links)
	}
	return c.checkPath(r, links)
}

func (c *checker) checkPath(r *traffic.Request, links []topology.LinkID) error {
	at := r.Source
	for _, id := range links {
		link := c.network.Link(id)
		next := link.Source ^ link.Target ^ at // the other end, if at is one of the two
		if link.Source != at && (link.Target != at || c.network.Directed()) {
			return fmt.Errorf("link %d does not leave node %q, where the route has got to", id, c.name(at))
		}
		if c.reached[next] == c.round {
			return fmt.Errorf("link %d comes back to node %q", id, c.name(next))
		}
		c.reached[next] = c.round
		at = next
	}
	if at != r.Target {
		return fmt.Errorf("it ends at node %q, not at the target", c.name(at))
	}
	return nil
}

func (c *checker) checkTree(r *traffic.Request, links []topology.LinkID) error {
	if c.listed == nil {
		c.listed = make([]uint64, c.network.NumLinks())
	}
	for _, link := range links {
		c.listed[link] = c.round
	}
	branches := 0
	for c.stack = append(c.stack[:0], r.Source); len(c.stack) > 0; {
		node := c.stack[len(c.stack)-1]
		c.stack = c.stack[:len(c.stack)-1]
		for _, arc := range c.network.Out(node) {
			if c.listed[arc.Link] == c.round && c.reached[arc.Node] != c.round {
				c.reached[arc.Node] = c.round
				c.stack = append(c.stack, arc.Node)
				branches++
			}
		}
	}
	if branches != len(links) {
		return fmt.Errorf("only %d of its %d links form a tree from the source", branches, len(links))
	}
	c.stack = append(append(c.stack, r.Target), r.MoreTargets...) // the stack is empty, and serves as a buffer
	for _, target := range c.stack {
		if c.reached[target] != c.round {
			return fmt.Errorf("it does not reach target %q", c.name(target))
		}
	}
	return nil
}

func (c *checker) name(node topology.NodeID) string { return c.network.Node(node).Name }
