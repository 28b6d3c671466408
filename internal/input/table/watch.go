package table

import (
	"hash/fnv"
	"slices"
)

// The limits on what a Watch keeps.
const (
	watchedColumns = 32
	// watchedRows are kept whatever their key. As many again are kept later if they repeat one of those keys.
	watchedRows = 100_000
)

// Watch finds out whether some columns identify the rows, and else which others would tell the rows apart.
// It keeps hashes of the cells in a bounded part of the table.
type Watch struct {
	key     []int
	columns []int // the key's come first
	hashes  []uint64
	keys    map[uint64]bool // nil until they are needed; see [Watch.firstKeys]
	// sieve has a bit for each of the keys, and for each cell of one, once they are complete. It is far quicker to ask about each later row.
	sieve []uint64
	// strange is a cell that none of the keys has in the column strangeIn, unless it is empty. In a sorted table the next row has it too.
	strange   string
	strangeIn int
}

// Watch starts to watch the rows that Next gives. The columns of the key may be -1.
func (r *Reader) Watch(key ...int) *Watch {
	w := &Watch{key: slices.DeleteFunc(key, func(column int) bool { return column < 0 })}
	w.columns = slices.Clone(w.key)
	for column := 0; column < r.width && len(w.columns) < watchedColumns; column++ {
		if !slices.Contains(w.key, column) {
			w.columns = append(w.columns, column)
		}
	}
	w.hashes = make([]uint64, 0, len(r.sample)*len(w.columns))
	r.watch = w
	return w
}

func (w *Watch) add(cells []string) {
	if w == nil {
		return
	}
	switch full := watchedRows * len(w.columns); {
	case len(w.hashes) < full:
		w.keys = nil
	case len(w.hashes) == 2*full || !w.isRepeat(cells):
		return
	}
	for _, column := range w.columns {
		w.hashes = append(w.hashes, hashCell(cells, column))
	}
}

// firstKeys returns the different keys of the rows that were kept.
func (w *Watch) firstKeys() map[uint64]bool {
	if w.keys == nil {
		w.keys = make(map[uint64]bool, w.Rows())
		for hashes := range slices.Chunk(w.hashes, len(w.columns)) {
			var key uint64
			for _, hash := range hashes[:len(w.key)] {
				key = mix(key, hash)
			}
			w.keys[key] = true
		}
	}
	return w.keys
}

// isRepeat reports whether a row has the key of one of the first watchedRows.
func (w *Watch) isRepeat(cells []string) bool {
	if w.strange != "" && cellOf(cells, w.strangeIn) == w.strange {
		return false
	}
	if w.sieve == nil {
		w.fillSieve()
	}
	var key uint64
	for _, column := range w.key {
		hash := hashCell(cells, column)
		if !w.mayHave(hash) {
			w.strange, w.strangeIn = cellOf(cells, column), column
			return false
		}
		key = mix(key, hash)
	}
	return w.mayHave(key) && w.firstKeys()[key]
}

const sieveWords = 1 << 15

func placeInSieve(hash uint64) (word, bit uint64) {
	hash = mix(hash, 0) >> 32
	return hash / 64 % sieveWords, 1 << (hash % 64)
}

func (w *Watch) fillSieve() {
	w.sieve = make([]uint64, sieveWords)
	set := func(hash uint64) {
		word, bit := placeInSieve(hash)
		w.sieve[word] |= bit
	}
	for key := range w.firstKeys() {
		set(key)
	}
	for hashes := range slices.Chunk(w.hashes, len(w.columns)) {
		for _, hash := range hashes[:len(w.key)] {
			set(hash)
		}
	}
}

func (w *Watch) mayHave(hash uint64) bool {
	word, bit := placeInSieve(hash)
	return w.sieve[word]&bit != 0
}

func hashCell(cells []string, column int) uint64 {
	h := fnv.New64a()
	h.Write([]byte(cellOf(cells, column)))
	return h.Sum64()
}

// mix combines hashes so that their order matters.
func mix(sum, next uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	return (sum^sum>>29)*odd + next
}

// Rows returns how many rows were kept.
func (w *Watch) Rows() int { return len(w.hashes) / len(w.columns) }

// Distinct returns how many different combinations of cells some columns have in those rows.
// A column of -1, or one that is not watched, counts as constant.
func (w *Watch) Distinct(columns ...int) int {
	var offsets []int
	for _, column := range columns {
		if offset := slices.Index(w.columns, column); offset >= 0 {
			offsets = append(offsets, offset)
		}
	}
	seen := map[uint64]bool{}
	for hashes := range slices.Chunk(w.hashes, len(w.columns)) {
		var sum uint64
		for _, offset := range offsets {
			sum = mix(sum, hashes[offset])
		}
		seen[sum] = true
	}
	return len(seen)
}

// Repeats returns how many of the rows have the key of an earlier one.
func (w *Watch) Repeats() int { return w.Rows() - len(w.firstKeys()) }

// Splits reports whether a column differs within most groups of rows that share a key.
func (w *Watch) Splits(column int) bool {
	if w.Repeats() == 0 {
		return false
	}
	gained := w.Distinct(append(slices.Clone(w.key), column)...) - len(w.firstKeys())
	return 2*gained >= min(w.Repeats(), len(w.firstKeys()))
}

// Groups reports whether a column sorts the rows into several groups, of two or more rows on average.
func (w *Watch) Groups(column int) bool {
	groups := w.Distinct(column)
	return groups > 1 && 2*groups <= w.Rows()
}

// Crosses reports whether most keys occur with most of a column's values, as they do with the times of a series.
func (w *Watch) Crosses(column int) bool {
	return w.Distinct(column)*len(w.firstKeys()) <= 2*w.Rows()
}
