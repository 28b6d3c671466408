package hindsight

import (
	"math"
	"sort"

	"netsim/traffic"
)

// instant is a time at which the load is at a peak: an arrival that a departure follows.
// Capacity that suffices at all such instants suffices throughout.
type instant struct {
	time   float64
	calls  int     // that are live
	stress float64 // of two instants, the one with more is kept
}

// instants holds, in order of time, the instant with the most stress of every so many.
type instants struct {
	list     []instant
	halvings int
	inLast   int // how many instants the last one stands for
}

const mostInstants = 1 << 16

func (s *instants) add(next instant) {
	if last := len(s.list) - 1; last >= 0 && s.inLast < 1<<s.halvings {
		if s.inLast++; next.stress > s.list[last].stress {
			s.list[last] = next
		}
		return
	}
	if len(s.list) == mostInstants {
		*s = s.halved()
	}
	s.list, s.inLast = append(s.list, next), 1
}

func (s instants) halved() instants {
	half := instants{halvings: s.halvings + 1, inLast: 2 << s.halvings}
	for i, next := range s.list {
		if i%2 == 0 {
			half.list = append(half.list, next)
		} else if next.stress > half.list[i/2].stress {
			half.list[i/2] = next
		}
	}
	return half
}

// calls returns the live calls, added up over the instants.
func (s instants) calls() (sum float64) {
	for _, at := range s.list {
		sum += float64(at.calls)
	}
	return sum
}

// during returns the first and the last instant at which a call is live. If there is none, last is before first.
func (s instants) during(r *traffic.Request) (first, last int32) {
	from := sort.Search(len(s.list), func(i int) bool { return s.list[i].time >= r.Time })
	to := sort.Search(len(s.list), func(i int) bool { return r.Time+r.Duration <= sameInstant(s.list[i].time) })
	return int32(from), int32(to - 1)
}

// sameInstant returns the latest departure that precedes an arrival, as in the engine: 0.1 + 0.2 is not after 0.3.
func sameInstant(arrival float64) float64 { return arrival + float64(math.Abs(arrival)*0x1p-52) }
