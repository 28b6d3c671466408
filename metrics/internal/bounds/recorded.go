package bounds

import (
	"context"
	"errors"
	"slices"

	"netsim/internal/base/cache"
	"netsim/metrics"
	"netsim/metrics/internal/hindsight"
	"netsim/traffic"
)

// inHindsight returns the least peak congestion and lost profit of the first
// replication's requests. With nil sizes, a call takes its own bandwidth, link factors and profile.
func (b *Bounds) inHindsight(ctx context.Context, of sizes) (peak, lost *metrics.Bracket, err error) {
	profiled := slices.ContainsFunc(b.model.Classes, func(c traffic.Class) bool { return c.Profile != nil })
	if !profiled && slices.EqualFunc(of, b.meanSizes(), slices.Equal) {
		of = nil
	}
	var key digest
	for _, factors := range of {
		key = key.with(factors...)
	}
	found, err := cache.Get(b.solved, key, func() (*hindsightOptima, error) { return b.solveInHindsight(ctx, of) })
	if err != nil {
		return nil, nil, err
	}
	if found == nil {
		b.note("the optimum in hindsight is left out, since the sequence is too long for this network")
		return nil, nil, nil
	}
	for _, note := range []string{found.peak.Note, found.lost.Note} {
		if note != "" {
			b.note("%s", note)
		}
	}
	if found.peak.Stranded {
		b.note(strandedNote)
	}
	return congestionBracket(found.peak.Bracket), ratioBracket(found.lost.Bracket), nil
}

type hindsightOptima struct{ peak, lost hindsight.Optimum }

// solveInHindsight returns nil for a sequence that is too long.
func (b *Bounds) solveInHindsight(ctx context.Context, of sizes) (*hindsightOptima, error) {
	if r := b.scenario.Workload.Recorded; r != nil && r.Requests > hindsight.MaxRequests {
		return nil, nil
	}
	p := hindsight.Problem{Network: b.scenario.Network, Model: b.model, Requests: b.scenario.Requests, Factors: of}
	peak, err := hindsight.PeakCongestion(ctx, p)
	switch {
	case errors.Is(err, hindsight.ErrTooLong):
		return nil, nil
	case err != nil:
		return nil, err
	case !peak.Stranded && congestionBracket(peak.Bracket).Upper <= 1:
		return &hindsightOptima{peak: peak}, nil
	}
	lost, err := hindsight.LostProfit(ctx, p)
	return &hindsightOptima{peak, lost}, err
}

// achieved is the best that any policy did on the recorded requests. A policy's routes are an unsplit assignment,
// so these figures are upper bounds on the optimum in hindsight.
type achieved struct{ peak, lost float64 }

// noteAchieved adds a policy's outcome to b.achieved, unless it is a mean over runs or calls may have got less than they asked for.
func (b *Bounds) noteAchieved(measured metrics.Set) {
	peak, known := measured[metrics.PeakCongestion]
	lost := measured[metrics.LostProfitRatio]
	if !known || peak.Low != peak.High || lost.Low != lost.High || negotiable(b.model) {
		return
	}
	if carriedAll(measured) {
		b.achieved.peak = min(b.achieved.peak, peak.Mean)
	}
	if peak.Mean <= 1 {
		b.achieved.lost = min(b.achieved.lost, lost.Mean)
	}
}

func (a achieved) tighten(peak, lost *metrics.Bracket) {
	if a.peak < peak.Upper {
		peak.Upper = congestionBracket(metrics.Bracket{Upper: a.peak}).Upper
	}
	lost.Upper = min(lost.Upper, ratioBracket(metrics.Bracket{Upper: a.lost}).Upper)
}

// BestProfit implements [policies.Outcome.BestProfit].
func (b *Bounds) BestProfit(ctx context.Context, requests func(func(*traffic.Request)) error, of [][]float64) (metrics.Bracket, error) {
	best, err := hindsight.LostProfit(ctx, hindsight.Problem{Network: b.scenario.Network, Model: b.model, Requests: requests, Factors: of})
	return metrics.Bracket{Lower: best.Offered * (1 - best.Bracket.Upper), Upper: best.Offered * (1 - best.Bracket.Lower)}, err
}
