package netfile

import (
	"slices"
	"strconv"
	"strings"

	"netsim/internal/input/text"
)

// REPETITA (Gay, Schaus and Vissicchio, "REPETITA: Repeatable Experiments for Performance
// Evaluation of Traffic-Engineering Algorithms") has sections of rows, each under a count
// and a header. Nodes are known by position, and bandwidths are in kbit/s.
const repetitaUnit = 1e3

func parseRepetita(content, path string) (*File, error) {
	c := readRepetita(content, path)
	return c.Finish()
}

func readRepetita(content, path string) cursor {
	c := newCursor(content, path, Repetita)
	c.file.Directed, c.file.unit = true, repetitaUnit
	for c.peek() != endOfText {
		c.repetitaSection()
	}
	return c
}

var repetitaHeaders = map[string]string{
	"NODES":   "label x y",
	"EDGES":   "label src dest weight bw delay",
	"DEMANDS": "label src dest bw",
}

func isRepetitaHeading(words []string) bool {
	return len(words) > 0 && len(words) <= 2 && repetitaHeaders[words[0]] != ""
}

func (c *cursor) repetitaSection() {
	heading, headingLine := strings.Fields(c.skipLine()), c.line
	if !isRepetitaHeading(heading) {
		c.failf(headingLine, "expected NODES, EDGES or DEMANDS")
		return
	}
	columns, rows := strings.Fields(repetitaHeaders[heading[0]]), 0
	for first := true; c.peek() != endOfText; first = false {
		line, _, _ := strings.Cut(c.rest, "\n")
		words := strings.Fields(line)
		if isRepetitaHeading(words) {
			break
		}
		if first && len(words) > 2 && words[0] == "label" && (words[1] == "x" || words[1] == "src") {
			columns = words
		} else {
			c.repetitaRow(heading[0], columns, words)
			rows++
		}
		c.skipLine()
	}
	if len(heading) == 2 && heading[1] != strconv.Itoa(rows) {
		c.failf(headingLine, "the %s section should have %s rows, but has %d; the file may be cut short", heading[0], text.Quote(heading[1]), rows)
	}
}

func (c *cursor) repetitaRow(section string, columns, words []string) {
	if extra := len(words) - len(columns); extra >= -1 && section == "NODES" { // a label may be empty, or hold spaces
		words = slices.Replace(words, 0, extra+1, strings.Join(words[:extra+1], " "))
	}
	if len(words) != len(columns) {
		c.failf(c.line, "the row has %d values, but should have %d: %s", len(words), len(columns), text.QuoteList(columns))
		return
	}
	row := make(fields, len(words))
	for i, word := range words {
		row[i] = Field{columns[i], word}
	}
	switch section {
	case "NODES":
		c.addNode(strconv.Itoa(len(c.file.Nodes)), row, c.line)
	case "EDGES":
		c.AddLink(row.take("src"), row.take("dest"), row[1:], c.line)
	default:
		c.addDemand(row.get("src"), row.get("dest"), row.get("bw"), 1, c.line)
	}
}
