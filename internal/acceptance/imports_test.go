package acceptance

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"netsim/internal/testutil"
)

// layers orders the packages: each may import only those of its own line and of earlier ones.
// A name also stands for the packages below it, unless they are listed. So the subjects
// know nothing of scenarios or reports.
var layers = []string{
	"internal/base internal/input internal/testutil metrics reading",
	"topology internal/solvers internal/testutil/testnet",
	"traffic",
	"sim",
	"internal/observation",
	"policies experiment/result internal/compare",
	"metrics/measure metrics/internal policies/policytest",
	"scenarios internal/scenario internal/report experiment",
	"cmd examples internal/acceptance",
}

// layerOf returns -1 for a package that has no place.
func layerOf(name string) int {
	for {
		at := slices.IndexFunc(layers, func(layer string) bool { return slices.Contains(strings.Fields(layer), name) })
		parent := strings.LastIndex(name, "/")
		if at >= 0 || parent < 0 {
			return at
		}
		name = name[:parent]
	}
}

func TestPackagesImportOnlyEarlierLayers(t *testing.T) {
	list := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")
	list.Dir = testutil.Root(t)
	out, err := list.Output()
	if err != nil || !strings.Contains(string(out), "netsim/sim ") {
		t.Fatalf("go list: %v\n%s", err, out)
	}
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		name := strings.TrimPrefix(paths[0], "netsim/")
		if layerOf(name) < 0 {
			t.Errorf("%s has no place in the layers; give it one", name)
			continue
		}
		for _, path := range paths[1:] {
			if imported, ours := strings.CutPrefix(path, "netsim/"); ours && layerOf(imported) > layerOf(name) {
				t.Errorf("%s imports %s, which is in a later layer", name, imported)
			}
		}
	}
}
