package policies

import (
	"context"
	"fmt"
	"math"
	"slices"

	"netsim/internal/base/proof"
	"netsim/internal/base/prose"
	"netsim/metrics"
	"netsim/policies/admission"
	"netsim/traffic"
)

func (p dynamicPlan) assess(_ context.Context, o *Outcome) (Assessment, error) {
	// The proof holds for any target that a flow attains, so the bound is exact for the one used.
	least := o.Optimum.reservedLostProfit()
	bound, observed := float64(20*p.epsilon), o.Metrics[metrics.LostProfitRatio]
	if least != nil {
		bound += least.Upper
	}
	g := metrics.Guarantee{
		Theorem:    "Kamath, Palmon and Plotkin, Theorem 4.2",
		Claim:      fmt.Sprintf("the share of profit lost is at most the optimum's plus 20 epsilon, %s", prose.Number(bound)),
		Metric:     metrics.LostProfitRatio,
		Bound:      bound,
		Observed:   observed.Mean,
		Conditions: p.conditions(least != nil),
	}
	g.Status = metrics.Judge(observed, proof.Exactly(bound), 1, g.Conditions)

	assessment := Assessment{Guarantees: []metrics.Guarantee{g}}
	if gap, far := losesFarMore(o); far && p.slack == papersSlack {
		assessment.Advice = []string{gap + "; the paper's slack of 18 is the cause, so try 0.3 with base = 1e5 and phantoms = false, or netsim tune"}
	} else if least == nil && !p.Params.Given("target_rejection") {
		assessment.Advice = []string{"took the least lost profit to be 0, as it is not known here; set target_rejection"}
	}
	return assessment, nil
}

func (p dynamicPlan) conditions(optimumKnown bool) []metrics.Condition {
	share := p.epsilon * p.epsilon / p.logOdds
	additive := !anyClass(p.Traffic, func(c traffic.Class) bool { return c.Source.Bursty() }) ||
		!slices.Contains([]string{admission.EffectiveBandwidth, admission.Gaussian, admission.Exact}, p.Admission)
	papersBase := math.Abs(p.logBase-p.logOdds/p.epsilon) <= 1e-9*p.logBase
	conditions := append(markovianConditions(p.Traffic),
		proof.Condition("steady-traffic", !p.Traffic.Scheduled, "the offered profit rate is constant", "needs traffic without a schedule"),
		proof.Condition("additive-admission", additive, "a call fits while the reservations add up to the capacity",
			fmt.Sprintf(`needs a rule that adds up reservations, such as "peak" or "hui", not %q`, p.Admission)),
		proof.Condition("epsilon", p.epsilon <= 1.0/3, "epsilon is at most 1/3", "needs epsilon of at most 1/3"),
		granularity(p.Setup, share, "call", p.Reservation),
		papersConstant("slack", p.slack, papersSlack),
		proof.Condition("base", papersBase, "base is the paper's", "needs the paper's base; leave it out"),
		proof.Condition("phantoms", p.phantoms, "calls sent to full paths count on them", "needs phantoms = true"),
	)
	if p.offered > 0 {
		conditions = append(conditions, p.profitGranularity(share))
	}
	if p.Params.Given("target_rejection") {
		return append(conditions, proof.Condition("target_rejection", false, "", "needs the flow problem's own target_rejection; leave it out"))
	}
	return append(conditions, proof.Condition("optimum", optimumKnown, "the least lost profit is known",
		"needs the least lost profit, which is not known here"))
}

func (p dynamicPlan) profitGranularity(share float64) metrics.Condition {
	largest := 0.0
	for _, class := range p.Traffic.Classes {
		largest = max(largest, class.Profit.Max*class.Bandwidth.Max)
	}
	return proof.Condition("profit-granularity", largest/p.offered <= share,
		fmt.Sprintf("a call brings at most %s of the offered profit, and %s is allowed", prose.Percent(largest/p.offered), prose.Percent(share)),
		fmt.Sprintf("needs an offered profit rate of at least %s, not %s", atLeast(largest/share), prose.Number(p.offered)))
}
