package measure

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"netsim/internal/base/stats"
	"netsim/metrics"
	"netsim/metrics/internal/bottleneck"
	"netsim/metrics/internal/control"
	"netsim/sim"
)

const (
	// The variates are fitted on up to about wantedSlices slices. Each lasts at least
	// sliceHoldings mean holding times, so that it holds both a surge and its losses, and has sliceRequests.
	wantedSlices, sliceHoldings, sliceRequests = 1000, 2, 100
	// mostStartBias is the bias of an empty start, in standard errors, up to which the measured time stands for the long run.
	mostStartBias = 2
	// searchShare is the part of a run's work that the search for bottlenecks may add.
	searchShare = 0.1
)

// planControls chooses each policy's control variates. Their means are those of the long run, so the traffic must be steady.
func (r *runner) planControls(ctx context.Context) error {
	if r.Design.Estimator == metrics.Plain || !r.isSteady() || r.batching.length < sliceHoldings*r.longestHoldingTime() {
		return nil
	}
	type kind struct {
		admission string
		target    float64
	}
	byCuts := map[kind]*control.Plan{}
	for i := range r.Policies {
		policy := &r.Policies[i]
		key, fixed := kind{policy.Admission, policy.OverflowTarget}, policy.plan.FixedRoute != nil
		if policy.controls = byCuts[key]; policy.controls != nil && !fixed || !policy.limited() {
			continue
		}
		set, err := r.findBottlenecks(ctx, policy, bottleneck.Problem{Count: control.Bottlenecks, Work: searchShare * r.work()})
		if err != nil {
			return err
		}
		policy.controls = control.NewPlan(set, r.Workload, r.measuredRequests())
		if !fixed {
			byCuts[key] = policy.controls
		}
	}
	return nil
}

func (s *setup) isSteady() bool { return hasSteadyState(s.Workload) && !s.Workload.Model.Scheduled }

// findBottlenecks completes a problem that has only its limits, and solves it.
func (s *setup) findBottlenecks(ctx context.Context, policy *preparedPolicy, p bottleneck.Problem) (*bottleneck.Set, error) {
	p.Network, p.Workload, p.Reservation, p.Route = s.surviving, s.Workload, policy.control.Reservation, policy.plan.FixedRoute
	return bottleneck.Find(ctx, p)
}

// measuredRequests returns how many a policy is offered in the first replications.
func (s *setup) measuredRequests() float64 {
	return s.measuredTime() * s.Workload.Rate() * float64(s.Design.Replications)
}

// work estimates the operations of one policy's first replications of Poisson traffic. A search for a route grows with the network.
func (s *setup) work() float64 { return s.measuredRequests() * float64(100+4*s.Network.NumLinks()) }

// slice is a stretch of a replication, with what the policy lost in it.
type slice struct {
	control.Slice
	calls tally // only Classes
}

// slicer cuts the measured time of a replication into slices, and gives each its variates.
type slicer struct {
	*control.Counters
	firstSample int
	perSample   int
	keep        bool // whether the fit needs the slices, or only their sums
	start       float64
	done        int
	// taken holds the calls of the engine's tallies so far, and before those up to this slice.
	taken, before []sim.ClassTally
}

func (s *stepper) followLuck(policy *preparedPolicy, replication int) {
	if policy.controls == nil {
		return
	}
	samples := s.Design.Replications * s.batching.count
	most := s.batching.length / max(sliceHoldings*s.longestHoldingTime(), sliceRequests/s.Workload.Rate())
	c := &slicer{
		Counters: policy.controls.NewCounters(), firstSample: replication * s.batching.count,
		perSample: int(max(min(most, math.Ceil(wantedSlices/float64(samples))), 1)), taken: make([]sim.ClassTally, len(s.Workload.Model.Classes)),
	}
	if c.keep = c.firstSample*c.perSample < 2*wantedSlices; !c.keep {
		c.perSample = 1
	}
	s.slicer, s.requests.readers = c, append(s.requests.readers, c.Offer)
}

func (c *slicer) add(part *sim.Tally) {
	for k := 0; c != nil && k < len(c.taken); k++ {
		addClass(&c.taken[k], &part.Classes[k])
	}
}

func (s *stepper) beginSlices() {
	if c := s.slicer; c != nil {
		c.start, c.before = s.engine.View().Now(), make([]sim.ClassTally, len(c.taken))
		c.Take(c.start)
		clear(c.taken)
	}
}

// sliceEnd is like windowEnd.
func (s *stepper) sliceEnd() (requests int64, until float64) {
	c := s.slicer
	if c == nil || !s.isMeasuring() || c.done == c.perSample*s.batching.count {
		return unlimited, math.Inf(1)
	}
	requests, until = s.target(c.start, c.done+1, c.perSample*s.batching.count)
	return s.warmupRequests + requests, until
}

func (s *stepper) endSlice() {
	c := s.slicer
	s.requests.catchUp(s.engine.Requests())
	batch, variates := c.done/c.perSample, c.Take(s.engine.View().Now())
	sample := s.record.samples[batch]
	if c.done++; sample.variates == nil {
		sample.variates = make([]float64, len(variates))
	}
	floats.Add(sample.variates, variates)
	if !c.keep {
		return
	}
	part := slice{Slice: control.Slice{Sample: c.firstSample + batch, Variates: variates}}
	for k, before := range c.before {
		now := s.engine.Calls(k)
		addClass(&now, &c.taken[k])
		part.calls.Classes = append(part.calls.Classes, sim.ClassTally{
			Offered: now.Offered - before.Offered, Rejected: now.Rejected - before.Rejected, Volume: now.Volume - before.Volume,
			LostVolume: now.LostVolume - before.LostVolume, Profit: now.Profit - before.Profit, LostProfit: now.LostProfit - before.LostProfit,
		})
		c.before[k] = now
	}
	s.record.slices = append(s.record.slices, part)
}

// analyseRun is analyse for all of a policy's samples, with control variates if they are valid.
func (r *runner) analyseRun(m intervalMethod, policy int) *analysis {
	a := r.analyse(m, &r.Policies[policy], r.samplesOf(policy))
	a.index = policy
	if a.policy.controls == nil || !r.stationaryStart && r.emptyStartBias(r.replications(), mostStartBias) > 0 {
		return a
	}
	var samples [][]float64
	var parts []control.Slice
	for _, t := range a.samples {
		samples = append(samples, t.variates)
	}
	for _, rec := range r.records[policy] {
		for i := range rec.slices {
			parts, a.slices = append(parts, rec.slices[i].Slice), append(a.slices, &rec.slices[i].calls)
		}
	}
	a.fit = control.NewFit(samples, parts)
	return a
}

// controlled returns the loss ratios of the selected calls less the luck of the requests, where that can be told.
func (a *analysis) controlled(of selection, classes []*classStats) figures {
	f := figures{}
	if a.fit == nil {
		return f
	}
	for name, ratio := range lossRatios(of, a.burstOf(of, classes)) {
		parts := make([]stats.Fraction, len(a.slices))
		for i, t := range a.slices {
			parts[i].Top, parts[i].Bottom = ratio.fraction(t)
		}
		luck := map[*tally]float64{}
		for i, amount := range a.fit.Luck(parts) {
			luck[a.samples[i]] = amount
		}
		if len(luck) > 0 {
			sharper := a.share(func(t *tally) (top, bottom float64) {
				top, bottom = ratio.fraction(t)
				return top - luck[t], bottom
			}, ratio.event, classes)
			// The unseen event may also be one that only a counter loses, and that would lower the estimate as much.
			if _, total := ratio.fraction(a.total); a.allowForEvents && total > 0 {
				fall := (1 + a.estimator.NormalQuantile()) * ratio.event / total * (1 - sharper.Mean)
				sharper.Low = max(min(sharper.Low, sharper.Mean-fall), 0)
			}
			f[name] = sharper
		}
	}
	return f
}
