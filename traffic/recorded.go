package traffic

import (
	"fmt"
	"math"
	"netsim/topology"
	"slices"
)

// Replay returns the workload of a trace in memory, whose requests are in order of time. It keeps the slice.
func Replay(requests []Request) (*Workload, error) {
	var s summary
	for i, r := range requests {
		if !(r.Time >= s.lastArrival && max(r.Time, r.Bandwidth, r.Profit) < math.Inf(1) && r.Duration >= 0 && min(r.Bandwidth, r.Profit) > 0) ||
			r.Class != 0 || r.Source == r.Target || slices.Min(append([]topology.NodeID{r.Source, r.Target}, r.MoreTargets...)) < 0 {
			return nil, fmt.Errorf("request %d is %+v; it needs a time from that of the last on, two different nodes, "+
				"class 0, a duration, and a bandwidth and a profit above 0", i, r)
		}
		s.add(&r)
	}
	return s.workload(func() (Stream, error) { return &sliceStream{requests}, nil }), nil
}

type sliceStream struct{ rest []Request }

func (s *sliceStream) Read(requests []Request) (int, error) {
	n := copy(requests, s.rest)
	s.rest = s.rest[n:]
	return n, nil
}

// summary gathers what a model says of a trace, in constant memory.
type summary struct {
	Recorded
	class                    Class
	lastArrival              float64
	permanent                int64
	lastNode                 topology.NodeID
	totalHolding, maxHolding float64
}

func (s *summary) add(r *Request) {
	if s.Requests == 0 {
		s.Start, s.End = r.Time, r.Time
		s.class.Bandwidth.Min, s.class.Profit.Min = r.Bandwidth, r.Profit
	}
	widen := func(span *Range, value float64) {
		span.Min, span.Max = min(span.Min, value), max(span.Max, value)
	}
	widen(&s.class.Bandwidth, r.Bandwidth)
	widen(&s.class.Profit, r.Profit)
	s.Requests++
	s.lastNode = max(s.lastNode, r.Source, r.Target)
	for _, target := range r.MoreTargets {
		s.lastNode = max(s.lastNode, target)
	}
	s.lastArrival, s.End = r.Time, max(s.End, r.Time)
	s.maxHolding = max(s.maxHolding, r.Duration)
	s.class.Multicast = s.class.Multicast || len(r.MoreTargets) > 0
	if r.Permanent() {
		s.permanent++
	} else {
		s.End = max(s.End, r.Time+r.Duration)
		s.totalHolding += r.Duration
	}
}

func (s *summary) workload(open func() (Stream, error)) *Workload {
	class, recorded := s.class, s.Recorded
	class.Name, class.Source = defaultName(0), Source{Peak: class.Bandwidth.Max}
	class.Holding = Holding{Mean: math.Inf(1), Max: s.maxHolding}
	class.Rate = float64(s.Requests)
	if s.lastArrival-s.Start >= tiny { // requests that all arrive at once count as those of one unit of time
		class.Rate /= s.lastArrival - s.Start
	}
	w := &Workload{Nodes: int(s.lastNode) + 1, Scale: 1, Recorded: &recorded, open: open}
	if ending := s.Requests - s.permanent; ending > 0 {
		class.Holding.Mean = s.totalHolding / float64(ending)
		if s.permanent > 0 {
			w.Model.Horizon = s.End
		}
	}
	w.Model.Classes = []Class{class}
	return w
}
