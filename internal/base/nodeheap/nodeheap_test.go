package nodeheap

import (
	"math/rand/v2"
	"slices"
	"testing"

	"netsim/internal/testutil"
)

func TestHeapMatchesAnUnsortedList(t *testing.T) {
	r := rand.New(rand.NewPCG(testutil.Seed(1), 0))
	for _, keys := range []uint64{3, 1 << 63} { // many ties, and the whole range
		var heap Heap
		var list []Entry
		for node := int32(0); node < 2000 || len(list) > 0; node++ {
			if node < 2000 && (len(list) == 0 || r.IntN(5) < 3) {
				e := Entry{Key: r.Uint64N(keys), Node: node}
				heap.Push(e)
				list = append(list, e)
				continue
			}
			got := heap.Pop()
			at := slices.Index(list, got)
			if at < 0 || slices.ContainsFunc(list, func(e Entry) bool { return e.Key < got.Key }) {
				t.Fatalf("Pop = %v, which is not a least entry of %v", got, list)
			}
			list = slices.Delete(list, at, at+1)
		}
		if len(heap) != 0 {
			t.Errorf("%d entries are left", len(heap))
		}
	}
}
