package distinct

import (
	"slices"
	"testing"
)

func TestOfKeepsFirstOccurrencesAndLeavesItsInput(t *testing.T) {
	first := []int{3, 1, 3}
	if got := Of(first, nil, []int{2, 1}); !slices.Equal(got, []int{3, 1, 2}) || !slices.Equal(first, []int{3, 1, 3}) {
		t.Errorf("got %v, and the first list is now %v", got, first)
	}
}
