package policies

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"netsim/internal/base/portable"
	"netsim/internal/base/proof"
	"netsim/internal/base/prose"
	"netsim/metrics"
	"netsim/topology"
	"netsim/traffic"
)

const (
	windowCompetitiveRatio metrics.Name = "window_competitive_ratio"
	defaultOverflowTarget               = 0.01
)

func (p *routeOrBlockConfig) assess(ctx context.Context, o *Outcome) (Assessment, error) {
	var a Assessment
	if p.share < 1 {
		a.Guarantees = append(a.Guarantees, p.overflowGuarantee(o))
	}
	profit, err := p.profitGuarantee(ctx, o)
	if err != nil {
		return a, err
	}
	a.Guarantees = append(a.Guarantees, profit)
	// The window guarantee has the same conditions. If they fail, show it only when the scenario sets a window.
	if !hasPermanent(p.Traffic) && (profit.Status != metrics.NotApplicable || p.Params.Given("window")) {
		a.Guarantees = append(a.Guarantees, p.windowGuarantee(o))
	}
	if p.share == 1 {
		a.Guarantees = append(a.Guarantees, p.capacityGuarantee(o))
	}
	a.Advice = p.advice(o)
	return a, nil
}

func (p *routeOrBlockConfig) advice(o *Outcome) []string {
	gap, far := losesFarMore(o)
	switch {
	case far && p.share < 1:
		return []string{gap + `; it books a quarter of each link, which another policy under admission = "effective-bandwidth" need not`}
	case !far || p.Params.Given("mu") || p.Params.Given("profit_scale"):
		return nil
	case p.Traffic.Poisson:
		return []string{gap + "; the paper's profit_scale is the cause, so try 1e7 with mu = 1e6, or netsim tune"}
	}
	return []string{gap + "; the paper's profit_scale keeps room for the worst case, and a higher one suits milder requests"}
}

// highest returns the highest value of a key in any replication's report.
func highest(reports []map[string]float64, key string) float64 {
	value := 0.0
	for _, report := range reports {
		value = max(value, report[key])
	}
	return value
}

// capacityConditions are those of Lemma 3.1.
func (p *routeOrBlockConfig) capacityConditions(o *Outcome) []metrics.Condition {
	piece := func(i int, link topology.LinkID) float64 {
		class := &p.Traffic.Classes[i]
		return p.Reservation(i, link) * min(cmp.Or(class.Negotiable/class.Bandwidth.Max, 1), 1)
	}
	overlong := highest(o.Reports, reportOverlong)
	remedy := fmt.Sprintf("needs max_duration of at least %s, or a max on the holding time; one replication had %s longer than %s",
		p.timeAtLeast(highest(o.Reports, reportLongest)), prose.Count(int(overlong), "call"), prose.Amount(p.maxDuration, p.Traffic.TimeUnit))
	if p.Traffic.Horizon > 0 && !p.Params.Given("max_duration") {
		remedy = "needs all calls permanent, or none: some outlast the time at which permanent ones stop earning"
	}
	return []metrics.Condition{
		granularity(p.Setup, p.share/portable.Log2(p.mu), "call", piece),
		proof.Condition("duration", overlong == 0, fmt.Sprintf("no call is longer than T = %s slots", prose.Number(p.maxSlots)), remedy),
		papersConstant("mu", p.mu, p.papersMu),
		papersConstant("profit_scale", p.profitScale, float64(p.Network.NumNodes())),
	}
}

func (p *routeOrBlockConfig) profitConditions(o *Outcome) []metrics.Condition {
	conditions := p.capacityConditions(o)
	// If those hold, a route is refused only by an admission rule that is stricter than the policy's own bookings.
	if !slices.ContainsFunc(conditions, func(c metrics.Condition) bool { return !c.Holds }) {
		overruled := highest(o.Reports, reportOverruled)
		conditions = append(conditions, proof.Condition("admission", overruled == 0, "every chosen route had room",
			fmt.Sprintf(`needs admission = "none"; %q refused the route chosen for %s of one replication`,
				p.Admission, prose.Count(int(overruled), "call"))))
	}
	if hasMulticast(p.Traffic) {
		conditions = append(conditions, treesAreNearCheapest(p.Setup))
	}
	if hasSetupCosts(p.Traffic) {
		plain := !anyClass(p.Traffic, func(c traffic.Class) bool { return c.SetupCost > 0 && (c.Multicast || c.Negotiable > 0) })
		modest := !slices.ContainsFunc(o.Reports, func(r map[string]float64) bool { return r[reportWon] < r[reportHeld] })
		conditions = append(conditions,
			proof.Condition("plain-set-up", plain, "calls with a set-up cost have one target and a fixed bandwidth",
				"needs no setup_cost in a class that is multicast or negotiable"),
			proof.Condition("set-up-cost", modest, "the accepted calls' net worth covers their rates over links and slots",
				"needs a lower setup_cost: it takes nearly all of the accepted calls' worth"))
	}
	return conditions
}

// provenRatio is 2 log2(2μ), or more where there are trees or negotiation.
func (p *routeOrBlockConfig) provenRatio() float64 {
	cut := 2.0
	for _, class := range p.Traffic.Classes {
		if class.Negotiable > 0 {
			cut = max(cut, class.Bandwidth.Max/class.Negotiable)
		}
	}
	return float64(2*p.treeFactor()*portable.Log2(p.mu)) + cut
}

// ratioGuarantee judges a ratio of profits that is known to lie in a bracket.
func (p *routeOrBlockConfig) ratioGuarantee(o *Outcome, g metrics.Guarantee, ratio metrics.Bracket) metrics.Guarantee {
	g.Bound, g.Conditions = p.provenRatio(), p.profitConditions(o)
	if math.IsInf(ratio.Upper, 1) {
		g.Claim += "; here nothing was won, so the ratio is unbounded"
	} else {
		g.Observed = ratio.Upper
		if ratio.Lower < ratio.Upper*(1-1e-4) {
			g.Claim += "; the ratio here is an upper limit"
		}
	}
	g.Status = metrics.Judge(metrics.Estimate{Low: ratio.Lower, High: ratio.Upper}, proof.Exactly(g.Bound), math.Inf(1), g.Conditions)
	return g
}

func (p *routeOrBlockConfig) profitGuarantee(ctx context.Context, o *Outcome) (metrics.Guarantee, error) {
	g := metrics.Guarantee{
		Theorem: "Awerbuch, Azar and Plotkin, Theorem 3.4",
		Claim:   fmt.Sprintf("the offline profit is at most %s times the profit won", prose.Number(p.provenRatio())),
		Metric:  proof.CompetitiveRatio,
	}
	if hasMulticast(p.Traffic) || hasSetupCosts(p.Traffic) || anyClass(p.Traffic, func(c traffic.Class) bool { return c.Negotiable > 0 }) {
		g.Theorem += ", extended by netsim"
	}
	if p.share < 1 {
		g.Claim += ", on a quarter of each link"
	}
	var ratio metrics.Bracket
	for _, report := range o.Reports {
		ratio.Upper = max(ratio.Upper, profitRatio(report[reportOffline], report[reportWon]))
	}
	offline, err := p.offlineInHindsight(ctx, o)
	if err != nil {
		return g, err
	}
	if offline != nil && !math.IsInf(ratio.Upper, 1) {
		won := o.Reports[0][reportWon]
		ratio.Upper = min(ratio.Upper, profitRatio(offline.Upper, won))
		ratio.Lower = min(ratio.Upper, profitRatio(offline.Lower, won))
	}
	return p.ratioGuarantee(o, g, ratio), nil
}

func (p *routeOrBlockConfig) windowGuarantee(o *Outcome) metrics.Guarantee {
	block := p.maxSlots * p.slot
	return p.ratioGuarantee(o, metrics.Guarantee{
		Theorem: "Awerbuch, Azar and Plotkin, remark on Theorem 3.4, with netsim's constant",
		Claim: fmt.Sprintf("the offline profit of each window of %s is at most %s times the profit won in it and the %s before",
			prose.Amount(p.windowBlocks*block, p.Traffic.TimeUnit), prose.Number(p.provenRatio()), prose.Amount(block, p.Traffic.TimeUnit)),
		Metric: windowCompetitiveRatio,
	}, metrics.Bracket{Upper: highest(o.Reports, reportWorstWindow)})
}

func (p *routeOrBlockConfig) capacityGuarantee(o *Outcome) metrics.Guarantee {
	g := metrics.Guarantee{
		Theorem:    "Awerbuch, Azar and Plotkin, Lemma 3.1",
		Claim:      "no link's load exceeds its capacity",
		Metric:     metrics.PeakCongestion,
		Bound:      1,
		Observed:   o.Metrics[metrics.PeakCongestion].Mean,
		Conditions: p.capacityConditions(o),
	}
	// The claim is about the worst replication, whose peak is at least the mean and at most the highest load booked.
	peak := metrics.Estimate{Low: g.Observed, High: max(g.Observed, highest(o.Reports, reportPeak))}
	g.Status = metrics.Judge(peak, proof.Exactly(1+1e-9), math.Inf(1), g.Conditions)
	return g
}

// overflowGuarantee is that of §6 of Kleinberg, Rabani and Tardos, "Allocating bandwidth for bursty connections".
func (p *routeOrBlockConfig) overflowGuarantee(o *Outcome) metrics.Guarantee {
	target, observed := cmp.Or(p.OverflowTarget, defaultOverflowTarget), o.Metrics[metrics.ConnectionOverflow]
	logRatio := portable.Log2(float64(p.Network.NumLinks())) - portable.Log2(target)
	smallPeaks := granularity(p.Setup, 1/(2*logRatio), "peak", func(i int, link topology.LinkID) float64 {
		class := &p.Traffic.Classes[i]
		return class.SourceOn(link).Peak * profilePeak(class)
	})
	smallPeaks.Name = "peak-granularity"
	g := metrics.Guarantee{
		Theorem:    "Kleinberg, Rabani and Tardos, Theorem 6.1",
		Claim:      fmt.Sprintf("a connection overflows for at most %s of its time", prose.Percent(target)),
		Metric:     metrics.ConnectionOverflow,
		Bound:      target,
		Observed:   observed.Mean,
		Conditions: []metrics.Condition{smallPeaks},
	}
	if !p.booksMeanRates() {
		g.Conditions = append(g.Conditions, proof.Condition("mean-rates", false, "",
			fmt.Sprintf(`needs admission = "none"; %q books some calls below their mean rate`, p.Admission)))
	}
	g.Status = metrics.Judge(observed, proof.Exactly(target), 1, g.Conditions)
	return g
}

func (p *routeOrBlockConfig) booksMeanRates() bool {
	enough := true
	for i, class := range p.classes {
		eachAllowedLink(p.Network, class.Class, func(link topology.LinkID, _ float64) {
			enough = enough && p.Reservation(i, link) >= class.SourceOn(link).Mean()*(1-1e-9)
		})
	}
	return enough
}

// offlineInHindsight brackets the offline profit of a trace or an adversary's requests, with the calls stretched to whole
// slots. It returns nil for Poisson traffic, where the audit covers every replication, and for calls that BestProfit cannot model.
func (p *routeOrBlockConfig) offlineInHindsight(ctx context.Context, o *Outcome) (*metrics.Bracket, error) {
	unsupported := anyClass(p.Traffic, func(c traffic.Class) bool { return c.Profile != nil || c.Negotiable > 0 || c.SetupCost > 0 })
	if p.Traffic.Poisson || unsupported || o.BestProfit == nil || len(o.Reports) == 0 {
		return nil, nil
	}
	factors := lazyUsage(p.Setup)()
	for class, row := range factors {
		factors[class] = slices.Clone(row) // classes may share a row
		for link := range row {
			factors[class][link] /= p.share
		}
	}
	var stretches []stretch
	best, err := o.BestProfit(ctx, func(visit func(*traffic.Request)) error {
		return o.Requests(func(r *traffic.Request) {
			stretches = p.appendStretches(stretches[:0], r)
			stretched := *r
			stretched.Time, stretched.Duration = stretches[0].first, stretches[0].end-stretches[0].first
			stretched.Profit = r.Profit / p.lowestProfit * p.classes[r.Class].largest
			visit(&stretched)
		})
	}, factors)
	return &metrics.Bracket{Lower: best.Lower * p.profitScale, Upper: best.Upper * p.profitScale}, err
}
