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
	Start float64
	// Observe, if not nil, is told each decision as it was carried out. It must keep neither argument.
	Observe func(*traffic.Request, Decision)
}

// Engine is one replication under way. It allocates only while the number of live calls grows.
type Engine struct {
	view     View
	model    *traffic.Model
	policy   Policy
	releaser Releaser // or nil
	observe  func(*traffic.Request, Decision)

	stream   traffic.Stream
	block    []traffic.Request
	next     int   // position in block
	requests int64 // how many were put to the policy
	digest   uint64

	events    *eventq.Queue[call]
	handled   uint
	live      int
	routes    routeTable
	checker   checker
	varying   varyingPool
	bursty    bool
	switching random.Stream

	epoch     float64 // when the tally under way began
	gauge     gauge
	overflows overflows
	classes   []classBooks
}

// blockLength is the number of requests read at once.
const blockLength = 128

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
	links, own := c.Network.NumLinks(), random.New(c.Seed, c.Replication, "policy")
	e := &Engine{
		view: View{
			network: c.Network, random: rand.New(&own), now: c.Start, scale: scale,
			capacity: make([]float64, links), limit: make([]int64, links), shapes: newShapes(&c, scale),
		},
		model: c.Traffic, policy: c.Policy, observe: c.Observe,
		stream: c.Requests, block: make([]traffic.Request, 0, blockLength),
		events: eventq.New[call](), routes: newRouteTable(), checker: checker{network: c.Network},
		switching: random.New(c.Seed, c.Replication, "switching"),
		epoch:     c.Start, classes: make([]classBooks, len(c.Traffic.Classes)),
	}
	e.releaser, _ = c.Policy.(Releaser)
	v := &e.view
	for link := range v.capacity {
		v.capacity[link] = scale.Capacity(c.Network.Link(topology.LinkID(link)).Capacity)
		if v.limit[link] = math.MaxInt64; c.Admission != nil && v.capacity[link] < math.MaxInt64 {
			v.limit[link] = int64(v.capacity[link])
		}
	}
	e.gauge = newGauge(v.capacity)
	// Loads, reservations and rates are one slice wherever they cannot differ.
	v.reserved = e.gauge.load
	e.overflows = overflows{rate: e.gauge.load, active: make([]bool, links), time: make([]float64, links)}
	if v.shapes != nil && v.shapes.limited {
		v.reserved = make([]int64, links)
	}
	if e.bursty = v.shapes != nil && v.shapes.anyBursty(); e.bursty {
		e.overflows.rate, e.overflows.steady = make([]int64, links), make([]int64, links)
	}
	return e, nil
}

// Advance decides up to so many requests that arrive before until. It leaves
// the clock at until, or at the next arrival if that is earlier, with every
// departure up to then carried out. Once the stream has ended, an infinite until
// leaves the clock at the last event. After an error the engine is of no use.
func (e *Engine) Advance(ctx context.Context, requests int64, until float64) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s: panic: %v\n%s", e.place(), cause, debug.Stack())
		}
	}()
	for ; ; requests-- {
		if e.next == len(e.block) {
			if err := e.read(ctx); err != nil {
				return err
			}
			if len(e.block) == 0 {
				return e.passTime(ctx, until)
			}
		}
		r := &e.block[e.next]
		if requests <= 0 || r.Time >= until {
			return e.passTime(ctx, min(r.Time, until))
		}
		if err := e.passTime(ctx, r.Time); err != nil {
			return err
		}
		e.next++
		if err := e.decide(r); err != nil {
			return fmt.Errorf("%s: %w", e.place(), err)
		}
	}
}

// read fetches the next block of requests.
func (e *Engine) read(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if e.live > input.MaxLiveCalls {
		return fmt.Errorf("more than %d calls are live at time %g, which is the limit; offer fewer, or larger ones", input.MaxLiveCalls, e.view.now)
	}
	n, err := e.stream.Read(e.block[:blockLength])
	e.block, e.next = e.block[:n], 0
	return err
}

// passTime carries out the events up to until, and moves the clock there if it is finite.
func (e *Engine) passTime(ctx context.Context, until float64) error {
	if until < e.view.now {
		return fmt.Errorf("time goes back from %g to %g after request %d", e.view.now, until, e.requests)
	}
	// 0.1 + 0.2 is one rounding step past 0.3, yet it is the same instant.
	sameInstant := until + float64(math.Abs(until)*0x1p-52)
	for !e.events.Idle(sameInstant) {
		event := e.events.Pop(sameInstant)
		if event == nil {
			break
		}
		if e.view.now = event.Time; event.Time > until {
			e.view.now = until
		}
		e.handle(event.Value, event.Time)
		if e.handled++; e.handled%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if until <= math.MaxFloat64 {
		e.view.now = until
	}
	return nil
}

// place names the latest request, for errors.
func (e *Engine) place() string {
	if e.next == 0 {
		return fmt.Sprintf("after request %d", e.requests)
	}
	r := &e.block[e.next-1]
	return fmt.Sprintf("request %d (from %q to %q at time %g)", e.requests, e.checker.name(r.Source), e.checker.name(r.Target), r.Time)
}

// View returns the state of the network as a policy sees it.
func (e *Engine) View() *View { return &e.view }

// Requests returns how many requests have been decided.
func (e *Engine) Requests() int64 { return e.requests }

// Digest returns a hash of all decisions so far.
func (e *Engine) Digest() uint64 { return random.Mix(e.digest) }

// Mix returns the calls on a link. It is valid until the next Advance.
func (e *Engine) Mix(link topology.LinkID) Mix {
	if e.view.shapes == nil {
		return Mix{Bursty: make([]int32, len(e.classes)), Steady: e.view.scale.Bandwidth(e.view.reserved[link])}
	}
	return Mix{Bursty: e.view.shapes.countsOn(link), Steady: e.view.scale.Bandwidth(e.view.shapes.steady[link])}
}

// Sending is like Mix, but Steady is what the constant-rate calls send now.
// That differs from what they reserve if they have a profile.
func (e *Engine) Sending(link topology.LinkID) Mix {
	mix, steady := e.Mix(link), e.gauge.load
	if e.bursty {
		steady = e.overflows.steady
	}
	mix.Steady = e.view.scale.Bandwidth(steady[link])
	return mix
}
