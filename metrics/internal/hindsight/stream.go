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

// pass assigns the requests one by one, in order of time, and notes the instants of peak load.
type pass struct {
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

func (s *sequence) stream(ctx context.Context, threshold float64) (*pass, error) {
	m := len(s.capacity)
	p := &pass{
		sequence: s, threshold: threshold, load: make([]float64, m), costs: make([]float64, m), calls: make([]int, m),
		departures: eventq.New[liveCall](), searcher: topology.NewSearcher(s.Network),
	}
	err := s.each(ctx, p.arrive)
	p.notePeak()
	return p, err
}

func (p *pass) notePeak() {
	if p.rising {
		p.instants.add(p.now)
		p.rising, p.now.stress = false, 0
	}
}

func (p *pass) arrive(r *traffic.Request) {
	for event := p.departures.Pop(sameInstant(r.Time)); event != nil; event = p.departures.Pop(sameInstant(r.Time)) {
		p.notePeak()
		p.book(event.Value, -1)
	}
	call := liveCall{r.Class, r.Bandwidth, p.choose(r)}
	congestion := p.book(call, 1)
	p.peak, p.rising, p.now.time = max(p.peak, congestion), true, r.Time
	if p.now.stress = max(p.now.stress, congestion); p.threshold != carryAll {
		p.now.stress = p.bandwidth
	}
	if call.route == nil {
		p.lost += p.worth(r)
		p.stranded = p.threshold == carryAll
	}
	if end := r.Time + r.Duration; end <= math.MaxFloat64 {
		call.route = slices.Clone(call.route)
		p.departures.Push(end, call)
	}
}

// book adds a call, or with sign -1 removes it, and returns the congestion of its route.
func (p *pass) book(call liveCall, sign int) (congestion float64) {
	bandwidth := float64(float64(sign) * call.bandwidth)
	p.now.calls += sign
	p.bandwidth += bandwidth
	for _, link := range call.route {
		p.load[link] += float64(bandwidth * p.most[call.class][link])
		if p.calls[link] += sign; p.calls[link] == 0 {
			p.load[link] = 0
		}
		congestion = max(congestion, p.load[link]/p.capacity[link])
	}
	return congestion
}

// choose prices a link by a high power of how full the call would make it.
func (p *pass) choose(r *traffic.Request) []topology.LinkID {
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
