package traffic

import "math"

// Replay returns the workload of a trace in memory, whose requests are in order of time.
func Replay(requests []Request) *Workload {
	var s summary
	for i := range requests {
		s.add(&requests[i])
	}
	return s.workload(func() (Stream, error) { return &sliceStream{requests}, nil })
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
	w := &Workload{Scale: 1, Recorded: &recorded, open: open}
	if ending := s.Requests - s.permanent; ending > 0 {
		class.Holding.Mean = s.totalHolding / float64(ending)
		if s.permanent > 0 {
			w.Model.Horizon = s.End
		}
	}
	w.Model.Classes = []Class{class}
	return w
}
