package policies_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"netsim/topology"
	"netsim/traffic"
)

// sparseGrid returns a square grid with a diagonal in some of its cells, like a backbone.
func sparseGrid(t testing.TB, side int, capacity float64) *topology.Network {
	r := rand.New(rand.NewPCG(1, 1))
	var links []topology.Link
	for node := range side * side {
		right, down := node%side < side-1, node/side < side-1
		if right {
			links = append(links, linkOf(node, node+1, capacity))
		}
		if down {
			links = append(links, linkOf(node, node+side, capacity))
		}
		if right && down && r.IntN(5) == 0 {
			links = append(links, linkOf(node, node+side+1, capacity))
		}
	}
	return networkOf(t, side*side, false, links...)
}

// BenchmarkPapersPolicies times one call, the engine's work included, at the edge of overload.
func BenchmarkPapersPolicies(b *testing.B) {
	for _, c := range []struct {
		side              int
		capacity, erlangs float64
	}{{4, 100, 900}, {4, 1e4, 9e4}, {7, 100, 1600}, {22, 100, 5000}, {40, 100, 9000}} {
		for _, policy := range papersPolicies {
			b.Run(fmt.Sprintf("nodes=%d/capacity=%g/%s", c.side*c.side, c.capacity, policy), func(b *testing.B) {
				net := sparseGrid(b, c.side, c.capacity)
				engine := trial{net: net, load: offering(b, net, traffic.Calls{Rate: c.erlangs}), policy: policy, rule: ownRule(policy)}.start(b)
				advanceBy(b, engine, int64(3*c.erlangs))
				b.ReportAllocs()
				for b.Loop() {
					advanceBy(b, engine, 100)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(100*b.N), "ns/call")
			})
		}
	}
}

func (tr trial) benchmark(b *testing.B) {
	engine := tr.start(b)
	if err := engine.Advance(b.Context(), math.MaxInt64, 6); err != nil {
		b.Fatal(err)
	}
	b.ResetTimer()
	advanceBy(b, engine, int64(b.N))
}

func BenchmarkShadowPrice(b *testing.B) {
	for _, circuits := range []float64{100, 10_000} {
		net := builtinNSFNET(circuits)
		for _, policy := range []string{"exponential-threshold", "shadow-price"} {
			b.Run(fmt.Sprint(circuits, "/", policy), trial{net: net, policy: policy, load: offering(b, net, traffic.Calls{Rate: 8.5 * circuits})}.benchmark)
		}
	}
}

// Sources seldom switch, so that the cost of admission is not hidden by theirs.
func BenchmarkRulesByClasses(b *testing.B) {
	net := builtinNSFNET(500)
	for _, count := range []int{1, 4, 32} {
		var classes []traffic.Calls
		for i := range count {
			peak := float64(5 + i)
			classes = append(classes, traffic.Calls{Rate: 4000 / peak / float64(count), Source: traffic.Source{Peak: peak, On: 100, Off: 900}})
		}
		for rule, scale := range map[string]float64{"peak": 1, "effective-bandwidth": 5} { // both in overload
			b.Run(fmt.Sprint(count, "/", rule), trial{net: net, policy: "exponential-threshold", rule: rule, load: offering(b, net, classes...).Scaled(scale)}.benchmark)
		}
	}
}
