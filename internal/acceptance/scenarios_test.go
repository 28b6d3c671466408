package acceptance

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/BurntSushi/toml"

	"netsim/internal/scenario/catalog"
	"netsim/scenarios"
)

func TestShippedScenariosRunAnywhere(t *testing.T) {
	for _, name := range scenarios.Names() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			table := netsim(t, dir, "run", name, "--out", "out")
			for line := range strings.Lines(table) {
				if utf8.RuneCountInString(strings.TrimSuffix(line, "\n")) > 100 {
					t.Errorf("wider than 100 columns: %s", line)
				}
			}
			if stored := netsim(t, dir, "report", "out", "--format", "table"); stored != table {
				t.Errorf("the run printed\n%s\nbut stored\n%s", table, stored)
			}
			if strings.Contains(readFile(t, dir, "out", "results.json"), `"sha256:`) {
				netsim(t, dir, "init", "--from", name)
				netsim(t, dir, "bounds", "scenario.toml") // the copy finds its input files
			}
		})
	}
}

// Only then do the baselines, on every processor, cover all of them.
func TestEveryPolicyIsInAShippedScenario(t *testing.T) {
	used := []string{"policies external"} // it needs a program of the user's
	for _, name := range scenarios.Names() {
		var scenario struct{ Policy []struct{ Name string } }
		meta, err := toml.DecodeFS(scenarios.FS, name+".toml", &scenario)
		if err != nil {
			t.Fatal(err)
		}
		topic := "policies"
		for _, table := range []string{"packing", "knapsack", "balancing"} {
			if meta.IsDefined(table) {
				topic = table
			}
		}
		for _, policy := range scenario.Policy {
			used = append(used, topic+" "+policy.Name)
		}
	}
	for _, topic := range catalog.Topics() {
		if slices.Contains([]string{"admission", "networks", "scenarios"}, topic.Name) {
			continue
		}
		for _, item := range topic.Items {
			if !slices.Contains(used, topic.Name+" "+item.Name) {
				t.Errorf("no shipped scenario uses the %s %s", topic.Title, item.Name)
			}
		}
	}
}
