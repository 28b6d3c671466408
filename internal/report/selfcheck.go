package report

import (
	"slices"
	"strings"

	"netsim/internal/compare"
	"netsim/metrics"
)

// doubtMark follows a figure that the self-check contradicts.
const doubtMark = " (!)"

const doubtNote = "(!) Warning: this figure contradicts an exact model or a proven bound. Do not rely on it."

// checkedCells is [estimateCells] of a policy or of one of its classes, with the figures in doubt marked.
func checkedCells(doubts []compare.Contradiction, policy, class string, set metrics.Set, columns []metrics.Name) []string {
	row := estimateCells(set, columns)
	for i, metric := range columns {
		if compare.Contradicted(doubts, policy, class, metric) {
			row[i] += doubtMark
		}
	}
	return row
}

// explainDoubts colours the marked cells of a section, and adds their note.
func explainDoubts(s section) section {
	if s.Grid == nil {
		return s
	}
	for row, cells := range s.Grid.Rows {
		for column := s.Grid.keys + 1; column < len(cells); column++ {
			if strings.HasSuffix(cells[column], doubtMark) {
				s.Grid.stress(row, column, bad)
				if !slices.Contains(s.Notes, doubtNote) {
					s.Notes = slices.Insert(s.Notes, 0, doubtNote)
				}
			}
		}
	}
	return s
}
