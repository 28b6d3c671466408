package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"netsim/cmd/netsim/internal/slurm"
	"netsim/cmd/netsim/internal/sweep"
	"netsim/internal/base/atomicfile"
	"netsim/internal/base/fault"
)

// defaultTasks stays below the limits that clusters commonly set on a user's queued jobs.
const defaultTasks = 100

type slurmFlags struct {
	submit, detach  bool
	partition, time string
	tasks, throttle countValue
	options         []string
	// taskList, the file of submitted points, is given only to the array's own tasks.
	taskList string
}

func (f *slurmFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.submit, "slurm", false, "run the missing points as a Slurm job array, wait for it and merge")
	flags.BoolVar(&f.detach, "detach", false, "with --slurm: submit and do not wait")
	flags.StringVar(&f.partition, "partition", "", "with --slurm: the partition's `NAME`")
	flags.StringVar(&f.time, "time", "", "with --slurm: each task's time `LIMIT`, as sbatch takes it")
	flags.Var(&f.tasks, "tasks", "with --slurm: share the points among so many tasks (default 100)")
	flags.Var(&f.throttle, "throttle", "with --slurm: run at most so many tasks at once")
	flags.StringArrayVar(&f.options, "sbatch", nil, "with --slurm: pass an `OPTION` to sbatch, as in --sbatch=--mem=2G (repeatable)")
	flags.StringVar(&f.taskList, "task-list", "", "")
	flags.Lookup("task-list").Hidden = true
}

func (f *slurmFlags) checkUsage(cmd *cobra.Command) error {
	for _, name := range []string{"detach", "partition", "time", "tasks", "throttle", "sbatch"} {
		if cmd.Flags().Changed(name) && !f.submit {
			return fmt.Errorf("--%s applies only with --slurm", name)
		}
	}
	for _, option := range f.options {
		if !strings.HasPrefix(option, "-") {
			return fmt.Errorf("--sbatch takes a whole option, such as --sbatch=--mem=2G, not %q", option)
		}
	}
	if !f.submit {
		return nil
	}
	if err := slurm.Available(); err != nil {
		return fmt.Errorf("--slurm: %w; run this on the cluster's login node, or use --shard with another scheduler", err)
	}
	return nil
}

// runOnSlurm waits for an array that an earlier command left running, if any, then submits what is still missing.
func (s *sweepCommand) runOnSlurm(ctx context.Context, pathOrName string) error {
	array, err := s.newArray()
	if err != nil {
		return err
	}
	earlier, err := slurm.Queued(ctx, array.Name)
	if err != nil {
		return err
	}
	jobs := strings.Join(earlier, " ")
	if jobs != "" && s.overwrite {
		return fault.BadInputf("--overwrite: Slurm job %s is still working on %s; wait for it, or run `scancel %[1]s`", jobs, s.out)
	}
	if err := s.openFolder(); err != nil {
		return err
	}
	if jobs != "" {
		s.notef("Slurm job %s is still working on this folder.", jobs)
		if s.slurm.detach {
			return nil
		}
		if err := s.await(ctx, array, s.folder.Pending(s.sweep.Points())); err != nil {
			return err
		}
	}
	return s.submitMissing(ctx, array, pathOrName)
}

func (s *sweepCommand) submitMissing(ctx context.Context, array slurm.Array, pathOrName string) error {
	s.folder.RemoveLeftovers()
	missing, err := s.folder.Missing(ctx, s.sweep.Points())
	if err != nil {
		return err
	}
	s.notef("Points: %d stored, %d to run.", s.sweep.Size()-len(missing), len(missing))
	if len(missing) > 0 {
		if err := s.submit(ctx, array, pathOrName, missing); err != nil || s.slurm.detach {
			return err
		}
		if err := s.await(ctx, array, missing); err != nil {
			return err
		}
	}
	if left := len(s.folder.Pending(missing)); left > 0 {
		return fmt.Errorf("the job has ended with %d of %d points missing, as when a task is cancelled or out of time\n"+
			"Its logs are in %s; the same command submits only what is missing", left, s.sweep.Size(), array.LogDir)
	}
	if err := s.merge(ctx); err != nil {
		return err
	}
	s.notef("The results are in %s.", s.out)
	return s.failures(s.sweep.Points())
}

// newArray returns a job array without tasks. Its name is a hash of the --out folder, so a later command can find it.
func (s *sweepCommand) newArray() (slurm.Array, error) {
	if err := prepareFolder("--out", s.out); err != nil {
		return slurm.Array{}, err
	}
	here, err := os.Getwd()
	if err != nil {
		return slurm.Array{}, err
	}
	out, err := filepath.Abs(s.out)
	if err != nil {
		return slurm.Array{}, err
	}
	resolved, err := filepath.EvalSymlinks(out)
	sum := sha256.Sum256([]byte(resolved))
	array := slurm.Array{
		Name: fmt.Sprintf("netsim-%x", sum[:6]), Throttle: int(s.slurm.throttle),
		Dir: here, LogDir: filepath.Join(out, "slurm"),
	}
	if s.slurm.partition != "" {
		array.Options = append(array.Options, "--partition="+s.slurm.partition)
	}
	if s.slurm.time != "" {
		array.Options = append(array.Options, "--time="+s.slurm.time)
	}
	if s.workers > 0 {
		array.Options = append(array.Options, "--cpus-per-task="+s.workers.String())
	}
	array.Options = append(array.Options, s.slurm.options...)
	return array, err
}

func (s *sweepCommand) submit(ctx context.Context, array slurm.Array, pathOrName string, points []int) error {
	array.Tasks = min(cmp.Or(int(s.slurm.tasks), defaultTasks), len(points), slurm.MaxTasks(ctx))
	program, list := filepath.Join(array.LogDir, "netsim"), filepath.Join(array.LogDir, "points.txt")
	if err := prepareFolder("--out", array.LogDir); err != nil {
		return err
	}
	if err := copyExecutable(program); err != nil {
		return err
	}
	err := atomicfile.Write(list, func(w io.Writer) error {
		_, err := w.Write(s.sweep.EncodePoints(points))
		return err
	})
	if err != nil {
		return err
	}
	array.Command = slices.Concat(
		[]string{program, "sweep", "--out=" + s.out, "--task-list=" + list, "--shard=0/" + strconv.Itoa(array.Tasks)},
		s.arguments(), []string{"--", pathOrName})
	job, err := array.Submit(ctx)
	if err == nil {
		s.notef("Submitted Slurm job %s with %d tasks; its logs are in %s.", job, array.Tasks, array.LogDir)
	}
	return err
}

// copyExecutable copies the running program to a disk that the tasks can see. They then run
// the same build, even if the original is rebuilt or came from `go run`.
func copyExecutable(to string) error {
	path, err := sweep.Executable()
	if err != nil {
		return err
	}
	original, err := os.Open(path)
	if err != nil {
		return err
	}
	defer original.Close()
	err = atomicfile.Write(to, func(w io.Writer) error {
		_, err := io.Copy(w, original)
		return err
	})
	if err != nil {
		return err
	}
	return os.Chmod(to, 0o755)
}

// await shows the progress of points until the array has left the queue.
func (s *sweepCommand) await(ctx context.Context, array slurm.Array, points []int) error {
	bar := s.startProgress("slurm")
	left := points
	err := slurm.Wait(ctx, array.Name, func() {
		left = s.folder.Pending(left)
		bar.set(1 - float64(len(left))/float64(max(len(points), 1)))
	})
	bar.stop()
	if ctx.Err() != nil {
		s.notef("The job goes on. The same command waits for it again; `scancel --name %s` stops it.", array.Name)
	}
	return err
}

// runTask runs this task's share of the submitted points.
func (s *sweepCommand) runTask(ctx context.Context, pathOrName string) error {
	index, processors, err := slurm.Task()
	if err != nil {
		return fault.BadInput(err)
	}
	s.shard.Index, s.workers = index, countValue(processors)
	list, err := os.ReadFile(s.slurm.taskList)
	if err != nil {
		return err
	}
	if err := s.load(ctx, pathOrName); err != nil {
		return err
	}
	submitted, err := s.sweep.DecodePoints(list)
	if err != nil {
		return err
	}
	if err := s.openFolder(); err != nil {
		return err
	}
	return s.runHere(ctx, s.shard.Of(submitted))
}
