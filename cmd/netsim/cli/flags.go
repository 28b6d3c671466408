package cli

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"netsim/internal/report"
	"netsim/internal/scenario"
	"netsim/internal/scenario/config"
	"netsim/scenarios"
)

const formatUsage = "print a table (default), json, csv, markdown or latex"

// scenarioFlags are the flags of every command that takes a scenario.
type scenarioFlags struct {
	set       []string
	policies  []string
	seed      seedValue
	workers   countValue
	allowExec bool
	forBounds bool // the command simulates nothing
	format    report.Format
}

func (f *scenarioFlags) register(
	cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.set, "set", nil, "change a key of the scenario, as `KEY=VALUE` (repeatable)")
	flags.StringArrayVar(&f.policies, "policy", nil, "use only the policy with this `LABEL`, or add one by its name (repeatable)")
	flags.Var(&f.seed, "seed", "use this seed, not the scenario's")
	flags.Var(&f.workers, "workers", "use so many processors (default all); results do not depend on it")
	flags.BoolVar(&f.allowExec, "allow-exec", false, "let the scenario start the programs of external policies")
	flags.Var(&f.format, "format", formatUsage)

	cmd.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return scenarios.Names(), cobra.ShellCompDirectiveDefault
	}
}

func (f *scenarioFlags) options() (scenario.Options, error) {
	settings, err := scenario.ParseSettings(f.set, "--set")
	if f.seed != "" {
		settings = append(settings, scenario.Setting{Key: "seed", Value: config.ParseLiteral(string(f.seed)), Origin: "--seed"})
	}
	return scenario.Options{Settings: settings, Policies: f.policies, AllowExec: f.allowExec, ForBounds: f.forBounds, Workers: int(f.workers)}, err
}

func (f *scenarioFlags) open(pathOrName string) (*scenario.Scenario, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	return scenario.Open(pathOrName, options)
}

// arguments returns the flags that make another process open the same scenario.
func (f *scenarioFlags) arguments() []string {
	var args []string
	for _, setting := range f.set {
		args = append(args, "--set="+setting)
	}
	for _, label := range f.policies {
		args = append(args, "--policy="+label)
	}
	if f.seed != "" {
		args = append(args, "--seed="+string(f.seed))
	}
	if f.allowExec {
		args = append(args, "--allow-exec")
	}
	return args
}

// oneScenario checks the arguments of a command that takes one scenario.
func oneScenario(cmd *cobra.Command, args []string) error {
	if len(args) > 1 {
		return fmt.Errorf("%s takes one scenario, not %d", cmd.Name(), len(args))
	}
	return someScenarios(cmd, args)
}

func someScenarios(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name a scenario: a TOML file, or a shipped one such as quickstart")
	}
	return nil
}

// countValue is a flag's positive whole number; 0 if the flag is not given.
type countValue int

func (c *countValue) Set(text string) error {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 1 {
		return errors.New("give a whole number from 1")
	}
	*c = countValue(n)
	return nil
}

func (c *countValue) String() string { return strconv.Itoa(int(*c)) }
func (*countValue) Type() string     { return "N" }

// seedValue is a seed in decimal; empty if the flag is not given.
type seedValue string

func (s *seedValue) Set(text string) error {
	n, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		return errors.New("give a whole number from 0 to 2^63 - 1")
	}
	*s = seedValue(strconv.FormatUint(n, 10))
	return nil
}

func (s *seedValue) String() string { return string(*s) }
func (*seedValue) Type() string     { return "N" }
