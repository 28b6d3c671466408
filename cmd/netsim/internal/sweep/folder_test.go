package sweep

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"netsim/internal/base/atomicfile"
	"netsim/internal/base/fault"
	"netsim/internal/report"
	"netsim/internal/testutil"
)

func fill(tb testing.TB, p *Sweep, dir string) *Folder {
	tb.Helper()
	folder, err := p.Open(dir, false)
	if err == nil {
		err = folder.Run(tb.Context(), p.Points(), RunOptions{})
	}
	if err != nil {
		tb.Fatal(err)
	}
	return folder
}

func TestAnotherSimulatorIsRefused(t *testing.T) {
	dir := t.TempDir()
	fill(t, newSweep(t, dir, smallScenario+"seed = [1]"), dir)
	original := executableHash
	defer func() { executableHash = original }()
	executableHash = func() (string, error) { return "rebuilt", nil }
	_, err := newSweep(t, dir, smallScenario+"seed = [1]").Open(dir, false)
	if !fault.IsBadInput(err) || !strings.Contains(err.Error(), "another build") {
		t.Errorf("error = %v", err)
	}
}

func TestAPluginsScriptIsPartOfAPoint(t *testing.T) {
	testutil.Program(t, "sh")
	dir := t.TempDir()
	scenario := strings.Replace(smallScenario, `name = "cspf"`, `name = "external", command = ["sh", "policy.sh"]`, 1) + "seed = [1]"
	write(t, filepath.Join(dir, "policy.sh"), "exit 1")
	before := newSweep(t, dir, scenario)
	write(t, filepath.Join(dir, "policy.sh"), "exit 22")
	after := newSweep(t, dir, scenario)
	if _, err := after.DecodePoints(before.EncodePoints(before.Points())); err == nil {
		t.Error("a changed script leaves the point the same")
	}
}

func TestSpellingOutADefaultKeepsThePoints(t *testing.T) {
	dir := t.TempDir()
	fill(t, newSweep(t, dir, smallScenario+"'traffic.scale' = [1, 2]"), dir)
	p := newSweep(t, dir, "seed = 1\n"+smallScenario+"'traffic.scale' = [2.0, 1]")
	folder, err := p.Open(dir, false)
	if err != nil {
		t.Fatal(err)
	}
	if missing, err := folder.Missing(t.Context(), p.Points()); len(missing) > 0 || err != nil {
		t.Errorf("missing %v, error %v", missing, err)
	}
}

func TestResultsWithoutTheirPointsAreNotOverwritten(t *testing.T) {
	dir := t.TempDir()
	err := fill(t, newSweep(t, dir, smallScenario+"seed = [1]"), dir).Results(t.Context()).Save(dir)
	if err = errors.Join(err, os.RemoveAll(filepath.Join(dir, pointsFolder))); err != nil {
		t.Fatal(err)
	}
	changed := strings.Replace(smallScenario, "erlangs = 3", "erlangs = 4", 1)
	if _, err := newSweep(t, dir, changed+"seed = [1]").Open(dir, false); err == nil || !strings.Contains(err.Error(), "was 3 and is 4") {
		t.Errorf("error = %v", err)
	}
}

func TestOnlyHalfWrittenFilesAreLeftovers(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, ".notes.tmp"), "the user's")
	p := newSweep(t, dir, smallScenario+"seed = [1]")
	err := atomicfile.Write(filepath.Join(dir, "killed"), func(io.Writer) error {
		fill(t, p, dir).RemoveLeftovers()
		return nil
	})
	left, _ := filepath.Glob(filepath.Join(dir, ".*"))
	if err == nil || len(left) != 1 {
		t.Errorf("left %v, and the writer got %v", left, err)
	}
}

func TestAFileThatChangesDuringASweepStopsIt(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "net.csv"), "source,target\nA,B\n")
	p := newSweep(t, dir, smallScenario+"'topology.file' = ['net.csv']")
	folder, err := p.Open(dir, false)
	if err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, "net.csv"), "source,target\nA,B\nB,C\n")
	err = folder.Run(t.Context(), p.Points(), RunOptions{})
	if err == nil || !strings.Contains(err.Error(), "changed while") || len(folder.Pending(p.Points())) != 1 {
		t.Errorf("error = %v", err)
	}
}

func TestAnUnwritableFolderStopsTheSweepAndKeepsItsPoints(t *testing.T) {
	dir := t.TempDir()
	fill(t, newSweep(t, dir, smallScenario+"seed = [1]"), dir)
	p := newSweep(t, dir, smallScenario+"seed = [1, 2]")
	folder, err := p.Open(dir, false)
	if err != nil {
		t.Fatal(err)
	}
	obstacle := folder.path(1, resultSuffix)
	if err := os.MkdirAll(obstacle, 0o700); err != nil {
		t.Fatal(err)
	}
	if err := folder.Run(t.Context(), []int{1}, RunOptions{}); err == nil || !strings.Contains(err.Error(), "stored so far are safe") {
		t.Errorf("error = %v", err)
	}
	if err := os.Remove(obstacle); err != nil {
		t.Fatal(err)
	}
	if missing, err := folder.Missing(t.Context(), p.Points()); fmt.Sprint(missing) != "[1]" || err != nil {
		t.Errorf("missing %v, error %v", missing, err)
	}
}

const nsfnetScenario = `
topology = {builtin = "nsfnet", capacity = 100}
traffic.class = [{erlangs = 750}]
policy = [{name = "cspf"}]
run = {arrivals = %d, replications = 2, warmup = 0, bounds = false}
sweep.seed = {from = 1, to = %d}
`

func sweepAll(b *testing.B, scenario string, workers int) {
	dir := b.TempDir()
	p, err := New(b.Context(), open(b, dir, scenario), Options{Workers: workers})
	if err != nil {
		b.Fatal(err)
	}
	results := fill(b, p, dir).Results(b.Context())
	if err := errors.Join(results.Save(dir), results.Print(io.Discard, report.Table)); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkPoint gives all that a point costs when there is next to nothing to
// simulate. With -benchtime 100000x it also gives the memory of a large sweep.
func BenchmarkPoint(b *testing.B) {
	sweepAll(b, fmt.Sprintf(nsfnetScenario, 10, b.N), 1)
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "MB")
}

func BenchmarkWorkers(b *testing.B) {
	for _, workers := range []int{1, 2} {
		b.Run(fmt.Sprint(workers), func(b *testing.B) {
			for b.Loop() {
				sweepAll(b, fmt.Sprintf(nsfnetScenario, 250_000, 40), workers)
			}
		})
	}
}
