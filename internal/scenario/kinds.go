package scenario

import (
	"context"

	"netsim/experiment/result"
	"netsim/internal/scenario/config"
	"netsim/metrics"
)

// Kind is a kind of problem that a scenario can pose.
type Kind struct {
	// Table is the top-level table whose presence selects the kind.
	Table string
	// keys declares the kind's own top-level keys. It is a function because
	// policies register themselves while the program starts.
	keys func() []config.Key
	// decode reads a document that has passed Validate. It must read all keys and input files
	// that can affect the result, and leave long computations to the problem: a sweep loads
	// every point before it runs the first, from several goroutines.
	decode func(*decoder) problem
}

// Kinds returns every kind of problem.
func Kinds() []Kind { return []Kind{routingKind, packingKind, knapsackKind, balancingKind} }

// problem is what a scenario poses, in plain Go values. Its methods may be called more than once.
type problem interface {
	Validate() error
	Run(context.Context, metrics.RunOptions) (*result.Result, error)
	Bounds(context.Context) (*result.Result, error)
}
