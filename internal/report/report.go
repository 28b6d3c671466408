// Package report shows results and sweeps: as tables for a terminal, as JSON,
// CSV and Markdown, and as one HTML page. Text that users wrote is escaped in each.
package report

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"netsim/experiment/result"
	"netsim/internal/base/atomicfile"
	"netsim/internal/compare"
)

// The files of an output folder.
const (
	JSONFile = "results.json"
	CSVFile  = "results.csv"
	HTMLFile = "report.html"
)

// Files lists the files of an output folder.
var Files = []string{JSONFile, CSVFile, HTMLFile}

// Document is a result or a sweep, ready to be shown.
type Document struct{ content content }

type content interface {
	writeJSON(w io.Writer) error
	writeCSV(w io.Writer) error
	sections() ([]section, error)
	remarks() (remarks, error)
	page() (*page, error)
}

// remarks say how the input was read, and why a figure may mislead.
type remarks struct{ Notes, Warnings []string }

// OfResult returns the document of a run, or of its bounds alone.
func OfResult(r *result.Result) *Document { return &Document{run{r}} }

// Print writes the document in a format. Only a table on a terminal has colour.
func (d *Document) Print(w io.Writer, format Format) error {
	switch format {
	case JSON:
		return d.content.writeJSON(w)
	case CSV:
		return d.content.writeCSV(w)
	}
	sections, err := d.content.sections()
	if err != nil {
		return err
	}
	return printSections(w, format, sections)
}

// PrintRemarks writes the notes and warnings, which belong on standard error.
func (d *Document) PrintRemarks(w io.Writer) error {
	remarks, err := d.content.remarks()
	if err != nil {
		return err
	}
	var out strings.Builder
	for _, note := range remarks.Notes {
		out.WriteString("note: " + Plain(note) + "\n")
	}
	for _, warning := range remarks.Warnings {
		out.WriteString(paletteFor(w).paint(unsure, "warning:") + " " + Plain(warning) + "\n")
	}
	_, err = io.WriteString(w, out.String())
	return err
}

// Save writes the three files of an output folder, which it makes if need be.
func (d *Document) Save(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("making the output folder: %w", err)
	}
	if err := atomicfile.Write(filepath.Join(dir, JSONFile), d.content.writeJSON); err != nil {
		return err
	}
	if err := atomicfile.Write(filepath.Join(dir, CSVFile), d.content.writeCSV); err != nil {
		return err
	}
	return d.SavePage(filepath.Join(dir, HTMLFile))
}

// SavePage writes the HTML report alone.
func (d *Document) SavePage(path string) error {
	p, err := d.content.page()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, p.write)
}

// SaveCharts writes each chart of the HTML report into dir, as SVG and as PDF.
func (d *Document) SaveCharts(dir string) error {
	p, err := d.content.page()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("making the folder for charts: %w", err)
	}
	for _, part := range p.Parts {
		for _, f := range part.Figures {
			if err := f.save(dir); err != nil {
				return err
			}
		}
	}
	return nil
}

// run is the content of one result.
type run struct{ *result.Result }

func (r run) writeJSON(w io.Writer) error  { return r.Write(terminalSafe{w}) }
func (r run) sections() ([]section, error) { return runSections(withForcedRatios(r.Result)), nil }
func (r run) remarks() (remarks, error)    { return remarks{r.Notes, compare.Warnings(r.Result)}, nil }

func (r run) writeCSV(w io.Writer) error {
	columns := csvColumns{}
	columns.notice(r.Result)
	out := newCSVWriter(w, nil, columns)
	out.point(result.Point{Result: r.Result})
	return out.close()
}
