package serve

import (
	"fmt"
	"slices"
	"testing"
)

func TestEachBlockIsWorkedOnceAndTheLowestErrorReturned(t *testing.T) {
	for blocks := 1; blocks <= 40; blocks++ {
		for _, workers := range []int{1, 2, 7} {
			calls := make([]int, blocks)
			err := shareOut(blocks, workers, func(block int) error {
				if calls[block]++; block >= blocks/2 {
					return fmt.Errorf("%d", block)
				}
				return nil
			})
			if slices.Min(calls) != 1 || slices.Max(calls) != 1 || fmt.Sprint(err) != fmt.Sprint(blocks/2) {
				t.Fatalf("%d blocks on %d workers: calls %v, error %v", blocks, workers, calls, err)
			}
		}
	}
}
