// Package packtest has brute force and synthetic traces, for the tests of packing.
package packtest

// LeastBins returns the least number of feasible sets that hold n items. A single item always is one.
func LeastBins(n int, feasible func(members []int) bool) int {
	fits, least := make([]bool, 1<<n), make([]int, 1<<n)
	for set := 1; set < 1<<n; set++ {
		fits[set] = set&(set-1) == 0 || feasible(Members(set))
		least[set] = n
		for bin := set; bin > 0; bin = (bin - 1) & set {
			if fits[bin] {
				least[set] = min(least[set], 1+least[set&^bin])
			}
		}
	}
	return least[1<<n-1]
}

// Members returns the positions of the bits of set.
func Members(set int) []int {
	var members []int
	for i := 0; set>>i > 0; i++ {
		if set>>i&1 == 1 {
			members = append(members, i)
		}
	}
	return members
}
