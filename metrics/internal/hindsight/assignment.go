package hindsight

import (
	"cmp"
	"context"
	"math"
	"slices"

	"netsim/internal/base/random"
	"netsim/internal/solvers/flow"
	"netsim/topology"
	"netsim/traffic"
)

// maxTrials ends the search on a short sequence long before the work limit.
const maxTrials = 200

// assignment is an unsplit assignment of a sequence that is in memory, with each link's load at every instant. Local search improves it.
type assignment struct {
	*sequence
	calls []call
	slots int
	load  []float64 // by link, then instant

	costs    []float64
	searcher *topology.Searcher
	draws    random.Stream
	work     float64
}

type call struct {
	*traffic.Request
	first, last int32
	route       []topology.LinkID
	// suggested is the route that the flow suggests, and flowShare the share of the call that the flow has on it.
	suggested []topology.LinkID
	flowShare float64
	rank      float64
}

// newAssignment returns an empty assignment, or nil if the sequence is too long for local search.
func (s *sequence) newAssignment(at instants, relaxed *relaxation) *assignment {
	m := len(s.capacity)
	if s.kept == nil || at.halvings > 0 || len(at.list)*m > 4*maxRows || at.calls()*float64(m) > 2*workLimit {
		return nil
	}
	p := &assignment{
		sequence: s, slots: len(at.list), load: make([]float64, len(at.list)*m), costs: make([]float64, m),
		searcher: topology.NewSearcher(s.Network), draws: random.New(0, 0, "hindsight"),
	}
	for i := range s.kept {
		if first, last := at.during(&s.kept[i]); first <= last {
			p.calls = append(p.calls, call{Request: &s.kept[i], first: first, last: last})
		}
	}
	p.sortBy(func(c *call) float64 { return c.Bandwidth })
	if relaxed.complete {
		p.roundFlow(relaxed)
	}
	return p
}

// sortBy puts the calls in falling order of a rank.
func (p *assignment) sortBy(rank func(*call) float64) {
	for i := range p.calls {
		p.calls[i].rank = rank(&p.calls[i])
	}
	slices.SortStableFunc(p.calls, func(a, b call) int { return cmp.Compare(b.rank, a.rank) })
	p.work += float64(100 * len(p.calls))
}

// roundFlow rounds the flow: it suggests to each call the path of its demand that has the most flow left.
func (p *assignment) roundFlow(relaxed *relaxation) {
	paths := map[demandKey][]flow.Route{}
	for _, r := range relaxed.solution.Routes {
		key := relaxed.key(relaxed.solution.Demands[r.Demand])
		paths[key] = append(paths[key], r)
	}
	for i := range p.calls {
		c := &p.calls[i]
		left := paths[relaxed.key(p.demand(c.Request, c.first, c.last))]
		if len(left) == 0 {
			continue
		}
		widest := &left[0]
		for j := range left {
			if left[j].Amount > widest.Amount {
				widest = &left[j]
			}
		}
		c.flowShare = min(max(widest.Amount/c.Bandwidth, 0), 1)
		if len(c.MoreTargets) == 0 {
			c.suggested = widest.Links
		}
		widest.Amount -= c.Bandwidth
	}
}

// loads returns a link's loads while a call is live.
func (p *assignment) loads(c *call, link topology.LinkID) []float64 {
	p.work += float64(c.last-c.first) + 5
	return p.load[int(link)*p.slots:][c.first : c.last+1]
}

func (p *assignment) need(c *call, link topology.LinkID) float64 {
	return float64(c.Bandwidth * p.most[c.Class][link])
}

// highestWith returns a link's highest load during a call, if the call were added.
func (p *assignment) highestWith(c *call, link topology.LinkID) float64 {
	highest := 0.0
	for _, load := range p.loads(c, link) {
		if load > highest {
			highest = load
		}
	}
	return highest + p.need(c, link)
}

// reserve adds a call to its route, or with sign -1 takes it off.
func (p *assignment) reserve(c *call, sign float64) {
	for _, link := range c.route {
		loads, need := p.loads(c, link), float64(sign*p.need(c, link))
		for i := range loads {
			loads[i] += need
		}
	}
}

// search returns a copy of the cheapest route, or nil. A link's cost grows as (utilization / level)^(2^squarings),
// and noise, from 0 to 1, lowers it at random. A link whose utilization would exceed limit is barred.
func (p *assignment) search(c *call, level, limit float64, squarings int, noise float64) []topology.LinkID {
	for link, capacity := range p.capacity {
		after := p.highestWith(c, topology.LinkID(link))
		p.costs[link] = math.Inf(1)
		if !math.IsInf(after, 1) && fits(after, limit*capacity) {
			scatter := power(1-float64(noise*p.draws.Float()), 2)
			p.costs[link] = p.most[c.Class][link] / capacity * scatter * power(after/(capacity*level), squarings)
		}
	}
	p.work += p.searchWork()
	return slices.Clone(route(p.searcher, c.Request, p.costs, math.Inf(1)))
}

// finished reports whether to stop before a trial. The first trial is always made.
func (p *assignment) finished(ctx context.Context, trial int, lower, upper float64) bool {
	return ctx.Err() != nil || upper <= lower*(1+flow.Tolerance) || trial == maxTrials || trial > 0 && p.work > workLimit
}

// leastPeak starts from the rounded flow and reroutes calls off the fullest links. Later trials restart in a random order,
// and every second one ignores the flow. It returns the least peak that it found, or upper if that is less.
func (p *assignment) leastPeak(ctx context.Context, lower, upper float64) float64 {
	for trial := 0; !p.finished(ctx, trial, lower, upper); trial++ {
		clear(p.load)
		if trial > 1 {
			p.sortBy(func(c *call) float64 { return c.Bandwidth * p.draws.Float() })
		}
		for i := 0; i < len(p.calls) && ctx.Err() == nil; i++ {
			c := &p.calls[i]
			c.route = c.suggested
			if c.route == nil || trial%2 == 1 {
				c.route = p.search(c, upper, math.Inf(1), 3, float64(min(trial/2, 1)))
			}
			p.reserve(c, 1)
		}
		peak := p.peak()
		for _, squarings := range []int{4, 5, 6, 6, 8, 8} {
			upper = min(upper, peak)
			p.rerouteFromPeak(ctx, peak, squarings)
			peak = p.peak()
		}
		upper = min(upper, peak)
	}
	return upper
}

// rerouteFromPeak reroutes the calls that use a link whose load is near the peak. It never raises the peak.
func (p *assignment) rerouteFromPeak(ctx context.Context, peak float64, squarings int) {
	near := peak * (1 - 2/float64(int(1)<<squarings))
	for i := 0; i < len(p.calls) && p.work < 2*workLimit && ctx.Err() == nil; i++ {
		c := &p.calls[i]
		if !slices.ContainsFunc(c.route, func(link topology.LinkID) bool {
			return p.highestWith(c, link)-p.need(c, link) >= near*p.capacity[link]
		}) {
			continue
		}
		p.reserve(c, -1)
		if better := p.search(c, peak, peak, squarings, 0); better != nil {
			c.route = better
		}
		p.reserve(c, 1)
	}
}

// peak returns the congestion of the assignment, from fresh sums.
func (p *assignment) peak() (highest float64) {
	clear(p.load)
	for i := range p.calls {
		p.reserve(&p.calls[i], 1)
	}
	for link, capacity := range p.capacity {
		highest = max(highest, slices.Max(p.load[link*p.slots:][:p.slots])/capacity)
	}
	p.work += float64(len(p.load))
	return highest
}

// leastLoss admits calls in order of their share in the flow and then of their profit. Each trial adds more noise
// to the order. It returns the least lost profit that it found, or upper if that is less.
func (p *assignment) leastLoss(ctx context.Context, lower, upper float64) float64 {
	for trial := 0; !p.finished(ctx, trial, lower, upper); trial++ {
		noise := min(float64(trial)/20, 1)
		p.sortBy(func(c *call) float64 {
			density := p.Model.Span(c.Request) * c.Profit / (p.profit / p.volume * p.spans / float64(p.count)) // 1 for an average call
			return c.flowShare + density/(1+density)/10 + float64(2*noise*noise*p.draws.Float())
		})
		clear(p.load)
		lost := 0.0
		for i := 0; i < len(p.calls) && ctx.Err() == nil; i++ {
			c := &p.calls[i]
			c.route = c.suggested
			if c.route == nil || !p.hasRoom(c) || 2*p.draws.Float() < noise {
				c.route = p.search(c, 1, 1, 1, noise)
			}
			p.reserve(c, 1)
			if c.route == nil {
				lost += p.profitOf(c.Request)
			}
		}
		upper = min(upper, lost)
	}
	return upper
}

func (p *assignment) hasRoom(c *call) bool {
	return !slices.ContainsFunc(c.route, func(link topology.LinkID) bool { return !fits(p.highestWith(c, link), p.capacity[link]) })
}
