// Package eventq is a queue of timed events whose cost per event does not grow
// with their number. Events leave in order of time, and those at the same time
// in the order in which they came.
//
// It is a calendar (Brown, "Calendar Queues") whose days are left unsorted
// until they begin. Pushing appends to a day, and a day is sorted by
// distribution in one go, so memory is read in order and few branches are
// mispredicted. Events for the day under way wait in a heap, and those beyond
// the calendar in a B-tree. The length of a day follows the traffic.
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

// Queue holds events. It allocates only while it grows.
type Queue[T any] struct {
	today   []Event[T] // sorted, and closed by an event at time NaN
	head    int
	late    heap[T] // pushed for today after it was sorted
	lateTop float64 // the earliest time in late, or +Inf

	days    []day[T] // a ring; its length is a power of two
	dated   int      // events in days
	origin  float64  // when day 0 begins
	perTime float64  // days in a unit of time
	current float64  // today's number

	far    *btree.BTreeG[stamped[T]]
	farTop float64
	stamp  uint64

	spare  *chunk[T]
	counts []int32
	popped Event[T]
	tuning tuning
}

// New returns an empty queue.
func New[T any]() *Queue[T] {
	q := &Queue[T]{perTime: 1}
	q.reset(minDays)
	return q
}

// reset forgets all events, and makes the current time the start of tomorrow.
func (q *Queue[T]) reset(days int) {
	const treeDegree = 16
	q.today, q.head = []Event[T]{{Time: math.NaN()}}, 0
	q.late, q.lateTop = nil, math.Inf(1)
	q.days, q.dated, q.origin, q.current = make([]day[T], days), 0, q.tuning.now, -1
	q.far, q.farTop = btree.NewG(treeDegree, stamped[T].before), math.Inf(1)
}

// Len returns the number of events.
func (q *Queue[T]) Len() int { return len(q.today) - 1 - q.head + len(q.late) + q.dated + q.far.Len() }

// date returns the day of a time, with its fraction. It never falls as time grows.
func (q *Queue[T]) date(time float64) float64 { return float64((time - q.origin) * q.perTime) }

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
	q.dated++
}

func (q *Queue[T]) pushOutside(e Event[T], today bool) {
	q.stamp++
	q.tuning.detours++
	if today {
		q.late.push(stamped[T]{e, q.stamp})
		q.lateTop = q.late[0].Time
	} else {
		q.far.ReplaceOrInsert(stamped[T]{e, q.stamp})
		q.farTop = min(q.farTop, e.Time)
	}
	q.review()
}

// Idle reports, quickly, that no event is due by until. It may miss that none is.
func (q *Queue[T]) Idle(until float64) bool { return q.today[q.head].Time > until && q.lateTop > until }

// Pop removes the earliest event, or returns nil if none is due by until.
// The event is valid until the next call of any method.
func (q *Queue[T]) Pop(until float64) *Event[T] {
	e := &q.today[q.head]
	if e.Time <= q.lateTop {
		if e.Time > until {
			return nil
		}
		q.head++
		return e
	}
	return q.popSlowly(until)
}

func (q *Queue[T]) popSlowly(until float64) *Event[T] {
	for q.head == len(q.today)-1 && len(q.late) == 0 {
		if !q.beginNextDay(until) {
			return nil
		}
	}
	if q.today[q.head].Time <= q.lateTop {
		return q.Pop(until)
	}
	if q.lateTop > until {
		return nil
	}
	q.popped, q.lateTop = q.late.pop(), math.Inf(1)
	if len(q.late) > 0 {
		q.lateTop = q.late[0].Time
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
	if q.dated == 0 {
		// Skip the empty stretch, however long it is.
		start := min(until, q.farTop)
		if math.IsInf(start, 1) {
			return false
		}
		q.origin, q.current = start, -1
	}
	q.current++
	d := &q.days[int(q.current)&(len(q.days)-1)]
	q.admitFarEvents(d)
	q.sortIntoToday(d)
	q.tuning.now = q.origin + q.current/q.perTime
	q.tuning.served += len(q.today) - 1
	q.tuning.daysBegun++
	q.review()
	return true
}

// admitFarEvents moves the events that the calendar now reaches into it. Those
// for the current day, which exist after a skip, go to today.
func (q *Queue[T]) admitFarEvents(today *day[T]) {
	for q.date(q.farTop)-q.current < float64(len(q.days)) {
		e, _ := q.far.DeleteMin()
		q.farTop = math.Inf(1)
		if next, ok := q.far.Min(); ok {
			q.farTop = next.Time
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
		q.dated++
	}
}
