package policies

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"netsim/internal/base/proof"
	"netsim/internal/base/prose"
	"netsim/metrics"
	"netsim/topology"
	"netsim/traffic"
)

// granularity checks that no call's rate exceeds the given share of the capacity of a link
// that it may cross. The noun, such as "peak", names that rate in the messages.
func granularity(s *Setup, share float64, noun string, rate func(class int, link topology.LinkID) float64) metrics.Condition {
	var worst struct{ share, rate, capacity float64 }
	needed := 0.0
	for i := range s.Traffic.Classes {
		eachAllowedLink(s.Network, &s.Traffic.Classes[i], func(link topology.LinkID, capacity float64) {
			r := rate(i, link)
			if r/capacity > worst.share {
				worst.share, worst.rate, worst.capacity = r/capacity, r, capacity
			}
			if r/capacity > share {
				needed = max(needed, r/share)
			}
		})
	}
	// The tolerance lets the capacity that the remedy asks for pass in spite of rounding.
	return proof.Condition("granularity", worst.share <= share*(1+1e-12),
		fmt.Sprintf("a %s takes at most %s of a link, and %s is allowed", noun, prose.Percent(worst.share), prose.Percent(share)),
		fmt.Sprintf("needs capacity of at least %s; a %s of %s meets a link of %s",
			prose.Amount(roundUp(needed), s.Unit), noun, prose.Amount(worst.rate, s.Unit), prose.Amount(worst.capacity, s.Unit)))
}

// markovianConditions are what Kamath, Palmon and Plotkin assume of the traffic.
func markovianConditions(model *traffic.Model) []metrics.Condition {
	mean := model.Classes[0].Holding.Mean
	oneHolding := !anyClass(model, func(c traffic.Class) bool {
		return !c.Holding.Exponential || math.Abs(c.Holding.Mean-mean) > 1e-12*mean
	})
	plain := !anyClass(model, func(c traffic.Class) bool { return c.Multicast || c.Profile != nil })
	return []metrics.Condition{
		proof.Condition("poisson-arrivals", model.Poisson, "calls arrive as Poisson processes",
			"needs Poisson arrivals: classes, not a trace or an adversary"),
		proof.Condition("exponential-holding", oneHolding, "all holding times are exponential, with one mean",
			"needs exponential holding times, untruncated, with the same mean in every class"),
		proof.Condition("plain-calls", plain, "every call has one target and no profile",
			"needs calls with one target and no profile"),
	}
}

func acceptsEveryCall(s *Setup) metrics.Condition {
	return proof.Condition("no-admission-rule", s.Admission == "none", "no call is refused for lack of room",
		fmt.Sprintf(`needs admission = "none", not %q`, s.Admission))
}

// treesAreNearCheapest checks that Steiner trees are within a factor of 2.
func treesAreNearCheapest(s *Setup) metrics.Condition {
	return proof.Condition("undirected-links", !s.Network.Directed(), "trees cost at most twice the cheapest",
		`multicast needs undirected links with duplex = "shared"`)
}

// papersConstant checks that a parameter has the value that the proof uses.
func papersConstant(name string, value, papers float64) metrics.Condition {
	return proof.Condition(name, math.Abs(value-papers) <= 1e-9*papers, name+" is the paper's "+prose.Number(papers),
		fmt.Sprintf("needs the paper's %s, %s; leave it out", name, prose.Number(papers)))
}

// losesFarMore reports whether a policy loses far more profit than the optimum, and returns the start of a line of advice.
func losesFarMore(o *Outcome) (string, bool) {
	lost, least := o.Metrics[metrics.LostProfitRatio], o.Optimum.reservedLostProfit()
	if least == nil || lost.Low < max(1.5*least.Upper, least.Upper+0.1) {
		return "", false
	}
	return fmt.Sprintf("loses %s of the profit where the optimum loses %s", prose.Percent(lost.Mean), prose.Percent(least.Upper)), true
}

// congestsFarMore is like losesFarMore for congestion. It allows two standard deviations
// for the random fluctuation that the busiest link has under any policy.
func congestsFarMore(s *Setup, o *Outcome) (string, bool) {
	congestion, least := o.Metrics[metrics.Congestion], o.Optimum.Congestion
	if least == nil || s.Admission != "none" {
		return "", false
	}
	largestShare := 0.0
	for i := range s.Traffic.Classes {
		eachAllowedLink(s.Network, &s.Traffic.Classes[i], func(link topology.LinkID, capacity float64) {
			largestShare = max(largestShare, s.Reservation(i, link)/capacity)
		})
	}
	if congestion.Low < float64(1.25*least.Upper)+float64(2*math.Sqrt(least.Upper*largestShare)) {
		return "", false
	}
	return fmt.Sprintf("has congestion %s where the optimum has %s", prose.Number(congestion.Mean), prose.Number(least.Upper)), true
}

// reservedLostProfit returns R* for calls at what the admission rule reserves, or nil.
func (o Optimum) reservedLostProfit() *metrics.Bracket {
	return cmp.Or(o.ReservedLostProfitRatio, o.LostProfitRatio)
}

// finite replaces +Inf and NaN, which a result cannot hold, with the largest float64.
func finite(x float64) float64 {
	if !(x < math.MaxFloat64) {
		return math.MaxFloat64
	}
	return x
}

// roundUp rounds x up to three or four digits, so that a requirement is still met by the figure as printed.
func roundUp(x float64) float64 {
	if !(x > 0) {
		return 0
	}
	step := math.Pow10(int(math.Floor(math.Log10(finite(x)))) - 2)
	if x >= 1e3 && x < 1e6 {
		step /= 10
	}
	return finite(math.Ceil(x/step) * step)
}

func atLeast(x float64) string { return prose.Number(roundUp(x)) }

// timeAtLeast formats a time, rounded up, in the scenario's own unit. Converting to a larger unit would round it again.
func (s *Setup) timeAtLeast(t float64) string {
	return strings.TrimSpace(atLeast(t) + " " + s.Traffic.TimeUnit)
}
