// Package policytest checks that a routing policy keeps its contract with the simulator.
package policytest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"testing"

	"netsim/internal/admission"
	"netsim/internal/bounds"
	"netsim/internal/cache"
	"netsim/internal/measure"
	"netsim/internal/problem"
	"netsim/metrics"
	"netsim/policies"
	"netsim/sim"
	"netsim/traffic"
)

// Options set a policy up as a scenario would.
type Options struct {
	// Params holds the parameters that differ from their defaults.
	Params map[string]policies.Value
	// Dir stands for the scenario's folder.
	Dir string
}

// Run tests the registered policy with that name on small networks, with every
// kind of traffic and every admission rule, as a subtest each. The policy must
//
//   - return sound routes that avoid barred links, and leave each request as it is;
//   - decide alike when it is run again, also beside another replication;
//   - accept some call;
//   - keep the promises of IgnoresDurations and FixedRoute, if it makes them;
//   - assess a run in finite figures, with no guarantee violated.
//
// Its Prepare may refuse any traffic but the plainest, which skips that subtest.
// Test with -race to find state that replications share.
func Run(t *testing.T, name string, options Options) {
	t.Helper()
	definition, ok := policies.Lookup(name)
	if !ok {
		t.Fatalf("no policy %q is registered; there are %q", name, policies.Names())
	}
	for given := range options.Params {
		if !slices.ContainsFunc(definition.Parameters, func(p policies.Parameter) bool { return p.Name == given }) {
			t.Fatalf("policy %q declares no parameter %q", name, given)
		}
	}
	all, err := situations()
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range all {
		for _, rule := range s.rules() {
			t.Run(s.name+"/"+rule, func(t *testing.T) {
				switch err := (&trial{definition: definition, options: options, situation: s, rule: rule}).check(t.Context()); {
				case errors.Is(err, errRefused) && !s.plainest(rule, definition):
					t.Skip(err)
				case err != nil:
					t.Error(err)
				}
			})
		}
	}
}

var errRefused = errors.New("the policy refuses the scenario")

// solved holds the optima, which all policies share.
var solved = cache.New(256)

// trial is one policy in one situation under one rule.
type trial struct {
	definition policies.Definition
	options    Options
	situation
	rule string

	control *admission.Control
	plan    policies.Plan
	optimum policies.Optimum
}

func (t *trial) check(ctx context.Context) error {
	if err := t.prepare(ctx); err != nil {
		return err
	}
	first, err := t.run(ctx, 1, false)
	if err != nil {
		return err
	}
	if first.Policy.Rejected == first.Policy.Offered && t.plainest(t.rule, t.definition) {
		return errors.New("the policy rejects every request, even on an empty network")
	}
	// The promise matters to the Erlang cut bound, which is for Poisson calls that end.
	disguised := t.definition.IgnoresDurations && measure.Recurrent(t.workload)
	again, err := t.run(ctx, 2, disguised)
	if err != nil {
		return err
	}
	if again.Policy.Digest != first.Policy.Digest {
		if plain, err := t.run(ctx, 2, false); err == nil && disguised && plain.Policy.Digest == first.Policy.Digest {
			return errors.New("the policy sets IgnoresDurations, but decides otherwise when it is told other durations")
		}
		return errors.New("the policy decides otherwise when it is run again; draw from View.Random alone, " +
			"keep no state between replications, and let no map's order or clock reach a decision")
	}
	return t.assess(ctx, first)
}

func (t *trial) prepare(ctx context.Context) (err error) {
	model := &t.workload.Model
	if model.Classes[0].Multicast && !t.definition.Multicast {
		return fmt.Errorf("%w: it does not set Multicast", errRefused)
	}
	const target = 0.01
	if t.control, err = admission.New(t.rule, target, t.network, model); err != nil {
		return err
	}
	t.plan, err = t.definition.Prepare(&policies.Setup{
		Network: t.network, Traffic: model, Params: policies.NewParams(t.definition.Parameters, t.options.Params),
		Admission: t.rule, OverflowTarget: target, Reservation: t.control.Reservation, Dir: t.options.Dir,
	})
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", errRefused, err)
	case t.plan.New == nil:
		return errors.New("the plan has no New")
	case !t.plan.NeedsOptimum && t.plan.Assess == nil:
		return nil
	}
	replay := func(visit func(*traffic.Request)) error {
		left := t.arrivals
		return measure.Replay(ctx, t.workload, seed, func(r *traffic.Request) bool {
			visit(r)
			left--
			return left > 0
		})
	}
	t.optimum, err = bounds.New(bounds.Scenario{Network: t.network, Workload: t.workload, Cache: solved, Requests: replay}).
		PolicyOptimum(ctx, bounds.Policy{Rule: t.control})
	return err
}

// seed is a variable only so that this package's own tests can try others.
var seed uint64 = 1

// run measures two replications. If disguised, the policy is told false durations.
func (t *trial) run(ctx context.Context, workers int, disguised bool) (*measure.Finding, error) {
	subject := measure.Subject{Label: t.definition.Name, Quantile: cmp.Or(t.plan.Quantile, 0.01)}
	if t.rule != admission.None {
		subject.NewAdmission = t.control.Instance
	}
	subject.NewPolicy = func(ctx context.Context, index int) (sim.Policy, error) {
		replication := policies.Replication{Context: ctx, Index: index}
		if t.plan.NeedsOptimum {
			replication.Optimum = t.optimum
		}
		policy, err := t.plan.New(replication)
		return &watched{policy, t, disguised}, err
	}
	study := measure.Study{
		Network: t.network, Workload: t.workload, Seed: seed, Subjects: []measure.Subject{subject},
		Design: measure.Design{Arrivals: t.arrivals, Replications: 2, Confidence: 0.999},
	}
	findings, err := study.Run(ctx, problem.Options{Workers: workers})
	if err != nil {
		return nil, err
	}
	return &findings.Subjects[0], nil
}

func (t *trial) assess(ctx context.Context, f *measure.Finding) error {
	if t.plan.Assess == nil {
		return nil
	}
	assessment, err := t.plan.Assess(ctx, &policies.Outcome{
		Metrics: f.Policy.Metrics, First: f.First, Optimum: t.optimum, Reports: f.Reports, Requests: f.Requests,
	})
	if err != nil {
		return fmt.Errorf("the assessment fails: %w", err)
	}
	if _, err := json.Marshal(assessment); err != nil {
		return fmt.Errorf("a result cannot hold the assessment %+v: %w", assessment, err)
	}
	for _, guarantee := range assessment.Guarantees {
		if guarantee.Status == metrics.Violated {
			return fmt.Errorf("a guarantee is violated: %+v", guarantee)
		}
	}
	return nil
}
