package admission

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"netsim/internal/testutil"
	"netsim/sim"
	"netsim/traffic"
)

// bruteTail sums over every number of sources that are on, by class.
func bruteTail(sources []traffic.Source, mix sim.Mix, capacity float64) float64 {
	masses := make([][]float64, len(sources))
	for class, s := range sources {
		masses[class] = []float64{1}
		if n := mix.Bursty[class]; n > 0 {
			masses[class] = make([]float64, n+1)
			for k := range masses[class] {
				masses[class][k] = distuv.Binomial{N: float64(n), P: s.OnShare()}.Prob(float64(k))
			}
		}
	}
	var beyond func(class int, rate float64) float64
	beyond = func(class int, rate float64) float64 {
		if rate > capacity*(1+1e-12) {
			return 1
		}
		sum := 0.0
		for k := 0; class < len(sources) && k < len(masses[class]); k++ {
			if s, mass := sources[class], masses[class][k]; mass > 1e-45 {
				sum += mass * beyond(class+1, rate+float64(k)*s.Peak+float64(int(mix.Bursty[class])-k)*s.Low)
			}
		}
		return sum
	}
	return beyond(0, mix.Steady)
}

func TestTailMatchesBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(5), 5))
	for range 1500 {
		sources := randomSources(r, 1+r.IntN(5))
		mix, peak := sim.Mix{Steady: float64(r.IntN(3))}, 0.0
		for class, s := range sources {
			mix.Bursty = append(mix.Bursty, r.Int32N([]int32{3000, 100, 20, 9, 6}[len(sources)-1]))
			peak += float64(mix.Bursty[class]) * s.Peak
		}
		capacity := math.Ceil(peak*r.Float64()*r.Float64()*10+1) / 10
		tail := testutil.Must(New(None, 0, parallelLinks(t, capacity), modelOf(sources...))).NewTail()
		want := bruteTail(sources, mix, capacity)
		for range 2 { // the second answer is remembered
			if got := tail(0, mix); !(math.Abs(got-want) <= 1e-8*want+negligible) {
				t.Fatalf("sources %v, mix %v, capacity %v: tail = %g, want %g", sources, mix, capacity, got, want)
			}
		}
	}
}

func TestTailIsExactAtEquality(t *testing.T) {
	for _, tc := range []struct {
		capacity, steady float64
		peaks            [2]float64
		calls            []int32
		want             float64
	}{
		{100, 0, [2]float64{5, 1}, []int32{20, 0}, 0},
		{0.3, 0, [2]float64{0.1, 0.2}, []int32{1, 1}, 0},
		{0.3, 0, [2]float64{0.1, 0.2}, []int32{2, 1}, 0.125},
		{1, 0.7, [2]float64{0.1, 1}, []int32{4, 0}, 0.0625},
		{1, 1, [2]float64{0.1, 1}, []int32{1, 0}, 0.5},
		{1, 1.1, [2]float64{0.1, 1}, []int32{0, 0}, 1},
	} {
		tail := testutil.Must(New(None, 0, parallelLinks(t, tc.capacity), modelOf(onOff(tc.peaks[0], 0.5), onOff(tc.peaks[1], 0.5)))).NewTail()
		if got := tail(0, sim.Mix{Bursty: tc.calls, Steady: tc.steady}); math.Abs(got-tc.want) > 1e-12*tc.want {
			t.Errorf("%+v: tail = %v", tc, got)
		}
	}
}

// crowd returns a link that overflows with a probability of the order of 1e-9.
func crowd(peaks []float64, calls int32) ([]traffic.Source, sim.Mix, float64) {
	var sources []traffic.Source
	var mix sim.Mix
	var mean, variance float64
	for _, peak := range peaks {
		sources, mix.Bursty = append(sources, onOff(peak, 0.1)), append(mix.Bursty, calls)
		mean, variance = mean+0.1*peak*float64(calls), variance+0.09*peak*peak*float64(calls)
	}
	return sources, mix, math.Round(mean + 6.3*math.Sqrt(variance))
}

func TestCoarseTailIsCloseAndItsBoundIsAbove(t *testing.T) {
	hundredths := []int{101, 137, 211, 293, 419, 577, 643, 809}
	for _, calls := range []int32{30, 300} {
		var peaks []float64
		law := []float64{1} // the plain convolution, one call at a time
		for _, peak := range hundredths {
			peaks = append(peaks, float64(peak)/100*(1-1e-11*float64(peak%7))) // off the lattice
		}
		sources, mix, capacity := crowd(peaks, calls)
		law = append(law, make([]float64, int(capacity*100))...)
		want := 0.0
		for _, peak := range hundredths {
			for range calls {
				for rate := len(law) - 1; rate >= 0; rate-- {
					if rate+peak < len(law) {
						law[rate+peak] += 0.1 * law[rate]
					} else {
						want += 0.1 * law[rate]
					}
					if law[rate] *= 0.9; law[rate] < 1e-100 {
						law[rate] = 0
					}
				}
			}
		}
		kind := newLinkKinds(parallelLinks(t, capacity), modelOf(sources...)).of[0]
		estimate, bound := newTailCache(8, bestEstimate).tail(kind, mix), newTailCache(8, upperBound).tail(kind, mix)
		if math.Abs(estimate/want-1) > 0.01 || bound < want || bound > 1.5*want {
			t.Errorf("%d calls a class: estimate %g and bound %g, want %g", calls, estimate, bound, want)
		}
	}
}

func BenchmarkTail(b *testing.B) {
	for _, peaks := range [][]float64{{5}, {1, math.Pi}, {0.064, 2, 4.5}, {1, 2, 5, 10, 20}, {1, math.Sqrt2, math.E, math.Pi, 7.77}} {
		for _, calls := range []int32{50, 2000} {
			b.Run(fmt.Sprintf("%.2g/%d", peaks, calls), func(b *testing.B) {
				sources, mix, capacity := crowd(peaks, calls)
				kind := newLinkKinds(parallelLinks(b, capacity), modelOf(sources...)).of[0]
				var c convolver
				for b.Loop() {
					c.tail(kind, mix)
				}
			})
		}
	}
}
