package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"netsim/cmd/netsim/internal/check"
	"netsim/cmd/netsim/internal/sweep"
	"netsim/internal/base/prose"
	"netsim/internal/scenario"
)

// lateFiles is how long a file that another machine wrote may take to appear. NFS remembers for up
// to a minute that a name did not exist.
var lateFiles = 70 * time.Second

// sweepCommand is one invocation of `netsim sweep`.
type sweepCommand struct {
	*app
	scenarioFlags
	slurm slurmFlags
	out   string
	shard sweep.Shard
	claim sweep.ClaimOptions

	cmd    *cobra.Command
	sweep  *sweep.Sweep
	folder *sweep.Folder
}

func newSweepCommand(a *app) *cobra.Command {
	s := &sweepCommand{app: a, claim: sweep.ClaimOptions{Notef: a.notef}}
	s.cmd = &cobra.Command{
		Use:   "sweep SCENARIO --out DIR",
		Short: "Run the [sweep] grid, or what is left of it",
		Long: `Run a scenario at every point of its [sweep] grid. Each point is stored as it finishes, so
the same command resumes after any interruption, and runs only the new points of a larger grid.
When all are there, DIR gets results.json, report.html and the CSV files.`,
		Example: `  netsim sweep load-sweep --out study
  netsim sweep load-sweep --out study --shard 0/4
  netsim sweep load-sweep --out study --slurm --partition short --time 30 --throttle 50`,
		Args:    oneScenario,
		PreRunE: func(_ *cobra.Command, args []string) error { return s.checkUsage(args[0]) },
		RunE:    func(cmd *cobra.Command, args []string) error { return s.run(cmd.Context(), args[0]) },
	}
	s.register(s.cmd)
	s.slurm.register(s.cmd)
	flags := s.cmd.Flags()
	flags.StringVar(&s.out, "out", "", "keep the points and the results in `DIR` (required)")
	flags.Var(&s.shard, "shard", "run only share I of N, from 0; the last shard to finish merges")
	flags.BoolVar(&s.claim.Overwrite, "overwrite", false, "replace the stored points of another scenario, input file or build")
	flags.BoolVar(&s.claim.MixBuilds, "mix-builds", false, "keep the points of another build, even if it decides otherwise")
	return s.cmd
}

func (s *sweepCommand) checkUsage(pathOrName string) error {
	if s.out == "" {
		return errors.New("name the sweep's folder with --out DIR")
	}
	if s.slurm.submit && s.shard.Count > 0 {
		return errors.New("--slurm shares out the points itself; drop --shard, or set their number with --tasks")
	}
	if s.slurm.submit && pathOrName == scenario.StandardInput {
		return errors.New("--slurm: the tasks cannot read this standard input; save the scenario as a file")
	}
	if s.claim.Overwrite && s.claim.MixBuilds {
		return errors.New("--overwrite replaces the points of another build, and --mix-builds keeps them; drop one")
	}
	return s.slurm.checkUsage(s.cmd)
}

func (s *sweepCommand) run(ctx context.Context, pathOrName string) error {
	if s.slurm.taskList != "" {
		return s.runTask(ctx, pathOrName)
	}
	if err := s.load(ctx, pathOrName); err != nil {
		return err
	}
	s.noteReplaced(s.sweep.Replaced())
	if s.slurm.submit {
		return s.runOnSlurm(ctx, pathOrName)
	}
	if err := s.refuseQueuedRival(ctx); err != nil {
		return err
	}
	return s.runHere(ctx, s.sweep.Points())
}

func (s *sweepCommand) load(ctx context.Context, pathOrName string) error {
	opened, err := s.open(pathOrName)
	if err != nil {
		return err
	}
	if asked := opened; !s.claim.Overwrite {
		if opened, err = sweep.Continuing(s.out, asked); err != nil {
			return err
		} else if opened != asked {
			s.notef("The folder keeps its plain estimator; --overwrite runs it again with control variates.")
		}
	}
	bar := s.startProgress("validating")
	defer bar.stop()
	s.sweep, err = sweep.New(ctx, opened, sweep.Options{Workers: int(s.workers), Progress: bar.set})
	if err != nil {
		return err
	}
	if err := check.Validate(opened); err != nil {
		return err
	}
	s.folder = s.sweep.In(s.out)
	return prepareFolder("--out", s.out)
}

// runHere runs this process's share of points, less those that have a result, and merges if that completes the sweep.
func (s *sweepCommand) runHere(ctx context.Context, points []int) error {
	if err := s.folder.Claim(ctx, s.claim); err != nil {
		return err
	}
	defer s.folder.Release()
	share := s.shard.Of(points)
	missing, err := s.folder.Missing(ctx, share)
	if err != nil {
		return err
	}
	s.notef("Points: %d stored, %d to run.", len(share)-len(missing), len(missing))
	bar := s.startProgress("sweep")
	err = s.folder.Run(ctx, missing, sweep.RunOptions{
		Progress: bar.set,
		Failed:   func(point string, err error) { bar.warn(fmt.Sprintf("The point %s failed: %v", point, err)) },
	})
	took := bar.stop()
	if ctx.Err() != nil {
		s.notef("The finished points are stored; the same command resumes.")
	}
	if err != nil {
		return err
	}
	last, err := s.folder.FinishShard(s.shard, points)
	if err != nil {
		return err
	}
	left, err := s.pending(ctx, last)
	if err != nil {
		return err
	}
	if left > 0 && (last || s.shard.Count == 0) {
		return fmt.Errorf("%d of %d points are missing from %s, so no results were written; "+
			"the same command, without any --shard, runs them", left, s.sweep.Size(), s.out)
	} else if left > 0 {
		s.notef("Finished this share in %s; the last shard to finish merges.", took)
		return s.failures(share)
	}
	if err := s.merge(ctx); err != nil {
		return err
	}
	s.notef("Finished in %s; the results are in %s.", took, s.out)
	return s.failures(share)
}

// pending counts the points that have not been run. If they are overdue, it gives their files time to appear.
func (s *sweepCommand) pending(ctx context.Context, overdue bool) (int, error) {
	left, err := s.folder.Pending(s.sweep.Points())
	if err == nil && len(left) > 0 && overdue {
		s.notef("%s not seen yet. Waiting up to %v, since a shared disk may show new files late.", prose.Count(len(left), "point"), lateFiles)
		left, err = s.folder.AwaitLate(ctx, left, lateFiles)
	}
	return len(left), err
}

func (s *sweepCommand) merge(ctx context.Context) error {
	document, err := s.folder.Merge(ctx)
	if err != nil {
		return err
	}
	return errors.Join(document.Print(s.cmd.OutOrStdout(), s.format), document.PrintRemarks(s.stderr, s.quiet))
}

func (s *sweepCommand) failures(share []int) error {
	failed, err := s.folder.Failures(share)
	if err == nil && failed > 0 {
		return fmt.Errorf("%d of %d points failed; the same command tries them again", failed, len(share))
	}
	return err
}
