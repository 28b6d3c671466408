package measure

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"netsim/experiment/result"
	"netsim/internal/base/fault"
	"netsim/internal/base/parallel"
	"netsim/metrics"
	"netsim/policies"
	"netsim/topology"
	"netsim/traffic"
)

// setup is a study whose rates and design are final, and whose policies are prepared for them.
type setup struct {
	Network  *topology.Network
	Workload *traffic.Workload
	Seed     uint64
	Design   Design
	Subjects []subject
}

// findings is what a study showed.
type findings struct {
	Run             result.Run
	Subjects        []finding
	Notes, Warnings []string
}

// finding is what a study showed of one subject.
type finding struct {
	// Policy has the counts, the digest and all measured figures.
	Policy result.Policy
	// First holds the figures of the first replication alone, warm-up included.
	First   metrics.Set
	Reports []map[string]float64
	// Verdict is that of the first game, if the requests came from an adversary.
	Verdict *traffic.Verdict
	// Requests replays those of the first replication.
	Requests func(visit func(*traffic.Request)) error
}

// runner is a study under way.
type runner struct {
	*setup
	workers  int
	progress *progress
	log      *decisionLog // or nil
	batching batching
	warmup   float64
	// longRun reports that replications start in the long run, because no warm-up would reach it.
	longRun bool
	records [][]*record // by subject, then replication
}

// run carries out the replications. Its findings do not depend on the number of workers.
func (s *setup) run(ctx context.Context, opts metrics.RunOptions) (*findings, error) {
	r := &runner{setup: s, workers: parallel.Workers(opts.Workers), progress: &progress{report: opts.Progress}, batching: s.batching(), warmup: s.givenWarmup()}
	if opts.Decisions != nil {
		var err error
		if r.log, err = newDecisionLog(s.Network); err != nil {
			return nil, err
		}
		defer r.log.discard()
	}
	if r.warmsItself() {
		r.warmup = r.autoWarmup()
	}
	r.considerLongRunStart(r.Design.Replications)
	if err := r.replicateEnough(ctx); err != nil {
		return nil, err
	}
	// More replications may show a bias of the empty start that the first ones would have hidden.
	if r.considerLongRunStart(r.replications()) {
		if err := r.replicateEnough(ctx); err != nil {
			return nil, err
		}
	}
	findings := r.findings()
	for i, records := range r.records {
		findings.Subjects[i].Requests = r.replayOf(ctx, records[0])
	}
	findings.Warnings = r.warnings(findings)
	if r.longRun {
		findings.Notes = []string{"no warm-up outlasts these holding times, so each replication starts with the old calls of the long run"}
	}
	if r.log != nil {
		return findings, r.log.writeTo(ctx, opts.Decisions, len(s.Subjects), r.replications())
	}
	return findings, nil
}

// replicateEnough runs the first replications, and as many more as the precision asks for.
func (r *runner) replicateEnough(ctx context.Context) error {
	if err := r.settle(ctx); err != nil {
		return err
	}
	for wanted := r.wanted(); wanted > r.replications(); wanted = r.wanted() {
		if err := r.replicate(ctx, wanted); err != nil {
			return err
		}
	}
	return nil
}

// settle runs the first replications. While they still drift, it lengthens an
// automatic warm-up and runs them again.
func (r *runner) settle(ctx context.Context) error {
	for extensions := 0; ; extensions++ {
		r.records = make([][]*record, len(r.Subjects))
		if err := r.replicate(ctx, r.Design.Replications); err != nil {
			return err
		}
		if !r.warmsItself() || extensions == maxExtensions || r.warmup > extension*r.measuredTime() || len(r.drifting()) == 0 {
			return nil
		}
		r.warmup *= extension
	}
}

func (r *runner) replications() int { return len(r.records[0]) }

// replicate brings every subject's replications up to total.
func (r *runner) replicate(ctx context.Context, total int) error {
	done := r.replications()
	for i := range r.records {
		r.records[i] = append(r.records[i], make([]*record, total-done)...)
	}
	r.progress.plan((total - done) * len(r.Subjects))
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(r.workers)
	for index := done; index < total && groupCtx.Err() == nil; index++ {
		for subject := range r.Subjects {
			group.Go(func() (err error) {
				r.records[subject][index], err = r.runReplication(groupCtx, subject, index)
				if _, unsuitable := errors.AsType[*policies.ParameterError](err); unsuitable {
					return fault.At(asFault(err), "policy", subject)
				} else if err != nil {
					return fmt.Errorf("policy %q, replication %d: %w", r.Subjects[subject].Label, index, err)
				}
				return nil
			})
		}
	}
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return ctx.Err()
}
