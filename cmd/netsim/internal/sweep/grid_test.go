package sweep

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"netsim/internal/base/fault"
	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
)

const smallScenario = `
topology = {links = [{source = "A", target = "B"}], capacity = 5}
traffic.class = [{erlangs = 3}]
policy = [{name = "cspf"}]
run = {arrivals = 100, replications = 2, bounds = false}
[sweep]
`

func open(tb testing.TB, dir, text string) *scenario.Scenario {
	tb.Helper()
	doc, err := config.Parse(filepath.Join(dir, "s.toml"), []byte(text))
	if err != nil {
		tb.Fatal(err)
	}
	opened, err := scenario.New(doc, scenario.Options{AllowExec: true})
	if err != nil {
		tb.Fatal(err)
	}
	return opened
}

func newSweep(tb testing.TB, dir, text string) *Sweep {
	tb.Helper()
	p, err := New(tb.Context(), open(tb, dir, text), Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func TestValuesOfAnAxis(t *testing.T) {
	for line, want := range map[string]string{
		`"traffic.scale" = {from = 0.8, to = 1.4, step = 0.1}`:                      "[0.8 0.9 1 1.1 1.2 1.3 1.4]",
		`traffic.scale = {from = 0.1, to = 0.35, step = 0.1}`:                       "[0.1 0.2 0.3]",
		`"traffic.scale" = {from = 3, to = 1, step = -1}`:                           "[3 2 1]",
		`"traffic.scale" = {from = 0.1, to = 0.7, count = 4}`:                       "[0.1 0.3 0.5 0.7]",
		`"traffic.scale" = {from = 1e-4, to = 10, count = 6, log = true}`:           "[0.0001 0.001 0.01 0.1 1 10]",
		`"run.arrivals" = {from = 1, to = 4, count = 7, log = true}`:                "[1 2 3 4]",
		`seed = {from = 4, to = 6}`:                                                 "[4 5 6]",
		`"topology.capacity" = {from = "1 kbps", to = "2 kbps", step = "0.5 kbps"}`: `["1000 bit/s" "1500 bit/s" "2000 bit/s"]`,
		`"traffic.class.calls.holding" = [2, {dist = "deterministic", mean = 2}]`:   `[2 {dist = "deterministic", mean = 2}]`,
	} {
		if got := fmt.Sprint(newSweep(t, ".", smallScenario+line).grid.axes[0].values); got != want {
			t.Errorf("%s gives %s, want %s", line, got, want)
		}
	}
}

func TestFaultyGrids(t *testing.T) {
	for lines, want := range map[string]string{
		`"traffic.scale" = []`:                                               `s.toml:7: sweep.traffic.scale: the list is empty`,
		`"traffic.scale" = [1, 1.0]`:                                         "listed twice",
		`"traffic.scale" = {from = 1, to = 2}`:                               "give a step",
		`"traffic.scale" = {from = 1, to = 2, step = 0}`:                     "must not be 0",
		`"traffic.scale" = {from = 2, to = 1, step = 1}`:                     "lead away",
		`"traffic.scale" = {from = 1, to = inf, step = 1}`:                   "finite",
		`"traffic.scale" = {from = 1, to = 2, step = 1e-300}`:                "more than 10000000 values",
		`"traffic.scale" = {from = 1, to = 2, stpe = 1}`:                     `did you mean "step"`,
		`"traffic.scale" = {from = 0, to = 2, count = 3, log = true}`:        "above 0",
		`"traffic.scale" = {from = -1, to = 2, step = 1}`:                    "s.toml:7: traffic.scale (from [sweep]): must be above 0, not -1",
		`"traffic.scael" = [1]`:                                              `s.toml:7: traffic.scael (from [sweep]): unknown key; did you mean "scale"?`,
		`"policy.cpsf.admission" = ["peak"]`:                                 `did you mean "cspf"?`,
		`"topology.file" = {files = "*.none"}`:                               "no file matches",
		`name = ["a", "b"]`:                                                  "cannot be swept",
		"'traffic.scale' = [1]\n'traffic.load' = [1]":                        "excluded by a later key",
		"'traffic.class.erlangs' = [1]\n'traffic.class.0.erlangs' = [2]":     "swept twice",
		"'run.arrivals' = [10, 20]\n'run' = [{arrivals = 5}]":                "would be overwritten",
		"seed = {from = 1, to = 1e4}\n'run.arrivals' = {from = 1, to = 1e4}": "beyond 10000000 points",
	} {
		_, err := New(t.Context(), open(t, ".", smallScenario+lines), Options{})
		if !fault.IsBadInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want bad input with %q", lines, err, want)
		}
	}
}

func TestShardsShareOutEveryPointOnce(t *testing.T) {
	points := newSweep(t, ".", smallScenario+"seed = {from = 1, to = 23}").Points()
	for count := 1; count < 30; count++ {
		var all []int
		for index := range count {
			share := Shard{index, count}.Of(points)
			if len(share) > (len(points)+count-1)/count {
				t.Errorf("shard %d/%d has %d points", index, count, len(share))
			}
			all = append(all, share...)
		}
		if slices.Sort(all); !slices.Equal(all, points) {
			t.Errorf("%d shards hold %v", count, all)
		}
	}
}

func write(tb testing.TB, path, content string) {
	tb.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		tb.Fatal(err)
	}
}
