package catalog

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
	"netsim/internal/testutil"
)

func TestListedPoliciesAndDefaultsCanBePastedIntoAScenario(t *testing.T) {
	problems := map[string]string{
		"policies":  "[traffic]",
		"packing":   "[packing]\noverflow_target = 0.01",
		"knapsack":  "[knapsack]\noverflow_target = 0.01\nitems = 'items.csv'",
		"balancing": "[balancing]",
	}
	for _, topic := range Topics() {
		problem, isOfPolicies := problems[topic.Name]
		if !isOfPolicies {
			continue
		}
		delete(problems, topic.Name)
		for _, item := range topic.Items {
			lines := []string{problem, "[[policy]]", fmt.Sprintf("name = %q", item.Name)}
			for _, parameter := range item.Parameters {
				if parameter.Default != "" {
					lines = append(lines, parameter.Setting())
				}
			}
			doc := testutil.Must(config.Parse("s.toml", []byte(strings.Join(lines, "\n"))))
			if err := testutil.Must(scenario.New(doc, scenario.Options{})).Document().Validate(); err != nil {
				t.Errorf("%s: %v", item.Name, err)
			}
		}
	}
	if len(problems) > 0 {
		t.Errorf("no topic lists the policies of %v", problems)
	}
}

func TestItemsAreDistinctAndComplete(t *testing.T) {
	for _, topic := range Topics() {
		if len(topic.Items) == 0 {
			t.Errorf("%s is empty", topic.Name)
		}
		for i, item := range topic.Items {
			repeated := slices.ContainsFunc(topic.Items[:i], func(other Item) bool { return other.Name == item.Name })
			if repeated || item.Summary == "" || item.Parameters == nil { // nil would be null in JSON
				t.Errorf("%s: %+v is repeated or incomplete", topic.Name, item)
			}
		}
	}
}
