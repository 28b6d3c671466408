package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"

	"netsim/experiment/result"
	"netsim/internal/compare"
	"netsim/internal/config"
	"netsim/internal/problem"
	"netsim/internal/text"
)

// Version is the release that results name. A build may set it with -ldflags -X.
var Version = "0.1.0"

// Job is a scenario without faults, ready to run any number of times.
type Job struct {
	name     string
	doc      *config.Document
	problem  problem.Problem
	resolved json.RawMessage
}

// Load validates the scenario and reads its input files.
func (s *Scenario) Load(ctx context.Context) (job *Job, err error) {
	defer func() { err = settle(ctx, err, recover()) }()
	doc := s.Document()
	if err := checkSchema(doc); err != nil {
		return nil, err
	}
	if err := doc.Validate(); err != nil {
		return nil, err
	}
	seed, err := doc.Get("seed").Int64(config.NonNegative)
	if err != nil {
		return nil, err
	}
	loaded, err := s.kind.Load(ctx, doc, problem.Env{Seed: uint64(seed), AllowExec: s.options.AllowExec, Cache: s.cache})
	if err != nil {
		for _, replacement := range doc.Replaced() {
			err = fmt.Errorf("%w\n%s", err, replacement)
		}
		return nil, config.BadInput(err)
	}
	resolved, err := doc.Resolved("sweep")
	if err != nil {
		return nil, err
	}
	return &Job{name: s.Name(), doc: doc, problem: loaded, resolved: resolved}, nil
}

// Run loads the scenario and runs every policy.
func (s *Scenario) Run(ctx context.Context, options problem.Options) (*result.Result, error) {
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

// Commands returns the programs that the job's policies start, with their arguments.
func (j *Job) Commands() [][]string {
	if programs, ok := j.problem.(problem.Programs); ok {
		return programs.Commands()
	}
	return nil
}

// Run runs every policy. No workers means one for each processor.
func (j *Job) Run(ctx context.Context, options problem.Options) (*result.Result, error) {
	return j.complete(ctx, options, j.problem.Run)
}

// Bounds gives the optimum and the analytic models, without simulating.
func (j *Job) Bounds(ctx context.Context, options problem.Options) (*result.Result, error) {
	return j.complete(ctx, options, j.problem.Bounds)
}

func (j *Job) complete(
	ctx context.Context, options problem.Options, compute func(context.Context, problem.Options) (*result.Result, error),
) (r *result.Result, err error) {
	defer func() { err = settle(ctx, err, recover()) }()
	options.Workers = Workers(options.Workers)
	if r, err = compute(ctx, options); err != nil {
		return nil, err
	}
	r.Schema, r.Version, r.Name, r.Scenario = result.Schema, Version, j.name, j.resolved
	r.Leads, r.Warnings = compare.Leads(r), compare.Warnings(r)
	return r, nil
}

// Workers returns how many workers to use when so many are asked for; 0 asks for one for each processor.
func Workers(asked int) int {
	if asked < 1 {
		return runtime.GOMAXPROCS(0)
	}
	return asked
}

// settle returns the error that a step ends with. A policy's panic must not
// end a whole sweep, and whatever fails during an interruption fails because of it.
func settle(ctx context.Context, err error, panicked any) error {
	if panicked != nil {
		return fmt.Errorf("a policy, or netsim itself, has a bug: %v", panicked)
	}
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	if _, inFile := errors.AsType[*text.Error](err); inFile {
		return config.BadInput(err)
	}
	return err
}
