package netfile

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"netsim/topology"
)

// jsonParser reads node-link JSON, and its kin from Cytoscape and graphology. Unlike
// encoding/json it knows its line, and takes the NaN and Infinity that Python writes.
type jsonParser struct {
	cursor
	fields      fields // of the node or link at hand
	graph       fields
	list        string // the links as written
	hasLinks    bool
	hasRoutes   bool
	hasElements bool // whether the file is Cytoscape's
	hasIDs      bool // whether nodes have ids of their own
	oneWay      bool // whether links have the src and dst of optical simulators
}

func parseNodeLink(content, path string) (*File, error) {
	p := jsonParser{cursor: newCursor(content, path, NodeLink)}
	p.object(p.member)
	if p.peek() != endOfText {
		p.unexpected("the end of the file")
	}
	switch {
	case p.hasRoutes && !p.hasLinks:
		p.failf(0, `this file lists routes, not a network; use the file that has "nodes" and "links"`)
	case !p.hasLinks:
		p.failf(0, `this JSON file is not a network: it has no list of "links" or "edges"`)
	}
	p.file.Directed = isTrue(p.graph.get("directed")) || slices.Contains([]string{"directed", "mixed"}, p.graph.get("options.type"))
	p.describe(p.graph)
	p.allowOtherNames()
	f, err := p.Finish()
	if err == nil && p.oneWay && p.graph.get("directed") == "" {
		f.Directed = f.ListsBothWays()
	}
	return f, err
}

func (p *jsonParser) member(key string) {
	p.hasElements = p.hasElements || key == "elements"
	switch next := p.peek(); {
	case key == "nodes" && next == '[':
		p.array(p.node)
	case (key == "links" || key == "edges") && next == '[':
		p.links()
	case (key == "graph" || key == "elements" || isWrapper(key)) && next == '{':
		p.object(p.member)
	case key == "elements" && next == '[':
		p.array(p.element)
	case key == "demands" && next == '{':
		p.object(p.demandsFrom)
	case key == "demands" && next == '[':
		p.array(p.demand)
	default:
		p.hasRoutes = p.hasRoutes || key == "routes" || key == "paths"
		p.fields = p.fields[:0]
		p.value(key)
		p.graph = append(p.graph, p.fields...)
	}
}

// links reads the list of links, or passes over a copy of it under its other name.
func (p *jsonParser) links() {
	switch start := p.rest; {
	case len(p.file.Links) == 0:
		p.array(p.link)
		p.hasLinks, p.list = true, start[:len(start)-len(p.rest)]
	case p.list != "" && strings.HasPrefix(start, p.list):
		p.advance(len(p.list))
	default:
		p.failf(p.line, "the file has two lists of links, which differ; keep one")
	}
}

// isWrapper reports whether key is one under which Cytoscape or graphology keeps attributes.
func isWrapper(key string) bool { return key == "data" || key == "attributes" }

// record reads an object into p.fields, and returns the line on which it starts.
// Wrapped attributes come first, so that the object's own members override them.
func (p *jsonParser) record() (line int) {
	p.peek()
	line, p.fields = p.line, p.fields[:0]
	p.object(func(key string) {
		if !isWrapper(key) || p.peek() != '{' {
			p.value(key)
			return
		}
		own := p.fields
		p.fields = nil
		p.object(p.value)
		if key == "attributes" && own.get("key") != "" {
			p.fields.take("id") // graphology's links go by the key
		}
		p.fields = append(p.fields, own...)
	})
	return line
}

func (p *jsonParser) node(position int) {
	if p.peek() != '{' {
		p.addNode(p.name(), nil, p.line)
		return
	}
	p.keepNode(position, p.record())
}

func (p *jsonParser) keepNode(position, line int) {
	id := p.fields.get("id")
	p.hasIDs = p.hasIDs || id != ""
	p.addNode(cmp.Or(id, p.fields.get("key"), strconv.Itoa(position)), p.fields, line)
	if parent := p.fields.get("parent"); parent != "" && p.hasElements {
		p.markGroup(parent)
	}
}

// element reads an item of Cytoscape's one list of both nodes and links.
func (p *jsonParser) element(int) {
	if line := p.record(); p.fields.get("target") == "" && p.fields.get("group") != "edges" {
		p.keepNode(len(p.file.Nodes), line)
	} else {
		p.hasLinks = true
		p.keepLink(line)
	}
}

func (p *jsonParser) link(int) { p.keepLink(p.record()) }

func (p *jsonParser) keepLink(line int) {
	p.oneWay = p.fields.get("source") == "" && p.fields.get("src") != ""
	p.AddLink(p.fields.take(sourceNames...), p.fields.take(targetNames...), p.fields, line)
	if p.fields.get("directed") == "false" || isTrue(p.fields.get("undirected")) {
		p.setDirection(false)
	}
}

func (p *jsonParser) demand(int) {
	line := p.record()
	p.addDemand(p.fields.get(sourceNames...), p.fields.get(targetNames...), p.fields.get(demandNames...), 1, line)
}

func (p *jsonParser) demandsFrom(source string) {
	p.object(func(target string) { p.addDemand(source, target, p.scalar(), 1, p.line) })
}

// allowOtherNames serves files whose links match no id: they name nodes by label, or by
// position as D3 and early NetworkX do, or the file has no list of nodes.
func (p *jsonParser) allowOtherNames() {
	if len(p.file.Nodes) == 0 {
		p.implicit = true
		for _, link := range p.pending {
			p.addNode(link.source, nil, 0)
			p.addNode(link.target, nil, 0)
		}
	}
	known := func(link pendingLink) bool {
		_, hasSource := p.byID[link.source]
		_, hasTarget := p.byID[link.target]
		return hasSource || hasTarget
	}
	if len(p.pending) < len(p.file.Links) || slices.ContainsFunc(p.pending, known) {
		return
	}
	nameNodes(p.file.Nodes)
	for i, node := range p.file.Nodes {
		p.byID[strconv.Itoa(i)] = topology.NodeID(i)
		if !p.hasIDs {
			p.byID[node.Name] = topology.NodeID(i)
		}
	}
}

func (p *jsonParser) object(member func(key string)) {
	p.expect('{')
	p.within('}', func() {
		if p.peek() != '"' {
			p.unexpected("a key in quotes")
		}
		key := p.scalar()
		p.expect(':')
		member(key)
		p.separator('}')
	})
}

func (p *jsonParser) array(item func(position int)) {
	position := 0
	p.expect('[')
	p.within(']', func() {
		item(position)
		position++
		p.separator(']')
	})
}

func (p *jsonParser) separator(closing byte) {
	if p.peek() != closing {
		p.expect(',')
	}
}

// value adds the value at the cursor to p.fields, unless name is empty. Of a list it keeps two items.
func (p *jsonParser) value(name string) {
	switch next := p.peek(); {
	case name == "id" || name == "source" || name == "target":
		value := p.name()
		p.fields = append(p.fields, Field{name, value})
	case next == '{':
		p.object(func(key string) { p.value(nested(name, key)) })
	case next == '[':
		p.array(func(position int) {
			if position > 1 {
				name = ""
			}
			p.value(nested(name, strconv.Itoa(position)))
		})
	default:
		if value := p.scalar(); name != "" {
			p.fields = append(p.fields, Field{name, value})
		}
	}
}

// name reads what identifies a node: a scalar, a tuple, or an object with an id.
func (p *jsonParser) name() (name string) {
	switch p.peek() {
	case '[':
		var parts []string
		p.array(func(int) { parts = append(parts, p.name()) })
		return "(" + strings.Join(parts, ", ") + ")"
	case '{':
		p.object(func(key string) {
			if value := p.name(); key == "id" {
				name = value
			}
		})
		return name
	}
	return p.scalar()
}

// scalar returns a string, or a number or flag as written; "" for null.
func (p *jsonParser) scalar() string {
	if p.peek() != '"' {
		word := p.word(`,:[]{}"`, "a value")
		if word == "null" {
			return ""
		}
		return word
	}
	s := p.quoted(true)
	if strings.Contains(s, `\`) {
		if err := json.Unmarshal([]byte(`"`+s+`"`), &s); err != nil {
			p.failf(p.line, "not valid JSON: %w", err)
		}
	}
	return s
}
