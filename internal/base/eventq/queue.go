// Package eventq is a queue of timed events whose cost per event does not grow
// with their number. Events leave in order of time, and those at the same time
// in the order in which they came.
//
// It is a calendar queue (Brown, "Calendar Queues"): time is cut into buckets of equal length, called days.
// Pushing appends to a day, which is sorted only when it begins, by a counting sort. So memory is read in order
// and few branches are mispredicted. Events pushed for the current day wait in a heap, and those beyond the last
// day in a B-tree. The length and number of the days adapt to the events.
package eventq

import (
	"math"

	"github.com/google/btree"
)

// Event is a value that is due at a time.
type Event[T any] struct {
	Time  float64
	Value T
}

// SameInstant returns the latest time that counts as simultaneous with t: one rounding step later, as 0.1 + 0.2 is after 0.3.
func SameInstant(t float64) float64 { return t + float64(math.Abs(t)*0x1p-52) }

// Queue holds events. It allocates only while it grows.
type Queue[T any] struct {
	today     []Event[T] // sorted, with a sentinel at time NaN at the end, which fails every comparison
	head      int        // the position in today of the next event
	late      heap[T]    // pushed for today after it was sorted
	lateFirst float64    // the earliest time in late, or +Inf

	days        []day[T] // a ring; its length is a power of two
	inDays      int      // events in days
	origin      float64  // when day 0 begins
	daysPerTime float64  // days in a unit of time
	current     float64  // today's number

	far      *btree.BTreeG[stamped[T]] // events beyond the last day
	farFirst float64                   // the earliest time in far, or +Inf
	stamp    uint64                    // counts the pushes to late and far, to break ties

	spare  *chunk[T] // a list of unused chunks
	counts []int32   // scratch of sortIntoToday
	popped Event[T]  // holds an event from late for Pop to point at
	tuning tuning
}

// New returns an empty queue.
func New[T any]() *Queue[T] {
	q := &Queue[T]{daysPerTime: 1}
	q.reset(minDays)
	return q
}

// reset forgets all events, and makes the current time the start of tomorrow.
func (q *Queue[T]) reset(days int) {
	const treeDegree = 16
	q.today, q.head = []Event[T]{{Time: math.NaN()}}, 0
	q.late, q.lateFirst = nil, math.Inf(1)
	q.days, q.inDays, q.origin, q.current = make([]day[T], days), 0, q.tuning.now, -1
	q.far, q.farFirst = btree.NewG(treeDegree, stamped[T].before), math.Inf(1)
}

// Len returns the number of events.
func (q *Queue[T]) Len() int { return len(q.today) - 1 - q.head + len(q.late) + q.inDays + q.far.Len() }

// date returns a time in days, with a fraction. It is monotonic in spite of rounding.
func (q *Queue[T]) date(time float64) float64 { return float64((time - q.origin) * q.daysPerTime) }

// Push adds an event. Its time must be finite.
func (q *Queue[T]) Push(time float64, value T) {
	date := q.date(time)
	if ahead := date - q.current; ahead < 1 || ahead >= float64(len(q.days)) {
		q.pushOutside(Event[T]{time, value}, ahead < 1)
		return
	}
	d := &q.days[int(date)&(len(q.days)-1)]
	i := uint(d.count) % chunkSize
	if i == 0 {
		q.extend(d)
	}
	d.last.events[i] = Event[T]{time, value}
	d.count++
	q.inDays++
}

func (q *Queue[T]) pushOutside(e Event[T], today bool) {
	q.stamp++
	q.tuning.slowPushes++
	if today {
		q.late.push(stamped[T]{e, q.stamp})
		q.lateFirst = q.late[0].Time
	} else {
		q.far.ReplaceOrInsert(stamped[T]{e, q.stamp})
		q.farFirst = min(q.farFirst, e.Time)
	}
	q.retuneIfDue()
}

// Idle is a quick test before Pop: if it is true, no event is due by until. If it is false, one may be.
func (q *Queue[T]) Idle(until float64) bool {
	return q.today[q.head].Time > until && q.lateFirst > until
}

// Pop removes the earliest event, or returns nil if none is due by until.
// The event is valid until the next call of any method.
func (q *Queue[T]) Pop(until float64) *Event[T] {
	e := &q.today[q.head]
	if e.Time <= q.lateFirst {
		if e.Time > until {
			return nil
		}
		q.head++
		return e
	}
	return q.popSlowly(until)
}

// popSlowly is Pop for when today is used up, or the earliest event is in late.
func (q *Queue[T]) popSlowly(until float64) *Event[T] {
	for q.head == len(q.today)-1 && len(q.late) == 0 {
		if !q.beginNextDay(until) {
			return nil
		}
	}
	if q.today[q.head].Time <= q.lateFirst {
		return q.Pop(until)
	}
	if q.lateFirst > until {
		return nil
	}
	q.popped = q.late.pop()
	q.lateFirst = math.Inf(1)
	if len(q.late) > 0 {
		q.lateFirst = q.late[0].Time
	}
	q.tuning.now = q.popped.Time
	q.tuning.served++
	return &q.popped
}

// beginNextDay moves on from an empty today, unless tomorrow begins after until.
func (q *Queue[T]) beginNextDay(until float64) bool {
	if q.date(until)-q.current < 1 {
		return false
	}
	if q.inDays == 0 {
		// Skip the empty stretch, however long it is.
		start := min(until, q.farFirst)
		if math.IsInf(start, 1) {
			return false
		}
		q.origin, q.current = start, -1
	}
	q.current++
	d := &q.days[int(q.current)&(len(q.days)-1)]
	q.admitFarEvents(d)
	q.sortIntoToday(d)
	q.tuning.now = q.origin + q.current/q.daysPerTime
	q.tuning.served += len(q.today) - 1
	q.tuning.daysBegun++
	q.retuneIfDue()
	return true
}

// admitFarEvents moves the events that the calendar now covers from far into their days.
// After empty days were skipped, some may belong to the current day, which Push would treat as already sorted.
func (q *Queue[T]) admitFarEvents(today *day[T]) {
	for q.date(q.farFirst)-q.current < float64(len(q.days)) {
		e, _ := q.far.DeleteMin()
		q.farFirst = math.Inf(1)
		if next, ok := q.far.Min(); ok {
			q.farFirst = next.Time
		}
		if q.date(e.Time)-q.current >= 1 {
			q.Push(e.Time, e.Value)
			continue
		}
		if today.count%chunkSize == 0 {
			q.extend(today)
		}
		today.last.events[today.count%chunkSize] = e.Event
		today.count++
		q.inDays++
	}
}
