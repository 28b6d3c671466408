package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"

	"netsim/internal/base/eventq"
	"netsim/internal/base/quantum"
	"netsim/internal/base/random"
	"netsim/internal/input"
	"netsim/topology"
	"netsim/traffic"
)

// Config describes one replication of one policy.
type Config struct {
	Network  *topology.Network
	Traffic  *traffic.Model
	Requests traffic.Stream
	Policy   Policy
	// Admission is nil if links take any load.
	Admission Admission
	// Seed and Replication choose the streams of the policy and of bursty sources.
	Seed        uint64
	Replication int
	// Start is the time at which the network is empty and the first tally begins.
	Start    float64
	Failures traffic.Failures
	// CountDropsFrom, if above Start, leaves the calls that arrive before it out of the tallies of drops.
	CountDropsFrom float64
	// Observe, if not nil, is told the decision on each new request as it was carried out. It must keep neither argument.
	Observe func(*traffic.Request, Decision)
	// Rejected, if not nil, is told of each new request that is rejected, before Observe and with the view that the policy had.
	// The route is the one that had no room or that the policy [View.Missed], if any. It must keep nothing.
	Rejected func(v *View, r *traffic.Request, route []topology.LinkID, reason Reason)
	// ObserveEvent, if not nil, is told of failures, repairs and interrupted calls. It must keep nothing.
	ObserveEvent func(Event)
}

// Engine is one replication under way. It allocates only while the number of live calls grows.
type Engine struct {
	view     View
	model    *traffic.Model
	policy   Policy
	releaser Releaser // or nil
	observe  func(*traffic.Request, Decision)
	rejected func(*View, *traffic.Request, []topology.LinkID, Reason)

	stream traffic.Stream
	batch  []traffic.Request
	next   int    // position in batch
	digest uint64 // a running hash of the decisions

	events    *eventq.Queue[call]
	handled   uint // events so far
	live      int  // calls
	routes    routeTable
	checker   checker
	varying   varyingPool
	bursty    bool          // whether any class is bursty
	switching random.Stream // the parent of the bursty calls' streams

	epoch     float64 // when the current tally began
	loads     linkLoads
	overflows overflows
	classes   []classTotals
	taken     Totals // in the tallies before the current one
	limited   bool   // whether there is an admission rule

	earnedElsewhere float64 // in earlier tallies, less the losses that no tally counts

	// The rest serves calls that may be interrupted.
	roster       *roster // or nil
	outages      outages
	ledgers      []ledger        // by level: of the calls of that level and above
	waiting      [][]waiting     // by level
	victims      []victim        // scratch of preempt
	again, told  traffic.Request // buffers for the policy and for observeEvent
	drop         bool
	measuredFrom float64
	observeEvent func(Event)
}

// batchSize is the number of requests read at once.
const batchSize = 128

// New returns an engine whose network is empty.
func New(c Config) (*Engine, error) {
	if c.Network == nil || c.Traffic == nil || c.Requests == nil || c.Policy == nil {
		return nil, errors.New("a run needs a network, a traffic model, requests and a policy")
	}
	highest := c.Traffic.HighestRate()
	if !(highest > 0) || math.IsInf(highest, 1) {
		return nil, errors.New("the traffic model needs a class whose source has a positive, finite peak")
	}
	scale := quantum.For(highest)
	links, policyStream := c.Network.NumLinks(), random.New(c.Seed, c.Replication, "policy")
	e := &Engine{
		view: View{
			network: c.Network, random: rand.New(&policyStream), now: c.Start, scale: scale,
			capacity: make([]float64, links), ledger: ledger{nonUniform: newNonUniform(&c, scale)},
		},
		model: c.Traffic, policy: c.Policy, observe: c.Observe, rejected: c.Rejected,
		stream: c.Requests, batch: make([]traffic.Request, 0, batchSize),
		events: eventq.New[call](), routes: newRouteTable(),
		checker:   checker{network: c.Network, reached: make([]uint64, c.Network.NumNodes())},
		switching: random.New(c.Seed, c.Replication, "switching"),
		epoch:     c.Start, classes: make([]classTotals, len(c.Traffic.Classes)), limited: c.Admission != nil,
		drop: c.Failures.Drop, measuredFrom: math.Inf(-1), observeEvent: c.ObserveEvent,
	}
	e.releaser, _ = c.Policy.(Releaser)
	v := &e.view
	for link := range v.capacity {
		v.capacity[link] = scale.Capacity(c.Network.Link(topology.LinkID(link)).Capacity)
	}
	e.loads = newLinkLoads(v.capacity)
	// Loads, reservations and sending rates share one slice unless the traffic can make them differ.
	v.reserved, v.loads = e.loads.load, e.loads.load
	e.overflows = overflows{rate: e.loads.load, active: make([]bool, links), time: make([]float64, links)}
	if v.nonUniform != nil && v.nonUniform.limited {
		v.reserved = make([]int64, links)
	}
	e.bursty = v.nonUniform != nil && v.nonUniform.anyBursty()
	if e.bursty {
		e.overflows.rate, e.overflows.steady = make([]int64, links), make([]int64, links)
	}
	e.setUpClasses(&c)
	if err := e.setUpFailures(&c); err != nil {
		return nil, err
	}
	return e, nil
}

// Advance decides at most the given number of requests, of those that arrive before until. It leaves the clock
// at until, or at the next arrival if that is earlier, with every departure up to then carried out. Once the stream
// has ended, an infinite until leaves the clock at the last event. After an error the engine must not be used.
func (e *Engine) Advance(ctx context.Context, requests int64, until float64) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s: panic: %v\n%s", e.describeRequest(), cause, debug.Stack())
		}
	}()
	for ; ; requests-- {
		if e.next == len(e.batch) {
			if err := e.read(ctx); err != nil {
				return err
			}
			if len(e.batch) == 0 {
				return e.advanceClock(ctx, until)
			}
		}
		r := &e.batch[e.next]
		if requests <= 0 || r.Time >= until {
			return e.advanceClock(ctx, min(r.Time, until))
		}
		if err := e.advanceClock(ctx, r.Time); err != nil {
			return err
		}
		e.next++
		if err := e.decide(r); err != nil {
			return fmt.Errorf("%s: %w", e.describeRequest(), err)
		}
	}
}

// read fetches the next batch of requests.
func (e *Engine) read(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if e.live > input.MaxLiveCalls {
		return fmt.Errorf("more than %d calls are live at time %g, which is the limit; offer fewer, or larger ones",
			input.MaxLiveCalls, e.view.now)
	}
	n, err := e.stream.Read(e.batch[:batchSize])
	e.batch, e.next = e.batch[:n], 0
	return err
}

// advanceClock carries out the events up to until, and moves the clock there if it is finite.
func (e *Engine) advanceClock(ctx context.Context, until float64) error {
	if until < e.view.now {
		return fmt.Errorf("time goes back from %g to %g after request %d", e.view.now, until, e.view.requests)
	}
	if e.roster != nil {
		return e.advanceKnown(ctx, until)
	}
	sameInstant := eventq.SameInstant(until)
	for !e.events.Idle(sameInstant) {
		event := e.events.Pop(sameInstant)
		if event == nil {
			break
		}
		e.view.now = event.Time
		if event.Time > until { // by one rounding step
			e.view.now = until
		}
		e.handle(event.Value, event.Time)
		e.handled++
		if e.handled%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if until <= math.MaxFloat64 {
		e.view.now = until
	}
	return nil
}

// describeRequest names the latest request, for errors.
func (e *Engine) describeRequest() string {
	if e.next == 0 {
		return fmt.Sprintf("after request %d", e.view.requests)
	}
	r := &e.batch[e.next-1]
	source, target := e.checker.name(r.Source), e.checker.name(r.Target)
	return fmt.Sprintf("request %d (from %q to %q at time %g)", e.view.requests, source, target, r.Time)
}

// View returns the state of the network as a policy sees it.
func (e *Engine) View() *View { return &e.view }

// Requests returns how many requests have been decided.
func (e *Engine) Requests() int64 { return e.view.requests }

// Digest returns a hash of all decisions so far.
func (e *Engine) Digest() uint64 { return random.Mix(e.digest) }

// Mix returns the calls on a link. It is valid until the next Advance.
func (e *Engine) Mix(link topology.LinkID) Mix {
	if e.view.nonUniform == nil {
		return Mix{Bursty: make([]int32, len(e.classes)), Steady: e.view.scale.Bandwidth(e.view.reserved[link])}
	}
	return Mix{Bursty: e.view.nonUniform.countsOn(link), Steady: e.view.scale.Bandwidth(e.view.nonUniform.steady[link])}
}

// Sending is like Mix, but Steady is what the constant-rate calls send now.
// That differs from what they reserve if they have a profile.
func (e *Engine) Sending(link topology.LinkID) Mix {
	mix, steady := e.Mix(link), e.loads.load
	if e.bursty {
		steady = e.overflows.steady
	}
	mix.Steady = e.view.scale.Bandwidth(steady[link])
	return mix
}
