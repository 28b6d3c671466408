package hindsight

import (
	"context"
	"math"
	"slices"

	"netsim/internal/base/eventq"
	"netsim/topology"
	"netsim/traffic"
)

// carryAll is the threshold of a pass that ignores capacity and rejects nothing.
const carryAll = 0

// greedyPass assigns the requests greedily in order of time, and notes the instants of peak load.
type greedyPass struct {
	*sequence
	// threshold is what a route may cost for a call of average profit, where a full link costs 1.
	threshold  float64
	peak, lost float64
	stranded   bool
	instants   instants

	load, costs []float64
	calls       []int // by link, so that an empty one holds exactly 0
	departures  *eventq.Queue[liveCall]
	searcher    *topology.Searcher
	now         instant
	bandwidth   float64 // of the live requests, carried or not
	rising      bool    // whether the last event was an arrival
}

type liveCall struct {
	class     int
	bandwidth float64
	route     []topology.LinkID
}

func (s *sequence) assignGreedily(ctx context.Context, threshold float64) (*greedyPass, error) {
	m := len(s.capacity)
	p := &greedyPass{
		sequence: s, threshold: threshold, load: make([]float64, m), costs: make([]float64, m), calls: make([]int, m),
		departures: eventq.New[liveCall](), searcher: topology.NewSearcher(s.Network),
	}
	err := s.each(ctx, p.arrive)
	p.notePeak()
	return p, err
}

func (p *greedyPass) notePeak() {
	if p.rising {
		p.instants.add(p.now)
		p.rising, p.now.load = false, 0
	}
}

func (p *greedyPass) arrive(r *traffic.Request) {
	for event := p.departures.Pop(eventq.SameInstant(r.Time)); event != nil; event = p.departures.Pop(eventq.SameInstant(r.Time)) {
		p.notePeak()
		p.reserve(event.Value, -1)
	}
	call := liveCall{r.Class, r.Bandwidth, p.choose(r)}
	congestion := p.reserve(call, 1)
	p.peak = max(p.peak, congestion)
	p.rising, p.now.time = true, r.Time
	p.now.load = max(p.now.load, congestion)
	if p.threshold != carryAll { // congestion stops at 1 here, so the offered bandwidth says more
		p.now.load = p.bandwidth
	}
	if call.route == nil {
		p.lost += p.profitOf(r)
		p.stranded = p.threshold == carryAll
	}
	if end := r.Time + r.Duration; end <= math.MaxFloat64 {
		call.route = slices.Clone(call.route)
		p.departures.Push(end, call)
	}
}

// reserve adds a call, or with sign -1 removes it, and returns the congestion of its route.
func (p *greedyPass) reserve(call liveCall, sign int) (congestion float64) {
	bandwidth := float64(float64(sign) * call.bandwidth)
	p.now.calls += sign
	p.bandwidth += bandwidth
	for _, link := range call.route {
		p.load[link] += float64(bandwidth * p.most[call.class][link])
		p.calls[link] += sign
		if p.calls[link] == 0 {
			p.load[link] = 0
		}
		congestion = max(congestion, p.load[link]/p.capacity[link])
	}
	return congestion
}

// choose returns a route for a request, or nil. A link costs a high power of the utilization that the call would give it.
func (p *greedyPass) choose(r *traffic.Request) []topology.LinkID {
	level, limit := max(p.peak, r.Bandwidth/p.widest), math.Inf(1)
	if p.threshold != carryAll && !math.IsInf(p.threshold, 1) {
		limit = p.threshold * r.Profit * p.volume / p.profit
	}
	for link, factor := range p.most[r.Class] {
		after, capacity := p.load[link]+float64(r.Bandwidth*factor), p.capacity[link]
		switch {
		case math.IsInf(factor, 1) || p.threshold != carryAll && !fits(after, capacity):
			p.costs[link] = math.Inf(1)
		case p.threshold == carryAll:
			p.costs[link] = factor / capacity * power(after/(capacity*level), 4)
		default:
			p.costs[link] = factor * power(after/capacity, 4)
		}
	}
	return route(p.searcher, r, p.costs, limit)
}
