package report

import (
	"slices"
	"testing"
)

func TestAPlansTableRoundsNoModuleOrCentAway(t *testing.T) {
	for _, tc := range []struct {
		unit                 string
		before, module, cost float64
		want                 []string
	}{
		{"bit/s", 10e9, 64e3, 8, []string{"8 × 64 kbit/s", "10 Gbit/s", "10.000512 Gbit/s", "8"}},
		{"bit/s", 0, 155.52e6, 123456789.25, []string{"8 × 155.52 Mbit/s", "0 bit/s", "1.24416 Gbit/s", "123456789.25"}},
		{"Mbit/s", 100000, 1, 0.1 + 0.7, []string{"8 × 1 Mbit/s", "100000 Mbit/s", "100008 Mbit/s", "0.8"}},
		{"", 1e9, 1, 1e6 / 3, []string{"8 × 1", "1000000000", "1000000008", "333333.33"}},
	} {
		p := Plan{Unit: tc.unit, Upgrades: []Upgrade{{Sizes: []Modules{{tc.module, 8}}, Before: tc.before, Capacity: tc.before + 8*tc.module, Cost: tc.cost}}}
		if got := p.upgrades().Grid.Rows[0][1:]; !slices.Equal(got, tc.want) {
			t.Errorf("the row is %q, want %q", got, tc.want)
		}
	}
}
