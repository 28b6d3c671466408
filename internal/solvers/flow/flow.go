// Package flow solves two multicommodity-flow problems: the least congestion
// at which all demands can flow, and the least share of profit that a flow
// within capacity loses. Each answer is a bracket with a certificate for either
// end: a flow for the upper one, and link lengths for the lower.
//
// The method is the exponential method of multipliers (Tseng and Bertsekas, "On
// the Convergence of the Exponential Multiplier Method for Convex Programming")
// over paths that are generated as they are needed. A link's price grows
// exponentially with its load over its capacity, so the scale of a capacity does
// not matter. Results are the same on every processor.
package flow

import (
	"context"
	"errors"

	"netsim/metrics"
	"netsim/topology"
)

// Problem is a set of demands on a network. Time is cut into slots, and each slot has the full capacity.
type Problem struct {
	Network *topology.Network
	Demands []Demand
	// Factors holds, by kind of demand and then by link, the capacity that a
	// unit of flow takes; +Inf bars the link. Missing or nil means 1 on every link.
	Factors [][]float64
	// Work limits the operations, which take a few nanoseconds each. 0 means [DefaultWork].
	Work int64
	// Budget, if above 0, stops the solver sooner, but not before it has a bracket. It changes no step up to there.
	Budget int64
}

// Demand is an amount that is to flow between two nodes, on the same routes in each of its slots.
type Demand struct {
	Source, Target topology.NodeID
	Kind           int32
	First, Last    int32 // slots, inclusive; both 0 in a problem without time
	Amount         float64
	Profit         float64 // for each unit of Amount that is carried
}

// Solution is a bracket and its proof.
type Solution struct {
	Bracket metrics.Bracket
	// Converged is false if the work limit left the bracket wider than [Tolerance].
	Converged bool
	// Stranded reports that some demand has no route. Congestion leaves such demands out.
	Stranded bool
	// Lengths proves the lower end. Link e in slot s is at s*NumLinks+e.
	// For lost profit, a length is the price of a unit of capacity.
	Lengths []float64
	// Routes proves the upper end.
	Routes []Route
	// Demands are those of the problem, with equal ones merged. In an
	// undirected network the ends of a demand may be swapped.
	Demands []Demand
	// Work is the number of operations that were spent.
	Work int64
}

// Route is the part of a demand that takes one path.
type Route struct {
	Demand int // position in Solution.Demands
	Amount float64
	Links  []topology.LinkID // from the target back to the source
}

const (
	// DefaultWork is about ten seconds.
	DefaultWork = 3e9
	// MaxDemands is the most demands that a problem may have.
	MaxDemands = 2_500_000
	// Tolerance is the width of a converged bracket: relative for congestion,
	// absolute for the share of profit. Small problems get a far narrower one.
	Tolerance = 4e-4

	// padding widens a bracket by more than the rounding of sums of MaxDemands terms.
	padding = 1e-9
	// maxStoredLinks bounds the memory of the paths.
	maxStoredLinks = 50_000_000
)

// ErrTooLarge reports that the limits on work and memory allow no bracket at all.
var ErrTooLarge = errors.New("the flow problem is too large")

// ErrRange reports amounts, profits or capacities whose products leave the range of a float64.
var ErrRange = errors.New("the flow problem's numbers are too far apart")

// Congestion brackets the least possible ratio of load to capacity on the
// fullest link, when all demands flow. For any lengths ℓ it is at least
// Σ amount × distance / Σ capacity × ℓ.
func Congestion(ctx context.Context, p Problem) (*Solution, error) {
	return solve(ctx, p, false)
}

// LostProfit brackets the least share of the demands' profit that a flow within
// capacity loses. For any lengths ℓ the loss is at least
// Σ amount × min(profit, distance) − Σ capacity × ℓ.
func LostProfit(ctx context.Context, p Problem) (*Solution, error) {
	return solve(ctx, p, true)
}
