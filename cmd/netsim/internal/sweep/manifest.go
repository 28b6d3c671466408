package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"

	"netsim/internal/scenario/config"
)

const (
	manifestFile   = "sweep.json"
	manifestSchema = 1
)

// manifest records what a folder's points were made from, so that a change can be named.
type manifest struct {
	Schema    int    `json:"schema"`
	Version   string `json:"version"`
	Simulator string `json:"simulator"`
	// Scenario is as written, without the metadata keys.
	Scenario json.RawMessage `json:"scenario"`
	// Files holds the hashes of input files and programs, by name.
	Files map[string]string `json:"files"`
}

// readManifest returns nil if there is none.
func readManifest(path string) (*manifest, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var m manifest
	if err := json.Unmarshal(data, &m); err != nil || m.Schema < 1 {
		return nil, fmt.Errorf("%s is damaged", path)
	}
	if m.Schema > manifestSchema {
		return nil, fmt.Errorf("%s is from a later netsim", path)
	}
	return &m, nil
}

// changesSince says how m differs from an earlier manifest. It ignores input files that only one of them uses.
func (m *manifest) changesSince(earlier *manifest, doc *config.Document) ([]string, error) {
	changes, err := doc.Differences(earlier.Scenario, m.Scenario)
	for _, name := range slices.Sorted(maps.Keys(m.Files)) {
		if hash, used := earlier.Files[name]; used && hash != m.Files[name] {
			changes = append(changes, fmt.Sprintf("the file %s has changed", name))
		}
	}
	if earlier.Simulator != m.Simulator {
		changes = append(changes, fmt.Sprintf("the simulator is another build (it was version %s)", earlier.Version))
	}
	return changes, err
}
