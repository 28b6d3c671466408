package config

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/BurntSushi/toml"
)

// slips are the common ways to break a line of TOML. A remedy may cite the pattern's groups.
var slips = []struct {
	pattern *regexp.Regexp
	remedy  string
}{
	{regexp.MustCompile(`[“”‘’]`), `use straight quotes`},
	{regexp.MustCompile(`\x{a0}`), `replace the no-break space with a plain one`},
	{regexp.MustCompile(`=\s*"[^"]*\\`), `put a path with backslashes in single quotes`},
	{regexp.MustCompile(`^[^=]*=\s*-?\d+,\d+\s*(#|$)`), `write a decimal point, and no commas, in a number`},
	{regexp.MustCompile(`=\s*-?\.\d`), `write a 0 before the decimal point`},
	{regexp.MustCompile(`^[^=]*=\s*(True|False|TRUE|FALSE)\b`), `write true and false in small letters`},
	{regexp.MustCompile(`^[^=]*=\s*((?:[\d.]+ ?)?\pL[\pL\d ./_-]*?)\s*(#|$)`), `write "$1" in quotes`},
}

// explainSyntax adds a remedy to the TOML library's error, where the line shows one.
func explainSyntax(syntax toml.ParseError, source string) error {
	lines := strings.Split(source, "\n")
	line := lines[min(max(syntax.Position.Line, 1), len(lines))-1]
	if _, err := parseTree(line); err != nil { // a line that is valid by itself repeats a key, and needs no remedy
		for _, slip := range slips {
			if match := slip.pattern.FindStringSubmatchIndex(line); match != nil {
				return fmt.Errorf("not valid TOML: %s; %s", syntax.Message, slip.pattern.ExpandString(nil, slip.remedy, line, match))
			}
		}
	}
	return fmt.Errorf("not valid TOML: %s", syntax.Message)
}
