package netfile

import (
	"io"
	"regexp"
	"slices"
	"strings"

	"netsim/internal/input/text"
)

// Read reads a network, whose format it tells by its content. Messages call it path.
func Read(src io.Reader, path string) (*File, error) {
	content, notes, err := decode(src, path)
	if err != nil {
		return nil, err
	}
	f, err := recognise(content)(content, path)
	if err != nil {
		return nil, err
	}
	f.Notes = slices.Concat(notes, f.Notes)
	return f, nil
}

func decode(src io.Reader, path string) (content string, notes []string, err error) {
	decoder := text.NewReader(src, path)
	content, err = decoder.All(maxFileBytes)
	switch {
	case err != nil:
	case strings.TrimSpace(content) == "":
		err = text.Errorf(path, 0, "the file is empty")
	case text.IsWebPage(content):
		err = text.Errorf(path, 0, "this is a saved web page, not the data itself; download the raw file instead")
	}
	return content, decoder.Notes(), err
}

type parser func(content, path string) (*File, error)

func refuse(message string) parser {
	return func(_, path string) (*File, error) { return nil, text.Errorf(path, 0, "%s", message) }
}

var (
	leadingComments  = regexp.MustCompile(`^(?:\s+|(?:#|//)[^\n]*|/\*(?s:.*?)\*/)*`)
	repetitaDemands  = regexp.MustCompile(`^DEMANDS(?:[ \t]+\d+)?[ \t]*(?:\n|$)`)
	markedByTheStart = []struct {
		start *regexp.Regexp
		parse parser
	}{
		{regexp.MustCompile(`^<[?!\pL]`), parseXML},
		{regexp.MustCompile(`^\{`), parseNodeLink},
		{regexp.MustCompile(`^(?:\?SNDlib|(?:META|NODES|LINKS|DEMANDS)\s*\()`), parseSNDlibNative},
		{regexp.MustCompile(`^NODES(?:[ \t]+\d+)?[ \t]*\n`), parseRepetita},
		{regexp.MustCompile(`^(?:\w+\s+(?:"[^"]*"|[-+.\w]+)\s+|#[^\n]*\s+)*graph\s*\[`), parseGML},
		{regexp.MustCompile(`(?i)^(?:strict\s+)?(?:di)?graph\b\s*(?:"(?:[^"\\]|\\.)*"|[^\s{,;]*)\s*(?://[^\n]*\s*|/\*(?s:.*?)\*/\s*)*\{`), parseDOT},
		{pythonRow, parsePythonList},
		{repetitaDemands, refuse("this is a REPETITA demand file, not a network; give it as a class's matrix, and the .graph file as the topology")},
		{regexp.MustCompile(`^\[\s*(?:[{\["\d]|\]\s*$)`), refuse(`this is a JSON list, not a network; node-link JSON is an object with "nodes" and "links"`)},
		{regexp.MustCompile(`^(?:\w+ *=.*\n\s*|#.*\n\s*)*\[\[?(?:topology|traffic|policy|run|packing)`), refuse("this is a scenario, not a network; name the file that its [topology] table reads")},
	}
)

// opening returns the first part of content after its comments.
func opening(content string) string {
	const searched, kept = 256 << 10, 4 << 10
	content = content[len(leadingComments.FindString(content[:min(len(content), searched)])):]
	return content[:min(len(content), kept)]
}

// markedFormat returns the parser for a format that marks itself, or nil for a table.
func markedFormat(content string) parser {
	start := opening(content)
	for _, format := range markedByTheStart {
		if format.start.MatchString(start) {
			return format.parse
		}
	}
	return nil
}

func recognise(content string) parser {
	if parse := markedFormat(content); parse != nil {
		return parse
	}
	if name := foreignFormat(content); name != "" {
		return refuse("this file is in the " + name + " format, which netsim does not read; export it as GraphML, or list its links under the header source,target")
	}
	return parseLinkList
}
