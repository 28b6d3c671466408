package acceptance

import (
	"flag"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"netsim/internal/scenario"
	"netsim/internal/scenario/catalog"
	"netsim/internal/scenario/config"
	"netsim/internal/testutil"
)

var writeManual = flag.Bool("write-manual", false, "rewrite the generated tables and the picture of the manual")

// generated matches a table between two comments. "keys: run.* seed" asks for the keys
// of [run] and the key seed, and "list: policies" for that topic of `netsim list`.
var generated = regexp.MustCompile(`(?s)<!-- (keys|list): (.*?) -->\n.*?<!-- end -->`)

func TestGeneratedTablesAreCurrent(t *testing.T) {
	all := pages(t)
	tables := keyTables{t, map[string]bool{}}
	for _, text := range all {
		for _, match := range generated.FindAllStringSubmatch(text, -1) {
			if match[1] == "keys" {
				tables.claim(strings.Fields(match[2]))
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		current := generated.ReplaceAllStringFunc(all[name], func(block string) string {
			match := generated.FindStringSubmatch(block)
			var rows string
			if match[1] == "keys" {
				rows = tables.table(strings.Fields(match[2]))
			} else {
				rows = topicTable(t, match[2])
			}
			return fmt.Sprintf("<!-- %s: %s -->\n%s<!-- end -->", match[1], match[2], rows)
		})
		checkCurrent(t, name, current)
	}
}

func TestGeneratedPictureIsCurrent(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	command := regexp.MustCompile(`(?m)^netsim sweep .* --out by-load$`).FindString(pages(t)["README.md"])
	tryCommands(t, testutil.Program(t, "bash"), dir, command)
	netsim(t, dir, "report", "by-load", "--charts", "charts", "--set", "report.width=5")
	checkCurrent(t, "docs/rejections.svg", readFile(t, dir, "charts", "rejection_ratio-linear.svg"))
}

func checkCurrent(t *testing.T, name, current string) {
	t.Helper()
	if *writeManual {
		writeFile(t, testutil.Root(t), name, current)
	} else if readFile(t, testutil.Root(t), name) != current {
		t.Errorf("%s is out of date; run go test ./internal/acceptance -run Generated -args -write-manual", name)
	}
}

// keyTables lists each declaration once, though many tables share it.
type keyTables struct {
	t      *testing.T
	placed map[string]bool
}

func identity(key config.Key) string { return key.Name + "\n" + key.Doc }

// claim keeps the keys that a table names, or whose keys it lists, out of all other tables.
func (k keyTables) claim(paths []string) {
	for _, path := range paths {
		k.placed[identity(k.find(strings.TrimSuffix(path, ".*")))] = true
	}
}

// find returns the first declaration of a dotted key in any kind of scenario.
func (k keyTables) find(path string) (found config.Key) {
	for _, kind := range scenario.Kinds() {
		walkKeys(scenario.Keys(kind), func(at string, key config.Key) {
			if at == path && found.Name == "" {
				found = key
			}
		})
	}
	if found.Name == "" {
		k.t.Fatalf("the manual asks for the key %s, which is not declared", path)
	}
	return found
}

func (k keyTables) table(paths []string) string {
	var rows []row
	for _, path := range paths {
		if table, all := strings.CutSuffix(path, ".*"); all {
			rows = append(rows, k.rowsBelow("", k.find(table))...)
		} else {
			rows = append(rows, keyRow("", k.find(path)))
		}
	}
	return markdownTable("Key", rows)
}

// rowsBelow leaves the variants of a top-level table to `netsim list`.
func (k keyTables) rowsBelow(prefix string, table config.Key) (rows []row) {
	keys := table.Keys
	if prefix != "" {
		for _, variant := range table.Variants {
			keys = slices.Concat(keys, variant.Keys)
		}
	}
	for _, key := range keys {
		if !k.placed[identity(key)] {
			k.placed[identity(key)] = true
			rows = append(append(rows, keyRow(prefix, key)), k.rowsBelow(prefix+key.Name+".", key)...)
		}
	}
	return rows
}

type row struct{ names, meaning string }

func keyRow(prefix string, key config.Key) row {
	const mostChoices = 6 // longer lists have tables of their own
	meaning, choices := sentence(key.Doc), slices.Clone(key.Choices)
	for _, variant := range key.Variants {
		choices = append(choices, variant.Name)
	}
	if len(choices) <= mostChoices && slices.ContainsFunc(choices, func(choice string) bool { return !strings.Contains(meaning, choice) }) {
		meaning += ": `" + strings.Join(choices, "`, `") + "`"
	}
	return row{"`" + prefix + key.Name + "`", meaning + inBrackets(key.Default)}
}

// topicTable explains a parameter only where it first appears.
func topicTable(t *testing.T, name string) string {
	t.Helper()
	topics := catalog.Topics()
	at := slices.IndexFunc(topics, func(topic catalog.Topic) bool { return topic.Name == name })
	if at < 0 {
		t.Fatalf("the manual asks for the topic %s, which netsim does not list", name)
	}
	var rows []row
	explained := map[catalog.Parameter]bool{}
	for _, item := range topics[at].Items {
		meaning := sentence(item.Summary)
		for _, p := range item.Parameters {
			meaning += "<br>`" + p.Name + "`"
			if !explained[p] {
				meaning += inBrackets(p.Default) + ": " + strings.TrimSuffix(p.Doc, ".")
			}
			explained[p] = true
		}
		rows = append(rows, row{"`" + item.Name + "`", meaning})
	}
	return markdownTable("Name", rows)
}

func sentence(doc string) string { return strings.ToUpper(doc[:1]) + strings.TrimSuffix(doc[1:], ".") }

func inBrackets(value string) string {
	if value == "" {
		return ""
	}
	return " (`" + value + "`)"
}

// markdownTable joins neighbours of the same meaning.
func markdownTable(heading string, rows []row) string {
	text := "| " + heading + " | Meaning (default) |\n|---|---|\n"
	for i := 0; i < len(rows); i++ {
		names := rows[i].names
		for ; i+1 < len(rows) && rows[i+1].meaning == rows[i].meaning; i++ {
			names += ", " + rows[i+1].names
		}
		text += "| " + names + " | " + strings.ReplaceAll(rows[i].meaning, "|", `\|`) + " |\n"
	}
	return text
}
