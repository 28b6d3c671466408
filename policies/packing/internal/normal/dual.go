package normal

import (
	"context"
	"errors"
	"math"
	"math/bits"

	"netsim/internal/base/portable"
	"netsim/policies/internal/placement"
)

// MaxDualItems is the most items that [Dual] takes.
const MaxDualItems = 40

// dualSteps limits the search of [Dual] to a few seconds.
const dualSteps = 100_000_000

// ErrTooHard reports that [Dual] gave up its search.
var ErrTooHard = errors.New("the search for the least number of bins is too long for these items")

// Dual packs items into bins of size 1 + 2 epsilon, and uses no more of them
// than the best packing into bins of size 1. That is the promise of the paper's
// dual approximation scheme (§IV.C). Each item must fit a bin.
//
// It rounds means and standard deviations down to powers of 1 + 2 epsilon, and
// for each number of bins in turn searches the ways to fill them with the
// rounded items. Small items are not placed by the scheme's linear program but
// by first fit, so the time is not polynomial, and the input is limited.
func Dual(ctx context.Context, items []Item, z, epsilon float64) ([]int, error) {
	size := 1 + float64(2*epsilon)
	rounded := make([]Item, len(items))
	for i, item := range items {
		rounded[i] = Item{roundDown(item.Mean, size), roundDown(item.Variance, size*size)}
	}
	order := placement.Decreasing(rounded, func(a Item) float64 { return a.Load(z) })
	s := dualSearch{ctx: ctx, z: z, needsMore: map[itemSet]int{}, packing: make([]int, len(items))}
	for _, i := range order {
		s.rounded = append(s.rounded, rounded[i])
		s.shrunk = append(s.shrunk, Item{items[i].Mean / size, items[i].Variance / (size * size)})
	}
	for bins := LowerBound(items, z); !s.pack(1<<len(items)-1, 0, bins); bins++ {
		if s.err != nil {
			return nil, s.err
		}
	}
	packing := make([]int, len(items))
	for position, i := range order {
		packing[i] = s.packing[position]
	}
	return packing, nil
}

func roundDown(x, base float64) float64 {
	if x == 0 {
		return 0
	}
	power := portable.Pow(base, math.Floor(portable.Log(x)/portable.Log(base)))
	return min(max(power, x/base), x)
}

// itemSet has a bit for each item. The expression set&(set-1) removes the first, which is the largest.
type itemSet uint64

type dualSearch struct {
	ctx       context.Context
	z         float64
	rounded   []Item          // from the largest down
	shrunk    []Item          // the true items, relative to the larger bin
	needsMore map[itemSet]int // sets that are known to need more than this many bins
	packing   []int
	steps     int
	err       error
}

// pack puts a set of items into at most so many bins, numbered from first. It
// succeeds if the rounded items fit that many bins of size 1.
func (s *dualSearch) pack(set itemSet, first, bins int) bool {
	if set == 0 {
		return true
	}
	if bins <= s.needsMore[set] {
		return false
	}
	s.steps += 10 * len(s.rounded)
	if quick := VMRDecreasing(set.of(s.shrunk), s.z); Count(quick) <= bins {
		for rest, i := set, 0; rest != 0; rest, i = rest&(rest-1), i+1 {
			s.packing[rest.first()] = first + quick[i]
		}
		return true
	}
	largest := set.first()
	if LowerBound(set.of(s.rounded), s.z) <= bins && s.fill(s.rounded[largest], set&(set-1), 0, first, bins) {
		s.packing[largest] = first
		return true
	}
	s.needsMore[set] = bins
	return false
}

// fill tries every way to fill up one bin from the undecided items, and then packs those that it left out.
func (s *dualSearch) fill(bin Item, undecided, left itemSet, number, bins int) bool {
	if s.exhausted() {
		return false
	}
	if undecided == 0 {
		for rest := left; rest != 0; rest &= rest - 1 {
			if s.fits(bin, rest.first()) {
				return false // a fuller bin is at least as good
			}
		}
		return s.pack(left, number+1, bins-1)
	}
	next := undecided.first()
	if s.fits(bin, next) && s.fill(bin.Plus(s.rounded[next]), undecided&(undecided-1), left, number, bins) {
		s.packing[next] = number
		return true
	}
	for undecided != 0 && s.rounded[undecided.first()] == s.rounded[next] { // equal items are taken in order
		left |= 1 << undecided.first()
		undecided &= undecided - 1
	}
	return s.fill(bin, undecided, left, number, bins)
}

func (s *dualSearch) fits(bin Item, i int) bool { return bin.Plus(s.rounded[i]).Load(s.z) <= Full }

func (s *dualSearch) exhausted() bool {
	s.steps++
	switch {
	case s.err != nil:
	case s.steps > dualSteps:
		s.err = ErrTooHard
	case s.steps%1024 == 0:
		s.err = s.ctx.Err()
	}
	return s.err != nil
}

func (set itemSet) first() int { return bits.TrailingZeros64(uint64(set)) }

func (set itemSet) of(items []Item) []Item {
	chosen := make([]Item, 0, bits.OnesCount64(uint64(set)))
	for ; set != 0; set &= set - 1 {
		chosen = append(chosen, items[set.first()])
	}
	return chosen
}
