package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"netsim/cmd/netsim/internal/check"
	"netsim/cmd/netsim/internal/sweep"
)

// sweepCommand is one invocation of `netsim sweep`.
type sweepCommand struct {
	*app
	scenarioFlags
	slurm     slurmFlags
	out       string
	shard     sweep.Shard
	overwrite bool

	cmd    *cobra.Command
	sweep  *sweep.Sweep
	folder *sweep.Folder
}

func newSweepCommand(a *app) *cobra.Command {
	s := &sweepCommand{app: a}
	s.cmd = &cobra.Command{
		Use:   "sweep SCENARIO --out DIR",
		Short: "Run the [sweep] grid, or what is left of it",
		Long: `Run a scenario at every point of its [sweep] grid. Each point is stored as it finishes, so
the same command resumes after any interruption, and runs only the new points of a larger grid.
When all are there, DIR gets results.csv, results.json and report.html.`,
		Example: `  netsim sweep load-sweep --out study
  netsim sweep load-sweep --out study --shard 0/4
  netsim sweep load-sweep --out study --slurm --partition short --time 30 --throttle 50`,
		Args:    oneScenario,
		PreRunE: func(*cobra.Command, []string) error { return s.checkUsage() },
		RunE:    func(cmd *cobra.Command, args []string) error { return s.run(cmd.Context(), args[0]) },
	}
	s.register(s.cmd)
	s.slurm.register(s.cmd)
	flags := s.cmd.Flags()
	flags.StringVar(&s.out, "out", "", "keep the points and the results in `DIR` (required)")
	flags.Var(&s.shard, "shard", "run only share I of N, from 0; the last shard to finish merges")
	flags.BoolVar(&s.overwrite, "overwrite", false, "delete the stored points of another scenario, input file or simulator")
	return s.cmd
}

func (s *sweepCommand) checkUsage() error {
	if s.out == "" {
		return errors.New("name the sweep's folder with --out DIR")
	}
	if s.slurm.submit && s.shard.Count > 0 {
		return errors.New("--slurm shares out the points itself; drop --shard, or set their number with --tasks")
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
	if err := s.openFolder(); err != nil {
		return err
	}
	if s.shard.Count == 0 {
		s.folder.RemoveLeftovers()
	}
	return s.runHere(ctx, s.shard.Of(s.sweep.Points()))
}

func (s *sweepCommand) load(ctx context.Context, pathOrName string) error {
	scenario, err := s.open(pathOrName)
	if err != nil {
		return err
	}
	bar := s.startProgress("validating")
	defer bar.stop()
	s.sweep, err = sweep.New(ctx, scenario, sweep.Options{Workers: int(s.workers), Progress: bar.set})
	if err != nil {
		return err
	}
	return check.Validate(scenario)
}

func (s *sweepCommand) openFolder() (err error) {
	if err := prepareFolder("--out", s.out); err != nil {
		return err
	}
	s.folder, err = s.sweep.Open(s.out, s.overwrite)
	if err == nil && s.folder.Unused > 0 {
		s.notef("Stored points outside this grid: %d. They are kept, but left out of the results.", s.folder.Unused)
	}
	return err
}

// runHere runs, in this process, the points of share that have no result, and merges if that completes the sweep.
func (s *sweepCommand) runHere(ctx context.Context, share []int) error {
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
	if !s.folder.Complete() {
		s.notef("Finished this share in %s; the last shard to finish merges.", took)
		return s.failures(share)
	}
	if err := s.merge(ctx); err != nil {
		return err
	}
	s.notef("Finished in %s; the results are in %s.", took, s.out)
	return s.failures(share)
}

func (s *sweepCommand) merge(ctx context.Context) error {
	document := s.folder.Results(ctx)
	if err := document.Save(s.out); err != nil {
		return err
	}
	return errors.Join(document.Print(s.cmd.OutOrStdout(), s.format), document.PrintRemarks(s.stderr, s.quiet))
}

func (s *sweepCommand) failures(share []int) error {
	if failed := s.folder.Failures(share); failed > 0 {
		return fmt.Errorf("%d of %d points failed; the same command tries them again", failed, len(share))
	}
	return nil
}
