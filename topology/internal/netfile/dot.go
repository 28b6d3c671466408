package netfile

import (
	"regexp"
	"slices"
	"strings"

	"netsim/internal/base/distinct"
	"netsim/internal/input"
)

// dotParser follows the grammar in Graphviz's "DOT Language". It is our own because
// gonum's keeps no lines, holds the whole syntax tree and applies no defaults.
type dotParser struct {
	cursor
	strict    bool
	links     []dotLink
	between   map[[3]string]int       // positions in links, by their ends and key
	subgraphs map[string]*dotSubgraph // by name
	mentioned []string                // nodes, in the subgraphs that are open
	values    int                     // see count
}

type dotLink struct {
	source, target string
	fields         fields
	line           int
}

// dotSubgraph is what a subgraph has so far. One with a name may be opened again.
type dotSubgraph struct {
	nodes []string
	scope dotScope
}

// dotScope holds the defaults in force.
type dotScope struct{ graph, node, edge fields }

func parseDOT(in source) (*File, error) {
	p := dotParser{cursor: newCursor(in, DOT), between: map[[3]string]int{}, subgraphs: map[string]*dotSubgraph{}}
	p.strict = p.keyword("strict")
	p.file.Directed = p.keyword("digraph")
	if !p.file.Directed && !p.keyword("graph") {
		p.unexpected("graph or digraph")
	}
	if p.next() != '{' {
		p.describe(fields{{"name", p.id()}})
	}
	scope := p.block(dotScope{})
	p.describe(fields{{"capacity_unit", scope.graph.get("capacity_unit")}})
	if p.next() != endOfText {
		p.failf(p.line, "there is more after the graph; keep one graph in a file")
	}
	for _, link := range p.links {
		direction := link.fields.get("dir")
		p.AddLink(link.source, link.target, link.fields, link.line)
		p.setDirection(p.file.Directed && direction != "none" && direction != "both")
	}
	return p.Finish()
}

// next is peek that also skips DOT's comments.
func (p *dotParser) next() byte {
	for p.peek() == '/' {
		if strings.HasPrefix(p.rest, "//") {
			p.skipLine()
			continue
		}
		if !strings.HasPrefix(p.rest, "/*") {
			break
		}
		end := strings.Index(p.rest[2:], "*/")
		if end < 0 {
			p.failf(p.line, "a comment opens here and is never closed")
			break
		}
		p.advance(end + len("/**/"))
	}
	return p.peek()
}

func (p *dotParser) take(wanted byte) bool { return p.next() == wanted && p.accept(wanted) }

func isDOTLetter(b byte) bool {
	return b >= 0x80 || b == '_' || b == '.' || '0' <= b && b <= '9' || 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z'
}

// keyword takes the next word if it is the wanted one, unquoted and in any case.
func (p *dotParser) keyword(wanted string) bool {
	n := len(wanted)
	found := p.next() != endOfText && len(p.rest) > n && strings.EqualFold(p.rest[:n], wanted) && !isDOTLetter(p.rest[n])
	if found {
		p.advance(n)
	}
	return found
}

var (
	dotEscapes = strings.NewReplacer(`\"`, `"`, `\\`, `\`, "\\\n", "", `\n`, " ", `\l`, " ", `\r`, " ")
	htmlTag    = regexp.MustCompile(`<[^>]*>`)
	// withExponent matches a number that DOT wants quoted, but that programs write bare.
	withExponent = regexp.MustCompile(`^-?[\d.]+[eE][-+]\d+`)
)

func (p *dotParser) id() string {
	switch p.next() {
	case '"':
		parts := []string{p.quoted(true)}
		for p.take('+') && p.next() == '"' {
			parts = append(parts, p.quoted(true))
		}
		s := strings.Join(parts, "")
		if s == `\N` { // Graphviz's default label: the node's id
			return ""
		}
		if strings.Contains(s, `\`) {
			return dotEscapes.Replace(s)
		}
		return s
	case '<':
		return p.html()
	}
	n := 0
	for n < len(p.rest) && (isDOTLetter(p.rest[n]) || n == 0 && p.rest[0] == '-') {
		n++
	}
	if n > 0 && (p.rest[n-1] == 'e' || p.rest[n-1] == 'E') {
		n = max(n, len(withExponent.FindString(p.rest[:min(len(p.rest), 2*n+8)])))
	}
	if n == 0 || p.rest[:n] == "-" {
		p.unexpected("a name")
		return ""
	}
	return p.advance(n)
}

// html returns the text of a label in angle brackets.
func (p *dotParser) html() string {
	open := 0
	for i := range len(p.rest) {
		switch p.rest[i] {
		case '<':
			open++
		case '>':
			open--
			if open == 0 {
				return unescapeEntities(htmlTag.ReplaceAllString(p.advance(i + 1)[1:i], " "))
			}
		}
	}
	p.failf(p.line, "a label opens with < here and is never closed")
	return ""
}

func (p *dotParser) block(scope dotScope) dotScope {
	p.next()
	p.expect('{')
	p.next()
	p.within('}', func() {
		p.statement(&scope)
		for p.take(';') || p.take(',') {
		}
		if p.depth == 1 {
			p.mentioned = p.mentioned[:0]
		}
	})
	return scope
}

func (p *dotParser) statement(scope *dotScope) {
	switch {
	case p.keyword("graph"):
		scope.graph = overlay(scope.graph, p.attributeLists())
	case p.keyword("node"):
		scope.node = overlay(scope.node, p.attributeLists())
	case p.keyword("edge"):
		scope.edge = overlay(scope.edge, p.attributeLists())
	default:
		p.nodesOrEdges(scope)
	}
	p.checkNames(max(len(scope.graph), len(scope.node), len(scope.edge)), p.line)
}

// overlay returns base with the values of top, as a list that shares nothing with base.
func overlay(base, top fields) fields {
	if len(base) == 0 {
		return top
	}
	replaced := map[string]bool{}
	for _, f := range top {
		replaced[f.Name] = true
	}
	return append(slices.DeleteFunc(slices.Clone(base), func(f Field) bool { return replaced[f.Name] }), top...)
}

func (p *dotParser) attributeLists() fields {
	var list fields
	for p.take('[') {
		p.next()
		p.within(']', func() {
			f := Field{Name: p.id()}
			if p.take('=') {
				f.Value = p.id()
			}
			list = append(list, f)
			for p.take(',') || p.take(';') {
			}
		})
	}
	return list
}

func (p *dotParser) nodesOrEdges(scope *dotScope) {
	line := p.line
	ends := [][]string{p.operand(scope)}
	for p.edgeOperator() {
		ends = append(ends, p.operand(scope))
	}
	own := p.attributeLists()
	if len(ends) == 1 {
		for _, id := range ends[0] {
			p.addNode(id, own, line)
		}
	}
	for i := 1; i < len(ends) && p.err == nil; i++ {
		if int64(len(p.links))+int64(len(ends[i-1]))*int64(len(ends[i])) > input.MaxLinks {
			p.failf(line, "the network has more than the limit of %d links", input.MaxLinks)
			return
		}
		for _, source := range ends[i-1] {
			for _, target := range ends[i] {
				p.edge(dotLink{source, target, own, line}, scope.edge)
			}
		}
	}
}

func (p *dotParser) edgeOperator() bool {
	if p.next() != '-' || !strings.HasPrefix(p.rest, "--") && !strings.HasPrefix(p.rest, "->") {
		return false
	}
	if directed := p.advance(2) == "->"; directed != p.file.Directed {
		p.failf(p.line, "not valid DOT: a graph joins nodes by --, and a digraph by ->")
	}
	return true
}

// operand reads a subgraph or a list of nodes, and returns the nodes. It also reads `name = value`.
func (p *dotParser) operand(scope *dotScope) []string {
	if named := p.keyword("subgraph"); named || p.next() == '{' {
		return p.subgraph(*scope)
	}
	var ids []string
	for more := true; more; more = p.take(',') {
		id := p.id()
		if p.take('=') {
			scope.graph = overlay(scope.graph, fields{{id, p.id()}})
			return nil
		}
		for p.take(':') {
			p.id() // a port
		}
		if _, known := p.byID[id]; !known {
			p.addNode(id, scope.node, p.line)
		}
		ids, p.mentioned = append(ids, id), append(p.mentioned, id)
	}
	return ids
}

// subgraph reads one from its name on, and returns all its nodes.
func (p *dotParser) subgraph(outer dotScope) []string {
	sub := &dotSubgraph{scope: outer}
	if p.next() != '{' {
		name := p.id()
		if p.subgraphs[name] == nil {
			p.subgraphs[name] = sub
		}
		sub = p.subgraphs[name]
	}
	start := len(p.mentioned)
	p.mentioned = append(p.mentioned, sub.nodes...)
	p.count(len(sub.nodes))
	sub.scope = p.block(dotScope{outer.graph, overlay(outer.node, sub.scope.node), overlay(outer.edge, sub.scope.edge)})
	sub.nodes = distinct.Of(p.mentioned[start:])
	return sub.nodes
}

// count limits the work that defaults and subgraphs can make of a short file.
func (p *dotParser) count(values int) {
	p.values += values
	if p.values > maxValues {
		p.failf(p.line, "the links have more than the limit of %d values", maxValues)
	}
}

// edge adds a link. It adds to an earlier one between the same nodes if that has the same key, or the graph is strict.
func (p *dotParser) edge(link dotLink, defaults fields) {
	p.count(len(defaults) + len(link.fields))
	if p.err != nil {
		return
	}
	if key := link.fields.get("key"); p.strict || key != "" {
		pair := [3]string{link.source, link.target, either(p.strict, "", key)}
		if !p.file.Directed && pair[0] > pair[1] {
			pair[0], pair[1] = pair[1], pair[0]
		}
		if i, ok := p.between[pair]; ok {
			p.links[i].fields = overlay(p.links[i].fields, link.fields)
			return
		}
		p.between[pair] = len(p.links)
	}
	link.fields = overlay(defaults, link.fields)
	p.links = append(p.links, link)
}
