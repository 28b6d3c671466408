package measure

import (
	"context"
	"math"
	"slices"

	"netsim/internal/base/random"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// A replication advances in equal steps. Their number is a multiple of coarseSteps, so batches of any count end on a step.
// The first replication takes a multiple of timelineSteps, the number of windows in a timeline after the warm-up.
const (
	coarseSteps   = 20
	timelineSteps = 80
	warmupSteps   = 20
	// unlimited is a number of requests that no run reaches.
	unlimited = math.MaxInt64 / 2
)

// stepper drives one engine, and adds its tallies to the right batch and period of a record.
type stepper struct {
	*runner
	engine   *sim.Engine
	record   *record
	schedule *scheduleClock // nil without a schedule
	// tail gives a link's probability of overflow, and tails is the buffer of a snapshot. Both are nil unless calls are bursty.
	tail  func(topology.LinkID, sim.Mix) float64
	tails []float64
	// snapshots, if not nil, says when to take a snapshot. Otherwise each step ends with one.
	snapshots *snapshotTimes
	requests  tap
	pairs     *pairCounter
	slicer    *slicer // nil without control variates
	batch     int     // that the pairs are being counted for
	blame     blame
	// blocking holds the rejections that were charged to each link since the last tally.
	blocking []float64
	// warmupRequests counts those of the warm-up, and is unlimited until that has ended.
	warmupRequests int64
	// cause, if not nil, is set to the reason for each rejection.
	cause *rejectionCause
}

// rejectionCause is why the latest request was rejected.
type rejectionCause struct {
	reason  sim.Reason
	route   []topology.LinkID // that the policy chose or named, if any
	scratch blame
}

func (r *runner) newStepper(rec *record, requests traffic.Stream) *stepper {
	s := &stepper{
		runner: r, record: rec, warmupRequests: unlimited, blocking: make([]float64, r.Network.NumLinks()),
		blame: blame{net: r.Network, model: &r.Workload.Model},
		pairs: &pairCounter{index: r.pairs, counts: make([]struct{ offered, rejected int64 }, r.pairs.size())},
	}
	s.requests = tap{Stream: requests, readers: []func([]traffic.Request){s.pairs.count}}
	return s
}

// reject counts a rejection for its pair, and charges it to links in equal parts.
func (s *stepper) reject(v *sim.View, r *traffic.Request, route []topology.LinkID, reason sim.Reason) {
	s.pairs.counts[s.pairs.index.slot(r.Source, r.Target)].rejected++
	s.blame.find(v, r, route, reason)
	for _, link := range s.blame.links {
		s.blocking[link] += 1 / float64(len(s.blame.links))
	}
	if s.cause != nil {
		s.cause.reason = s.blame.nameCause(v, r, reason, &s.cause.scratch)
		s.cause.route = append(s.cause.route[:0], route...)
	}
}

// nameCauses makes the stepper find the reason for each rejection, which a plain run does not need.
func (s *stepper) nameCauses() { s.cause = &rejectionCause{scratch: blame{net: s.Network}} }

func (s *stepper) isMeasuring() bool { return s.warmupRequests != unlimited }

// countPairsFor makes the requests from now on count for a batch.
func (s *stepper) countPairsFor(batch int) {
	if batch != s.batch {
		s.requests.catchUp(s.engine.Requests())
		s.record.pairs[s.batch] = s.pairs.take(s.record.pairs[s.batch])
		s.batch = batch
	}
}

func (s *stepper) simulate(ctx context.Context, policy *preparedPolicy, config sim.Config) error {
	config.Requests, config.Rejected = &s.requests, s.reject
	engine, err := sim.New(config)
	if err != nil {
		return err
	}
	r, rec := s.runner, s.record
	s.engine = engine
	s.followLuck(policy, config.Replication)
	if err := s.warmUp(ctx, config.Start, r.warmup+r.stagger(config.Replication)); err != nil {
		return err
	}
	s.warmupRequests = engine.Requests()
	s.requests.catchUp(s.warmupRequests)
	s.pairs.take(nil)
	s.beginSlices()
	clear(s.blocking)
	if r.Workload.Model.Scheduled {
		s.schedule = newScheduleClock(r.Workload.Periods, r.batching, engine.View().Now())
	}
	if slices.ContainsFunc(r.Workload.Model.Classes, func(c traffic.Class) bool { return c.Source.Bursty() }) {
		s.tail, s.tails = policy.control.NewTail(), make([]float64, r.Network.NumLinks())
		if r.mayBePeriodic() {
			s.snapshots = r.newSnapshotTimes(config.Replication)
		}
	}
	if err := s.measure(ctx); err != nil {
		return err
	}
	s.closeTimeline()
	s.countPairsFor(-1)
	for batch := 0; s.schedule != nil && batch < len(rec.pairs); batch++ { // which then come in several parts
		rec.pairs[batch] = merged(rec.pairs[batch])
	}
	rec.digest, rec.requests = engine.Digest(), engine.Requests()
	// The policy drew random numbers if its stream has moved from the start.
	untouched := random.New(r.Seed, config.Replication, "policy")
	rec.usedRandom = engine.View().Random().Uint64() != untouched.Uint64()
	return nil
}

func (s *stepper) warmUp(ctx context.Context, start, length float64) error {
	if length == 0 {
		return nil
	}
	for step := 1.0; step <= warmupSteps; step++ {
		if err := s.runTo(ctx, unlimited, start+float64(length*(step/warmupSteps))); err != nil {
			return err
		}
		if s.record.whole != nil || step == warmupSteps {
			s.take()
		}
		s.progress.add(s.warmupShare() / warmupSteps)
	}
	return nil
}

// warmupShare returns the warm-up's share of a replication, for reporting progress.
func (s *stepper) warmupShare() float64 {
	if s.warmup == 0 || !s.Workload.Model.Poisson {
		return 0
	}
	return s.warmup / (s.warmup + s.measuredTime())
}

func (s *stepper) numSteps() int {
	if s.Workload.NewGame != nil {
		return 1
	}
	unit, wanted := coarseSteps, 1
	if s.record.whole != nil {
		unit = timelineSteps
	}
	if s.tails != nil && s.snapshots == nil {
		wanted = s.numSnapshots()
	}
	return (wanted + unit - 1) / unit * unit
}

func (s *stepper) measure(ctx context.Context) error {
	steps, start, before := s.numSteps(), s.engine.View().Now(), s.engine.Requests()
	for step := range steps {
		batch := step * len(s.record.samples) / steps
		trend := &s.record.late
		if 4*step < steps {
			trend = &s.record.early
		}
		requests, until := s.target(start, step+1, steps)
		if err := s.advance(ctx, before+requests, until, batch, trend); err != nil {
			return err
		}
		if s.tails != nil && s.snapshots == nil {
			s.record.samples[batch].addTails(s.snapshot(), 1)
		}
		s.progress.add((1 - s.warmupShare()) / float64(steps))
	}
	return s.finish(ctx, start)
}

// finish takes a fixed sequence from its last event to the end of the measured time.
func (s *stepper) finish(ctx context.Context, start float64) error {
	if end, early := s.endOfSequence(start); early {
		return s.advance(ctx, s.engine.Requests(), end, 0, &s.record.late)
	}
	return nil
}

// endOfSequence returns the end of the measured time, if the engine has stopped early at the last event of a fixed sequence.
func (s *stepper) endOfSequence(start float64) (end float64, early bool) {
	now, trace := s.engine.View().Now(), s.Workload.Recorded
	switch {
	case trace != nil && s.Design.Duration == 0 && s.engine.Requests() == trace.Requests && now < trace.End:
		// This policy rejected the call that would end last. Go on, so that all policies are averaged over the same time.
		return trace.End, true
	case now == start && !s.Workload.Model.Poisson:
		// All calls came at one instant and stay, so their last state is the time average.
		return start + max(1, math.Abs(start)), true
	}
	return 0, false
}

// target returns where a step ends: at so many measured requests, or at a time.
func (s *stepper) target(start float64, step, steps int) (requests int64, until float64) {
	share, recorded := float64(step)/float64(steps), s.Workload.Recorded
	switch d := s.Design; {
	case d.Arrivals > 0:
		// Arrivals × step / steps, in parts that cannot overflow.
		return d.Arrivals/int64(steps)*int64(step) + d.Arrivals%int64(steps)*int64(step)/int64(steps), math.Inf(1)
	case d.Duration > 0:
		return unlimited, start + float64(d.Duration*share)
	case step == steps:
		return unlimited, math.Inf(1)
	}
	return unlimited, start + float64((recorded.End-start)*share)
}

// advance runs until the engine has decided so many requests in all, or until a
// time. Under a schedule it stops wherever the period or the batch changes.
func (s *stepper) advance(ctx context.Context, requests int64, until float64, batch int, trend *trend) error {
	for {
		stop, period := until, 0
		into := []*tally{s.record.samples[batch]}
		if s.schedule != nil {
			stop = min(until, s.schedule.end())
			period, batch = s.schedule.period, s.schedule.batch()
			into = []*tally{s.record.samples[batch], s.record.periods[period][batch]}
		}
		s.countPairsFor(batch)
		if err := s.advanceSampling(ctx, requests, stop, period, into); err != nil {
			return err
		}
		part := s.take()
		for _, t := range into {
			t.add(part)
		}
		into[0].addBlocking(s.blocking)
		clear(s.blocking)
		trend.add(part)
		if s.schedule == nil || s.engine.View().Now() < s.schedule.end() {
			return nil
		}
		s.schedule.next()
		if stop == until {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
}

// advanceSampling advances within one period, and takes the randomly timed snapshots on the way.
func (s *stepper) advanceSampling(ctx context.Context, requests int64, until float64, period int, into []*tally) error {
	if s.snapshots == nil {
		return s.runTo(ctx, requests, until)
	}
	for ctx.Err() == nil {
		from := s.engine.View().Now()
		moment := s.snapshots.next(from, period)
		if err := s.runTo(ctx, requests, min(moment, until)); err != nil {
			return err
		}
		if now := s.engine.View().Now(); now < moment {
			s.snapshots.pass(now-from, period)
			return nil
		}
		tails := s.snapshot()
		for _, t := range into {
			t.addTails(tails, s.snapshots.strata[period])
		}
		s.snapshots.draw()
	}
	return ctx.Err()
}

// take returns the engine's tally since the last call. In the first replication it also adds it to the total.
func (s *stepper) take() *sim.Tally {
	part := s.engine.Take()
	s.slicer.add(&part)
	if s.record.whole != nil {
		s.record.whole.add(&part)
	}
	return &part
}
