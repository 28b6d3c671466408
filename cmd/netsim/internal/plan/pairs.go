package plan

import (
	"math"

	"netsim/cmd/netsim/internal/solve"
	"netsim/internal/base/fault"
	"netsim/internal/input/text"
	"netsim/metrics"
	"netsim/topology"
	"netsim/traffic"
)

// These are the rejections that the mean pair, and the quietest, would see at a limit on the worst pair.
// They are few, since a pair's rejections come one by one, and not in bursts.
const busyEvents, quietEvents = 20, 5

// requestsForPairs is requestsFor for a limit on the worst pair.
func requestsForPairs(t solve.Target, w *traffic.Workload) float64 {
	pairs, quietest := pairShares(w)
	usual := max(busyEvents*pairs, min(quietEvents/quietest.Amount, 100*pairs)) / t.Limit
	return max(usual, requestsToClear(quietest, t))
}

// requestsToClear returns the shortest run whose next size can show that a pair is within a limit. With fewer calls
// its interval stays above the limit at any capacity, and the search would buy until no pair loses a call.
func requestsToClear(pair topology.Demand, t solve.Target) float64 {
	return quietEvents / (pair.Amount * t.Limit * sizeStep)
}

// refuseQuietPair refuses a limit on the worst pair if one calls too seldom for the runs to show that it is met.
func (s *search) refuseQuietPair(w *traffic.Workload) error {
	for _, t := range s.Targets {
		if t.Metric != metrics.WorstPairRejectionRatio || !w.Model.Poisson {
			continue
		}
		_, quietest := pairShares(w)
		most, remedy := mostRequests, "raise the limit"
		if !s.isSteady() {
			most = float64(s.answer.Setup.Policies[0].Offered) * float64(max(s.Study.Design.Replications, several))
			remedy = "raise run.replications or the limit"
		}
		if needed := requestsToClear(quietest, t); needed > most {
			name := func(node topology.NodeID) string { return text.Quote(s.Study.Network.Node(node).Name) }
			return fault.BadInputf("--target %v: the calls from %s to %s are %.2g of all, so runs would need %g times the requests to measure their ratio; "+
				"%s, leave such pairs out of the traffic, or limit rejection_ratio instead",
				t, name(quietest.Source), name(quietest.Target), quietest.Amount, math.Ceil(needed/most), remedy)
		}
	}
	return nil
}

// pairShares returns how many pairs call, and the one with the least share of the requests. That share is its amount.
func pairShares(w *traffic.Workload) (pairs float64, quietest topology.Demand) {
	quietest.Amount = math.Inf(1)
	round, rates := roundLength(w), make([]float64, w.Nodes)
	var row []topology.Demand
	for source := range topology.NodeID(w.Nodes) {
		clear(rates)
		for _, period := range w.Periods {
			weight := 1.0
			if w.Model.Scheduled {
				weight = period.Duration / round
			}
			for _, offer := range period.Offers {
				row = offer.Pairs.Row(source, row[:0])
				for _, pair := range row {
					rates[pair.Target] += float64(pair.Amount * offer.Rate * weight)
				}
			}
		}
		for target, rate := range rates {
			if rate == 0 {
				continue
			}
			if pairs++; rate/w.Rate() < quietest.Amount {
				quietest = topology.Demand{Source: source, Target: topology.NodeID(target), Amount: rate / w.Rate()}
			}
		}
	}
	return pairs, quietest
}
