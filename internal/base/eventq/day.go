package eventq

import (
	"cmp"
	"math"
	"slices"
)

const chunkSize = 32

// day holds events in the order in which they came. Days share one pool of
// chunks, so memory follows the number of events and not the number of days.
type day[T any] struct {
	first, last *chunk[T]
	count       int
}

type chunk[T any] struct {
	next   *chunk[T]
	events [chunkSize]Event[T]
}

// extend gives d an empty last chunk.
func (q *Queue[T]) extend(d *day[T]) {
	if q.spare == nil {
		const batch = 16
		fresh := new([batch]chunk[T])
		for i := range fresh {
			fresh[i].next, q.spare = q.spare, &fresh[i]
		}
	}
	c := q.spare
	q.spare, c.next = c.next, nil
	if d.first == nil {
		d.first = c
	} else {
		d.last.next = c
	}
	d.last = c
}

// recycle empties d.
func (q *Queue[T]) recycle(d *day[T]) {
	if d.first != nil {
		d.last.next, q.spare = q.spare, d.first
	}
	*d = day[T]{}
}

// chunks yields the events of d, chunk by chunk.
func (d *day[T]) chunks(yield func([]Event[T]) bool) {
	for c, left := d.first, d.count; left > 0; c, left = c.next, left-chunkSize {
		if !yield(c.events[:min(left, chunkSize)]) {
			return
		}
	}
}

// sortIntoToday empties d, the current day, into q.today by a stable sort. A counting
// sort into twice as many slots as events leaves only a few out of order for finishSort.
func (q *Queue[T]) sortIntoToday(d *day[T]) {
	n := d.count
	today := slices.Grow(q.today[:0], n+1)[:n+1]
	counts := slices.Grow(q.counts[:0], 2*n+2)[:2*n+2]
	clear(counts)
	origin, daysPerTime, current, slots := q.origin, q.daysPerTime, q.current, float64(2*n)
	slot := func(time float64) int { return int((float64((time-origin)*daysPerTime) - current) * slots) }
	for events := range d.chunks {
		for i := range events {
			counts[slot(events[i].Time)+1]++
		}
	}
	sum := int32(0)
	for i, count := range counts {
		sum += count
		counts[i] = sum
	}
	for events := range d.chunks {
		for i := range events {
			position := &counts[slot(events[i].Time)]
			today[*position] = events[i]
			*position++
		}
	}
	finishSort(today[:n])
	today[n].Time = math.NaN()
	q.today, q.head, q.counts = today, 0, counts
	q.inDays -= n
	q.recycle(d)
}

// finishSort is an insertion sort that falls back on the library's stable sort if it takes too many moves.
func finishSort[T any](events []Event[T]) {
	budget := 8 * len(events)
	for i := 1; i < len(events); i++ {
		if events[i].Time >= events[i-1].Time {
			continue
		}
		e, j := events[i], i
		for ; j > 0 && events[j-1].Time > e.Time; j-- {
			events[j] = events[j-1]
		}
		events[j] = e
		budget -= i - j
		if budget < 0 {
			slices.SortStableFunc(events, func(a, b Event[T]) int { return cmp.Compare(a.Time, b.Time) })
			return
		}
	}
}
