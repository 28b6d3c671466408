package check

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"netsim/experiment/result"
	"netsim/internal/base/atomicfile"
	"netsim/internal/base/fault"
	"netsim/metrics"
)

const baselineSchema = 1

// baseline is the part of a result that a check compares. Its scenario only helps to explain a difference.
type baseline struct {
	Schema   int              `json:"baseline_schema"`
	Scenario json.RawMessage  `json:"scenario"`
	Policies []policyBaseline `json:"policies"`
}

type policyBaseline struct {
	Label    string      `json:"label"`
	Digest   string      `json:"digest"`
	Offered  int64       `json:"offered"`
	Rejected int64       `json:"rejected"`
	Metrics  metrics.Set `json:"metrics"`
}

func newBaseline(outcome *result.Result) *baseline {
	b := &baseline{Schema: baselineSchema, Scenario: outcome.Scenario}
	for _, p := range outcome.Policies {
		b.Policies = append(b.Policies, policyBaseline{p.Label, p.Digest, p.Offered, p.Rejected, p.Metrics})
	}
	return b
}

// BaselinePath returns the file of the scenario's baseline.
func (c *Check) BaselinePath() string { return filepath.Join(c.options.Dir, c.scenario.Stem()+".json") }

// ValidateOverwrite returns an error if --update would overwrite a file that is not a baseline.
func (c *Check) ValidateOverwrite() error {
	_, err := readStored(c.BaselinePath())
	return err
}

// readBaseline returns nil if there is no such file.
func readBaseline(path string) (*baseline, error) {
	data, err := readStored(path)
	if data == nil {
		return nil, err
	}
	var b baseline
	err = json.Unmarshal(data, &b)
	switch {
	case b.Schema > baselineSchema:
		return nil, fault.BadInputf("%s is a baseline of a later netsim; install that, or replace it with --update", path)
	case err != nil || b.Schema < 1:
		return nil, fault.BadInputf("%s is a damaged baseline; restore it, or replace it with --update", path)
	}
	return &b, nil
}

// readStored returns the bytes of a baseline, even one that is truncated or has merge
// conflicts, or nil if there is no file. Any other file is an error.
func readStored(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, fault.BadInput(err)
	}
	const schemaKey = "baseline_schema"
	var members map[string]json.RawMessage
	intact := json.Unmarshal(data, &members) == nil && members[schemaKey] != nil
	damaged := !json.Valid(data) && (len(bytes.TrimSpace(data)) == 0 || bytes.Contains(data, []byte(`"`+schemaKey+`":`)))
	if intact || damaged {
		return data, nil
	}
	return nil, fault.BadInputf("%s is not a baseline, and is left as it is; move it, or name another folder with --baseline", path)
}

// write stores the baseline with one metric on each line, so that a diff shows which ones changed.
func (b *baseline) write(path string) error {
	var out bytes.Buffer
	fmt.Fprintf(&out, "{\n  \"baseline_schema\": %d,\n  \"scenario\": %s,\n  \"policies\": [", b.Schema, b.Scenario)
	for i, p := range b.Policies {
		label, _ := json.Marshal(p.Label) // any text can be encoded
		fmt.Fprintf(&out, "%s\n    {\"label\": %s, \"digest\": %q, \"offered\": %d, \"rejected\": %d, \"metrics\": {",
			comma(i), label, p.Digest, p.Offered, p.Rejected)
		for j, name := range slices.Sorted(maps.Keys(p.Metrics)) {
			e := p.Metrics[name]
			fmt.Fprintf(&out, "%s\n      %q: {\"mean\": %s, \"low\": %s, \"high\": %s}",
				comma(j), name, formatStored(e.Mean), formatStored(e.Low), formatStored(e.High))
		}
		out.WriteString("\n    }}")
	}
	out.WriteString("\n  ]\n}\n")
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := out.WriteTo(w)
		return err
	})
}

// comma returns what goes before the item of a JSON list at an index: "," for all but the first.
func comma(index int) string { return ","[:min(index, 1)] }

// formatStored keeps 11 digits. Processors differ in the rest, and an update on another one should change nothing.
func formatStored(x float64) string { return strconv.FormatFloat(x, 'g', 11, 64) }
