// Package nodeheap is the priority queue of the shortest-path searches.
// The one in container/heap would allocate at each push.
package nodeheap

// Entry is a node with its distance. The Key must be below 2^63, as the bits of a float64 that is not negative are.
type Entry struct {
	Key  uint64
	Node int32
}

// Heap is a binary heap whose first entry has the least key.
type Heap []Entry

// Push adds an entry.
func (h *Heap) Push(e Entry) {
	*h = append(*h, e)
	h.raise(len(*h)-1, e)
}

// raise puts e in the hole at i, or above it.
func (h Heap) raise(i int, e Entry) {
	for ; i > 0 && e.Key < h[(i-1)/2].Key; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = e
}

// Pop removes the first entry. It sinks the hole to a leaf before it fills it, and picks the lesser
// child by the sign of a difference, since the processor could predict neither branch.
func (h *Heap) Pop() Entry {
	entries := *h
	first, last, hole := entries[0], len(entries)-1, 0
	for child := 1; child < last; child = 2*hole + 1 {
		child += int((entries[child+1].Key - entries[child].Key) >> 63)
		entries[hole], hole = entries[child], child
	}
	entries.raise(hole, entries[last])
	*h = entries[:last]
	return first
}
