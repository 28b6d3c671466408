package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"netsim/internal/scenario"
)

func newVersionCommand() *cobra.Command {
	var short bool
	cmd := &cobra.Command{
		Use:   "version",
		Short: "Print the version, and what it was built from",
		Example: `  netsim version
  netsim version --short`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			text := scenario.Version
			if !short {
				text = fmt.Sprintf("netsim %s (%s%s, %s/%s)", text, commitNote(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), text)
			return err
		},
	}
	cmd.Flags().BoolVar(&short, "short", false, "print only the version's number")
	return cmd
}

// commitNote returns "commit HASH, " and perhaps "modified, ", or "" if the program was not built in a checkout.
func commitNote() (note string) {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	for _, setting := range info.Settings {
		switch {
		case setting.Key == "vcs.revision":
			note = fmt.Sprintf("commit %.12s, ", setting.Value) + note
		case setting.Key == "vcs.modified" && setting.Value == "true":
			note += "modified, "
		}
	}
	return note
}
