package report

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/qoslab/qoslab/analyze"
)

type junitCounts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
}

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suite junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	junitCounts
	Skipped int         `xml:"skipped,attr"`
	Cases   []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Skipped *junitProblem `xml:"skipped"`
	Output  string        `xml:"system-out"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Kind    string `xml:"type,attr,omitempty"`
	Details string `xml:",chardata"`
}

// JUnit writes a check as JUnit XML, with a test case for each test. An
// inconclusive test is an error, so that no CI system shows it as a success,
// and an untested one is skipped.
func JUnit(out io.Writer, result *analyze.CheckResult) error {
	suite := junitSuite{junitCounts: junitCounts{Name: result.Scenario, Tests: len(result.Tests)}}
	for _, test := range result.Tests {
		item := junitCase{
			Class: result.Scenario + "." + cmp.Or(test.Class, "router"), Name: test.Property,
			Output: fmt.Sprintf("declared: %s\nmeasured: %s", cmp.Or(test.Declared, "-"), cmp.Or(test.Measured, "-")),
		}
		switch test.Outcome {
		case analyze.Fail:
			item.Failure = junitProblemOf(test.Findings, analyze.Fault)
			suite.Failures++
		case analyze.Inconclusive:
			item.Error = junitProblemOf(test.Findings, analyze.Doubt)
			suite.Errors++
		case analyze.Untested:
			item.Skipped = &junitProblem{Message: test.Reason}
			suite.Skipped++
		default:
			for _, note := range test.Findings {
				item.Output += "\n" + note.Message
			}
		}
		suite.Cases = append(suite.Cases, item)
	}
	all := junitSuites{junitCounts: suite.junitCounts, Suite: suite}
	all.Name = "qoslab check"
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(out, "%s%s\n", xml.Header, text)
	}
	return err
}

// junitProblemOf leads with the first finding of the given severity, and lists all.
func junitProblemOf(findings []analyze.Finding, severity analyze.Severity) *junitProblem {
	var problem junitProblem
	var details []string
	for _, finding := range findings {
		if finding.Severity == severity && problem.Kind == "" {
			problem.Kind, problem.Message = finding.Kind, finding.Message
		}
		details = append(details, finding.Message)
	}
	problem.Details = strings.Join(details, "\n")
	return &problem
}
