// Package nodeheap is the priority queue of the shortest-path searches.
// The one in container/heap would allocate at each push.
package nodeheap

// Entry is a node with its distance. Key must be below 2^63, which holds for the bits of a non-negative float64.
type Entry struct {
	Key  uint64
	Node int32
}

// Heap is a binary heap whose first entry has the least key.
type Heap []Entry

// Push adds an entry.
func (h *Heap) Push(e Entry) {
	*h = append(*h, e)
	h.siftUp(len(*h)-1, e)
}

// siftUp stores e at the vacant position i, or above it as far as its key requires.
func (h Heap) siftUp(i int, e Entry) {
	for ; i > 0 && e.Key < h[(i-1)/2].Key; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = e
}

// Pop removes the entry with the least key. It moves the vacancy down to a leaf and sifts the last entry up from
// there, and picks the lesser child by the sign bit of a difference. Both avoid unpredictable branches.
func (h *Heap) Pop() Entry {
	entries := *h
	first, last, hole := entries[0], len(entries)-1, 0
	for child := 1; child < last; child = 2*hole + 1 {
		child += int((entries[child+1].Key - entries[child].Key) >> 63)
		entries[hole], hole = entries[child], child
	}
	entries.siftUp(hole, entries[last])
	*h = entries[:last]
	return first
}
