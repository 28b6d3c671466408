package cli

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"netsim/internal/base/fault"
	"netsim/internal/base/suggest"
	"netsim/scenarios"
)

//go:embed starter.toml
var starter []byte

func newInitCommand(a *app) *cobra.Command {
	var from string
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented first scenario",
		Long: `Write a commented scenario to FILE, by default scenario.toml, or print it if FILE is "-".
No file is ever overwritten.`,
		Example: `  netsim init
  netsim init mine.toml --from quickstart`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			file := append(args, "scenario.toml")[0] // the argument, or else the default
			scenario, err := scenarioTemplate(from)
			if err != nil {
				return err
			}
			if file == "-" {
				_, err := cmd.OutOrStdout().Write(scenario)
				return err
			}
			if info, err := os.Stat(file); err == nil && info.IsDir() {
				file = filepath.Join(file, "scenario.toml")
			}
			if err := writeScenario(file, scenario); err != nil {
				return fault.BadInput(err)
			}
			a.notef("Wrote %s. Run it with: netsim run %[1]s", file)
			return nil
		},
	}
	cmd.Flags().StringVar(&from, "from", "", "copy the shipped scenario `NAME`, with its input files")
	_ = cmd.RegisterFlagCompletionFunc("from", cobra.FixedCompletions(scenarios.Names(), cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return cmd
}

func scenarioTemplate(name string) ([]byte, error) {
	if name == "" {
		return starter, nil
	}
	if !slices.Contains(scenarios.Names(), name) {
		return nil, fault.BadInputf("--from: there is no shipped scenario %q; %s", name, suggest.Hint(name, scenarios.Names()))
	}
	return fs.ReadFile(scenarios.FS, name+".toml")
}

// writeScenario writes a scenario and the shipped input files that it names. It writes nothing
// if file exists, or if an input exists with other content.
func writeScenario(file string, scenario []byte) error {
	files := map[string][]byte{file: scenario}
	err := fs.WalkDir(scenarios.FS, ".", func(name string, entry fs.DirEntry, err error) error {
		isNamed := func(name string) bool { return bytes.Contains(scenario, []byte(`"`+name+`"`)) }
		if err != nil || entry.IsDir() || !isNamed(name) && !isNamed(path.Dir(name)) {
			return err
		}
		input, err := fs.ReadFile(scenarios.FS, name)
		target := filepath.Join(filepath.Dir(file), filepath.FromSlash(name))
		if present, _ := os.ReadFile(target); !bytes.Equal(present, input) {
			files[target] = input
		}
		return err
	})
	if err != nil {
		return err
	}
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		if _, err := os.Lstat(name); err == nil {
			return fmt.Errorf("%s exists, and init never overwrites; name another file, or one in another folder", name)
		}
	}
	for _, name := range names {
		if err := createNew(name, files[name]); err != nil {
			return fmt.Errorf("cannot write %s: %w; name a file elsewhere", name, withoutPath(err))
		}
	}
	return nil
}

func createNew(name string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err := errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return nil
}
