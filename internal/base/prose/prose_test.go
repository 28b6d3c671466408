package prose

import (
	"math"
	"testing"
)

func TestFiguresAreWrittenForPeople(t *testing.T) {
	for _, c := range [][2]string{
		{Significant(99.7, 2), "100"},
		{Significant(204.4, 2), "204"},
		{Significant(3e-10, 1), "3e-10"},
		{Number(0.026957), "0.02696"},
		{Number(-1.5e-9), "-1.5e-9"},
		{Number(9999999.9), "1e7"},
		{Number(1.02e100), "1.02e100"},
		{Number(math.MaxFloat64), "1.798e308"},
		{Percent(12), "1200%"},
		{Count(1, "link"), "1 link"},
		{Count(0, "link"), "0 links"},
		{Amount(180, "s"), "3 min"},
		{Amount(180, "Mbit/s"), "180 Mbit/s"},
		{Amount(180, ""), "180"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
