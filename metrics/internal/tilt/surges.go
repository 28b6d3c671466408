package tilt

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"netsim/internal/base/portable"
	"netsim/metrics/internal/bottleneck"
	"netsim/traffic"
)

const (
	// untilted is the share of the episodes without a surge. No weight exceeds its inverse.
	untilted = 0.05
	// A bottleneck has up to maxLevels surges: one that fills it, and smaller ones for policies that reject sooner.
	// They are at least levelStep standard deviations apart, and the smallest is at least lowestLevel out.
	maxLevels, levelStep, lowestLevel = 6, 0.8, 1.5
	// highestLevel keeps the likelihoods within a float64. It is a probability of about 1e-60.
	highestLevel = 16.5
	// The tightest mostAvoidable links that calls can avoid get surges even without a pinch, since other
	// calls may block the way round. Each has the first chance avoidableChance, where that of the tightest cut is 1.
	mostAvoidable, avoidableChance = 16, 0.1
	// lowerChance is the first chance of each smaller surge, over that of the one that fills its bottleneck.
	lowerChance = 1.0 / 3
	// priorShare of the surges keep their first chances, whatever has been learnt.
	priorShare = 0.2
)

// surge multiplies the calls that cross a bottleneck and are in progress at one instant, each class by exp(theta × size).
// Requests in which S such circuits are then offered become exp(theta × S − extra) times as likely.
type surge struct {
	bottleneck   int
	class        int       // the only one that it multiplies, or allClasses
	theta, extra float64   // extra is the mean number of calls added
	up, down     []float64 // by class: exp(theta × size), and its inverse
}

// mixture is the surges of one workload, each with its chance.
type mixture struct {
	timing
	workload *traffic.Workload
	set      *bottleneck.Set
	scale    float64
	surges   []surge
	first    []int // by bottleneck, and one more: the position of its first surge
	// Both add up to 1.
	prior, chances []float64
}

// newMixture takes a set that was found for the workload before it was scaled. The pinches get half of the first chances.
func newMixture(w *traffic.Workload, set *bottleneck.Set, pinches []pinch, scale float64, t timing) *mixture {
	m := &mixture{timing: t, workload: w, set: set, scale: scale}
	tightest, avoidable := m.offered(0, allClasses).level(set.All[0].Circuits+0.5), 0
	var usual, pinched []float64 // the chances, by surge
	for i, b := range set.All {
		m.first = append(m.first, len(m.surges))
		switch top := m.offered(i, allClasses).level(b.Circuits + 0.5); {
		case !b.Avoidable:
			usual = m.addLadder(usual, i, allClasses, top, math.Sqrt(b.Lost/set.All[0].Lost), lowerChance)
		case avoidable < mostAvoidable: // it may overflow until that is as rare as a full cut
			usual, avoidable = m.addLadder(usual, i, allClasses, max(top, tightest), avoidableChance, 1), avoidable+1
		}
		for _, p := range pinches {
			if p.bottleneck == i {
				pinched = m.addLadder(pinched, i, p.piled, m.offered(i, p.piled).level(p.circuits), p.chance, lowerChance)
			}
		}
	}
	m.first, m.prior = append(m.first, len(m.surges)), make([]float64, len(m.surges))
	for _, chances := range [][]float64{usual, pinched} {
		floats.AddScaled(m.prior[:len(chances)], coarse(1/floats.Sum(chances)), chances)
	}
	normalize(m.prior)
	m.chances = m.prior
	return m
}

// offered returns the load that a surge of a class, or of allClasses, multiplies.
func (m *mixture) offered(bottleneck, class int) offered {
	load := offered{sizes: m.set.Sizes, erlangs: make([]float64, len(m.set.Sizes))}
	for k, erlangs := range m.set.Erlangs {
		if erlangs > 0 && (class == allClasses || class == k) {
			load.erlangs[k] = coarse(erlangs * (m.scale * m.set.All[bottleneck].Shares[k] * (1 - m.workload.Unfilled(k, m.oldest()))))
		}
	}
	return load
}

// addLadder adds surges from a top level down, and puts their chances at the same positions of a list. The lower ones get a share of that of the top.
func (m *mixture) addLadder(chances []float64, bottleneck, class int, top, chance, share float64) []float64 {
	load, step := m.offered(bottleneck, class), max((top-lowestLevel)/(maxLevels-1), levelStep)
	chances = append(chances, make([]float64, len(m.surges)-len(chances))...)
	for level, next := top, chance; level == top || level > lowestLevel*0.99; level, next = level-step, chance*share {
		m.surges, chances = append(m.surges, load.surge(bottleneck, class, solve(level, load.deviations))), append(chances, coarse(next))
	}
	return chances
}

// coarse keeps about six digits, since the last ones may differ between processors.
func coarse(x float64) float64 { return math.Float64frombits(math.Float64bits(x) >> 32 << 32) }

func normalize(shares []float64) {
	sum := floats.Sum(shares)
	for i := range shares {
		shares[i] = coarse(shares[i] / sum)
	}
	sum = 0
	for _, share := range shares {
		sum += share
	}
	floats.Scale(1/sum, shares)
}

// learn moves the chances to the surges that account for the losses (the cross-entropy method).
func (m *mixture) learn(credit []float64) {
	if sum := floats.Sum(credit); sum > 0 {
		m.chances = floats.AddScaledTo(make([]float64, len(credit)), m.prior, (1-priorShare)/priorShare/sum, credit)
		normalize(m.chances)
	}
}

// offered is the Poisson numbers of calls in progress across a bottleneck, by class.
type offered struct{ erlangs, sizes []float64 }

func (o offered) sum(theta float64, term func(size, factor float64) float64) (sum float64) {
	for k, erlangs := range o.erlangs {
		if erlangs > 0 {
			sum += float64(erlangs * term(o.sizes[k], portable.Exp(theta*o.sizes[k])))
		}
	}
	return sum
}

// mean returns the circuits that a surge offers.
func (o offered) mean(theta float64) float64 {
	return o.sum(theta, func(size, factor float64) float64 { return size * factor })
}

func (o offered) extra(theta float64) float64 {
	return o.sum(theta, func(_, factor float64) float64 { return factor - 1 })
}

// deviations returns how far out a normal variable is that is as rare as a surge's load.
func (o offered) deviations(theta float64) float64 {
	return math.Sqrt(2 * max(float64(theta*o.mean(theta))-o.extra(theta), 0))
}

// level returns the deviations of the surge that offers so many circuits.
func (o offered) level(circuits float64) float64 {
	return min(o.deviations(solve(circuits, o.mean)), highestLevel)
}

func (o offered) surge(bottleneck, class int, theta float64) surge {
	s := surge{bottleneck: bottleneck, class: class, theta: theta, extra: o.extra(theta)}
	for k, size := range o.sizes {
		factor := 1.0
		if o.erlangs[k] > 0 {
			factor = portable.Exp(theta * size)
		}
		s.up, s.down = append(s.up, factor), append(s.down, 1/factor)
	}
	return s
}

// solve returns the theta of 0 or more at which a rising function reaches a value.
func solve(value float64, f func(theta float64) float64) float64 {
	low, high := 0.0, 64.0
	for range 48 {
		if middle := (low + high) / 2; f(middle) < value {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// likelihoods returns how many times as likely each surge makes some calls, if its instant is uniform from
// start to end. The calls must include all that are in progress at any of those times.
func (m *mixture) likelihoods(calls []traffic.Request, start, end float64) []float64 {
	type change struct {
		time float64
		call *traffic.Request
		ends bool
	}
	var changes []change
	// The circuits in use at the start, by bottleneck: of all classes, and then of each.
	stride := 1 + len(m.set.Sizes)
	busy := make([]float64, len(m.set.All)*stride)
	for i := range calls {
		r := &calls[i]
		leaves := r.Time + min(r.Duration, m.oldest())
		switch {
		case leaves <= start || r.Time >= end:
			continue
		case r.Time > start:
			changes = append(changes, change{r.Time, r, false})
		default:
			m.set.Each(r.Source, r.Target, func(b int) {
				busy[b*stride] += m.set.Sizes[r.Class]
				busy[b*stride+1+r.Class] += m.set.Sizes[r.Class]
			})
		}
		if leaves < end {
			changes = append(changes, change{leaves, r, true})
		}
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Compare(a.time, b.time) })
	now, area, since := make([]float64, len(m.surges)), make([]float64, len(m.surges)), slices.Repeat([]float64{start}, len(m.set.All))
	for i, s := range m.surges {
		now[i] = portable.Exp(float64(s.theta*busy[s.bottleneck*stride+1+s.class]) - s.extra)
	}
	for _, c := range changes {
		m.set.Each(c.call.Source, c.call.Target, func(b int) {
			for i := m.first[b]; i < m.first[b+1]; i++ {
				area[i] += float64(now[i] * (c.time - since[b]))
				if c.ends {
					now[i] *= m.surges[i].down[c.call.Class]
				} else {
					now[i] *= m.surges[i].up[c.call.Class]
				}
			}
			since[b] = c.time
		})
	}
	for i, s := range m.surges {
		area[i] = (area[i] + float64(now[i]*(end-since[s.bottleneck]))) / (end - start)
	}
	return area
}

// weight returns the probability of some requests over that under the mixture, given their likelihoods.
func (m *mixture) weight(likelihoods []float64) float64 {
	return 1 / (untilted + (1-untilted)*floats.Dot(m.chances, likelihoods))
}
