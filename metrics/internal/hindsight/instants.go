package hindsight

import (
	"sort"

	"netsim/internal/base/eventq"
	"netsim/traffic"
)

// instant is a time at which the load is at a peak: an arrival that a departure follows.
// Capacity that suffices at all such instants suffices throughout.
type instant struct {
	time  float64
	calls int     // that are live
	load  float64 // how loaded the network is; thinning keeps the instants where it is highest
}

// instants holds a thinned list of instants in order of time: of every 2^halvings in a row, the one with the highest load.
type instants struct {
	list     []instant
	halvings int
	inLast   int // how many instants the last one stands for
}

const maxInstants = 1 << 16

func (s *instants) add(next instant) {
	if last := len(s.list) - 1; last >= 0 && s.inLast < 1<<s.halvings {
		s.inLast++
		if next.load > s.list[last].load {
			s.list[last] = next
		}
		return
	}
	if len(s.list) == maxInstants {
		*s = s.halved()
	}
	s.list = append(s.list, next)
	s.inLast = 1
}

func (s instants) halved() instants {
	half := instants{halvings: s.halvings + 1, inLast: 2 << s.halvings}
	for i, next := range s.list {
		if i%2 == 0 {
			half.list = append(half.list, next)
		} else if next.load > half.list[i/2].load {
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
	to := sort.Search(len(s.list), func(i int) bool { return r.Time+r.Duration <= eventq.SameInstant(s.list[i].time) })
	return int32(from), int32(to - 1)
}
