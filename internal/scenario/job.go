package scenario

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"netsim/experiment/result"
	"netsim/internal/base/cache"
	"netsim/internal/base/fault"
	"netsim/internal/input"
	"netsim/internal/input/text"
	"netsim/internal/scenario/config"
	"netsim/metrics"
	"netsim/metrics/measure"
)

// Version is the release that results name. A build may set it with -ldflags -X.
var Version = "0.2.0"

// Job is a validated scenario, ready to run any number of times.
type Job struct {
	name     string
	doc      *config.Document
	problem  problem
	decoded  *decoder
	resolved json.RawMessage
}

// Load validates the scenario and reads its input files.
func (s *Scenario) Load(ctx context.Context) (job *Job, err error) {
	defer func() { err = finalError(ctx, err, recover()) }()
	doc := s.Document()
	if err := checkSchema(doc); err != nil {
		return nil, err
	}
	if err := doc.Validate(); err != nil {
		return nil, err
	}
	d := &decoder{ctx: ctx, doc: doc, cache: s.cache, allowExec: s.options.AllowExec, forBounds: s.options.ForBounds, workers: s.options.Workers}
	d.seed = uint64(within(d, doc.Get("seed").Int64, config.NonNegative))
	d.report() // only to refuse a bad value before the run
	problem := s.kind.decode(d)
	if d.err == nil && !errors.Is(d.runErr, input.ErrLiveCalls) { // Validate is for a run; Bounds makes its own checks
		d.err = doc.Root().Wrap(problem.Validate())
	}
	if err := d.err; err != nil {
		for _, replacement := range doc.Replaced() {
			err = fmt.Errorf("%w\n%s", err, replacement)
		}
		return nil, fault.BadInput(err)
	}
	resolved, err := doc.Resolved("sweep")
	if err != nil {
		return nil, err
	}
	return &Job{name: s.Name(), doc: doc, problem: problem, decoded: d, resolved: resolved}, nil
}

// Run loads the scenario and runs every policy.
func (s *Scenario) Run(ctx context.Context, options metrics.RunOptions) (*result.Result, error) {
	job, err := s.Load(ctx)
	if err != nil {
		return nil, err
	}
	return job.Run(ctx, options)
}

// Resolved returns the scenario as results hold it.
func (j *Job) Resolved() json.RawMessage { return j.resolved }

// Inputs returns the hash of each input file, by the name that the scenario gives it.
func (j *Job) Inputs() (map[string]string, error) { return j.doc.Inputs() }

// Reads reports whether the file at path is the scenario or one of its inputs, or would be in a folder of them.
func (j *Job) Reads(path string) bool { return j.doc.Reads(path) }

// Commands returns the programs that the job's policies start, with their arguments and text parameters.
func (j *Job) Commands() [][]string { return j.decoded.commands }

// Run runs every policy.
func (j *Job) Run(ctx context.Context, options metrics.RunOptions) (*result.Result, error) {
	if j.decoded.runErr != nil {
		return nil, j.decoded.runErr
	}
	return j.complete(ctx, func(ctx context.Context) (*result.Result, error) { return j.problem.Run(ctx, options) })
}

// Explain returns one decision of a routing scenario.
func (j *Job) Explain(ctx context.Context, q measure.Question, options metrics.RunOptions) (e *result.Explanation, err error) {
	defer func() { err = finalError(ctx, err, recover()) }()
	study, isRouting := j.problem.(*measure.Study)
	switch {
	case !isRouting:
		return nil, fault.BadInputf("only routing has requests to explain; `netsim run --decisions FILE` writes where each item or job went")
	case j.decoded.runErr != nil:
		return nil, j.decoded.runErr
	}
	return study.Explain(cache.Into(ctx, j.decoded.cache), q, options)
}

// Environment prepares a scenario, which must be of routing, for stepping, and also returns its study.
func (j *Job) Environment(ctx context.Context) (e *measure.Environment, study *measure.Study, err error) {
	defer func() { err = finalError(ctx, err, recover()) }()
	if j.decoded.runErr != nil {
		return nil, nil, j.decoded.runErr
	}
	study = j.problem.(*measure.Study)
	e, err = study.Environment(cache.Into(ctx, j.decoded.cache))
	return e, study, j.doc.Root().Wrap(err)
}

// Warnings says where an input file may have been meant otherwise.
func (j *Job) Warnings() []string {
	if j.decoded.network == nil {
		return nil
	}
	return slices.Concat(j.decoded.network.Warnings, j.decoded.warnings)
}

// Bounds gives the optimum and the analytic models, without simulating.
func (j *Job) Bounds(ctx context.Context) (*result.Result, error) {
	return j.complete(ctx, j.problem.Bounds)
}

// complete computes a result, and adds the scenario's name, keys and notes to it.
func (j *Job) complete(ctx context.Context, compute func(context.Context) (*result.Result, error)) (r *result.Result, err error) {
	defer func() { err = finalError(ctx, err, recover()) }()
	r, err = compute(cache.Into(ctx, j.decoded.cache))
	if fault.IsBadInput(err) {
		return nil, j.doc.Root().Wrap(err)
	} else if err != nil {
		return nil, err
	}
	r.Version, r.Name, r.Scenario = Version, j.name, j.resolved
	if network := j.decoded.network; network != nil {
		r.Network.Name = network.Name
		r.Notes = slices.Concat(network.Notes, j.decoded.notes, r.Notes)
		r.Warnings = slices.Concat(j.Warnings(), r.Warnings)
	}
	return r, nil
}

// finalError returns the error to report from loading or running. A panic becomes an error, so that one policy's
// bug does not end a whole sweep. Any failure after an interruption is reported as the interruption.
func finalError(ctx context.Context, err error, panicked any) error {
	if panicked != nil {
		return fmt.Errorf("a policy, or netsim itself, has a bug: %v", panicked)
	}
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	if _, inFile := errors.AsType[*text.Error](err); inFile {
		return fault.BadInput(err)
	}
	return err
}
