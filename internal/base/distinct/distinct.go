// Package distinct drops repeats from lists, and keeps their order.
package distinct

// Of returns a new list with the first occurrence of each item of the lists, or nil if they have none.
func Of[T comparable](lists ...[]T) (kept []T) {
	seen := map[T]bool{}
	for _, list := range lists {
		for _, item := range list {
			if !seen[item] {
				seen[item], kept = true, append(kept, item)
			}
		}
	}
	return kept
}
