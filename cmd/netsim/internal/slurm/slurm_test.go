//go:build unix

package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"netsim/internal/testutil"
)

// fake puts a shell script on the PATH in place of one of Slurm's commands.
func fake(t *testing.T, program, script string) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, program), []byte("#!/bin/sh\n"+script+"\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
}

func TestShellReadsTheScriptsWordsBack(t *testing.T) {
	words := []string{"two words", "it's", `"$HOME"`, `back\slash`, "*", "", "new\nline"}
	array := Array{Dir: t.TempDir(), Command: append([]string{"printf", "%s|"}, words...)}
	got, err := exec.CommandContext(t.Context(), testutil.Program(t, "sh"), "-c", array.script()).Output()
	if want := strings.Join(words, "|") + "|"; string(got) != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestUsersOptionsOverrideOnlyTheLog(t *testing.T) {
	array := Array{Name: "job", Tasks: 10, Throttle: 3, LogDir: "/100%", Options: []string{"--mem=2G"}}
	want := "--output=/100%%/%A_%a.log --open-mode=append --mem=2G --parsable --job-name=job --array=0-9%3"
	if got := strings.Join(array.arguments(), " "); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestSubmitFindsTheJobNumber(t *testing.T) {
	for printed, want := range map[string]string{"42": "42", "42;cluster": "42", "a notice\n42": "42", "nothing": ""} {
		fake(t, "sbatch", "echo "+quote(printed))
		if got, err := (Array{Tasks: 1}).Submit(t.Context()); got != want || (err == nil) != (want != "") {
			t.Errorf("after %q: job %q, %v", printed, got, err)
		}
	}
}

func TestMaxTasksFallsBackOnSlurmsDefault(t *testing.T) {
	for script, want := range map[string]int{"echo 'MaxArraySize    = 50'": 50, "exit 1": 1001} {
		fake(t, "scontrol", script)
		if got := MaxTasks(t.Context()); got != want {
			t.Errorf("%s: got %d, want %d", script, got, want)
		}
	}
}

func TestQueuedListsEachArrayOnceWhateverTheUsersDefaults(t *testing.T) {
	t.Setenv("SQUEUE_STATES", "RUNNING")
	fake(t, "squeue", `[ -n "$SQUEUE_STATES" ] || printf '7\n5\n7\n'`)
	if got, err := Queued(t.Context(), "job"); !slices.Equal(got, []string{"5", "7"}) || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestWaitOutlastsAFailingSqueue(t *testing.T) {
	answers := []string{"echo 7", "exit 1", "true"}
	polls := 0
	fake(t, "squeue", answers[0])
	err := Wait(t.Context(), "job", func() {
		polls++
		fake(t, "squeue", answers[min(polls, len(answers)-1)])
	})
	if polls != len(answers) || err != nil {
		t.Errorf("returned %v after %d polls", err, polls)
	}
}
