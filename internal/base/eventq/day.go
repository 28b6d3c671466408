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
		chunks := new([batch]chunk[T])
		for i := range chunks {
			chunks[i].next, q.spare = q.spare, &chunks[i]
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

// parts yields the events of d, chunk by chunk.
func (d *day[T]) parts(yield func([]Event[T]) bool) {
	for c, left := d.first, d.count; left > 0; c, left = c.next, left-chunkSize {
		if !yield(c.events[:min(left, chunkSize)]) {
			return
		}
	}
}

// sortIntoToday empties d, the current day, into q.today by a stable sort.
// Counting events into twice as many slots leaves few out of order.
func (q *Queue[T]) sortIntoToday(d *day[T]) {
	n := d.count
	today := slices.Grow(q.today[:0], n+1)[:n+1]
	counts := slices.Grow(q.counts[:0], 2*n+2)[:2*n+2]
	clear(counts)
	origin, perTime, current, slots := q.origin, q.perTime, q.current, float64(2*n)
	slot := func(time float64) int { return int((float64((time-origin)*perTime) - current) * slots) }
	for part := range d.parts {
		for i := range part {
			counts[slot(part[i].Time)+1]++
		}
	}
	sum := int32(0)
	for i, count := range counts {
		sum += count
		counts[i] = sum
	}
	for part := range d.parts {
		for i := range part {
			position := &counts[slot(part[i].Time)]
			today[*position] = part[i]
			*position++
		}
	}
	finishSort(today[:n])
	today[n].Time = math.NaN()
	q.today, q.head, q.counts = today, 0, counts
	q.dated -= n
	q.recycle(d)
}

// finishSort is an insertion sort that gives way to a general one if events are bunched.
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
		if budget -= i - j; budget < 0 {
			slices.SortStableFunc(events, func(a, b Event[T]) int { return cmp.Compare(a.Time, b.Time) })
			return
		}
	}
}
