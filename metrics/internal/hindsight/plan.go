package hindsight

import (
	"cmp"
	"context"
	"math"
	"slices"

	"netsim/internal/base/random"
	"netsim/metrics/internal/flow"
	"netsim/topology"
	"netsim/traffic"
)

// mostTrials ends the search on a small sequence long before its effort is spent.
const mostTrials = 200

// plan is an unsplit assignment of a sequence that is in memory, with each link's load at every instant.
type plan struct {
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
	// advice is the route that the flow suggests, and backing the share of the call that the flow has on it.
	advice  []topology.LinkID
	backing float64
	rank    float64
}

// newPlan returns nil if the sequence is too long to be rearranged.
func (s *sequence) newPlan(at instants, relaxed *relaxation) *plan {
	m := len(s.capacity)
	if s.kept == nil || at.halvings > 0 || len(at.list)*m > 4*mostRows || at.calls()*float64(m) > 2*effort {
		return nil
	}
	p := &plan{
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
		p.round(relaxed)
	}
	return p
}

// sortBy puts the calls in falling order of a rank.
func (p *plan) sortBy(rank func(*call) float64) {
	for i := range p.calls {
		p.calls[i].rank = rank(&p.calls[i])
	}
	slices.SortStableFunc(p.calls, func(a, b call) int { return cmp.Compare(b.rank, a.rank) })
	p.work += float64(100 * len(p.calls))
}

// round advises each call to take the path of its demand that has the most flow left.
func (p *plan) round(relaxed *relaxation) {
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
		if c.backing = min(max(widest.Amount/c.Bandwidth, 0), 1); len(c.MoreTargets) == 0 {
			c.advice = widest.Links
		}
		widest.Amount -= c.Bandwidth
	}
}

// loads returns a link's loads while a call is live.
func (p *plan) loads(c *call, link topology.LinkID) []float64 {
	p.work += float64(c.last-c.first) + 5
	return p.load[int(link)*p.slots:][c.first : c.last+1]
}

func (p *plan) need(c *call, link topology.LinkID) float64 {
	return float64(c.Bandwidth * p.most[c.Class][link])
}

// highestWith returns a link's highest load during a call, if the call were added.
func (p *plan) highestWith(c *call, link topology.LinkID) float64 {
	highest := 0.0
	for _, load := range p.loads(c, link) {
		if load > highest {
			highest = load
		}
	}
	return highest + p.need(c, link)
}

// book adds a call to its route, or with sign -1 takes it off.
func (p *plan) book(c *call, sign float64) {
	for _, link := range c.route {
		loads, need := p.loads(c, link), float64(sign*p.need(c, link))
		for i := range loads {
			loads[i] += need
		}
	}
}

// search returns a copy of the cheapest route, where a link costs more the fuller it would be,
// and noise scatters the costs. With a limit of 1, full links are barred.
func (p *plan) search(c *call, level, limit float64, squarings int, noise float64) []topology.LinkID {
	for link, capacity := range p.capacity {
		after := p.highestWith(c, topology.LinkID(link))
		if p.costs[link] = math.Inf(1); !math.IsInf(after, 1) && fits(after, limit*capacity) {
			scatter := power(1-float64(noise*p.draws.Float()), 2)
			p.costs[link] = p.most[c.Class][link] / capacity * scatter * power(after/(capacity*level), squarings)
		}
	}
	p.work += p.searchWork()
	return slices.Clone(route(p.searcher, c.Request, p.costs, math.Inf(1)))
}

// finished reports whether to stop before a trial. The first trial is always made.
func (p *plan) finished(ctx context.Context, trial int, lower, upper float64) bool {
	return ctx.Err() != nil || upper <= lower*(1+flow.Tolerance) || trial == mostTrials || trial > 0 && p.work > effort
}

// leastPeak rounds the flow and then reroutes calls off the fullest links,
// now and then from a fresh start. It returns the least peak that it saw, or upper.
func (p *plan) leastPeak(ctx context.Context, lower, upper float64) float64 {
	for trial := 0; !p.finished(ctx, trial, lower, upper); trial++ {
		clear(p.load)
		if trial > 1 {
			p.sortBy(func(c *call) float64 { return c.Bandwidth * p.draws.Float() })
		}
		for i := 0; i < len(p.calls) && ctx.Err() == nil; i++ {
			c := &p.calls[i]
			if c.route = c.advice; c.route == nil || trial%2 == 1 {
				c.route = p.search(c, upper, math.Inf(1), 3, float64(min(trial/2, 1)))
			}
			p.book(c, 1)
		}
		peak := p.peak()
		for _, squarings := range []int{4, 5, 6, 6, 8, 8} {
			upper = min(upper, peak)
			p.relieve(ctx, peak, squarings)
			peak = p.peak()
		}
		upper = min(upper, peak)
	}
	return upper
}

// relieve reroutes the calls that meet a link near the peak, never beyond it.
func (p *plan) relieve(ctx context.Context, peak float64, squarings int) {
	near := peak * (1 - 2/float64(int(1)<<squarings))
	for i := 0; i < len(p.calls) && p.work < 2*effort && ctx.Err() == nil; i++ {
		c := &p.calls[i]
		if !slices.ContainsFunc(c.route, func(link topology.LinkID) bool {
			return p.highestWith(c, link)-p.need(c, link) >= near*p.capacity[link]
		}) {
			continue
		}
		p.book(c, -1)
		if better := p.search(c, peak, peak, squarings, 0); better != nil {
			c.route = better
		}
		p.book(c, 1)
	}
}

// peak returns the congestion of the plan, from fresh sums.
func (p *plan) peak() (highest float64) {
	clear(p.load)
	for i := range p.calls {
		p.book(&p.calls[i], 1)
	}
	for link, capacity := range p.capacity {
		highest = max(highest, slices.Max(p.load[link*p.slots:][:p.slots])/capacity)
	}
	p.work += float64(len(p.load))
	return highest
}

// leastLoss admits calls in order of the flow's backing and of their profit,
// with more and more chance in the order. It returns the least loss that it saw, or upper.
func (p *plan) leastLoss(ctx context.Context, lower, upper float64) float64 {
	for trial := 0; !p.finished(ctx, trial, lower, upper); trial++ {
		noise := min(float64(trial)/20, 1)
		p.sortBy(func(c *call) float64 {
			density := p.Model.Span(c.Request) * c.Profit / (p.profit / p.volume * p.spans / float64(p.count))
			return c.backing + density/(1+density)/10 + float64(2*noise*noise*p.draws.Float())
		})
		clear(p.load)
		lost := 0.0
		for i := 0; i < len(p.calls) && ctx.Err() == nil; i++ {
			c := &p.calls[i]
			if c.route = c.advice; c.route == nil || !p.hasRoom(c) || 2*p.draws.Float() < noise {
				c.route = p.search(c, 1, 1, 1, noise)
			}
			if p.book(c, 1); c.route == nil {
				lost += p.worth(c.Request)
			}
		}
		upper = min(upper, lost)
	}
	return upper
}

func (p *plan) hasRoom(c *call) bool {
	return !slices.ContainsFunc(c.route, func(link topology.LinkID) bool { return !fits(p.highestWith(c, link), p.capacity[link]) })
}
