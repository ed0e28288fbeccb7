package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/present"
)

// Check writes a check as text of 80 columns: the tests, the inferred router,
// the findings, and last the verdict.
func Check(out io.Writer, result *analyze.CheckResult) error {
	var text strings.Builder
	text.WriteString(present.Wrap("Check   ", result.Scenario))
	text.WriteString(present.Wrap("Found   ", describeInferred(&result.Inferred)))
	text.WriteString("\n" + checkTable(result.Tests) + "\n")
	for _, test := range result.Tests {
		if test.Outcome == analyze.Untested {
			text.WriteString(present.Wrap("Untested: ", testName(test)+": "+test.Reason+"."))
		}
	}
	leads := map[analyze.Severity]string{analyze.Fault: "Fault: ", analyze.Doubt: "Doubt: ", analyze.Note: "Note:  "}
	for _, finding := range result.Findings {
		if !strings.HasSuffix(text.String(), "\n\n") {
			text.WriteByte('\n')
		}
		text.WriteString(present.Wrap(leads[finding.Severity], finding.Message+" ["+finding.Kind+"]"))
	}
	if !strings.HasSuffix(text.String(), "\n\n") {
		text.WriteByte('\n')
	}
	text.WriteString(present.Wrap("", checkVerdict(result)))
	_, err := io.WriteString(out, text.String())
	return err
}

// testName is a test's property with its class, such as "voice queue_limit".
func testName(test analyze.Test) string {
	return strings.TrimSpace(test.Class + " " + test.Property)
}

func checkTable(tests []analyze.Test) string {
	// With these widths a row cannot pass 80 columns.
	const classWidth, textWidth = 12, 18
	rows := [][]string{{"", "declared", "measured", ""}}
	for _, test := range tests {
		outcome := string(test.Outcome)
		if test.Outcome == analyze.Fail {
			outcome = "FAIL"
		}
		test.Class, test.Property = clipText(test.Class, classWidth), clipText(test.Property, classWidth)
		rows = append(rows, []string{
			testName(test), clipText(cmp.Or(test.Declared, "-"), textWidth), clipText(cmp.Or(test.Measured, "-"), textWidth), outcome,
		})
	}
	return present.Table(len(rows[0]), rows)
}

func clipText(text string, width int) string {
	if runes := []rune(text); len(runes) > width {
		return string(runes[:width-3]) + "..."
	}
	return text
}

// describeInferred sums up the router that the packets show.
func describeInferred(router *analyze.Inferred) string {
	var parts []string
	switch router.Scheduler {
	case "priority":
		parts = append(parts, "strict priority, "+describeOrder(router))
	case "llq":
		parts = append(parts, "priority over weighted sharing, "+describeOrder(router))
	case "wrr":
		parts = append(parts, "weighted sharing")
	case "fifo":
		parts = append(parts, "one FIFO")
	}
	parts = appendFigures(parts, "shares", router.Weights, present.Percent)
	if router.Rate != nil {
		parts = append(parts, present.BitRate(*router.Rate))
	}
	if router.Overhead != nil {
		parts = append(parts, "overhead "+present.Count(int(*router.Overhead+0.5))+" B")
	}
	if router.Burst != nil {
		parts = append(parts, "burst "+present.Count(int(*router.Burst))+" B")
	}
	if router.TxRing != nil && *router.TxRing > 0 {
		parts = append(parts, fmt.Sprintf("a FIFO of %d behind the scheduler", *router.TxRing))
	}
	parts = appendFigures(parts, "queue limits", router.QueueLimits, present.Count[int])
	parts = appendFigures(parts, "queue limits in bytes", router.ByteLimits, present.Count[int])
	parts = appendFigures(parts, "policed", router.Policers, func(p analyze.Policer) string { return present.BitRate(p.Rate) })
	parts = appendFigures(parts, "shaped", router.ClassRates, present.BitRate)
	if len(parts) == 0 {
		return "nothing about the router"
	}
	return strings.Join(parts, "; ")
}

// describeOrder joins the classes with > for priority, = for one queue and ~ for taking turns.
func describeOrder(router *analyze.Inferred) string {
	text := ""
	for i, class := range router.Order {
		if i > 0 {
			previous, sign := router.Order[i-1], " > "
			if router.Weights[previous] > 0 && router.Weights[class] > 0 {
				sign = " ~ "
			}
			if slices.ContainsFunc(router.SharedQueues, func(queue []string) bool {
				return slices.Contains(queue, previous) && slices.Contains(queue, class)
			}) {
				sign = " = "
			}
			text += sign
		}
		text += class
	}
	return text
}

// appendFigures adds a part such as "queue limits: data 40, voice 10", if there are any figures.
func appendFigures[Figure any](parts []string, title string, figures map[string]Figure, format func(Figure) string) []string {
	var each []string
	for class, figure := range figures {
		each = append(each, class+" "+format(figure))
	}
	if len(each) == 0 {
		return parts
	}
	slices.Sort(each)
	return append(parts, title+": "+strings.Join(each, ", "))
}

func checkVerdict(result *analyze.CheckResult) string {
	names := func(outcome analyze.Outcome) string {
		var found []string
		for _, test := range result.Tests {
			if test.Outcome == outcome {
				found = append(found, testName(test))
			}
		}
		return strings.Join(found, ", ")
	}
	switch {
	case result.Verdict == analyze.Fail:
		return "FAIL: " + names(analyze.Fail) + "."
	case result.Verdict == analyze.Inconclusive:
		return "INCONCLUSIVE: this run cannot tell. The doubts above say what to change."
	case names(analyze.Untested) != "":
		return "PASS: the router behaves as declared, in all that this run tested."
	}
	return "PASS: the router behaves as declared."
}
