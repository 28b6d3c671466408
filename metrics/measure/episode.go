package measure

import (
	"context"
	"errors"
	"iter"
	"math"

	"netsim/experiment/result"
	"netsim/policies"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// Environment is a study whose requests the caller decides, one at a time, in place of its first policy.
// That policy still gives the admission rule and the candidate paths.
type Environment struct{ runner *runner }

// Environment prepares the study for stepping. Its episodes have the requests, the failures and the length of
// the replications of a run. Their warm-up is the one that a run starts with; it is not lengthened if figures drift.
func (s *Study) Environment(ctx context.Context) (*Environment, error) {
	st, _, err := s.startWithOptima(ctx)
	if err != nil {
		return nil, err
	}
	r := &runner{setup: st, warmup: st.givenWarmup()}
	if r.hasAutoWarmup() {
		r.warmup = r.autoWarmup()
	}
	r.considerStationaryStart(r.Design.Replications)
	return &Environment{r}, nil
}

// Episode is one replication, stopped at a request. The caller is asked all that a policy would be: about the
// requests of the warm-up, about interrupted calls, and again in each round of pre-emption; see [sim.View.Attempt].
// An episode serves one goroutine at a time, but several may run at once.
type Episode struct {
	// The engine runs as a coroutine, which yields in Decide.
	resume func() (struct{}, bool)
	stop   func()
	err    error

	stepper stepper
	agent   agent
	earned  float64 // in the steps so far
	result  *result.Policy
}

// Start begins a replication of a seed, which replaces the study's, and stops at its first request. The caller must close it.
func (e *Environment) Start(ctx context.Context, seed uint64, replication int) (*Episode, error) {
	r, st := *e.runner, *e.runner.setup
	st.Seed, r.setup = seed, &st
	episode := &Episode{stepper: stepper{runner: &r, warmupRequests: unlimited}}
	episode.resume, episode.stop = iter.Pull(func(yield func(struct{}) bool) {
		episode.agent.yield = yield
		episode.err = episode.play(ctx, replication)
	})
	episode.resume()
	if episode.err != nil {
		return nil, episode.err
	}
	return episode, nil
}

// Request returns the request that waits for a decision. Once the episode has a result, it is the one
// that would have come next, or nil if none would. It is valid until the next step.
func (e *Episode) Request() *traffic.Request { return e.agent.request }

// View returns the state of the network that the request meets.
func (e *Episode) View() *sim.View { return e.stepper.engine.View() }

// Paths returns the request's candidates, in the order of the study's first policy, if that has a table of k paths
// as alternate does. They are valid until the next step, and must not be changed.
func (e *Episode) Paths() [][]topology.LinkID { return e.agent.paths }

// WarmingUp reports whether the request belongs to the warm-up.
func (e *Episode) WarmingUp() bool { return !e.stepper.isMeasuring() }

// Step carries out a decision, and goes on to the next request. It returns what was earned
// meanwhile, as [sim.Engine.Earned] counts it. After an error the episode can only be closed.
func (e *Episode) Step(d sim.Decision) (profit float64, err error) {
	if e.err != nil || e.result != nil {
		return 0, errors.Join(errors.New("the episode is over; start another"), e.err)
	}
	before := e.earned
	e.agent.decision = d
	e.resume()
	if e.result == nil {
		e.earned = e.stepper.engine.Earned()
	}
	return e.earned - before, e.err
}

// Result returns nil until the episode is over. Then it has the counts, the digest and the plain metrics
// that a run of this replication alone would give, without intervals, the worst pair or the overflow estimate.
func (e *Episode) Result() *result.Policy { return e.result }

// Close frees the episode, whether or not it is over.
func (e *Episode) Close() error {
	e.stop()
	if errors.Is(e.err, errClosed) {
		return nil
	}
	return e.err
}

// play runs the replication. It ends where runReplication does, but keeps one tally.
func (e *Episode) play(ctx context.Context, replication int) (err error) {
	s := &e.stepper
	policy, config := &s.Policies[0], s.engineConfig(replication)
	config.Admission, config.Policy = policy.control.Instance(), &e.agent
	if config.Requests, err = s.stream(replication); err != nil {
		return err
	}
	defer closeInto(&err, config.Requests)
	if game, ok := config.Requests.(traffic.Game); ok {
		config.Observe = func(r *traffic.Request, d sim.Decision) { game.Observe(r, d.Route) }
	}
	replaced, err := policy.plan.New(policies.Replication{Context: ctx, Index: replication, Optimum: policy.optimum})
	if err != nil {
		return err
	}
	defer closeInto(&err, replaced)
	e.agent.table, _ = replaced.(pathTable)
	if s.engine, err = sim.New(config); err != nil {
		return err
	}
	if length := s.warmup + s.stagger(replication); length > 0 {
		if err := s.engine.Advance(ctx, unlimited, config.Start+length); err != nil {
			return err
		}
		s.engine.Take()
	}
	s.warmupRequests = s.engine.Requests()
	if err := e.measure(ctx); err != nil {
		return err
	}
	return s.engine.Advance(ctx, 1, math.Inf(1)) // to the request that would come next
}

func (e *Episode) measure(ctx context.Context) error {
	s := &e.stepper
	start := s.engine.View().Now()
	requests, until := s.target(start, 1, 1)
	if err := s.engine.Advance(ctx, requests, until); err != nil {
		return err
	}
	if end, early := s.endOfSequence(start); early {
		if err := s.engine.Advance(ctx, 0, end); err != nil {
			return err
		}
	}
	e.earned = s.engine.Earned()
	measured := newTally(len(s.Workload.Model.Classes), s.Network.NumLinks())
	measured.add(new(s.engine.Take()))
	rec, calls := &record{samples: []*tally{measured}, digest: s.engine.Digest()}, measured.calls()
	s.records = [][]*record{{rec}}
	e.result = &result.Policy{
		Digest: digestOf(s.records[0]), Offered: calls.Offered, Rejected: calls.Rejected, Dropped: calls.Dropped,
		Metrics: s.analyse(intervalMethod{}, &s.Policies[0], rec.samples).overall().estimates(),
	}
	return nil
}

// pathTable is a policy that chooses among a few paths for each request.
type pathTable interface {
	sim.Watcher
	AppendPaths(paths [][]topology.LinkID, r *traffic.Request) ([][]topology.LinkID, error)
}

// agent is the policy of an episode. It hands each request to the caller.
type agent struct {
	yield    func(struct{}) bool
	table    pathTable // or nil
	request  *traffic.Request
	paths    [][]topology.LinkID
	decision sim.Decision
}

var errClosed = errors.New("the episode was closed")

func (a *agent) Decide(_ *sim.View, r *traffic.Request) (_ sim.Decision, err error) {
	if a.table != nil {
		if a.paths, err = a.table.AppendPaths(a.paths[:0], r); err != nil {
			return sim.Decision{}, err
		}
	}
	a.request = r
	if !a.yield(struct{}{}) {
		err = errClosed
	}
	a.request, a.paths = nil, a.paths[:0]
	return a.decision, err
}

func (a *agent) LinksChanged(v *sim.View, links []topology.LinkID) {
	if a.table != nil {
		a.table.LinksChanged(v, links)
	}
}
