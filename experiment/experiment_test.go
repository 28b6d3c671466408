package experiment_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"netsim/experiment"
	"netsim/experiment/result"
	"netsim/internal/scenario/config"
)

func Example() {
	ctx := context.Background()
	loaded, err := experiment.Load(ctx, "quickstart", experiment.LoadOptions{
		Set: []string{"run.arrivals=1000", "run.replications=2"}, Policies: []string{"cspf"},
	})
	if err != nil {
		log.Fatal(err)
	}
	outcome, err := loaded.Run(ctx, experiment.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcome.Policies[0].Label, "was offered", outcome.Policies[0].Offered, "calls")
	// Output: cspf was offered 2000 calls
}

func run(t *testing.T, scenario string, set ...string) *result.Result {
	t.Helper()
	loaded, err := experiment.Load(t.Context(), scenario, experiment.LoadOptions{Set: set})
	if err != nil {
		t.Fatal(err)
	}
	outcome, err := loaded.Run(t.Context(), experiment.RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func TestTheStoredScenarioReproducesTheResult(t *testing.T) {
	first := run(t, "quickstart", "run.arrivals=500", "run.replications=2", "seed=9", "traffic.load=0.9",
		"topology.capacity=1 Gbps", "traffic.class.calls.source={peak = '50 Mbps', on = '1 s', off = '4 s'}")
	scenario, err := config.ToTOML(first.Scenario)
	file := filepath.Join(t.TempDir(), "again.toml")
	if err = errors.Join(err, os.WriteFile(file, []byte(scenario), 0o600)); err != nil {
		t.Fatal(err)
	}
	if again := run(t, file); !reflect.DeepEqual(first, again) {
		t.Errorf("this gives another result:\n%s", scenario)
	}
}

func TestAnInterruptionIsNotBadInput(t *testing.T) {
	if _, err := experiment.Load(t.Context(), "quickstart", experiment.LoadOptions{Set: []string{"seed=-1"}}); !experiment.IsBadInput(err) {
		t.Errorf("a negative seed gives %v", err)
	}
	loaded, err := experiment.Load(t.Context(), "quickstart", experiment.LoadOptions{Set: []string{"run.arrivals=1e12"}})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = loaded.Run(ctx, experiment.RunOptions{Progress: func(float64) { cancel() }})
	if !errors.Is(err, context.Canceled) || experiment.IsBadInput(err) {
		t.Errorf("an interruption gives %v", err)
	}
}

func TestSetReachesIntoShortForms(t *testing.T) {
	for _, c := range []struct {
		scenario, key, short, long, setting string
	}{
		{"adversary-line", "traffic.adversary", "line", "{name = 'line', size = 16}", "size=16"},
		{"quickstart", "traffic.class.calls.holding", "3 s", "{mean = '3 s', dist = 'pareto'}", "dist=pareto"},
	} {
		brief := map[string][]string{"quickstart": {"run.arrivals=200", "run.replications=2"}}[c.scenario]
		got := run(t, c.scenario, append(brief, c.key+"="+c.short, c.key+"."+c.setting)...)
		if want := run(t, c.scenario, append(brief, c.key+"="+c.long)...); !bytes.Equal(got.Scenario, want.Scenario) {
			t.Errorf("got %s, want %s", got.Scenario, want.Scenario)
		}
	}
	_, err := experiment.Load(t.Context(), "quickstart", experiment.LoadOptions{
		Set: []string{"traffic.class.calls.holding=permanent", "traffic.class.calls.holding.max=3"},
	})
	if err == nil || !strings.Contains(err.Error(), "not a table") {
		t.Errorf("a max on permanent calls: %v", err)
	}
}
