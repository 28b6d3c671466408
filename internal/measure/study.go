// Package measure runs the replications of routing policies on the same
// requests, and turns their tallies into estimates with confidence intervals.
package measure

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"netsim/experiment/result"
	"netsim/internal/problem"
	"netsim/internal/workload"
	"netsim/metrics"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// Study is a comparison of policies on one network and workload.
type Study struct {
	Network  *topology.Network
	Workload *workload.Workload
	Seed     uint64
	Design   Design
	Subjects []Subject
}

// Design says how much to simulate.
type Design struct {
	// Arrivals or Duration is measured in each replication. With neither, the
	// whole of a trace is, or of an adversary's game.
	Arrivals     int64
	Duration     float64
	Replications int
	Warmup       float64
	AutoWarmup   bool
	Confidence   float64
	// Precision, if above 0, adds replications, up to MaxReplications, until each
	// policy's interval for PrecisionMetric is within this share of its mean.
	Precision       float64
	PrecisionMetric metrics.Name // empty: rejection_ratio, or congestion where nothing limits a link
	MaxReplications int
}

// Subject is a policy with its admission rule. Its functions serve one
// replication each, and are called from several goroutines.
type Subject struct {
	Label     string
	NewPolicy func(ctx context.Context, replication int) (sim.Policy, error)
	// NewAdmission is nil if links take any load.
	NewAdmission func() sim.Admission
	// NewTail, if not nil, gives the probability that a set of calls overflows a link.
	NewTail func() func(topology.LinkID, sim.Mix) float64
	// MostOverflow is the highest probability of overflow that the admission rule lets a link have.
	MostOverflow float64
	// Quantile is the share of time behind congestion_quantile.
	Quantile float64
}

// Findings is what a study showed.
type Findings struct {
	Run             result.Run
	Subjects        []Finding
	Notes, Warnings []string
}

// Finding is what a study showed of one subject.
type Finding struct {
	// Policy has the counts, the digest and all measured figures.
	Policy result.Policy
	// First holds the figures of the first replication alone, warm-up included.
	First   metrics.Set
	Reports []map[string]float64
	// Verdict is that of the first game, if the requests came from an adversary.
	Verdict *workload.Verdict
	// Requests replays those of the first replication.
	Requests func(visit func(*traffic.Request)) error
}

// ReplicationError is the error that ended a replication.
type ReplicationError struct {
	Subject int // its position in the study
	err     error
}

func (e *ReplicationError) Error() string { return e.err.Error() }
func (e *ReplicationError) Unwrap() error { return e.err }

// runner is a study under way.
type runner struct {
	*Study
	workers  int
	progress *progress
	log      *decisionLog // or nil
	batching batching
	warmup   float64
	// longRun reports that replications start in the long run, because no warm-up would reach it.
	longRun bool
	records [][]*record // by subject, then replication
}

// Run carries out the study. Its findings do not depend on the number of workers.
func (s *Study) Run(ctx context.Context, opts problem.Options) (*Findings, error) {
	r := &runner{Study: s, workers: max(opts.Workers, 1), progress: &progress{report: opts.Progress}, batching: s.batching(), warmup: s.Design.Warmup}
	if opts.Decisions != nil {
		var err error
		if r.log, err = newDecisionLog(s.Network); err != nil {
			return nil, err
		}
		defer r.log.discard()
	}
	if r.Design.AutoWarmup {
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
		if !r.Design.AutoWarmup || extensions == maxExtensions || r.warmup > extension*r.measuredTime() || len(r.drifting()) == 0 {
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
				if r.records[subject][index], err = r.runReplication(groupCtx, subject, index); err != nil {
					return &ReplicationError{Subject: subject, err: fmt.Errorf("policy %q, replication %d: %w", r.Subjects[subject].Label, index, err)}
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

// measuredTime returns the expected length of a replication after its warm-up.
func (s *Study) measuredTime() float64 {
	if s.Design.Duration > 0 {
		return s.Design.Duration
	}
	return float64(s.Design.Arrivals) / s.Workload.Rate()
}

// holdingTime returns the longest mean holding time of the classes whose calls end, or 0.
func (s *Study) holdingTime() float64 {
	longest := 0.0
	for _, class := range s.Workload.Model.Classes {
		if !class.Holding.Permanent() && class.Rate > 0 {
			longest = max(longest, class.Holding.Mean)
		}
	}
	return longest
}

// Recurrent reports whether a workload has a long-run behaviour, which a warm-up
// approaches: its arrivals are Poisson, and all its calls end.
func Recurrent(w *workload.Workload) bool {
	for _, class := range w.Model.Classes {
		if class.Holding.Permanent() {
			return false
		}
	}
	return w.Model.Poisson
}
