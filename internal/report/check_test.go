package report

import (
	"encoding/xml"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/qoslab/qoslab/analyze"
)

func everyOutcome(class string) *analyze.CheckResult {
	fault := analyze.Finding{Kind: "queue_limit", Severity: analyze.Fault, Message: class + "'s queue is full at 5 packets."}
	doubt := analyze.Finding{Kind: "no_contest", Severity: analyze.Doubt, Message: "They seldom met."}
	return &analyze.CheckResult{
		Scenario: "lab", Verdict: analyze.Fail, Findings: []analyze.Finding{fault, doubt},
		Tests: []analyze.Test{
			{Property: "rate", Outcome: analyze.Pass, Declared: "20.0 Mbit/s", Measured: "19.9 Mbit/s"},
			{Property: "scheduler", Outcome: analyze.Inconclusive, Declared: class + class, Measured: class + class, Findings: []analyze.Finding{doubt}},
			{Property: "queue_limit", Class: class, Outcome: analyze.Fail, Findings: []analyze.Finding{doubt, fault}},
			{Property: "overhead", Outcome: analyze.Untested, Reason: "one size"},
		},
		Inferred: analyze.Inferred{
			Scheduler: "llq", Order: []string{class, "b", "c"}, Weights: map[string]float64{"b": 0.75, "c": 0.25}, Rate: new(19.9e6),
		},
	}
}

func TestCheckFitsATerminal(t *testing.T) {
	const class = "a-class-with-a-name\x1b[2J-of-some-length"
	var out strings.Builder
	if err := Check(&out, everyOutcome(class)); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(out.String()) {
		if utf8.RuneCountInString(line) > 81 || strings.Contains(line, "\x1b") {
			t.Errorf("unfit line %q", line)
		}
	}
	text := strings.Join(strings.Fields(out.String()), " ")
	for _, want := range []string{"length > b ~ c", "shares: b 75.0%, c 25.0%", "Untested: overhead: one size.", "5 packets. [queue_limit]", "FAIL: a-class"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, out.String())
		}
	}
}

func TestJUnitKeepsOutcomesApartAndNamesAsText(t *testing.T) {
	const class = `<script>&"`
	var out strings.Builder
	if err := JUnit(&out, everyOutcome(class)); err != nil {
		t.Fatal(err)
	}
	type problem struct {
		Type string `xml:"type,attr"`
	}
	var parsed struct {
		Suite struct {
			Tests    int `xml:"tests,attr"`
			Failures int `xml:"failures,attr"`
			Errors   int `xml:"errors,attr"`
			Skipped  int `xml:"skipped,attr"`
			Cases    []struct {
				Class   string    `xml:"classname,attr"`
				Failure []problem `xml:"failure"`
				Error   []problem `xml:"error"`
				Skipped []problem `xml:"skipped"`
			} `xml:"testcase"`
		} `xml:"testsuite"`
	}
	if err := xml.Unmarshal([]byte(out.String()), &parsed); err != nil {
		t.Fatal(err)
	}
	suite := parsed.Suite
	if suite.Tests != 4 || suite.Failures != 1 || suite.Errors != 1 || suite.Skipped != 1 || len(suite.Cases) != 4 {
		t.Fatalf("wrong counts in:\n%s", out.String())
	}
	passed, doubted, failed, skipped := suite.Cases[0], suite.Cases[1], suite.Cases[2], suite.Cases[3]
	if len(passed.Failure)+len(passed.Error)+len(passed.Skipped) != 0 || len(doubted.Error) != 1 || len(skipped.Skipped) != 1 ||
		len(failed.Failure) != 1 || failed.Failure[0].Type != "queue_limit" || failed.Class != "lab."+class {
		t.Errorf("wrong cases in:\n%s", out.String())
	}
}
