package packtest

import "testing"

func TestLeastBinsOfEqualItemsIsTheirCountOverABinRoundedUp(t *testing.T) {
	for n := range 9 {
		for perBin := 1; perBin <= 4; perBin++ {
			got := LeastBins(n, func(members []int) bool { return len(members) <= perBin })
			if want := (n + perBin - 1) / perBin; got != want {
				t.Errorf("%d items, %d to a bin: got %d, want %d", n, perBin, got, want)
			}
		}
	}
}
