package result

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
)

// Write encodes the result as JSON, with a line for each estimate, node and
// link, so that files stay small and their differences readable.
func (r *Result) Write(w io.Writer) error {
	var compact bytes.Buffer
	encoder := json.NewEncoder(&compact)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(r); err != nil {
		return fmt.Errorf("encoding the result: %w", err)
	}
	_, err := w.Write(indent(compact.Bytes()))
	return err
}

// inlineDepth is the nesting depth of a policy's link. A value that deep or deeper is written on one line.
const inlineDepth = 4

// indent spreads compact JSON over lines. Values at inlineDepth, and those with nothing nested in them, stay on one line.
func indent(src []byte) []byte {
	out := make([]byte, 0, len(src)*5/4)
	var spread []bool // for each open object or array, whether it takes several lines
	newline := func() { out = append(append(out, '\n'), strings.Repeat("  ", len(spread))...) }
	for i := 0; i < len(src); i++ {
		switch c := src[i]; c {
		case '"':
			end := stringEnd(src, i)
			out = append(out, src[i:end+1]...)
			i = end
		case '{', '[':
			out = append(out, c)
			spread = append(spread, len(spread) < inlineDepth && nests(src[i+1:]))
			if spread[len(spread)-1] {
				newline()
			}
		case '}', ']':
			wasSpread := spread[len(spread)-1]
			spread = spread[:len(spread)-1]
			if wasSpread {
				newline()
			}
			out = append(out, c)
		case ',':
			out = append(out, c)
			if spread[len(spread)-1] {
				newline()
			} else {
				out = append(out, ' ')
			}
		case ':':
			out = append(out, ": "...)
		default:
			out = append(out, c)
		}
	}
	return out
}

// nests reports whether a container opens in src before one closes.
func nests(src []byte) bool {
	for i := 0; ; i++ {
		switch src[i] {
		case '"':
			i = stringEnd(src, i)
		case '{', '[':
			return true
		case '}', ']':
			return false
		}
	}
}

// stringEnd returns the position of the quote that closes the one at start.
func stringEnd(src []byte, start int) int {
	i := start + 1
	for ; src[i] != '"'; i++ {
		if src[i] == '\\' {
			i++
		}
	}
	return i
}
