// Package hindsight brackets the best that could have been done with a known
// sequence of requests, each call keeping one route for its whole life. The
// lower end is a flow problem expanded over time, which may split calls; the
// upper end is the best unsplit assignment that was found.
//
// A short sequence is expanded at every instant that matters. A long one is
// checked at fewer instants, which weakens the lower end but keeps it valid, and
// is assigned greedily in one pass. Memory grows only with the calls that are live at once.
package hindsight

import (
	"context"
	"errors"
	"math"

	"netsim/internal/solvers/flow"
	"netsim/metrics"
	"netsim/topology"
	"netsim/traffic"
)

// Problem is a sequence of requests on a network.
type Problem struct {
	Network *topology.Network
	Model   *traffic.Model
	// Requests replays the sequence, in order of time. It is called several times.
	Requests func(visit func(*traffic.Request)) error
	// Factors, if not nil, holds by class and then by link the capacity that a unit of a request's
	// bandwidth takes; a nil class means 1. It stands in for the classes' link factors and profiles.
	Factors [][]float64
}

// Optimum is a bracket on the best unsplit assignment.
type Optimum struct {
	Bracket metrics.Bracket
	// Offered is the profit of all requests: bandwidth x profit x [traffic.Model.Span].
	Offered float64
	// Stranded reports that some request has no route. PeakCongestion leaves such requests out.
	Stranded bool
	// Note says why the bracket may be wide, if a limit was reached.
	Note string
}

// MaxRequests is the length of the longest sequence that is solved.
const MaxRequests = 5_000_000

const (
	// A sequence is too long as well if its requests times the links exceed maxSteps.
	maxSteps = 4e9
	// workLimit is the number of operations, of a few nanoseconds each, for one flow problem or one search for assignments.
	workLimit = 2e8

	thinnedNote = "the sequence is too long to expand at every instant, so its bracket in hindsight may be wide"
)

// ErrTooLong reports a sequence that is beyond the limit on work.
var ErrTooLong = errors.New("the sequence is too long for an optimum in hindsight on this network")

// PeakCongestion brackets the least peak of load over capacity at which every request is carried.
func PeakCongestion(ctx context.Context, p Problem) (Optimum, error) {
	s, err := read(ctx, p)
	if err != nil {
		return Optimum{}, err
	}
	if s.tooLong() {
		return Optimum{}, ErrTooLong
	}
	pass, err := s.assignGreedily(ctx, carryAll)
	if err != nil {
		return Optimum{}, err
	}
	o := Optimum{Bracket: metrics.Bracket{Upper: pass.peak}, Offered: s.profit, Stranded: pass.stranded}
	relaxed, err := s.expand(ctx, pass.instants, false)
	if err != nil {
		return Optimum{}, err
	}
	if assigned := s.newAssignment(pass.instants, relaxed); assigned != nil {
		o.Bracket.Upper = assigned.leastPeak(ctx, relaxed.lower, o.Bracket.Upper)
	}
	return o.withLowerEnd(relaxed.lower, relaxed.complete), ctx.Err()
}

// LostProfit brackets the least share of the profit that is lost within capacity.
// For a sequence that is too long, the bracket is from 0 to 1.
func LostProfit(ctx context.Context, p Problem) (Optimum, error) {
	s, err := read(ctx, p)
	if err != nil || s.profit == 0 {
		return Optimum{}, err
	}
	o := Optimum{Bracket: metrics.Bracket{Upper: 1}, Offered: s.profit}
	if s.tooLong() {
		o.Note = ErrTooLong.Error()
		return o, nil
	}
	// Try greedy passes with several admission thresholds, as far as the work limit allows.
	var pass *greedyPass
	for i, threshold := range []float64{1.5, math.Inf(1), 0.7} {
		if i > 0 && float64(i+1)*s.passWork() > workLimit {
			break
		}
		pass, err = s.assignGreedily(ctx, threshold)
		if err != nil {
			return Optimum{}, err
		}
		o.Bracket.Upper = min(o.Bracket.Upper, pass.lost/s.profit)
		if pass.lost == 0 {
			return o, nil
		}
	}
	relaxed, err := s.expand(ctx, pass.instants, true)
	if err != nil {
		return Optimum{}, err
	}
	lost := relaxed.lower
	if !relaxed.complete {
		averaged, err := s.windowBound(ctx)
		if err != nil {
			return Optimum{}, err
		}
		lost = max(lost, averaged)
	}
	if assigned := s.newAssignment(pass.instants, relaxed); assigned != nil {
		o.Bracket.Upper = assigned.leastLoss(ctx, lost, o.Bracket.Upper*s.profit) / s.profit
	}
	return o.withLowerEnd(lost/s.profit, relaxed.complete), ctx.Err()
}

// withLowerEnd sets the lower end, and adds a note if the bracket is wide and the relaxation was not complete.
func (o Optimum) withLowerEnd(lower float64, complete bool) Optimum {
	o.Bracket.Lower = min(lower, o.Bracket.Upper)
	if !complete && o.Bracket.Lower < o.Bracket.Upper*(1-flow.Tolerance) {
		o.Note = thinnedNote
	}
	return o
}
