package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"netsim/cmd/netsim/internal/sweep"
	"netsim/internal/base/fault"
	"netsim/internal/report"
	"netsim/internal/scenario"
)

func newReportCommand(a *app) *cobra.Command {
	var format report.Format
	var charts string
	var set []string
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Build the HTML report from stored results",
		Long: `Write report.html beside the results.json in DIR, and print its path. DIR may also be
a file of JSON results. With --format, print the results instead. Nothing is run again.`,
		Example: `  netsim run quickstart --out first
  netsim report first
  netsim report first --charts figures
  netsim report first --charts figures --set report.width=120mm --set report.y_max=0.2
  netsim report first --format markdown`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := os.Stat(filepath.Join(args[0], report.JSONFile)); err != nil && sweep.IsFolder(args[0]) {
				return fault.BadInputf("the sweep in %s is not finished; run `netsim sweep` again, or wait for its other shards", args[0])
			}
			document, err := report.Open(args[0])
			if err != nil {
				return err
			}
			settings, err := scenario.ParseSettings(set, "--set")
			if err != nil {
				return err
			}
			if err := document.Set(settings); err != nil {
				return err
			}
			if charts != "" {
				if err := prepareFolder("--charts", charts); err != nil {
					return err
				}
				captions, warning, err := document.SaveCharts(charts)
				if err != nil {
					return err
				}
				if warning != "" {
					printLines(a.stderr, "warning: "+warning)
				}
				a.notef("The charts are in %s.", charts)
				for _, caption := range captions {
					a.notef("- %s", caption)
				}
			}
			if format != "" {
				return document.Print(cmd.OutOrStdout(), format)
			}
			page := pagePath(args[0])
			if err := document.SavePage(page); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), report.Sanitize(page))
			return nil
		},
	}
	cmd.Flags().Var(&format, "format", "print the results as a table, json, csv, markdown or latex")
	cmd.Flags().StringVar(&charts, "charts", "", "also write each chart into `DIR`, as SVG and as PDF")
	cmd.Flags().StringArrayVar(&set, "set", nil, "change a key of [report], as `KEY=VALUE` (repeatable)")
	return cmd
}

// pagePath returns where the HTML report goes: report.html for a folder or its results.json, and NAME.html for NAME.json.
func pagePath(results string) string {
	if info, err := os.Stat(results); err == nil && info.IsDir() {
		return filepath.Join(results, report.HTMLFile)
	}
	if filepath.Base(results) == report.JSONFile {
		return filepath.Join(filepath.Dir(results), report.HTMLFile)
	}
	return strings.TrimSuffix(results, ".json") + ".html"
}
