package policies

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"netsim/metrics"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

// Definition describes a policy to the registry.
type Definition struct {
	Name       string
	Summary    string // one line, for `netsim list`
	Parameters []Parameter
	// Admission names the default admission rule; empty means "peak".
	Admission string
	// IgnoresDurations promises that no decision depends on a request's
	// duration. Only then does the Erlang cut bound apply to the policy.
	IgnoresDurations bool
	// Multicast reports whether the policy can route requests with several targets.
	Multicast bool
	// StartsProgram marks a policy that runs only under --allow-exec. Its TextList
	// parameter "command", if it has one, is taken to be the program and its arguments.
	StartsProgram bool
	// Prepare checks the policy against one scenario and plans its replications.
	// It runs while a scenario is validated, so it must be quick and start nothing.
	// A [ParameterError] is reported at that parameter's line.
	Prepare func(s *Setup) (Plan, error)
}

// Setup is what a policy may know before the first request.
type Setup struct {
	// Network has no arcs for the links that are down throughout.
	Network *topology.Network
	Traffic *traffic.Model
	Params  *Params
	// Interrupts reports that calls may end early, because links fail in time or classes differ in priority.
	Interrupts bool
	// Admission names the rule in force.
	Admission string
	// OverflowTarget is the scenario's overflow_target for the policy, or 0 if it sets none.
	OverflowTarget float64
	// Reservation returns the most that one call of a class reserves on a link;
	// +Inf where the class is barred.
	Reservation func(class int, link topology.LinkID) float64
	// Unit is that of all bandwidths and capacities, such as "bit/s"; empty if they have none.
	Unit string
	// Dir is the scenario's folder.
	Dir string
}

// Plan is a policy prepared for one scenario. Only New is required.
type Plan struct {
	// New returns the policy for one replication. It is called from several goroutines at once.
	New func(r Replication) (sim.Policy, error)
	// NeedsOptimum asks for Replication.Optimum, even when the scenario skips bounds.
	NeedsOptimum bool
	// Quantile is the share of time for which the metric congestion_quantile may be exceeded; 0 means 0.01.
	Quantile float64
	// FixedRoute, for a policy that gives each pair one route whatever the
	// load, returns that route while no link fails. The caller may keep it. Analytic models need it.
	FixedRoute func(source, target topology.NodeID) []topology.LinkID
	// Assess compares the policy's theorems with what the run showed. It is called
	// once, after the last replication, unless the scenario skips bounds.
	Assess func(ctx context.Context, o *Outcome) (Assessment, error)
}

// Replication is one independent run of a policy.
type Replication struct {
	// Context ends when the run is interrupted. A policy that waits must watch it.
	Context context.Context
	// Index counts the replications from 0.
	Index int
	// Optimum is set only if the plan needs it.
	Optimum Optimum
}

// Optimum brackets the flow problems, with each call at its mean rate unless noted.
// Under a schedule it is that of the worst period; for a trace, permanent calls
// or an adversary, that of the first replication's requests in hindsight.
// A bracket is nil if it could not be computed.
type Optimum struct {
	Congestion      *metrics.Bracket // Λ*, the least congestion that carries every call; in hindsight, the least peak
	LostProfitRatio *metrics.Bracket // R*, the least share of profit lost within capacity
	// ReservedLostProfitRatio is R* with each call at what the policy's admission rule reserves for it.
	ReservedLostProfitRatio *metrics.Bracket
}

// Reporter is a [sim.Policy] with figures of its own, which its plan's Assess needs.
type Reporter interface {
	// Report is called once, after the last request.
	Report() map[string]float64
}

// Outcome is what a run showed of one policy.
type Outcome struct {
	// Metrics holds the estimates over all replications.
	Metrics metrics.Set
	// First holds the exact figures of the first replication, to compare with an optimum in hindsight.
	First   metrics.Set
	Optimum Optimum
	// Reports holds each replication's report, if the policy is a [Reporter].
	Reports []map[string]float64
	// Requests replays the first replication's requests, warm-up included.
	Requests func(visit func(*traffic.Request)) error
	// BestProfit brackets the profit that could be won in hindsight on some requests. sizes holds,
	// by class and then by link, the capacity that one unit of bandwidth takes. BestProfit may be nil.
	BestProfit func(ctx context.Context, requests func(visit func(*traffic.Request)) error, sizes [][]float64) (metrics.Bracket, error)
}

// Assessment is what a policy's Assess reports of a run.
type Assessment struct {
	Guarantees []metrics.Guarantee
	// Advice holds one-line remarks, such as which constant costs the policy most.
	Advice []string
}

var registry = map[string]Definition{}

// Register adds a policy to every command. Call it from an init function.
// It panics if the definition has no name or no Prepare, or if the name is taken.
func Register(d Definition) {
	if d.Name == "" || d.Prepare == nil {
		panic("policies: a definition needs a Name and a Prepare function")
	}
	if _, taken := registry[d.Name]; taken {
		panic(fmt.Sprintf("policies: %q is registered twice", d.Name))
	}
	if d.Admission == "" {
		d.Admission = "peak"
	}
	registry[d.Name] = d
}

// Lookup returns the policy registered under name.
func Lookup(name string) (Definition, bool) {
	d, ok := registry[name]
	return d, ok
}

// Names returns the names of all registered policies, sorted.
func Names() []string { return slices.Sorted(maps.Keys(registry)) }
