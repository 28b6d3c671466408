package cli

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"netsim/internal/testutil"
)

const (
	gridPoints   = 36
	gridScenario = `
topology = {generator = "ring", nodes = 5, capacity = 8}
traffic.class = [{erlangs = 20}]
policy = [{name = "cspf"}, {name = "exponential-threshold"}]
run = {arrivals = 2000, replications = 3}
[sweep]
"traffic.load" = {from = 0.7, to = 1.2, step = 0.1}
"topology.capacity" = [8, 12]
seed = {from = 1, to = 3}
`
)

// sweptOnce returns a workspace whose folder "one" was filled by one worker.
func sweptOnce(t *testing.T) *workspace {
	w := newWorkspace(t, gridScenario)
	w.netsim("sweep s.toml --out one --workers 1")
	if rows := strings.Count(w.read("one/results.csv"), "\n"); rows != 1+2*gridPoints {
		t.Fatalf("results.csv has %d rows", rows)
	}
	return w
}

func (w *workspace) wantSameAsOne(out string) {
	w.Helper()
	for _, name := range []string{"results.csv", "results.json", "report.html"} {
		if w.read(out+"/"+name) != w.read("one/"+name) {
			w.Errorf("%s/%s differs from that of one worker", out, name)
		}
	}
}

func (w *workspace) storedPoints(out string) int {
	files, _ := filepath.Glob(w.path(out + "/points/*/*.json"))
	return len(files)
}

func TestSweepDoesNotDependOnHowItIsRun(t *testing.T) {
	w := sweptOnce(t)
	in := func(t *testing.T) *workspace { return &workspace{TB: t, dir: w.dir, env: w.env} }

	t.Run("many workers", func(t *testing.T) {
		in(t).netsim("sweep s.toml --out many --workers 8")
		in(t).wantSameAsOne("many")
	})
	t.Run("shards at once", func(t *testing.T) {
		w := in(t)
		var shards []*process
		for i := range 5 {
			shards = append(shards, w.start("netsim", "sweep", "s.toml", "--out=shards", fmt.Sprintf("--shard=%d/5", i)))
		}
		for _, shard := range shards {
			w.finish(shard, 0)
		}
		w.wantSameAsOne("shards")
	})
	t.Run("killed at random moments", func(t *testing.T) {
		w, chance := in(t), rand.New(rand.NewPCG(1, 2))
		for stored := 0; stored < gridPoints; stored = w.storedPoints("killed") {
			p := w.start("netsim", "sweep", "s.toml", "--out=killed", "--workers=2")
			goal := min(stored+chance.IntN(8), gridPoints)
			w.await("points", func() bool { return w.storedPoints("killed") >= goal })
			time.Sleep(time.Duration(chance.IntN(4000)) * time.Microsecond)
			_ = p.Process.Kill() // it may have finished
			_ = p.Wait()
		}
		if said := w.netsim("sweep s.toml --out killed").stderr.String(); !strings.Contains(said, " 0 to run") {
			t.Errorf("stored points were lost: %s", said)
		}
		w.wantSameAsOne("killed")
	})
	t.Run("damaged points", func(t *testing.T) {
		w := in(t)
		if err := os.CopyFS(w.path("damaged"), os.DirFS(w.path("one"))); err != nil {
			t.Fatal(err)
		}
		files, _ := filepath.Glob(w.path("damaged/points/*/*.json"))
		for i, size := range []int64{0, 100} {
			if err := os.Truncate(files[i], size); err != nil {
				t.Fatal(err)
			}
		}
		if said := w.netsim("sweep s.toml --out damaged").stderr.String(); !strings.Contains(said, " 2 to run") {
			t.Errorf("the damage went unnoticed: %s", said)
		}
		w.wantSameAsOne("damaged")
	})
	t.Run("Slurm with a cancelled task", func(t *testing.T) { testSlurm(in(t)) })
}

func testSlurm(w *workspace) {
	w.startCluster()
	const out = "it's 100%j"
	sweep := []string{"sweep", "s.toml", "--out", out, "--slurm", "--tasks=3", "--partition=local", "--time=5", "--throttle=2"}
	held := slices.Concat(sweep, []string{"--sbatch=--hold"})
	w.finish(w.start("netsim", append(held, "--detach")...), 0)
	if said := w.finish(w.start("netsim", append(held, "--detach")...), 0).stderr.String(); !strings.Contains(said, "still working") {
		w.Errorf("a queued job was submitted twice: %s", said)
	}
	w.finish(w.start("scancel", w.queuedJob()), 0)
	w.await("the queue to empty", func() bool { return w.queuedJob() == "" })

	waiting := w.start("netsim", held...)
	w.await("the submission", func() bool { return w.queuedJob() != "" })
	job := w.queuedJob()
	w.finish(w.start("scancel", job+"_1"), 0)
	w.finish(w.start("scontrol", "release", job+"_0", job+"_2"), 0)
	if said := w.finish(waiting, exitFailed).stderr.String(); !strings.Contains(said, "12 of 36 points missing") {
		w.Errorf("after a cancelled task: %s", said)
	}
	if said := w.finish(w.start("netsim", sweep...), 0).stderr.String(); !strings.Contains(said, "24 stored, 12 to run") {
		w.Errorf("on the second run: %s", said)
	}
	w.wantSameAsOne(out)
	if log := w.read(out + "/slurm/" + job + "_0.log"); !strings.Contains(log, "12 to run") {
		w.Errorf("a task's log holds %q", log)
	}
}

func (w *workspace) queuedJob() string {
	job, _, _ := strings.Cut(w.finish(w.start("squeue", "--noheader", "--format=%F"), 0).stdout.String(), "\n")
	return job
}

// startCluster starts a private Slurm cluster, which the workspace's commands then use.
func (w *workspace) startCluster() {
	tool := testutil.Shared(w.TB, "tools", "slurm-local")
	testutil.Program(w.TB, "sbatch")
	dir, err := os.MkdirTemp("", "slurm") // munged refuses a test's private folder
	if err == nil {
		err = os.Chmod(dir, 0o755)
	}
	if err != nil {
		w.Fatal(err)
	}
	w.env = append(slices.Clone(w.env), "SLURM_CONF="+filepath.Join(dir, "slurm.conf"), "SLURM_LOCAL_PORT="+w.freePorts(3))
	w.Cleanup(func() {
		if said, err := exec.Command(tool, "down", dir).CombinedOutput(); err != nil {
			w.Errorf("stopping the cluster: %v: %s", err, said)
		}
		_ = os.RemoveAll(dir)
	})
	w.finish(w.start(tool, "up", dir), 0)
}

// freePorts returns the first of some successive ports, below those that the system hands out.
func (w *workspace) freePorts(count int) string {
	free := 0
	for port := 17000 + os.Getpid()%1000*10; port < 32000; port++ {
		listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port))
		if free++; err != nil || listener.Close() != nil {
			free = 0
		} else if free == count {
			return fmt.Sprint(port - count + 1)
		}
	}
	w.Fatal("no free ports")
	return ""
}
