package acceptance

import (
	"encoding/csv"
	"encoding/json"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestFilesOfEarlierReleasesStillOpen reads testdata/frozen, which has a folder of
// scenarios, results, baselines and a sweep for each release. Never edit or
// regenerate one: when a format changes, add a folder.
func TestFilesOfEarlierReleasesStillOpen(t *testing.T) {
	releases, _ := filepath.Glob(filepath.Join("testdata", "frozen", "*"))
	if len(releases) == 0 {
		t.Fatal("there are no frozen samples")
	}
	for _, release := range releases {
		t.Run(filepath.Base(release), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			copyFolder(t, release, dir)
			dir = filepath.Join(dir, filepath.Base(release))
			for _, folder := range []string{"routing", "packing", "sweep"} {
				netsim(t, dir, "report", folder)
				checkJSONKept(t, readFile(t, dir, folder, "results.json"), netsim(t, dir, "report", folder, "--format", "json"))
				checkCSVKept(t, readFile(t, dir, folder, "results.csv"), netsim(t, dir, "report", folder, "--format", "csv"))
			}

			// Faults were corrected after the samples in 0.1.0 were stored, so their check may fail; but it must compare them.
			out, status := attempt(t, dir, "check", "routing.toml", "packing.toml", "--baseline", "baselines")
			if status > 1 || status > 0 && filepath.Base(release) != "0.1.0" || strings.Count(out, "as in the baseline") != 5 {
				t.Errorf("check exits with %d:\n%s", status, out)
			}

			out, status = attempt(t, dir, "sweep", "routing.toml", "--policy", "multiplexed", "--out", "sweep")
			if filepath.Base(release) == "0.1.0" && strings.Contains(out, "does not reproduce") {
				out, status = attempt(t, dir, "sweep", "routing.toml", "--policy", "multiplexed", "--out", "sweep", "--mix-builds")
			}
			if status != 0 || !strings.Contains(out, "2 stored, 0 to run") || strings.Contains(readFile(t, dir, "sweep", "results.json"), "unknown") {
				t.Errorf("sweep exits with %d:\n%s", status, out)
			}
			checkCSVKept(t, readFile(t, release, "sweep", "results.csv"), readFile(t, dir, "sweep", "results.csv"))
		})
	}
}

func TestBaselinesOfGridsAndPlansStillOpen(t *testing.T) {
	plans, _ := filepath.Glob(filepath.Join("testdata", "frozen", "*", "plan"))
	if len(plans) == 0 {
		t.Fatal("there are no frozen plans")
	}
	for _, plan := range plans {
		dir, release := t.TempDir(), filepath.Dir(plan)
		copyFolder(t, release, dir)
		dir = filepath.Join(dir, filepath.Base(release))
		if out := netsim(t, dir, "check", "steady.toml", "--sweep", "--baseline", "baselines"); strings.Count(out, "as in the baseline") != 2 {
			t.Error(out)
		}
		netsim(t, dir, "check", "plan/scenario.toml", "--set", `expect=[{metric = "rejection_ratio", max = 0.01}]`)
		netsim(t, dir, "plan", "steady.toml", "--target", "rejection_ratio<=0.01", "--out", "plan") // it knows the folder as its own
	}
}

func attempt(t *testing.T, dir string, args ...string) (output string, status int) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "netsim", args...)
	cmd.Dir = dir
	out, _ := cmd.CombinedOutput() // the status tells
	return string(out), cmd.ProcessState.ExitCode()
}

func checkJSONKept(t *testing.T, frozen, current string) {
	t.Helper()
	var was, is any
	if json.Unmarshal([]byte(frozen), &was) != nil || json.Unmarshal([]byte(current), &is) != nil {
		t.Fatal("the results are not JSON")
	}
	var compare func(path string, was, is any)
	compare = func(path string, was, is any) {
		switch old := was.(type) {
		case map[string]any:
			fields, _ := is.(map[string]any)
			for name, value := range old {
				compare(path+"."+name, value, fields[name])
			}
		case []any:
			items, _ := is.([]any)
			items = append(items, make([]any, len(old))...)
			for i, value := range old {
				compare(path+"[]", value, items[i])
			}
		default:
			if was != is {
				t.Errorf("%s was %v, and reads as %v", path, was, is)
			}
		}
	}
	compare("result", was, is)
}

func checkCSVKept(t *testing.T, frozen, current string) {
	t.Helper()
	was, _ := csv.NewReader(strings.NewReader(frozen)).ReadAll()
	is, _ := csv.NewReader(strings.NewReader(current)).ReadAll()
	if len(was) < 2 || len(was) != len(is) {
		t.Fatalf("the CSV had %d rows, and has %d", len(was), len(is))
	}
	for column, name := range was[0] {
		at := slices.Index(is[0], name)
		if at < 0 || !slices.EqualFunc(was, is, func(a, b []string) bool { return a[column] == b[at] }) {
			t.Errorf("the column %s is gone or has changed", name)
		}
	}
}

// The first release wrote the baselines in testdata/baselines. Their figures were right,
// though their intervals, and the moments behind overflow_estimate, are now found otherwise.
func TestBaselinesOfTheFirstReleaseStillPass(t *testing.T) {
	dir := filepath.Join("testdata", "baselines")
	scenarios, _ := filepath.Glob(filepath.Join(dir, "*.toml"))
	out := netsim(t, ".", append([]string{"check", "--baseline", dir}, scenarios...)...)
	if len(scenarios) == 0 || strings.Count(out, "as in the baseline") != len(scenarios) {
		t.Error(out)
	}
}
