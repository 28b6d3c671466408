package measure

import (
	"context"
	"math"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/random"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// A replication advances in equal steps. Their number is a multiple of coarseSteps, so batches of any count end on a step.
// The first replication takes a multiple of timelineSteps, the number of points in its timeline after the warm-up.
const (
	coarseSteps   = 20
	timelineSteps = 80
	warmupSteps   = 20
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
	// window is the stretch since the last point of the timeline.
	window struct{ time, congestion float64 }
}

func (r *runner) simulate(ctx context.Context, policy *preparedPolicy, config sim.Config, rec *record) error {
	engine, err := sim.New(config)
	if err != nil {
		return err
	}
	s := &stepper{runner: r, engine: engine, record: rec}
	if err := s.warmUp(ctx, config.Start, r.warmup+r.stagger(config.Replication)); err != nil {
		return err
	}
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
		if err := s.engine.Advance(ctx, math.MaxInt64, start+float64(length*(step/warmupSteps))); err != nil {
			return err
		}
		if s.record.whole != nil || step == warmupSteps {
			s.take()
			s.addTimelinePoint()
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
		if (step+1)%max(steps/timelineSteps, 1) == 0 {
			s.addTimelinePoint()
		}
		s.progress.add((1 - s.warmupShare()) / float64(steps))
	}
	return s.finish(ctx, start)
}

// finish takes a fixed sequence from its last event to the end of the measured time.
func (s *stepper) finish(ctx context.Context, start float64) error {
	now, trace := s.engine.View().Now(), s.Workload.Recorded
	var end float64
	switch {
	case trace != nil && s.Design.Duration == 0 && s.engine.Requests() == trace.Requests && now < trace.End:
		// This policy rejected the call that would end last. Go on, so that all policies are averaged over the same time.
		end = trace.End
	case now == start && !s.Workload.Model.Poisson:
		// All calls came at one instant and stay, so their last state is the time average.
		end = start + max(1, math.Abs(start))
	default:
		return nil
	}
	defer s.addTimelinePoint()
	return s.advance(ctx, s.engine.Requests(), end, 0, &s.record.late)
}

// target returns where a step ends: at so many measured requests, or at a time.
func (s *stepper) target(start float64, step, steps int) (requests int64, until float64) {
	const unlimited = math.MaxInt64 / 2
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
		if err := s.advanceSampling(ctx, requests, stop, period, into); err != nil {
			return err
		}
		part := s.take()
		for _, t := range into {
			t.add(part)
		}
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
		return s.engine.Advance(ctx, requests-s.engine.Requests(), until)
	}
	for ctx.Err() == nil {
		from := s.engine.View().Now()
		moment := s.snapshots.next(from, period)
		if err := s.engine.Advance(ctx, requests-s.engine.Requests(), min(moment, until)); err != nil {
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

// take returns the engine's tally since the last call. In the first replication it also adds it to the total and the timeline.
func (s *stepper) take() *sim.Tally {
	part := s.engine.Take()
	if s.record.whole != nil {
		s.record.whole.add(&part)
		s.window.time += part.Time
		s.window.congestion += part.Congestion
	}
	return &part
}

func (s *stepper) addTimelinePoint() {
	if s.window.time > 0 {
		moment := result.Moment{Time: s.engine.View().Now(), Congestion: s.window.congestion / s.window.time}
		s.record.timeline = append(s.record.timeline, moment)
		s.window.time, s.window.congestion = 0, 0
	}
}
