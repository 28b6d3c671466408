package traffic

import (
	"math/bits"
	"slices"
)

// aliasTable draws an index with given weights from one random word, in
// constant time (Vose, "A Linear Algorithm for Generating Random Numbers with a Given Distribution").
type aliasTable []aliasCell

// An aliasCell gives its own index with probability keep / 2^32, and otherwise other.
type aliasCell struct{ keep, other uint32 }

// newAliasTable needs weights that are not negative and not all zero.
// An index of weight zero is never drawn.
func newAliasTable(weights []float64) aliasTable {
	total, heaviest := 0.0, slices.Index(weights, slices.Max(weights))
	for _, weight := range weights {
		total += weight
	}
	table, mass := make(aliasTable, len(weights)), make([]float64, len(weights))
	var light, heavy []int
	place := func(i int) {
		if mass[i] < 1 {
			light = append(light, i)
		} else {
			heavy = append(heavy, i)
		}
	}
	for i, weight := range weights {
		mass[i] = float64(weight / total * float64(len(weights)))
		// A cell that the loop below leaves alone is full, up to rounding.
		table[i].other = uint32(i)
		if weight == 0 {
			table[i].other = uint32(heaviest)
		}
		place(i)
	}
	for len(light) > 0 && len(heavy) > 0 {
		small, large := light[len(light)-1], heavy[len(heavy)-1]
		light, heavy = light[:len(light)-1], heavy[:len(heavy)-1]
		table[small] = aliasCell{keep: uint32(mass[small] * (1 << 32)), other: uint32(large)}
		mass[large] = (mass[large] + mass[small]) - 1
		place(large)
	}
	return table
}

// draw splits word into a cell and a fraction. It chooses by a mask, since a branch would be unpredictable.
func (t aliasTable) draw(word uint64) int {
	index, fraction := bits.Mul64(word, uint64(len(t)))
	cell := t[index]
	kept := uint64(int64(fraction>>32-uint64(cell.keep)) >> 63) // all ones if the fraction is below keep
	return int(index&kept | uint64(cell.other)&^kept)
}
