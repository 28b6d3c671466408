package report

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"netsim/experiment/result"
	"netsim/internal/base/atomicfile"
	"netsim/internal/base/decimal"
	"netsim/internal/base/fault"
	"netsim/metrics"
)

// MostGrowth is the highest factor on the traffic that a plan tries.
const MostGrowth = 16

// Plan is the answer of `netsim plan`. docs/reference/batch.md describes its fields.
type Plan struct {
	Schema  int      `json:"schema"`
	Version string   `json:"version"`
	Name    string   `json:"name"`
	Policy  string   `json:"policy"`
	Targets []Target `json:"targets"`
	Survive string   `json:"survive"`
	Unit    string   `json:"unit,omitempty"`

	Cost        float64  `json:"cost"`
	CostBound   *float64 `json:"cost_bound"`
	Withheld    string   `json:"bound_withheld,omitempty"`
	UniformCost float64  `json:"uniform_cost"`
	Confirmed   bool     `json:"confirmed"`
	Confidence  float64  `json:"confidence,omitempty"`
	Seed        uint64   `json:"confirmation_seed,omitempty"`
	Interrupted bool     `json:"interrupted,omitempty"`
	Growth      float64  `json:"growth,omitempty"`

	Upgrades     []Upgrade      `json:"upgrades"`
	States       []StateFigures `json:"states"` // the intact network first
	SetAside     []SetAside     `json:"set_aside,omitempty"`
	Order        []Purchase     `json:"order,omitempty"`
	OrderFailure string         `json:"order_failure,omitempty"`
	Notes        []string       `json:"notes,omitempty"`
	Warnings     []string       `json:"warnings,omitempty"`

	// Setup is any run of the scenario as it was, for its network and its keys.
	Setup *result.Result `json:"-"`
}

// Target is a limit that a plan must meet.
type Target struct {
	Text   string  `json:"text"`
	Figure string  `json:"figure"`
	Limit  float64 `json:"limit"`
}

// Ends names the nodes of a link.
type Ends struct {
	Source string `json:"source"`
	Target string `json:"target"`
}

// Upgrade is what a plan buys for one link.
type Upgrade struct {
	Name string `json:"-"`
	Link int    `json:"link"`
	Ends
	New      bool      `json:"new,omitempty"`
	Modules  int       `json:"modules"`
	Sizes    []Modules `json:"sizes"`
	Before   float64   `json:"capacity_before"`
	Capacity float64   `json:"capacity"`
	Cost     float64   `json:"cost"`
}

// Modules counts those of one size.
type Modules struct {
	Capacity float64 `json:"capacity"`
	Count    int     `json:"count"`
}

// StateFigures holds a figure for each target, in the intact network or under one failure.
type StateFigures struct {
	Failure   string             `json:"failure,omitempty"`
	Before    []metrics.Estimate `json:"before"`
	After     []metrics.Estimate `json:"after,omitempty"`
	Confirmed bool               `json:"confirmed"`
}

// SetAside is a failure that no capacity cures, with new links that together would rejoin what it parts.
type SetAside struct {
	Failure    string  `json:"failure"`
	Reason     string  `json:"reason"`
	CutOff     float64 `json:"cut_off"`
	Candidates []Ends  `json:"candidates,omitempty"`
}

// Purchase is a step in the order of buying, with the figures once it is made. Failed holds those under the plan's OrderFailure.
type Purchase struct {
	Name    string             `json:"-"`
	Link    int                `json:"link"`
	Modules int                `json:"modules"`
	Spent   float64            `json:"spent"`
	Intact  []metrics.Estimate `json:"intact"`
	Failed  []metrics.Estimate `json:"failed,omitempty"`
}

// Print writes the plan in a format. CSV has the upgrades alone.
func (p *Plan) Print(w io.Writer, format Format) error {
	switch format {
	case JSON:
		return PrintJSON(w, p)
	case CSV:
		return p.upgradesCSV().writeCSV(w)
	}
	head := section{Title: p.Name, Lead: slices.Concat([]string{p.setting()}, p.answers())}
	return printSections(w, format, []section{head, p.upgrades(), p.figures(false), p.setAside()})
}

// PrintRemarks is as for a [Document].
func (p *Plan) PrintRemarks(w io.Writer, quiet bool) error {
	return OfResult(&result.Result{Notes: p.Notes, Warnings: p.Warnings}).PrintRemarks(w, quiet)
}

func (p *Plan) upgradesCSV() Grid {
	number := decimal.Plain{From: 1e-6, Below: 1e21}.Format
	grid := Grid{Header: []string{"link", "source", "target", "modules", "capacity", "capacity_before", "cost", "new", "sizes"}}
	for _, u := range p.Upgrades {
		grid.add(strconv.Itoa(u.Link), u.Source, u.Target, strconv.Itoa(u.Modules), number(u.Capacity), number(u.Before), number(u.Cost),
			strconv.FormatBool(u.New), u.sizes(number))
	}
	return grid
}

// The files of a plan's folder, beside [HTMLFile].
const (
	planJSONFile     = "plan.json"
	upgradesFile     = "upgrades.csv"
	planScenarioFile = "scenario.toml"
	// planLedgerFile has the checksum of each that netsim wrote, since a user's own file may have its name.
	planLedgerFile = ".netsim-plan"
)

// PlanFiles lists the files that [Plan.Save] replaces only if they are as netsim wrote them.
var PlanFiles = []string{planJSONFile, upgradesFile, planScenarioFile}

// CheckPlanFolder refuses a folder that holds other results, or in which a file of one of the names is not as a plan left it.
func CheckPlanFolder(dir string, names []string) error {
	if head(filepath.Join(dir, JSONFile), 1) != nil {
		return fault.BadInputf("--out: %s holds the results of a run, whose report would be lost; name another folder", dir)
	}
	ledger := head(filepath.Join(dir, planLedgerFile), 1<<16)
	for _, name := range names {
		if _, err := os.Lstat(filepath.Join(dir, name)); err != nil {
			continue
		}
		if line, err := checksum(dir, name); err != nil || !bytes.Contains(ledger, []byte(line)) {
			return fault.BadInputf("--out: %s is not as netsim wrote it; move it, or name another folder", filepath.Join(dir, name))
		}
	}
	return nil
}

// Save writes the plan into an existing folder, with the upgraded scenario and the inputs that it needs beside it.
func (p *Plan) Save(dir, scenario string, inputs map[string][]byte) error {
	var asJSON, asCSV bytes.Buffer
	if err := p.Print(&asJSON, JSON); err != nil {
		return err
	}
	if err := p.Print(&asCSV, CSV); err != nil {
		return err
	}
	files := map[string][]byte{planJSONFile: asJSON.Bytes(), upgradesFile: asCSV.Bytes(), planScenarioFile: []byte(scenario)}
	maps.Copy(files, inputs)
	names := slices.Sorted(maps.Keys(files))
	if err := CheckPlanFolder(dir, names); err != nil { // a plan takes long enough for a file to be edited
		return err
	}
	var ledger []byte
	for _, name := range names {
		ledger = fmt.Appendf(ledger, "%x  %s\n", sha256.Sum256(files[name]), name)
		old, _ := checksum(dir, name) // which an interruption would leave
		ledger = append(ledger, old...)
	}
	files[planLedgerFile] = ledger
	for _, name := range append([]string{planLedgerFile}, names...) {
		err := atomicfile.Write(filepath.Join(dir, name), func(w io.Writer) error {
			_, err := w.Write(files[name])
			return err
		})
		if err != nil {
			return err
		}
	}
	return atomicfile.Write(filepath.Join(dir, HTMLFile), p.page().write)
}
