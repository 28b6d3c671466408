package eventq

// stamped is an event with a sequence number, which orders events at the same time.
type stamped[T any] struct {
	Event[T]
	stamp uint64
}

func (a stamped[T]) before(b stamped[T]) bool {
	return a.Time < b.Time || a.Time == b.Time && a.stamp < b.stamp
}

// heap is a binary heap. The one in container/heap would allocate for each event.
type heap[T any] []stamped[T]

func (h *heap[T]) push(e stamped[T]) {
	*h = append(*h, e)
	events, i := *h, len(*h)-1
	for ; i > 0 && e.before(events[(i-1)/2]); i = (i - 1) / 2 {
		events[i] = events[(i-1)/2]
	}
	events[i] = e
}

func (h *heap[T]) pop() Event[T] {
	events, n := *h, len(*h)-1
	top, e, i := events[0], events[n], 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && events[child+1].before(events[child]) {
			child++
		}
		if !events[child].before(e) {
			break
		}
		events[i] = events[child]
	}
	events[i] = e
	*h = events[:n]
	return top.Event
}
