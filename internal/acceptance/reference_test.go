package acceptance

import (
	"reflect"
	"regexp"
	"strings"
	"testing"

	"netsim/experiment/result"
	"netsim/internal/scenario"
	"netsim/internal/scenario/catalog"
	"netsim/internal/scenario/config"
	"netsim/metrics"
)

var (
	codeSpan = regexp.MustCompile("`[^`]+`")
	word     = regexp.MustCompile(`[\w-]+`)
)

// documented returns a check that a name stands in code spans of the pages whose path has the prefix.
func documented(t *testing.T, prefix string) func(kind, name string) {
	t.Helper()
	words := map[string]bool{}
	for name, text := range pages(t) {
		if strings.HasPrefix(name, prefix) {
			spans := codeSpan.FindAllString(codeBlock.ReplaceAllString(text, ""), -1)
			for _, w := range word.FindAllString(strings.Join(spans, " "), -1) {
				words[w] = true
			}
		}
	}
	return func(kind, name string) {
		t.Helper()
		if !words[name] {
			t.Errorf("%s does not document the %s `%s`", prefix, kind, name)
			words[name] = true // once is enough
		}
	}
}

func TestEveryKeyAndNameIsDocumented(t *testing.T) {
	check := documented(t, "docs/")
	for _, kind := range scenario.Kinds() {
		walkKeys(scenario.Keys(kind), func(path string, key config.Key) {
			check("key "+path, key.Name)
			if key.Doc == "" {
				t.Errorf("the key %s has no description", path)
			}
			for _, choice := range key.Choices {
				check("choice of "+path, choice)
			}
			for _, variant := range key.Variants {
				check("variant of "+path, variant.Name)
			}
		})
	}
	for _, topic := range catalog.Topics() {
		for _, item := range topic.Items {
			if item.Summary == "" {
				t.Errorf("the %s %s has no summary", topic.Title, item.Name)
			}
			if topic.Name != "scenarios" {
				check(topic.Title, item.Name)
			}
		}
	}
}

func TestEveryResultFieldIsDocumented(t *testing.T) {
	check := documented(t, "docs/reference/results.md")
	for _, metric := range metrics.Names() {
		check("metric", string(metric))
	}
	var walk func(reflect.Type)
	walk = func(typ reflect.Type) {
		switch typ.Kind() {
		case reflect.Pointer, reflect.Slice, reflect.Map:
			walk(typ.Elem())
		case reflect.Struct:
			for field := range typ.Fields() {
				if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "-" {
					check("field", name)
					walk(field.Type)
				}
			}
		}
	}
	walk(reflect.TypeFor[result.Sweep]())
}

var (
	helpCommand = regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`)
	helpFlag    = regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[\w-]+)`)
)

func TestEveryCommandIsDocumentedAndHasExamples(t *testing.T) {
	check, dir := documented(t, "docs/reference/commands.md"), t.TempDir()
	commands := helpCommand.FindAllStringSubmatch(netsim(t, dir, "--help"), -1)
	if len(commands) < 10 {
		t.Fatalf("found only the commands %q", commands)
	}
	for _, command := range commands {
		name := command[1]
		check("command", name)
		help := netsim(t, dir, name, "--help")
		if _, examples, _ := strings.Cut(help, "Examples:"); name != "help" && !strings.Contains(examples, "netsim "+name) {
			t.Errorf("netsim %s --help has no example", name)
		}
		for _, flag := range helpFlag.FindAllStringSubmatch(help, -1) {
			check("flag of "+name, flag[1])
		}
	}
}

// walkKeys visits every declared key, those of variants too, with its dotted path.
func walkKeys(keys []config.Key, visit func(path string, key config.Key)) {
	for _, key := range keys {
		visit(key.Name, key)
		nested := func(path string, child config.Key) { visit(key.Name+"."+path, child) }
		walkKeys(key.Keys, nested)
		for _, variant := range key.Variants {
			walkKeys(variant.Keys, nested)
		}
	}
}
