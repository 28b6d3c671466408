package config

import (
	"strings"

	"github.com/BurntSushi/toml"
)

// place is where a file gives a value, with the places of its parts.
type place struct {
	offset, line int
	keys         map[string]*place
	items        []*place
}

// key returns the place of a table's key, which is the given one if the key is new.
func (p *place) key(name string, offset, line int) *place {
	if p.keys == nil {
		p.keys = map[string]*place{}
	}
	if p.keys[name] == nil {
		p.keys[name] = &place{offset: offset, line: line}
	}
	return p.keys[name]
}

func (p *place) add(offset, line int) *place {
	p.items = append(p.items, &place{offset: offset, line: line})
	return p.items[len(p.items)-1]
}

// locate finds every value in a valid TOML text. The TOML library keeps one
// position for all of a repeated table's entries, and does not export it.
func locate(source string) *place {
	s := scanner{source: source, line: 1}
	root := &place{}
	for table := root; s.skipBlank(); {
		if s.peek() == '[' {
			table = s.header(root)
		} else {
			s.pair(table)
		}
	}
	return root
}

type scanner struct {
	source       string
	offset, line int
}

func (s *scanner) rest() string { return s.source[s.offset:] }

// peek returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	if s.offset == len(s.source) {
		return 0
	}
	return s.source[s.offset]
}

func (s *scanner) advance(bytes int) string {
	passed := s.rest()[:min(bytes, len(s.rest()))]
	s.offset += len(passed)
	s.line += strings.Count(passed, "\n")
	return passed
}

func (s *scanner) accept(prefix string) bool {
	found := strings.HasPrefix(s.rest(), prefix)
	if found {
		s.advance(len(prefix))
	}
	return found
}

// until passes at least one byte, and then all before the first of stops.
func (s *scanner) until(stops string) string {
	length := strings.IndexAny(s.rest(), stops)
	if length < 0 {
		length = len(s.rest())
	}
	return s.advance(max(length, 1))
}

// skipBlank passes white space, commas and comments, and reports whether more follows.
func (s *scanner) skipBlank() bool {
	for {
		switch s.peek() {
		case ' ', '\t', '\r', '\n', ',':
			s.advance(1)
		case '#':
			s.until("\n")
		default:
			return s.rest() != ""
		}
	}
}

func (s *scanner) header(root *place) *place {
	s.accept("[")
	repeated := s.accept("[")
	table := s.dottedKey(root)
	if repeated {
		table = table.add(s.offset, s.line)
		s.accept("]")
	}
	s.accept("]")
	return table
}

func (s *scanner) pair(table *place) {
	at := s.dottedKey(table)
	s.accept("=")
	s.value(at)
}

func (s *scanner) dottedKey(at *place) *place {
	for more := true; more; more = s.accept(".") {
		s.skipBlank()
		if len(at.items) > 0 {
			at = at.items[len(at.items)-1]
		}
		offset := s.offset
		at = at.key(s.keyPart(), offset, s.line)
		s.skipBlank()
	}
	return at
}

func (s *scanner) keyPart() string {
	if c := s.peek(); c != '"' && c != '\'' {
		return s.until(" \t.=]")
	}
	quoted := s.quoted()
	var decoded struct{ Name string }
	if _, err := toml.Decode("Name = "+quoted, &decoded); err != nil {
		return quoted
	}
	return decoded.Name
}

func (s *scanner) value(at *place) {
	s.skipBlank()
	switch {
	case s.peek() == '"' || s.peek() == '\'':
		s.quoted()
	case s.accept("["):
		for s.skipBlank() && !s.accept("]") {
			s.value(at.add(s.offset, s.line))
		}
	case s.accept("{"):
		for s.skipBlank() && !s.accept("}") {
			s.pair(at)
		}
	default:
		s.until(",]}#\n")
	}
}

// quoted passes a string of any of the four kinds and returns it with its quotes.
func (s *scanner) quoted() string {
	start := s.offset
	quote := s.advance(1)
	closing := quote
	if s.accept(quote + quote) {
		closing = quote + quote + quote
	}
	for s.rest() != "" && !s.accept(closing) {
		if s.advance(1) == `\` && quote == `"` {
			s.advance(1)
		}
	}
	if closing != quote && s.accept(quote) { // up to two more quotes may end the text itself
		s.accept(quote)
	}
	return s.source[start:s.offset]
}
