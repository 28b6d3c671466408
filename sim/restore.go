package sim

import (
	"cmp"
	"fmt"
	"slices"

	"netsim/topology"
	"netsim/traffic"
)

// Event is something that happens to a link, or to a call after it was accepted.
type Event struct {
	Kind EventKind
	Time float64
	// Links holds the link that fails or is repaired, the route that a call loses, or its new one.
	Links []topology.LinkID
	// Number is that of the call's first request, and Request is what remains of the call.
	Number  int64
	Request *traffic.Request
	// Reason says why a call is interrupted, or why it is not restored.
	Reason Reason
	// Bandwidth is what a restored call is granted.
	Bandwidth float64
}

// EventKind names an [Event] in the decision log.
type EventKind string

// The kinds of event. Each interrupted call is either restored or dropped, at the same instant.
const (
	Failed      EventKind = "failed"
	Repaired    EventKind = "repaired"
	Interrupted EventKind = "interrupted"
	Restored    EventKind = "restored"
	Dropped     EventKind = "dropped"
)

// The reasons for an interruption.
const (
	LinkDown  Reason = "link-down"
	Preempted Reason = "pre-empted"
)

func (e *Engine) tell(event Event) {
	if e.observeEvent != nil {
		event.Time = e.view.now
		e.observeEvent(event)
	}
}

// victim is a call that is about to be interrupted, and is on no route's list.
type victim struct {
	knownCall
	call
}

// takeNewest takes the live call that a route got last off its list. There must be one.
func (e *Engine) takeNewest(route int32) victim {
	known := e.roster.newest(route)
	e.roster.onRoute[route] = e.roster.onRoute[route][:len(e.roster.onRoute[route])-1]
	return victim{*known, e.roster.amended(known.id, e.view.scale.Rate(known.bandwidth), route)}
}

// waiting is an interrupted call, with what its route knew of it.
type waiting struct {
	knownCall
	class          int32
	source, target topology.NodeID
	reason         Reason
}

// remainder sets r to what is left of an interrupted call, and returns it.
func (e *Engine) remainder(w *waiting, r *traffic.Request) *traffic.Request {
	r.Time, r.Duration, r.Bandwidth, r.Profit = e.view.now, w.end-e.view.now, w.bandwidth, w.profit
	r.Source, r.Target, r.MoreTargets, r.Class = w.source, w.target, nil, int(w.class)
	if w.target == treeTarget {
		targets := e.roster.targets[w.id]
		r.Target, r.MoreTargets = targets[0], targets[1:]
	}
	return r
}

// interrupt takes a call off its route, to wait for restoreAll.
func (e *Engine) interrupt(c victim, reason Reason) {
	r := &e.routes.routes[c.route]
	e.disconnect(c.id, c.call, true)
	list := &e.waiting[e.classes[r.class].level]
	*list = append(*list, waiting{c.knownCall, r.class, r.source, r.target, reason})
	if e.observeEvent != nil {
		rest := e.remainder(&(*list)[len(*list)-1], &e.told)
		e.tell(Event{Kind: Interrupted, Links: e.routes.linksOf(r), Number: c.number, Request: rest, Reason: reason})
	}
}

// restoreAll offers the interrupted calls again: the highest priority first, and then the oldest.
// Those that they pre-empt have a lower priority, and so come later.
func (e *Engine) restoreAll() error {
	for level := len(e.waiting) - 1; level >= 0; level-- {
		calls := e.waiting[level]
		if len(calls) > 1 {
			slices.SortFunc(calls, func(a, b waiting) int { return cmp.Compare(a.number, b.number) })
		}
		for i := range calls {
			if err := e.restore(&calls[i]); err != nil {
				return fmt.Errorf("restoring the call of request %d at time %g: %w", calls[i].number, e.view.now, err)
			}
		}
		e.waiting[level] = calls[:0]
	}
	return nil
}

func (e *Engine) restore(w *waiting) error {
	r := e.remainder(w, &e.again)
	var g grant
	g.Reason = w.reason
	if !e.drop {
		e.view.attempt = Attempt{Number: w.number, Arrived: w.start, Restoring: true}
		if err := e.offer(r, &g); err != nil {
			return err
		}
	}
	e.digest = foldHash(e.digest+uint64(w.number), g.hash)
	e.recordLoss(&w.knownCall, r, g.bandwidth, len(g.Route))
	kind := Dropped
	if len(g.Route) > 0 {
		known, c := e.roster.list(g.route), call{g.quanta, g.route, g.Tag}
		*known, kind = w.knownCall, Restored
		known.bandwidth, known.connected = g.bandwidth, e.roster.connected
		e.roster.amend(w.id, c)
		e.place(w.id, c, 1)
	} else {
		e.forget(&w.knownCall, r.Class)
	}
	if e.observeEvent != nil {
		e.tell(Event{Kind: kind, Links: g.Route, Number: w.number, Request: r, Reason: g.Reason, Bandwidth: g.bandwidth})
	}
	return nil
}

// recordLoss tallies what an interrupted call will no longer earn. Both granted and hops are 0 if it is dropped.
func (e *Engine) recordLoss(c *knownCall, rest *traffic.Request, granted float64, hops int) {
	class, model := &e.classes[rest.Class], &e.model.Classes[rest.Class]
	rate := float64((c.bandwidth - granted) * c.profit)
	lost := float64(rate * e.model.Span(rest))
	if model.Profile != nil {
		lost = float64(rate * (c.end - c.start) * shareLeft(model.Profile, rest.Duration/(c.end-c.start)))
	}
	if rest.Permanent() {
		class.permanentRate -= rate
		class.Earned += float64(rate * (rest.Time - e.epoch)) // Take no longer credits the time up to now
	}
	counted, earned := c.start >= e.measuredFrom, &class.Earned
	if !counted {
		earned = &e.earnedElsewhere
	}
	if !rest.Permanent() {
		*earned -= lost
	}
	*earned -= float64(model.SetupCost * float64(hops))
	if !counted {
		return
	}
	class.LostProfit += lost
	if hops == 0 {
		class.Dropped++
	}
}

// shareLeft returns the share of a profile's volume that lies in the given last share of its time.
func shareLeft(profile []float64, time float64) (share float64) {
	parts := float64(len(profile))
	for i, factor := range profile {
		share += float64(factor * min(max(float64(time*parts)-(parts-1-float64(i)), 0), 1))
	}
	return share / parts
}
