// Package report shows results and sweeps: as tables for a terminal, as JSON,
// CSV, Markdown and LaTeX, and as one HTML page. Text that users wrote is escaped in each.
package report

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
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

// Files lists the files that every output folder has.
var Files = []string{JSONFile, CSVFile, HTMLFile}

// Document is a result or a sweep, ready to be shown.
type Document struct {
	content content
	// saveWarnings say which files [Document.Save] had to write under other names.
	saveWarnings []string
}

type content interface {
	writeJSON(w io.Writer) error
	// csvLayout returns the columns of the CSV files, whose rows come from the points that each visits.
	csvLayout() (*csvLayout, error)
	each(visit func(result.Point) error) error
	sections(format Format) ([]section, error)
	remarks() (remarks, error)
	page() (*page, error)
}

// remarks say how the input was read, and why a figure may mislead.
type remarks struct{ Notes, Warnings []string }

// OfResult returns the document of a run, or of its bounds alone.
func OfResult(r *result.Result) *Document { return &Document{content: runContent{r}} }

// Print writes the document in a format. Only a table on a terminal has colour.
func (d *Document) Print(w io.Writer, format Format) error {
	switch format {
	case JSON:
		return d.content.writeJSON(w)
	case CSV:
		return d.writeCSV(w, nil)
	}
	sections, err := d.content.sections(format)
	if err != nil {
		return err
	}
	return printSections(w, format, sections)
}

// PrintRemarks writes the notes and warnings, which belong on standard error. If quiet, it writes only the warnings, uncoloured.
func (d *Document) PrintRemarks(w io.Writer, quiet bool) error {
	remarks, err := d.content.remarks()
	if err != nil {
		return err
	}
	colours := paletteFor(w)
	if quiet {
		remarks.Notes, colours = nil, false
	}
	var out strings.Builder
	for _, note := range remarks.Notes {
		out.WriteString(Message(w, "note: ", "  ", note))
	}
	for _, warning := range slices.Concat(remarks.Warnings, d.saveWarnings) {
		out.WriteString(colours.paint(caution, "warning:") + strings.TrimPrefix(Message(w, "warning: ", "  ", warning), "warning:"))
	}
	_, err = io.WriteString(w, out.String())
	return err
}

// Save writes the files of an output folder, which it makes if need be.
func (d *Document) Save(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("making the output folder: %w", err)
	}
	if err := atomicfile.Write(filepath.Join(dir, JSONFile), d.content.writeJSON); err != nil {
		return err
	}
	if err := d.saveCSV(dir); err != nil {
		return err
	}
	return d.SavePage(filepath.Join(dir, HTMLFile))
}

// SaveWarnings returns the warnings of [Document.Save], which [Document.PrintRemarks] also prints.
func (d *Document) SaveWarnings() []string { return d.saveWarnings }

// SavePage writes the HTML report alone.
func (d *Document) SavePage(path string) error {
	p, err := d.content.page()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, p.write)
}

// SaveCharts writes each chart of the HTML report into the existing folder dir, as SVG and as PDF. A saved chart shows no
// caption, so it returns a line for each, with its name and caption.
// The warning names the labels that the PDFs cannot show, and what [report] asks in vain. It may be empty.
func (d *Document) SaveCharts(dir string) (captions []string, warning string, err error) {
	p, err := d.content.page()
	if err != nil {
		return nil, "", err
	}
	var lost []string
	for _, part := range p.Parts {
		for _, f := range part.Figures {
			if err := f.save(dir); err != nil {
				return nil, "", err
			}
			captions = append(captions, f.Name+": "+Sanitize(f.Caption))
			lost = append(lost, f.drawing.LostInPDF()...)
		}
	}
	slices.Sort(lost)
	return captions, Sanitize(p.chartWarning(slices.Compact(lost))), nil
}

// runContent is the content of a document with one result.
type runContent struct{ *result.Result }

func (r runContent) writeJSON(w io.Writer) error { return r.Write(terminalSafe{w}) }
func (r runContent) sections(format Format) ([]section, error) {
	return runSections(withCompetitiveRatios(r.Result), format), nil
}
func (r runContent) remarks() (remarks, error) {
	notes := slices.Clone(r.Notes)
	_, lacking := namedColumns(r.Result)
	for _, metric := range lacking {
		notes = append(notes, fmt.Sprintf("report.metrics: these results have no %s, so the table has no column for it", metric))
	}
	return remarks{notes, compare.Warnings(r.Result)}, nil
}

func (r runContent) each(visit func(result.Point) error) error {
	return visit(result.Point{Result: r.Result})
}

func (r runContent) csvLayout() (*csvLayout, error) {
	layout := newCSVLayout(nil)
	layout.add(result.Point{Result: r.Result})
	return layout, nil
}

// Format is a way to print a result. A pointer to one is the value of a command-line flag.
type Format string

// The formats. The zero Format prints a table too.
const (
	Table    Format = "table"
	JSON     Format = "json"
	CSV      Format = "csv"
	Markdown Format = "markdown"
	LaTeX    Format = "latex"
)

func (f *Format) String() string { return string(*f) }

// Set chooses the format with the given name.
func (f *Format) Set(name string) error {
	if !slices.Contains([]Format{Table, JSON, CSV, Markdown, LaTeX}, Format(name)) {
		return errors.New("choose table, json, csv, markdown or latex")
	}
	*f = Format(name)
	return nil
}

// Type names the flag's value in help texts.
func (*Format) Type() string { return "FORMAT" }
