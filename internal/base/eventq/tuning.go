package eventq

import (
	"math"
	"math/bits"
	"slices"
)

const (
	minDays = 16
	// reach is the calendar's length in mean waits. By Markov's inequality, at
	// most one event in reach lies beyond it, whatever the distribution.
	reach = 16
	// A queue is reviewed after at least this much work, or as much as it has events.
	minWork = 256
)

// tuning is what happened since the last review. It affects speed only, never order.
type tuning struct {
	now, since                 float64
	served, daysBegun, detours int
	work                       int // allowed until the next review
}

// eventsPerDay balances the cost of beginning a day against the share of events
// that are pushed for the day under way, and keeps the days' ends in the cache.
func eventsPerDay(size int) float64 { return max(8, 2*math.Sqrt(float64(size))) }

func (q *Queue[T]) review() {
	if t := &q.tuning; t.served+t.daysBegun+t.detours > t.work {
		q.retune()
	}
}

// retune rebuilds the calendar if its days are far from the best length or number.
// Its cost, linear in the events, is spread over as much work.
func (q *Queue[T]) retune() {
	t, size := q.tuning, q.Len()
	perTime := q.perTime
	if rate := q.rate(size); rate > 0 {
		perTime = min(max(rate/eventsPerDay(size), 1e-300), 1e300)
	}
	days := max(minDays, 1<<bits.Len(uint(reach*float64(size)/eventsPerDay(size))))
	if drift := perTime / q.perTime; drift < 0.5 || drift > 2 || days > len(q.days) || 8*days < len(q.days) {
		q.rebuild(perTime, days)
	}
	q.tuning = tuning{now: t.now, since: t.now, work: max(minWork, size)}
}

// rate estimates how many events fall due in a unit of time, or returns 0.
func (q *Queue[T]) rate(size int) float64 {
	t := q.tuning
	observed := 0.0
	if t.now > t.since {
		observed = float64(t.served) / (t.now - t.since)
	}
	if observed > 0 && t.served > t.detours+t.daysBegun {
		return observed
	}
	// The calendar does not fit, so the recent past says little: ask the events.
	var sample [64]float64
	taken, seen, stride := 0, 0, size/len(sample)+1
	q.each(func(e Event[T]) {
		if seen%stride == 0 {
			sample[taken] = e.Time
			taken++
		}
		seen++
	})
	slices.Sort(sample[:taken])
	if wait := sample[taken/2] - t.now; taken > 0 && wait > 0 {
		return max(observed, float64(size)/2/wait)
	}
	return observed
}

func (q *Queue[T]) each(visit func(Event[T])) {
	for _, e := range q.today[q.head : len(q.today)-1] {
		visit(e)
	}
	for _, e := range q.late {
		visit(e.Event)
	}
	for i := range q.days {
		for part := range q.days[i].parts {
			for _, e := range part {
				visit(e)
			}
		}
	}
	q.far.Ascend(func(e stamped[T]) bool { visit(e.Event); return true })
}

// rebuild moves all events to a new calendar, keeping the order of those at the same time.
func (q *Queue[T]) rebuild(perTime float64, days int) {
	old := *q
	q.perTime, q.tuning.work = perTime, math.MaxInt
	q.reset(days)
	for _, e := range old.today[old.head : len(old.today)-1] {
		q.Push(e.Time, e.Value)
	}
	for len(old.late) > 0 {
		e := old.late.pop()
		q.Push(e.Time, e.Value)
	}
	for i := range old.days {
		for part := range old.days[i].parts {
			for _, e := range part {
				q.Push(e.Time, e.Value)
			}
		}
		q.recycle(&old.days[i])
	}
	old.far.Ascend(func(e stamped[T]) bool { q.Push(e.Time, e.Value); return true })
}
