package plan

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
	"netsim/internal/testutil"
)

func load(t *testing.T, toml string) *scenario.Planning {
	t.Helper()
	doc := testutil.Must(config.Parse("s.toml", fmt.Appendf(nil, "seed = %d\n%s", testutil.Seed(1), toml)))
	return testutil.Must(testutil.Must(scenario.New(doc, scenario.Options{})).LoadPlanning(t.Context()))
}

func ask(targets ...string) (q Question) {
	for _, target := range targets {
		if err := q.Targets.Set(target); err != nil {
			panic(err)
		}
	}
	return q
}

func answer(t *testing.T, toml string, targets ...string) *Answer {
	t.Helper()
	a, err := Run(t.Context(), load(t, toml), ask(targets...))
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func circuitsFor(erlangs, limit float64) (circuits int) {
	for testutil.ErlangB(erlangs, circuits) > limit {
		circuits++
	}
	return circuits
}

// parallelLinks has so many links of a capacity between two nodes.
func parallelLinks(count int, capacity, erlangs float64, more string) string {
	return fmt.Sprintf(`topology = {generator = "parallel", count = %d, capacity = %v}
		traffic.class = [{erlangs = %v}]
		policy = [{name = "cspf"}]
		%s`, count, capacity, erlangs, more)
}

func TestOnOneLinkThePlanIsErlangs(t *testing.T) {
	for _, tc := range []struct{ erlangs, limit float64 }{{5, 0.05}, {20, 0.01}, {100, 0.0105}} {
		a := answer(t, parallelLinks(1, 2, tc.erlangs, "plan.module = 1"), fmt.Sprint("rejection_ratio<=", tc.limit))
		want := float64(circuitsFor(tc.erlangs, tc.limit) - 2)
		if a.Cost != want || *a.CostBound != want || a.UniformCost != want || !a.Confirmed {
			t.Errorf("%+v: cost %v, bound %v, uniform %v, confirmed %v; want %v", tc, a.Cost, *a.CostBound, a.UniformCost, a.Confirmed, want)
		}
	}
}

func TestEachDirectionOfAFullDuplexLinkGetsTheModules(t *testing.T) {
	a := answer(t, strings.Replace(parallelLinks(1, 2, 10, "plan.module = 1"), "}", `, duplex = "full"}`, 1), "rejection_ratio<=0.05")
	if want := float64(circuitsFor(5, 0.05)); len(a.Upgrades) != 1 || a.Upgrades[0].Capacity != want || a.Cost != want-2 || *a.CostBound != a.Cost {
		t.Errorf("%+v with the bound %v, want a capacity of %v", a.Upgrades, *a.CostBound, want)
	}
}

func TestEitherOfTwoLinksMustCarryAll(t *testing.T) {
	a := answer(t, parallelLinks(2, 2, 5, `plan = {module = 1, survive = "link"}`), "rejection_ratio<=0.05")
	if want := 2 * float64(circuitsFor(5, 0.05)-2); a.Cost != want || *a.CostBound != want || len(a.States) != 3 || !a.Confirmed {
		t.Errorf("cost %v and bound %v in %d states, want %v", a.Cost, *a.CostBound, len(a.States), want)
	}
}

// productForm returns the exact rejection ratio of a star whose three leaves call each other: erlangs[i] is for the pair without leaf i.
func productForm(circuits [3]int, erlangs [3]float64) float64 {
	var total, lost float64
	weight := func(pair, calls int) float64 {
		return math.Pow(erlangs[pair], float64(calls)) / math.Gamma(float64(calls+1))
	}
	for a := 0; a <= min(circuits[1], circuits[2]); a++ {
		for b := 0; b <= min(circuits[0], circuits[2]-a); b++ {
			for c := 0; c <= min(circuits[0]-b, circuits[1]-a); c++ {
				p, full := weight(0, a)*weight(1, b)*weight(2, c), [3]bool{b+c == circuits[0], a+c == circuits[1], a+b == circuits[2]}
				total += p
				for pair := range 3 {
					if full[(pair+1)%3] || full[(pair+2)%3] {
						lost += p * erlangs[pair]
					}
				}
			}
		}
	}
	return lost / total / (erlangs[0] + erlangs[1] + erlangs[2])
}

func TestWithFixedRoutesThePlanIsWithinOneModuleOfTheBest(t *testing.T) {
	const limit, module = 0.03, 2
	r := rand.New(rand.NewPCG(testutil.Seed(1), 0))
	for range 5 {
		erlangs, costs := [3]float64{1 + 4*r.Float64(), 1 + 4*r.Float64(), 1 + 4*r.Float64()}, [3]int{1, 1 + r.IntN(2), 1 + r.IntN(3)}
		best := math.MaxInt
		for n := range 1000 {
			x := [3]int{n % 10, n / 10 % 10, n / 100}
			if cost := x[0]*costs[0] + x[1]*costs[1] + x[2]*costs[2]; cost < best &&
				productForm([3]int{3 + module*x[0], 3 + module*x[1], 3 + module*x[2]}, erlangs) <= limit {
				best = cost
			}
		}
		a := answer(t, fmt.Sprintf(`topology.links = [{source = "H", target = "A", capacity = 3, cost = %d},
				{source = "H", target = "B", capacity = 3, cost = %d}, {source = "H", target = "C", capacity = 3, cost = %d}]
			traffic.class = [{pairs = [["B", "C", %v], ["A", "C", %v], ["A", "B", %v]]}]
			policy = [{name = "shortest-path"}]
			plan = {module = %d, cost = "cost"}`, costs[0], costs[1], costs[2], erlangs[0], erlangs[1], erlangs[2], module), fmt.Sprint("rejection_ratio<=", limit))
		exact := productForm([3]int{int(a.Capacities[0]), int(a.Capacities[1]), int(a.Capacities[2])}, erlangs)
		t.Logf("cost %v, best %d, bound %v, exact ratio %.4f", a.Cost, best, *a.CostBound, exact)
		// A confirmation may be wrong, though only about a plan that misses the limit by very little.
		if a.Cost > float64(best+slices.Max(costs[:])) || *a.CostBound > float64(best) || exact > 1.02*limit || !a.Confirmed {
			t.Errorf("%v Erlangs at the costs %v: the plan is %v", erlangs, costs, a.Capacities)
		}
	}
}

func TestALadderHasTheCheapestModulesForEachCapacity(t *testing.T) {
	l := newLadder([]scenario.Module{{Capacity: 1, Cost: 1}, {Capacity: 4, Cost: 2.5}, {Capacity: 10, Cost: 5.5}})
	for need := range 40 {
		cheapest := math.Inf(1)
		for n := range 41 * 11 * 5 {
			if a, b, c := n%41, n/41%11, n/41/11; a+4*b+10*c >= need {
				cheapest = min(cheapest, float64(a)+2.5*float64(b)+5.5*float64(c))
			}
		}
		if got := l.at(l.reaching(float64(need))); got.cost != cheapest {
			t.Errorf("%d takes %+v, but can be had for %v", need, got, cheapest)
		}
	}
}

// withLeaf is a triangle with a fourth node that hangs on one link.
const withLeaf = `topology.links = [{source = "A", target = "B", capacity = 4}, {source = "B", target = "C", capacity = 4},
		{source = "C", target = "A", capacity = 4}, {source = "C", target = "D", capacity = 4}]
	traffic.class = [{erlangs = 9}]
	policy = [{name = "cspf"}]
	plan.module = 4
	`

func TestAFailureThatCutsCallsOffIsSetAsideOrCuredByACandidate(t *testing.T) {
	for survive, failure := range map[string]string{"link": "C – D", "node": "node C"} {
		toml := withLeaf + fmt.Sprintf("plan.survive = %q\n", survive)
		a := answer(t, toml, "rejection_ratio<=0.05")
		if len(a.SetAside) != 1 || a.SetAside[0].Failure != failure || len(a.SetAside[0].Candidates) != 1 || !a.Confirmed {
			t.Fatalf("%s: %+v are set aside", survive, a.SetAside)
		}
		if !slices.Contains(a.Warnings, "the plan does not cover 1 failure that no capacity cures") {
			t.Errorf("%s: the warnings are %q", survive, a.Warnings)
		}
		cure := a.SetAside[0].Candidates[0]
		a = answer(t, toml+fmt.Sprintf(`plan.candidates = [{source = "A", target = "B", cost = 9}, {source = %q, target = %q}]`, cure.Source, cure.Target), "rejection_ratio<=0.05")
		if last := a.Upgrades[len(a.Upgrades)-1]; len(a.SetAside) > 0 || !last.New || last.Ends != cure || last.Link != 4 || !a.Confirmed || *a.CostBound > a.Cost {
			t.Errorf("%s: with %v, the plan is %+v, and %+v are set aside", survive, cure, a.Upgrades, a.SetAside)
		}
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	var answers []string
	for _, workers := range []int{1, 7} {
		q := ask("rejection_ratio<=0.03")
		q.Workers = workers
		a := testutil.Must(Run(t.Context(), load(t, withLeaf+"plan.survive = \"link\"\nplan.candidates = [{source = \"A\", target = \"D\"}]"), q))
		answers = append(answers, string(testutil.Must(json.Marshal(a))))
	}
	if answers[0] != answers[1] {
		t.Errorf("one worker gives\n%s\nand seven\n%s", answers[0], answers[1])
	}
}

func TestTheOrderOfBuyingEndsInThePlan(t *testing.T) {
	a := answer(t, withLeaf, "rejection_ratio<=0.01", "worst_pair_rejection_ratio<=0.03")
	left := map[int]int{}
	for _, u := range a.Upgrades {
		left[u.Link] = u.Modules
	}
	for _, step := range a.Order {
		if left[step.Link] -= step.Modules; left[step.Link] == 0 {
			delete(left, step.Link)
		}
	}
	if len(left) > 0 || a.Order[len(a.Order)-1].Spent != a.Cost || a.Order[0].Intact[0].Mean >= a.States[0].Before[0].Mean {
		t.Errorf("the order %+v does not lead to %+v", a.Order, a.Upgrades)
	}
}

func TestANetworkThatMeetsTheTargetSaysHowMuchGrowthIsLeft(t *testing.T) {
	a := answer(t, parallelLinks(1, 20, 8, "plan.module = 1"), "rejection_ratio<=0.02")
	if a.Cost != 0 || *a.CostBound != 0 || len(a.Upgrades) > 0 || testutil.ErlangB(8*a.Growth*0.99, 20) > 0.02 || testutil.ErlangB(8*a.Growth*1.03, 20) < 0.02 {
		t.Errorf("cost %v and growth %v, at which Erlang's formula gives %v", a.Cost, a.Growth, testutil.ErlangB(8*a.Growth, 20))
	}
}

func TestOverflowIsPlannedWithoutABound(t *testing.T) {
	// Without admission control, the calls in progress are Poisson. More than 9 of a mean of 5 have a chance of 0.032, and more than 8 of 0.068.
	a := answer(t, strings.Replace(parallelLinks(1, 2, 5, "plan.module = 1"), `"cspf"`, `"shortest-path", admission = "none"`, 1), "overflow<=0.05")
	if a.Capacities[0] != 9 || a.CostBound != nil || a.Withheld == "" || !a.Confirmed {
		t.Errorf("capacity %v, bound %v, confirmed %v", a.Capacities, a.CostBound, a.Confirmed)
	}
}

// interrupted plans until so many reports of progress.
func interrupted(t *testing.T, toml, target string, after int) (*Answer, error) {
	t.Helper()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	q := ask(target)
	q.Progress = func(float64) {
		if after--; after == 0 {
			interrupt()
		}
	}
	return Run(ctx, load(t, toml), q)
}

func TestAnInterruptionGivesTheBestPlanSoFar(t *testing.T) {
	for after := 1; ; after += 3 {
		a, err := interrupted(t, withLeaf, "rejection_ratio<=0.01", after)
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("an interruption gives the error %v", err)
		}
		if a != nil {
			if !a.Interrupted || a.Confirmed || a.Cost == 0 || a.Cost > a.UniformCost || a.CostBound == nil && a.Withheld == "" {
				t.Errorf("the answer is %+v", a)
			}
			return
		}
	}
}

// The search is skipped, so that the confirmation meets a plan that is some circuits short.
func TestTheConfirmationSharesItsRiskAndRepairsAShortPlan(t *testing.T) {
	for _, tc := range []struct {
		short     int
		confirmed bool
	}{{0, true}, {1, true}, {4, false}} {
		p := load(t, parallelLinks(2, 2, 10, `plan = {module = 1, survive = "link"}`))
		s := newSearch(t.Context(), p, ask("rejection_ratio<=0.03", "bandwidth_rejection_ratio<=0.5"))
		if err := errors.Join(s.prepare(), s.findFirstPlan()); err != nil {
			t.Fatal(err)
		}
		enough := circuitsFor(10, 0.03) - 2
		s.best = purchase{enough, enough - tc.short}
		c := testutil.Must(s.confirm())
		if (len(c.missed) == 0) != tc.confirmed || tc.confirmed && !slices.Equal(s.best, purchase{enough, enough}) {
			t.Errorf("%d short: the plan becomes %v, and misses in %d states", tc.short, s.best, len(c.missed))
		}
		if risk := (1 - c.confidence) / 2; c.seed == p.Study.Seed || risk*3*2 > 0.05/float64(int(2)<<min(tc.short, 3)) {
			t.Errorf("%d short: each of 3 states and 2 targets has the risk %v, on seed %d", tc.short, risk, c.seed)
		}
	}
}

func TestAPeakIsPlannedForRunsOfTheScenariosLength(t *testing.T) {
	p := load(t, strings.Replace(parallelLinks(1, 2, 20, "plan.module = 2\nrun.arrivals = 50"), `"cspf"`, `"shortest-path", admission = "none"`, 1))
	a := testutil.Must(Run(t.Context(), p, ask("peak_congestion<=1")))
	// The calls in progress are Poisson with a mean of 20. They reach about 27 within 50 arrivals, and 37 within 20,000.
	if a.Capacities[0] > 32 || !a.Confirmed {
		t.Errorf("the capacity is %v", a.Capacities)
	}
}

func TestAShortWarmupDoesNotFlatterAPlan(t *testing.T) {
	a := answer(t, parallelLinks(1, 900, 1000, "plan.module = 1\nrun.warmup = 0"), "rejection_ratio<=0.0502")
	if want := float64(circuitsFor(1000, 0.0502)); a.Capacities[0] != want || a.UniformCost != a.Cost || !a.Confirmed {
		t.Errorf("the capacity is %v and the uniform cost %v; want a capacity of %v", a.Capacities, a.UniformCost, want)
	}
}

func TestAnInterruptionGivesNoFalseGrowth(t *testing.T) {
	toml := parallelLinks(1, 20, 8, "plan.module = 1")
	whole := answer(t, toml, "rejection_ratio<=0.02")
	for after := 1; ; after++ {
		a, err := interrupted(t, toml, "rejection_ratio<=0.02", after)
		if err == nil {
			return
		}
		if a != nil && a.Growth != 0 && a.Growth != whole.Growth {
			t.Fatalf("the growth is %v when interrupted, and %v otherwise", a.Growth, whole.Growth)
		}
	}
}

func TestALimitTooLowToCountIsPlannedByTilting(t *testing.T) {
	// Erlang's formula gives 2 Erlangs 1.8e-7 on 13 circuits, and 4.2e-10 on 16.
	a := answer(t, parallelLinks(1, 13, 2, "plan.module = 3\nrun.estimator = \"rare\""), "rejection_ratio<=1e-8")
	after, exact := a.States[0].After[0], testutil.ErlangB(2, 16)
	if a.Capacities[0] != 16 || !a.Confirmed || after.Mean < exact/2 || after.Mean > 2*exact {
		t.Errorf("the capacity is %v, and the ratio %v where Erlang's formula gives %v", a.Capacities, after, exact)
	}
}

func TestALimitThatTiltingDeclinesIsRefused(t *testing.T) {
	for _, tc := range []struct{ toml, target, want string }{
		{strings.Replace(withLeaf, "erlangs = 9", "erlangs = 0.1, targets = 2", 1), "rejection_ratio<=1e-8", "surges have no multicast calls"},
		{strings.Replace(parallelLinks(1, 13, 1, "plan.module = 3"), "}]", `}, {name = "b", erlangs = 1, pairs = [["0", "1"]]}]`, 1), "b.rejection_ratio<=1e-8", "only the overall"},
	} {
		_, err := Run(t.Context(), load(t, tc.toml+"\nrun.estimator = \"rare\""), ask(tc.target))
		if err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%s: the error is %v", tc.target, err)
		}
	}
}

func TestAPolicyThatKeepsLinksMostlyEmptyIsPlannedFor(t *testing.T) {
	// The policy takes a call while mu^(load/capacity - 1) is at most the threshold: until the link is a twentieth full.
	const policy = `"exponential-threshold", mu = 1e20, threshold = 1e-19`
	a := answer(t, strings.Replace(parallelLinks(2, 10, 20, `plan = {module = 100, survive = "link"}`), `"cspf"`, policy, 1), "rejection_ratio<=0.03")
	// 20 Erlangs lose 0.037 on 26 circuits, and 0.0085 on 30.
	if !slices.Equal(a.Capacities, []float64{610, 610}) || len(a.SetAside) > 0 || !a.Confirmed {
		t.Errorf("the capacities are %v, and %+v are set aside", a.Capacities, a.SetAside)
	}
}

// permanentCalls has one link, and one permanent call in each unit of time.
func permanentCalls(capacity float64, more string) string {
	return strings.Replace(parallelLinks(1, capacity, 1, more), "erlangs = 1", `arrival_rate = 1, holding = "permanent"`, 1)
}

func TestPermanentCallsOfTheWarmupNeedRoomToo(t *testing.T) {
	a := answer(t, permanentCalls(10, "plan.module = 1000\nrun = {arrivals = 20, warmup = 1500}"), "rejection_ratio<=0.2")
	if a.Cost != 2 || !a.Confirmed {
		t.Errorf("the capacity is %v, for about 1,500 calls", a.Capacities)
	}
}

func TestGrownTrafficLastsAsLong(t *testing.T) {
	// Of 200 permanent calls, a link of 150 rejects a quarter.
	if a := answer(t, permanentCalls(150, "plan.module = 1\nrun.arrivals = 100"), "rejection_ratio<=0.25"); a.Growth < 1.9 || a.Growth > 2 {
		t.Errorf("permanent calls can grow by the factor %v, want 2", a.Growth)
	}
	// One of two links fails for the last quarter of the run, in which Erlang's formula may give four times the limit.
	a := answer(t, parallelLinks(2, 12, 5, "plan.module = 1\nrun = {arrivals = 2000, warmup = 10}\nfailures.event = [{down = [{link = 0}], at = 310}]"), "rejection_ratio<=0.02")
	if exact := testutil.ErlangB(5*a.Growth, 12) / 4; exact < 0.01 || exact > 0.024 {
		t.Errorf("the growth is %v, at which Erlang's formula gives %v", a.Growth, exact)
	}
}

func TestNothingIsBoughtForALinkThatIsDown(t *testing.T) {
	const toml = `topology.links = [{source = "A", target = "B", capacity = 2}, {source = "A", target = "C", capacity = 2}, {source = "B", target = "C", capacity = 2}]
		topology.down = [{source = "A", target = "B"}]
		traffic.class = [{pairs = [["A", "B", 5]]}]
		policy = [{name = "cspf"}]
		plan = {module = 1, candidates = [{source = "A", target = "B"}]}`
	a := answer(t, toml, "rejection_ratio<=0.05")
	if want := 2 * float64(circuitsFor(5, 0.05)-2); a.Cost != want || a.UniformCost != want {
		t.Errorf("the cost is %v and the uniform cost %v, want %v", a.Cost, a.UniformCost, want)
	}
	if !slices.ContainsFunc(a.Warnings, func(w string) bool { return strings.Contains(w, "cannot use A – B (new)") }) {
		t.Errorf("the warnings are %q", a.Warnings)
	}
}

func TestParallelCandidatesHaveNamesOfTheirOwn(t *testing.T) {
	p := load(t, parallelLinks(1, 2, 5, `plan = {module = 1, candidates = [{source = "0", target = "1"}, {source = "0", target = "1", cost = 2}]}`))
	s := newSearch(t.Context(), p, ask())
	if got := []string{s.siteName(0), s.siteName(1), s.siteName(2)}; !slices.Equal(got, []string{"0 – 1 (link 0)", "0 – 1 (new, candidate 0)", "0 – 1 (new, candidate 1)"}) {
		t.Errorf("the names are %q", got)
	}
}

func TestAScheduleOfTheDefaultLengthLastsAsLongWhenGrown(t *testing.T) {
	s := newSearch(t.Context(), load(t, permanentCalls(1, "plan.module = 1\ntraffic.period = 15000\ntraffic.schedule = [0.5, 1.5]")), ask("rejection_ratio<=0.1"))
	if err := s.prepare(); err != nil {
		t.Fatal(err)
	}
	// Four rounds are the fewest with 100,000 requests.
	if d := s.design(trial{size: 1}, s.states[0].workload.Scaled(5)); d.Duration != 120_000 || d.Arrivals != 0 {
		t.Errorf("the run lasts %v, or %d arrivals", d.Duration, d.Arrivals)
	}
}

func TestAFailedNodesPermanentCallsDoNotGoToTheOthers(t *testing.T) {
	const toml = `topology = {generator = "complete", nodes = 3, capacity = 150}
		traffic.class = [{arrival_rate = 1, holding = "permanent"}]
		policy = [{name = "shortest-path"}]
		run.arrivals = 300
		plan = {module = 50, survive = "node"}`
	// Each link has about 100 calls, whichever node fails.
	if a := answer(t, toml, "rejection_ratio<=0.05"); a.Cost != 0 || !a.Confirmed {
		t.Errorf("the capacities are %v", a.Capacities)
	}
}

func TestAPlanSeesAllOfASchedule(t *testing.T) {
	toml := parallelLinks(1, 5, 20, "plan.module = 3\ntraffic.period = 100\ntraffic.schedule = [0.1, 0.1, 0.1, 1]\n")
	for short, want := range map[string]string{"run.arrivals = 400": "multiple of 2600", "run.duration = 200": "multiple of 400", "run.duration = 700": "1.75 rounds"} {
		if _, err := Run(t.Context(), load(t, toml+short), ask("rejection_ratio<=0.05")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s, which ends before a peak, gives the error %v", short, err)
		}
	}
	// The peak has 77% of the calls, of which Erlang's formula loses 0.085 on 23 circuits, and 0.037 on 26.
	if a := answer(t, toml+"run.duration = 400", "rejection_ratio<=0.05"); a.Capacities[0] != 26 || !a.Confirmed {
		t.Errorf("the capacity is %v", a.Capacities)
	}
}
