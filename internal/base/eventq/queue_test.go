package eventq

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/btree"

	"netsim/internal/testutil"
)

type pattern struct {
	name      string
	gap, wait func(*rand.Rand) float64
}

func constant(x float64) func(*rand.Rand) float64 { return func(*rand.Rand) float64 { return x } }

func exponential(mean float64) func(*rand.Rand) float64 {
	return func(r *rand.Rand) float64 { return mean * r.ExpFloat64() }
}

func sometimes(share float64, rare, usual func(*rand.Rand) float64) func(*rand.Rand) float64 {
	return func(r *rand.Rand) float64 {
		if r.Float64() < share {
			return rare(r)
		}
		return usual(r)
	}
}

func patterns(live float64) []pattern {
	return []pattern{
		{"exponential", exponential(1), exponential(live)},
		{"deterministic", exponential(1), constant(live)},
		{"heavy tail", exponential(1), func(r *rand.Rand) float64 { return live / 10 * math.Pow(1-r.Float64(), -1/1.1) }},
		{"two time scales", exponential(1), sometimes(0.1, exponential(10*live), exponential(0.01))},
		{"whole times", sometimes(0.01, constant(1), constant(0)), func(r *rand.Rand) float64 { return float64(r.IntN(int(live/50) + 2)) }},
		{"all at once", constant(0), exponential(1)},
		{"bunched", constant(0), sometimes(0.01, exponential(1e6), func(r *rand.Rand) float64 { return 1 + 1e-9*r.Float64() })},
		{"long pauses", sometimes(1e-4, constant(1e9), exponential(1)), exponential(live)},
		{"tiny unit", exponential(1e-200), exponential(1e-200 * live)},
		{"extremes", exponential(1), sometimes(0.3, constant(1e308), exponential(live))},
	}
}

func TestOrderMatchesABTree(t *testing.T) {
	for _, live := range []float64{3, 2000} {
		for _, p := range patterns(live) {
			t.Run(fmt.Sprint(p.name, live), p.compareWithBTree)
		}
	}
}

func (p pattern) compareWithBTree(t *testing.T) {
	r, now := rand.New(rand.NewPCG(testutil.Seed(1), 2)), 0.0
	q, twin := New[int](), btree.NewG(8, stamped[int].before)
	for i := range 30_000 {
		now += p.gap(r)
		drainBoth(t, q, twin, now)
		due := now + p.wait(r)
		q.Push(due, i)
		twin.ReplaceOrInsert(stamped[int]{Event[int]{due, i}, uint64(i)})
		if q.Len() != twin.Len() {
			t.Fatalf("Len = %d, want %d", q.Len(), twin.Len())
		}
	}
	drainBoth(t, q, twin, math.Inf(1))
}

func drainBoth(t *testing.T, q *Queue[int], twin *btree.BTreeG[stamped[int]], until float64) {
	t.Helper()
	for want, ok := twin.Min(); ok && want.Time <= until; want, ok = twin.Min() {
		if idle, got := q.Idle(until), q.Pop(until); idle || got == nil || *got != want.Event {
			t.Fatalf("by %v: got %v (idle: %v), want %v", until, got, idle, want)
		}
		twin.DeleteMin()
	}
	if got := q.Pop(until); got != nil {
		t.Fatalf("by %v: got %v, want nothing", until, got)
	}
}

func BenchmarkPopAndPush(b *testing.B) {
	for _, live := range []float64{1e3, 1e6} {
		for _, p := range patterns(live)[:5] {
			b.Run(fmt.Sprintf("%s/%g", p.name, live), func(b *testing.B) {
				r, q, now := rand.New(rand.NewPCG(1, 2)), New[[2]int64](), 0.0
				step := func() {
					for now += p.gap(r); q.Pop(now) != nil; {
					}
					q.Push(now+p.wait(r), [2]int64{})
				}
				for range int(3 * live) {
					step()
				}
				b.ReportAllocs()
				for b.Loop() {
					step()
				}
			})
		}
	}
}
