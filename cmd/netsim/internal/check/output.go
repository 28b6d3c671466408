package check

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"netsim/internal/report"
)

// Verdicts holds a Verdict for each scenario.
type Verdicts []Verdict

// Count returns the number of findings, and of those that failed.
func (vs Verdicts) Count() (findings, failures int) {
	for _, v := range vs {
		findings += len(v.Findings)
		failures += v.Failures()
	}
	return findings, failures
}

// Summary says in one line how many tests passed.
func (vs Verdicts) Summary() string {
	findings, failures := vs.Count()
	if failures > 0 {
		return fmt.Sprintf("%d of %d checks failed", failures, findings)
	}
	return fmt.Sprintf("%d of %d checks passed", findings, findings)
}

func status(passed bool) string {
	if passed {
		return "ok"
	}
	return "FAIL"
}

// Print writes every finding in a format.
func (vs Verdicts) Print(w io.Writer, format report.Format) error {
	switch format {
	case report.JSON:
		_, failures := vs.Count()
		return report.PrintJSON(w, struct {
			Schema    int      `json:"schema"`
			Passed    bool     `json:"passed"`
			Scenarios Verdicts `json:"scenarios"`
		}{1, failures == 0, vs})
	case report.CSV:
		return vs.grid().Print(w, format)
	case report.Markdown:
		if _, err := fmt.Fprintf(w, "### netsim check: %s\n\n", vs.Summary()); err != nil {
			return err
		}
		return vs.grid().Print(w, format)
	default:
		_, err := io.WriteString(w, vs.text())
		return err
	}
}

func (vs Verdicts) text() string {
	var b strings.Builder
	for _, v := range vs {
		fmt.Fprintln(&b, report.Sanitize(v.Scenario))
		for _, finding := range v.Findings {
			fmt.Fprintf(&b, "  %-4s  %s\n", status(finding.Passed), report.Sanitize(finding.Name))
			for _, detail := range finding.Details {
				fmt.Fprintf(&b, "        %s\n", report.Sanitize(detail))
			}
		}
	}
	return b.String() + vs.Summary() + "\n"
}

// grid lists the failures first.
func (vs Verdicts) grid() report.Grid {
	grid := report.Grid{Header: []string{"status", "scenario", "check", "details"}}
	for _, passed := range []bool{false, true} {
		for _, v := range vs {
			for _, finding := range v.Findings {
				if finding.Passed == passed {
					grid.Rows = append(grid.Rows, []string{status(passed), v.Scenario, finding.Name, strings.Join(finding.Details, "; ")})
				}
			}
		}
	}
	return grid
}

type junitSuites struct {
	XMLName  xml.Name     `xml:"testsuites"`
	Name     string       `xml:"name,attr"`
	Tests    int          `xml:"tests,attr"`
	Failures int          `xml:"failures,attr"`
	Suites   []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitFailure `xml:"failure"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes a test suite for each scenario, as JUnit XML.
func (vs Verdicts) WriteJUnit(w io.Writer) error {
	all := junitSuites{Name: "netsim check"}
	all.Tests, all.Failures = vs.Count()
	for _, v := range vs {
		suite := junitSuite{Name: v.Scenario, Tests: len(v.Findings), Failures: v.Failures()}
		for _, finding := range v.Findings {
			test := junitCase{Name: finding.Name, Class: v.Scenario}
			details := strings.Join(finding.Details, "\n")
			if finding.Passed {
				test.Output = details
			} else {
				test.Failure = &junitFailure{Message: strings.Join(finding.Details[:min(3, len(finding.Details))], "; "), Text: details}
			}
			suite.Cases = append(suite.Cases, test)
		}
		all.Suites = append(all.Suites, suite)
	}
	content, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, content)
	}
	return err
}
