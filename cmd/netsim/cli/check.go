package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"netsim/cmd/netsim/internal/check"
	"netsim/internal/base/fault"
	"netsim/internal/report"
	"netsim/metrics"
)

// checkCommand is one invocation of `netsim check`.
type checkCommand struct {
	*app
	runFlags
	baselines      check.Options
	junit, summary string
}

func newCheckCommand(a *app) *cobra.Command {
	c := &checkCommand{app: a}
	cmd := &cobra.Command{
		Use:   "check SCENARIO...",
		Short: "Test expectations, guarantees and baselines",
		Long: `Run scenarios, and exit with status 1 if an [[expect]] table is not met, a guarantee is
violated, or a policy's decisions or metrics differ from the stored baseline. The baseline of
NAME.toml is NAME.json in the --baseline folder. Without that flag it is used if results/ has one.`,
		Example: `  netsim check quickstart
  netsim check quickstart --baseline baselines --update
  netsim check scenarios/*.toml --baseline baselines --junit check.xml`,
		Args: someScenarios,
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			c.baselines.Required = cmd.Flags().Changed("baseline")
			if c.baselines.Update && len(c.policies) > 0 {
				return errors.New("--update stores every policy; drop --policy")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return c.check(cmd.Context(), args, cmd.OutOrStdout()) },
	}
	c.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&c.baselines.Dir, "baseline", "results", "compare with the baselines in `DIR`; a missing one fails")
	flags.BoolVar(&c.baselines.Update, "update", false, "store the results as the baselines")
	flags.StringVar(&c.junit, "junit", "", "write the findings to `FILE` as JUnit XML")
	flags.StringVar(&c.summary, "summary", "", "append the findings to `FILE` as Markdown")
	return cmd
}

func (c *checkCommand) check(ctx context.Context, scenarios []string, stdout io.Writer) error {
	checks, err := c.prepare(ctx, scenarios)
	if err != nil {
		return err
	}
	var verdicts check.Verdicts
	err = withOutputFile(outputFile{"--junit", c.junit}, func(junit io.Writer) (err error) {
		verdicts, err = c.run(ctx, checks)
		if err != nil || junit == nil {
			return err
		}
		return verdicts.WriteJUnit(junit)
	})
	if err != nil {
		return err
	}
	err = errors.Join(verdicts.Print(stdout, c.format), c.appendSummary(func(w io.Writer) error {
		return verdicts.Print(w, report.Markdown)
	}))
	if _, failures := verdicts.Count(); err == nil && failures > 0 {
		return errors.New(verdicts.Summary())
	}
	return err
}

// prepare loads the scenarios and tests the output paths, so that bad input fails before anything runs.
func (c *checkCommand) prepare(ctx context.Context, scenarios []string) ([]*check.Check, error) {
	checks := make([]*check.Check, len(scenarios))
	owners := map[string]string{} // the scenario that uses each baseline, by its stem
	for i, pathOrName := range scenarios {
		scenario, err := c.open(pathOrName)
		if err != nil {
			return nil, err
		}
		checks[i], err = check.New(ctx, scenario, c.baselines)
		if err != nil {
			return nil, err
		}
		outputs := outFiles(c.outFolder(scenario.Stem(), len(checks)))
		outputs = append(outputs, outputFile{"--junit", c.junit}, outputFile{"--summary", c.summary})
		if c.baselines.Update {
			outputs = append(outputs, outputFile{"--baseline", checks[i].BaselinePath()})
		}
		if err := protectInputs(checks[i].Job(), outputs...); err != nil {
			return nil, err
		}
		if err := checks[i].ValidateOverwrite(); err != nil {
			return nil, err
		}
		if other, taken := owners[scenario.Stem()]; taken {
			return nil, fault.BadInputf("%s and %s would share the baseline %s; rename one, or check them apart",
				other, pathOrName, checks[i].BaselinePath())
		}
		owners[scenario.Stem()] = pathOrName
		if scenario.Document().Get("sweep").Given() {
			c.notef("%s is checked as written, not at the points of its [sweep] grid.", pathOrName)
		}
	}
	if c.baselines.Update {
		if err := prepareFolder("--baseline", c.baselines.Dir); err != nil {
			return nil, err
		}
	}
	writeNothing := func(io.Writer) error { return nil } // only tests that the file can be opened
	return checks, errors.Join(prepareOut(c.out), fault.BadInput(c.appendSummary(writeNothing)))
}

func (c *checkCommand) run(ctx context.Context, checks []*check.Check) (check.Verdicts, error) {
	bar := c.startProgress("check")
	defer bar.stop()
	var verdicts check.Verdicts
	for i, one := range checks {
		verdict, outcome, err := one.Run(ctx, metrics.RunOptions{
			Workers:  int(c.workers),
			Progress: func(done float64) { bar.set((float64(i) + done) / float64(len(checks))) },
		})
		if err == nil && outcome != nil && c.out != "" {
			err = report.OfResult(outcome).Save(c.outFolder(verdict.Scenario, len(checks)))
		}
		if err != nil {
			return nil, err
		}
		verdicts = append(verdicts, verdict)
	}
	return verdicts, nil
}

// outFolder returns the folder for a scenario's results: --out, or a subfolder if there are several scenarios.
func (c *checkCommand) outFolder(stem string, scenarios int) string {
	if c.out == "" || scenarios == 1 {
		return c.out
	}
	return filepath.Join(c.out, stem)
}

// appendSummary appends to the --summary file, if there is one: all commands of a CI job share that file.
func (c *checkCommand) appendSummary(write func(io.Writer) error) error {
	if c.summary == "" {
		return nil
	}
	file, err := os.OpenFile(c.summary, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
