// Package examples tests the example policies as their users run them.
package examples

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"netsim/experiment"
	"netsim/internal/testutil"
	"netsim/metrics"
)

func TestGoExampleBuildsAsItsOwnModule(t *testing.T) {
	run := func(program string, arguments ...string) string {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), program, arguments...)
		cmd.Dir, cmd.Env = "go", append(os.Environ(), "GOWORK=off")
		output, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v in examples/go: %v\n%s", cmd, err, output)
		}
		return string(output)
	}
	goTool, binary := testutil.Program(t, "go"), filepath.Join(t.TempDir(), "mysim.exe")
	run(goTool, "build", "-o", binary, ".")
	check := fmt.Sprint("check scenario.toml --seed ", testutil.Seed(1))
	for command, want := range map[string]string{"list": "headroom", check: "1 of 1 checks passed"} {
		if got := run(binary, strings.Fields(command)...); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q:\n%s", command, want, got)
		}
	}
	run(goTool, "test", "-vet=off", ".")
}

// On a star every pair has one route, so a policy that takes any route with room must decide as cspf does.
func TestPythonExampleAgreesWithCSPFOnAStar(t *testing.T) {
	testutil.Program(t, "python3")
	const scenario = "python/scenario.toml"
	if _, err := experiment.Load(t.Context(), scenario, experiment.LoadOptions{}); !experiment.IsBadInput(err) || !strings.Contains(err.Error(), "--allow-exec") {
		t.Fatalf("without permission: %v", err)
	}
	e, err := experiment.Load(t.Context(), scenario, experiment.LoadOptions{AllowExec: true, Set: []string{
		"topology.generator=star", "topology.nodes=12", "run.replications=1", "run.warmup=5", "policy.python.timeout=120",
		fmt.Sprint("seed=", testutil.Seed(1)),
	}})
	if err != nil {
		t.Fatal(err)
	}
	res, err := e.Run(t.Context(), experiment.RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	cspf, python := res.Policies[0], res.Policies[1]
	if python.Digest != cspf.Digest || python.Metrics[metrics.RejectionRatio].Mean == 0 {
		t.Errorf("python rejects %d with digest %s, and cspf %d with %s", python.Rejected, python.Digest, cspf.Rejected, cspf.Digest)
	}
}
