package policies

import (
	"math"
	"sync"

	"netsim/internal/base/eventq"
	"netsim/internal/base/portable"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

func init() {
	Register(Definition{
		Name:    "dynamic-threshold",
		Summary: "Kamath et al.: rejects a call when a link that stands for rejection is cheaper than any path",
		Parameters: []Parameter{
			{
				Name: "epsilon", Doc: "the bound is the least lost profit plus 20 epsilon",
				Default: Value{Number: 0.1}, Range: epsilonRange,
			},
			{
				Name: "slack", Doc: "the rejection link holds target_rejection + slack x epsilon of the offered profit",
				Default: Value{Number: papersSlack}, Range: Range{Max: 1e9, IncludeMin: true, IncludeMax: true},
				Search: Search{From: 0.005, To: papersSlack, Logarithmic: true},
			},
			{
				Name: "base", Doc: "link costs grow as powers of this; by default ((m + 1)/epsilon)^(1/epsilon)",
				Range: Range{Min: 1}, Search: Search{From: 1e2, To: 1e12, Logarithmic: true},
			},
			{
				Name: "target_rejection", Doc: "the least share of profit that must be lost; by default from the flow problem",
				Range: Range{Max: 1, IncludeMin: true, IncludeMax: true},
			},
			{
				Name: "phantoms", Doc: "a call sent to a full path is rejected yet counts on it; if false, paths avoid full links",
				Kind: Flag, Default: Value{Flag: true},
			},
		},
		IgnoresDurations: true,
		Multicast:        true,
		Prepare:          prepareDynamicThreshold,
	})
}

const papersSlack = 18

// dynamicPlan holds the constants of §4 of Kamath, Palmon and Plotkin.
type dynamicPlan struct {
	*Setup
	epsilon, slack float64
	logOdds        float64 // ln((m + 1)/ε)
	logBase        float64
	phantoms       bool
	// offered is D, the offered profit rate. It is 0 where the traffic has no
	// steady one, and the policy then follows the profit rate of the offered calls.
	offered float64
}

func prepareDynamicThreshold(s *Setup) (Plan, error) {
	plan := dynamicPlan{
		Setup: s, epsilon: s.Params.Number("epsilon"), slack: s.Params.Number("slack"),
		phantoms: s.Params.Flag("phantoms"), offered: steadyProfitRate(s.Traffic),
	}
	plan.logOdds = portable.Log(float64(s.Network.NumLinks()+1) / plan.epsilon)
	plan.logBase = plan.logOdds / plan.epsilon
	if s.Params.Given("base") {
		plan.logBase = portable.Log(s.Params.Number("base"))
	}
	s.Params.NumberOr("base", portable.Exp(plan.logBase))
	s.Params.NumberOr("target_rejection", math.NaN())
	usage := lazyUsage(s)
	logShares := sync.OnceValue(func() [][]float64 { return usage().logShares(s.Network) })
	return Plan{
		New: func(r Replication) (sim.Policy, error) {
			return &dynamicThreshold{
				powerRouter: newPowerRouter(s, linkUse(!plan.phantoms), plan.logBase, logShares()),
				plan:        plan, usage: usage(), expiries: eventq.New[expiry](),
				rejectionShare: plan.target(r.Optimum) + float64(plan.slack*plan.epsilon),
			}, nil
		},
		NeedsOptimum: !s.Params.Given("target_rejection"),
		Assess:       plan.assess,
	}, nil
}

func steadyProfitRate(model *traffic.Model) float64 {
	if !model.Poisson || model.Scheduled || hasPermanent(model) {
		return 0
	}
	rate := 0.0
	for _, c := range model.Classes {
		rate += float64(c.Rate * c.Holding.Mean * c.Bandwidth.Max * c.Profit.Max)
	}
	return rate
}

// target returns R*: the end of its bracket that a flow attains, or 0 if it is not known.
func (p dynamicPlan) target(o Optimum) float64 {
	if p.Params.Given("target_rejection") {
		return p.Params.Number("target_rejection")
	}
	if least := o.reservedLostProfit(); least != nil {
		return least.Upper
	}
	return 0
}

// dynamicThreshold treats rejection as one more link, whose load is the profit
// rate of the calls sent to it, and sends each call the cheaper way.
type dynamicThreshold struct {
	*powerRouter
	plan           dynamicPlan
	usage          usage
	rejectionShare float64 // the rejection link's capacity over D
	rejected       tally   // its load
	offered        tally   // D, where it is not steady
	expiries       *eventq.Queue[expiry]
	logWeight      struct{ of, is float64 } // the latest ln(ρ/u) of the rejection link
}

// expiry takes an amount off a link's phantom load, or off one of the policy's own tallies.
type expiry struct {
	amount  float64
	account topology.LinkID
}

const (
	rejectedAccount = -1
	offeredAccount  = -2
)

func (p *dynamicThreshold) Decide(v *sim.View, r *traffic.Request) (sim.Decision, error) {
	p.expire(v.Now())
	profitRate, offered := float64(r.Profit*r.Bandwidth), p.plan.offered
	if offered == 0 {
		p.hold(offeredAccount, profitRate, p.imaginedEnd(v, r))
		offered = p.offered.total()
	}
	route := p.cheapest(v, r, p.logRejectionCost(r.Profit, p.rejectionShare*offered))
	switch {
	case route == nil:
		p.hold(rejectedAccount, profitRate, p.imaginedEnd(v, r))
		return sim.Decision{Reason: sim.TooCostly}, nil
	case p.plan.phantoms && !routeFits(v, route):
		end := p.imaginedEnd(v, r)
		for _, link := range route {
			p.hold(link, p.usage[r.Class][link]*r.Bandwidth/v.Network().Link(link).Capacity, end)
		}
		p.cache.invalidate(route...)
		return sim.Decision{Reason: sim.NoRoom}, nil
	}
	return sim.Decision{Route: route}, nil
}

// logRejectionCost returns the logarithm of ρ a^λ/u on the rejection link.
func (p *dynamicThreshold) logRejectionCost(profit, capacity float64) float64 {
	switch {
	case profit == 0:
		return math.Inf(-1)
	case !(capacity > 0):
		return math.Inf(1)
	case profit/capacity != p.logWeight.of:
		p.logWeight.of = profit / capacity
		p.logWeight.is = portable.Log(p.logWeight.of)
	}
	return p.logWeight.is + p.logBase*p.rejected.total()/capacity
}

// imaginedEnd returns when a call that is not carried stops counting: after a
// fresh holding time, or its own where there is no distribution to draw from.
func (p *dynamicThreshold) imaginedEnd(v *sim.View, r *traffic.Request) float64 {
	if draw := p.plan.Traffic.Classes[r.Class].Holding.Draw; draw != nil && !r.Permanent() {
		return r.Time + draw(v.Random())
	}
	return r.Time + r.Duration
}

func (p *dynamicThreshold) hold(account topology.LinkID, amount, end float64) {
	p.account(account).add(amount)
	if !math.IsInf(end, 1) {
		p.expiries.Push(end, expiry{amount, account})
	}
}

func (p *dynamicThreshold) expire(now float64) {
	now += float64(math.Abs(now) * 0x1p-52) // the engine's idea of the same instant
	for event := p.expiries.Pop(now); event != nil; event = p.expiries.Pop(now) {
		p.account(event.Value.account).remove(event.Value.amount)
		if event.Value.account >= 0 {
			p.cache.invalidate(event.Value.account)
		}
	}
}

func (p *dynamicThreshold) account(id topology.LinkID) *tally {
	switch id {
	case rejectedAccount:
		return &p.rejected
	case offeredAccount:
		return &p.offered
	}
	return &p.phantoms[id]
}
