package placement

import (
	"cmp"
	"slices"
)

// Decreasing returns the positions of items by falling key. Ties keep their order.
func Decreasing[T any](items []T, key func(T) float64) []int {
	// Sorting keys beside their positions avoids both a slower stable sort and indirect reads.
	type keyed struct {
		key      float64
		position int
	}
	keys := make([]keyed, len(items))
	for i, item := range items {
		keys[i] = keyed{key(item), i}
	}
	slices.SortFunc(keys, func(a, b keyed) int {
		if a.key != b.key {
			return cmp.Compare(b.key, a.key)
		}
		return a.position - b.position
	})
	order := make([]int, len(keys))
	for i, k := range keys {
		order[i] = k.position
	}
	return order
}

// Identity is the key for [Decreasing] of items that are numbers.
func Identity(x float64) float64 { return x }

// InOrder returns the positions 0 to n-1.
func InOrder(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}
