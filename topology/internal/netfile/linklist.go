package netfile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"netsim/internal/input/table"
	"netsim/internal/input/text"
)

// The usual headings of a link's or a demand's two ends, best first.
var (
	sourceNames = []string{"source", "src", "from", "origin", "source node", "from node", "src node", "source id", "ingress", "tail", "start", "node 1", "node a", "site a", "a end", "u"}
	targetNames = []string{"target", "dst", "to", "destination", "dest", "target node", "to node", "dst node", "destination node", "target id", "egress", "sink", "head", "end", "node 2", "node b", "node z", "site b", "site z", "b end", "z end", "v"}
)

const formatList = "GraphML, GML, SNDlib, node-link JSON, REPETITA, DOT, or a list of links with the header source,target,capacity"

func parseLinkList(content, path string) (*File, error) {
	rows, err := table.FromText(content, path, table.Options{Names: slices.Concat(sourceNames, targetNames, capacityNames)})
	if err != nil {
		return nil, err
	}
	b := NewBuilder(path, LinkList)
	if rows.Header() == nil {
		b.readBareList(rows)
	} else {
		b.readHeadedList(rows)
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	b.file.Notes = append(rows.Notes(), b.file.Notes...)
	b.noteLookalikes()
	return b.Finish()
}

// noteLookalikes points out a likely slip, since any new spelling in a list makes a new node.
func (b *Builder) noteLookalikes() {
	spellings := make(map[string]string, len(b.file.Nodes))
	for _, node := range b.file.Nodes {
		folded := text.Fold(node.ID)
		if earlier, ok := spellings[folded]; ok {
			b.notef(0, "%s and %s were read as two nodes; if they are one, spell them alike", text.Quote(earlier), text.Quote(node.ID))
			return
		}
		spellings[folded] = node.ID
	}
}

// endColumns finds the two ends by name, or as a pair such as "router1" and "router2".
func endColumns(rows *table.Reader) (source, target int, err error) {
	if rows.Column(sourceNames...) < 0 && rows.Column(targetNames...) < 0 {
		header := rows.Header()
		for i := 1; i < len(header); i++ {
			first, second := table.Key(header[i-1]), table.Key(header[i])
			for _, ending := range []string{"12", "ab", "az", "ij", "st"} {
				if stem, ok := strings.CutSuffix(first, ending[:1]); ok && second == stem+ending[1:] && rows.Column(stem+"3") < 0 {
					return i - 1, i, nil
				}
			}
		}
	}
	if source, err = rows.Require(sourceNames...); err == nil {
		target, err = rows.Require(targetNames...)
	}
	return source, target, err
}

func (b *Builder) readHeadedList(rows *table.Reader) {
	if rows.Header()[0] == "" && rows.Column(sourceNames...) < 0 {
		b.failf(rows.Line(), "this is a matrix, not a list of links; give demands as a class's matrix, and links under the header source,target,capacity")
	}
	source, target, err := endColumns(rows)
	if b.fail(err); b.err != nil {
		return
	}
	headerLine := rows.Line()
	names := make([]string, rows.Width())
	for i, heading := range rows.Header() {
		if names[i] = heading; heading == "" {
			names[i] = fmt.Sprintf("column%d", i+1)
		} else if _, unit := table.SplitUnit(heading); unit == "" && rows.Unit(i) != "" {
			names[i] += " (" + rows.Unit(i) + ")"
		}
	}
	b.refuseRepeats(names, headerLine)
	kind := slices.IndexFunc(names, func(name string) bool { return table.SameName(name, "type") })
	for b.err == nil && rows.Next() {
		b.AddLink(rows.Text(source), rows.Text(target), nil, rows.Line())
		b.setDirection(strings.EqualFold(rows.Text(kind), "directed"))
		for i := range rows.Len() {
			if i != source && i != target {
				b.setCell(names[i], rows, i)
			}
		}
	}
	_, sourceIsNode := b.byID[names[source]]
	_, targetIsNode := b.byID[names[target]]
	if (sourceIsNode || targetIsNode) && rows.Column("source", "src", "from") < 0 && rows.Column(capacityNames...) < 0 {
		b.failf(headerLine, "the row may be a header or a link; write the header as source,target,capacity")
	}
}

func (b *Builder) refuseRepeats(names []string, line int) {
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name] && slices.ContainsFunc(capacityNames, func(usual string) bool { return table.SameName(name, usual) }) {
			b.failf(line, "two columns are named %s; rename or remove one", text.Quote(name))
		}
		seen[name] = true
	}
}

// setCell gives the last link an attribute, with numbers read in the table's convention.
func (b *Builder) setCell(name string, rows *table.Reader, column int) {
	var err error
	switch given := rows.Text(column); {
	case given == "":
		return
	case rows.IsNumber(column):
		var number float64
		if number, err = rows.Number(column); err == nil {
			b.set(name, cell{number: number})
			return
		}
	case given[0]-'0' <= 9 && strings.ContainsAny(given, ".,"):
		speed, speedErr := rows.Bandwidth(column)
		if err = speedErr; err == nil && speed.HasUnit {
			b.set(name, cell{text: formatNumber(speed.Value) + " bit/s"})
			return
		}
	}
	b.set(name, cell{text: rows.Text(column)})
	if errors.Is(err, table.ErrAmbiguous) && b.attribute(name).fault == nil {
		b.attribute(name).fault = err
	}
}

// readBareList reads rows of two ends and unnamed values.
func (b *Builder) readBareList(rows *table.Reader) {
	var names []string
	wordy := 0
	for b.err == nil && rows.Next() {
		if rows.Len() < 2 {
			b.failf(rows.Line(), "%s is not a link; a network is %s", text.Quote(rows.Text(0)), formatList)
		}
		b.AddLink(rows.Text(0), rows.Text(1), nil, rows.Line())
		for i := 2; i < rows.Len() && !strings.HasPrefix(rows.Text(i), "#"); i++ {
			if i-2 == len(names) {
				names = append(names, fmt.Sprintf("column%d", i+1))
			}
			b.setCell(names[i-2], rows, i)
		}
		if third := rows.Text(2); third != "" && third[0] != '#' && !strings.ContainsAny(third, "0123456789") {
			wordy++
		}
	}
	if wordy > len(b.file.Links)/2 {
		b.failf(0, "the format is not recognised; a network is %s", formatList)
	}
	if b.err == nil {
		b.checkBareList(rows)
	}
}

// checkBareList looks for signs that rows without a header are something other than links.
func (b *Builder) checkBareList(rows *table.Reader) {
	f, titles := &b.file, rows.Titles()
	if len(f.Links) == 0 {
		return
	}
	if len(titles) == 2 && len(titles[0]) == 1 && len(titles[1]) == 1 {
		if count, err := strconv.Atoi(titles[1][0]); err == nil {
			if count != len(f.Links) {
				b.failf(0, "the file announces %d links, but lists %d; correct the count, or look for missing rows", count, len(f.Links))
			}
			return
		}
	}
	if len(titles) > 0 {
		b.notef(0, "the text above the links, from %s on, was left out", text.Quote(strings.Join(titles[0], " ")))
	}
	first := f.Links[0]
	alone := !slices.ContainsFunc(f.Links[1:], func(l Link) bool { return min(l.Source, l.Target) <= max(first.Source, first.Target) })
	switch {
	case b.isSquareMatrix(rows.Width()):
		b.failf(0, "this looks like a square matrix; list the links under the header source,target,capacity")
	case b.isAdjacencyList():
		b.failf(0, "this looks like an adjacency list, with a row for each node; write a row for each link, under the header source,target")
	case f.Nodes[first.Target].ID == strconv.Itoa(len(f.Links)-1) && len(f.Links) > 3 && b.countsNodes(f.Nodes[first.Source].ID):
		b.failf(int(first.Line), "the row may be a link, or count the nodes and links; put # before it, or the header source,target above it")
	case alone && len(f.Links) > 2:
		b.notef(int(first.Line), "the row was read as a link that touches no other; if it is a header, write source,target")
	}
}

// isSquareMatrix reports whether there are as many rows as columns, and the diagonal starts with zeros.
func (b *Builder) isSquareMatrix(width int) bool {
	f := &b.file
	if width < 3 || width != len(f.Links) || f.Nodes[f.Links[0].Source].ID != "0" || f.Nodes[f.Links[1].Target].ID != "0" {
		return false
	}
	third := b.attributes["column3"]
	return width > 3 || third != nil && slices.Contains(third.cells, cell{link: 2})
}

// isAdjacencyList reports whether each node has one row, and rows of uneven length hold only nodes.
func (b *Builder) isAdjacencyList() bool {
	uneven := false
	for _, a := range b.file.attributes {
		uneven = uneven || len(a.cells) < len(b.file.Links)
		for _, c := range a.cells {
			if _, isNode := b.byID[cmp.Or(c.text, formatNumber(c.number))]; !isNode {
				return false
			}
		}
	}
	return uneven && len(b.file.Links) == len(b.file.Nodes)
}

// countsNodes reports whether id could be the number of nodes, not counting the two that the first row may have added.
func (b *Builder) countsNodes(id string) bool {
	n, err := strconv.Atoi(id)
	return err == nil && n <= len(b.file.Nodes) && n >= len(b.file.Nodes)-2
}

var (
	pythonRow   = regexp.MustCompile(`^([^\s,;]+)[ \t,;]([^\s,;]+)[ \t,;]\{(?:\}|['"].*\})`)
	pythonEntry = regexp.MustCompile(`['"]([^'"]+)['"]: *(?:np\.\w+\()?['"]?([^,'"})]*)`)
)

// parsePythonList reads NetworkX's edge list, whose rows are like `a b {'capacity': 5}`.
func parsePythonList(content, path string) (*File, error) {
	c := newCursor(content, path, LinkList)
	for c.peek() != endOfText {
		row := pythonRow.FindStringSubmatch(c.rest)
		if row == nil {
			c.unexpected("two nodes and a dictionary")
			break
		}
		c.AddLink(row[1], row[2], nil, c.line)
		for _, entry := range pythonEntry.FindAllStringSubmatch(c.skipLine(), -1) {
			c.setValue(entry[1], entry[2])
		}
	}
	return c.Finish()
}
