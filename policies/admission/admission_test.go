package admission

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"netsim/internal/testutil"
	"netsim/metrics"
	"netsim/sim"
	"netsim/topology"
	"netsim/traffic"
)

func parallelLinks(t testing.TB, capacities ...float64) *topology.Network {
	t.Helper()
	spec := topology.Spec{Nodes: []topology.Node{{Name: "A"}, {Name: "B"}}}
	for _, capacity := range capacities {
		spec.Links = append(spec.Links, topology.Link{Source: 0, Target: 1, Capacity: capacity})
	}
	net, err := topology.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func onOff(peak, on float64) traffic.Source { return traffic.Source{Peak: peak, On: on, Off: 1 - on} }

func modelOf(sources ...traffic.Source) *traffic.Model {
	model := &traffic.Model{}
	for _, s := range sources {
		model.Classes = append(model.Classes, traffic.Class{Rate: 1, Holding: traffic.Holding{Mean: 1}, Source: s})
	}
	return model
}

func control(t testing.TB, name string, target, capacity float64, model *traffic.Model) *Control {
	t.Helper()
	c, err := New(name, target, parallelLinks(t, capacity), model)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// admits applies a rule to link 0 as the engine does.
func admits(rule sim.Admission, capacity float64, mix sim.Mix) bool {
	if m, ok := rule.(sim.Multiplexer); ok {
		return m.Admits(0, mix)
	}
	total := mix.Steady
	for class, n := range mix.Bursty {
		total += float64(n) * rule.Reserve(class, 0)
	}
	return total <= capacity*(1+1e-12)
}

func randomSources(r *rand.Rand, classes int) []traffic.Source {
	sources := make([]traffic.Source, classes)
	decimal := r.IntN(2) == 0
	for i := range sources {
		sources[i] = onOff(0.2+8*r.Float64(), math.Pow(10, -2.5*r.Float64())*0.95)
		if decimal {
			sources[i].Peak = math.Round(sources[i].Peak*10) / 10
		}
		if r.IntN(4) == 0 {
			sources[i].Low = 0.1
		}
	}
	return sources
}

func TestRulesAdmitTheReferenceCounts(t *testing.T) {
	for _, tc := range []struct {
		rule     string
		calls    int32
		overflow float64
	}{
		{Peak, 20, 0}, {EffectiveBandwidth, 82, 0.0000424}, {Exact, 101, 0.000925}, {Gaussian, 105, 0.00155},
		{ModifiedEffectiveBandwidth, 141, 0.0419}, {Hui, 170, 0.183}, {Mean, 200, 0.441},
	} {
		for _, unit := range []float64{1, 0.001, 1e9 / 3} {
			model := modelOf(onOff(5*unit, 0.1))
			c := control(t, tc.rule, 0.001, 100*unit, model)
			full, over := sim.Mix{Bursty: []int32{tc.calls}}, sim.Mix{Bursty: []int32{tc.calls + 1}}
			if rule := c.Instance(); !admits(rule, 100*unit, full) || admits(rule, 100*unit, over) || c.MostCalls(0, 0) != float64(tc.calls) {
				t.Errorf("%s in units of %g: MostCalls = %v, and it or the verdicts differ from %d", tc.rule, unit, c.MostCalls(0, 0), tc.calls)
			}
			if got := testutil.Must(New(None, 0, parallelLinks(t, 100*unit), model)).NewTail()(0, full); math.Abs(got-tc.overflow) > tc.overflow/300 {
				t.Errorf("%s in units of %g: overflow = %g, want %g", tc.rule, unit, got, tc.overflow)
			}
			if fullness := c.Reservation(0, 0) * float64(tc.calls) / (100 * unit); fullness < 0.99 || fullness > 1+1e-12 {
				t.Errorf("%s: a full link has fullness %v", tc.rule, fullness)
			}
		}
	}
}

// requiredCapacity minimises Chernoff's expression by ternary search.
func requiredCapacity(sources []traffic.Source, mix sim.Mix, target float64) float64 {
	at := func(logTheta float64) float64 {
		theta := math.Exp(logTheta)
		sum := mix.Steady - math.Log(target)/theta
		for class, s := range sources {
			q := s.OnShare()
			sum += float64(mix.Bursty[class]) * (s.Peak + math.Log(q+(1-q)*math.Exp(-theta*(s.Peak-s.Low)))/theta)
		}
		return sum
	}
	low, high := -12.0, 30.0
	for range 80 {
		if a, b := (2*low+high)/3, (low+2*high)/3; at(a) < at(b) {
			high = b
		} else {
			low = a
		}
	}
	return at(low)
}

func TestEffectiveBandwidthFindsTheBestTheta(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(1), 1))
	for range 100 {
		sources, target := randomSources(r, 1+r.IntN(6)), math.Pow(10, -1-9*r.Float64())
		const capacity = 1e5
		rule := control(t, EffectiveBandwidth, target, capacity, modelOf(sources...)).Instance()
		for range 20 { // one instance, so that each search starts where the last one ended
			mix, most := sim.Mix{Bursty: make([]int32, len(sources))}, math.Pow(1500, r.Float64())
			for class := range sources {
				mix.Bursty[class] = int32(r.Float64()*most + 0.9)
			}
			required := requiredCapacity(sources, mix, target)
			for _, spare := range []float64{1e-5, -1e-5, 0.3, -0.3} {
				if mix.Steady = capacity - required - spare; admits(rule, capacity, mix) != (spare > 0) {
					t.Fatalf("sources %v, target %g, mix %v: wrong verdict with %g to spare", sources, target, mix, spare)
				}
			}
		}
	}
}

// fill adds random calls to link 0 until many in a row were refused.
func fill(r *rand.Rand, rule sim.Admission, capacity float64, sources []traffic.Source, pick func() int) sim.Mix {
	mix := sim.Mix{Bursty: make([]int32, len(sources))}
	for refused := 0; refused < 10; {
		class, steady := pick(), mix.Steady
		bursty := int32(0)
		if sources[class].Bursty() {
			bursty = 1
		} else {
			mix.Steady += sources[class].Peak
		}
		if mix.Bursty[class] += bursty; !admits(rule, capacity, mix) {
			mix.Bursty[class], mix.Steady = mix.Bursty[class]-bursty, steady
			refused += 1 + r.IntN(2)
		}
	}
	return mix
}

func TestAdmittedSetsKeepThePromiseAndTheLinearBound(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(2), 2))
	for range 150 {
		sources := append(randomSources(r, 1+r.IntN(2)), traffic.Source{Peak: 1})
		capacity, target := float64(1+r.IntN(25)), math.Pow(10, -0.31-4*r.Float64())
		model := modelOf(sources...)
		for _, rule := range rules[1:] {
			c, favourite := control(t, rule.Name, target, capacity, model), r.IntN(len(sources))
			mix := fill(r, c.Instance(), capacity, sources, func() int {
				if r.IntN(10) > 0 {
					return favourite
				}
				return r.IntN(len(sources))
			})
			weight := mix.Steady * c.LeastReservation(len(sources)-1, 0)
			for class, n := range mix.Bursty {
				if weight += float64(n) * c.LeastReservation(class, 0); float64(n) > c.MostCalls(class, 0) {
					t.Errorf("%s admits %v, more than MostCalls = %v", rule.Name, mix, c.MostCalls(class, 0))
				}
			}
			if weight > capacity*(1+1e-9) {
				t.Errorf("%s admits %v of %v, which weigh %v on a link of %v", rule.Name, mix, sources, weight, capacity)
			}
			promised := map[string]float64{Peak: 1, EffectiveBandwidth: 1, Exact: 1, Hui: 2, ModifiedEffectiveBandwidth: 2}[rule.Name]
			if promised > 0 && bruteTail(sources, mix, promised*capacity) > target*(1+1e-8) {
				t.Errorf("%s admits %v of %v on a link of %v, and misses %g", rule.Name, mix, sources, capacity, target)
			}
		}
	}
}

func TestExactRefusesOnlyWhatMissesTheTarget(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(3), 3))
	for range 100 {
		sources, target := randomSources(r, 2), math.Pow(10, -1-8*r.Float64())
		rule := control(t, Exact, target, 30, modelOf(sources...)).Instance()
		mix := fill(r, rule, 30, sources, func() int { return r.IntN(2) })
		mix.Bursty[0]++
		if got, want := admits(rule, 30, mix), bruteTail(sources, mix, 30) <= target; got != want {
			t.Errorf("sources %v, target %g, mix %v: admitted = %v", sources, target, mix, got)
		}
	}
	if got := control(t, Exact, 0.001, 1, modelOf(onOff(0.4, 0.1))).MostCalls(0, 0); got != 3 {
		t.Errorf("a tail equal to the target admits %v calls, want 3", got)
	}
}

func TestMultiplexersAreFullAtTheOfferedMix(t *testing.T) {
	sources := []traffic.Source{onOff(5, 0.1), onOff(20, 0.05), {Peak: 2, Low: 1, On: 1, Off: 1}, {Peak: 1}}
	for _, name := range []string{EffectiveBandwidth, Gaussian, Exact} {
		c, next := control(t, name, 1e-6, 1000, modelOf(sources...)), 0
		mix := fill(rand.New(rand.NewPCG(testutil.Seed(4), 4)), c.Instance(), 1000, sources, func() int { next++; return next % 4 })
		reserved := mix.Steady
		for class, n := range mix.Bursty {
			reserved += float64(n) * c.Reservation(class, 0)
		}
		if math.Abs(reserved-1000) > 15 {
			t.Errorf("%s: %v reserves %v of 1000", name, mix, reserved)
		}
	}
}

func TestRatesDependOnTheLink(t *testing.T) {
	model := modelOf(onOff(5, 0.1), traffic.Source{Peak: 2})
	model.Classes[0].LinkFactors = []float64{1, 2, math.Inf(1)}
	model.Classes[1].Profile = []float64{0.5, 1.5}
	for _, rule := range rules[1:] {
		c, err := New(rule.Name, 0.001, parallelLinks(t, 100, 200, 100), model)
		if err != nil {
			t.Fatal(err)
		}
		if c.MostCalls(0, 0) != c.MostCalls(0, 1) || c.MostCalls(0, 2) != 0 || !math.IsInf(c.Reservation(0, 2), 1) {
			t.Errorf("%s: most calls are %v, %v and %v", rule.Name, c.MostCalls(0, 0), c.MostCalls(0, 1), c.MostCalls(0, 2))
		}
		if c.Reservation(1, 2) != 3 || c.MostCalls(1, 2) != 33 {
			t.Errorf("%s: a profile reserves %v, and %v calls fit", rule.Name, c.Reservation(1, 2), c.MostCalls(1, 2))
		}
	}
}

func TestExtremeScalesGiveFiniteTerms(t *testing.T) {
	for _, rule := range rules[1:] {
		for _, capacity := range []float64{1e-9, 1, 1e7, 1e15} {
			for _, on := range []float64{1e-12, 0.5, 1 - 1e-12} {
				for _, target := range []float64{1e-300, 1e-9, 0.5} {
					c := control(t, rule.Name, target, capacity, modelOf(onOff(1, on), onOff(1e4, 0.1)))
					reserve, least, most := c.Reservation(0, 0), c.LeastReservation(0, 0), c.MostCalls(0, 0)
					if !(reserve > 0 && reserve <= 1+1e-12 && least > 0 && least*most <= capacity*(1+1e-9)) {
						t.Errorf("%s, capacity %g, on %g, target %g: terms %v, %v, %v", rule.Name, capacity, on, target, reserve, least, most)
					}
				}
			}
		}
	}
}

func TestBadRulesAreExplained(t *testing.T) {
	for _, tc := range []struct {
		name   string
		target float64
		want   string
	}{
		{"peek", 0, `did you mean "peak"?`}, {Hui, 0, "needs an overflow_target"}, {Exact, 1, "below 1"},
		{Exact, math.NaN(), "below 1"}, {Gaussian, 0.7, "at most 0.5"},
	} {
		if _, err := New(tc.name, tc.target, parallelLinks(t, 1), modelOf(onOff(1, 0.5))); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("New(%q, %v) = %v, want %q", tc.name, tc.target, err, tc.want)
		}
	}
	if rule := control(t, None, 0, 1, modelOf(onOff(1, 0.5))).Instance(); rule != nil {
		t.Errorf("none is %v, want nil", rule)
	}
}

func TestGuaranteesAreHonest(t *testing.T) {
	unseen := metrics.Estimate{High: 0.01}
	for _, tc := range []struct {
		rule               string
		measured, estimate metrics.Estimate
		want               metrics.Status
	}{
		{Peak, unseen, metrics.Exact(0), metrics.Holds},
		{Peak, metrics.Exact(0.1), metrics.Exact(0), metrics.Violated},
		{EffectiveBandwidth, unseen, metrics.Exact(4e-5), metrics.Holds},
		{EffectiveBandwidth, metrics.Exact(0.1), metrics.Exact(4e-5), metrics.Violated},
		{Exact, metrics.Exact(0), metrics.Exact(0.002), metrics.Violated},
		{Exact, unseen, metrics.Estimate{Mean: 9e-4, Low: 7e-4, High: 11e-4}, metrics.Inconclusive},
		{Hui, unseen, metrics.Exact(0), metrics.Vacuous},
		{Gaussian, unseen, metrics.Exact(0), metrics.NotApplicable},
	} {
		c := control(t, tc.rule, 0.001, 100, modelOf(onOff(5, 0.1)))
		got := c.Guarantees(metrics.Set{metrics.Overflow: tc.measured, metrics.OverflowEstimate: tc.estimate})
		if len(got) != 1 || got[0].Status != tc.want {
			t.Errorf("%s with %v and %v: %+v, want %s", tc.rule, tc.measured, tc.estimate, got, tc.want)
		}
	}
}
