package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/dimension"
	"github.com/qoslab/qoslab/internal/present"
)

// Dimension writes the answer to a sizing question for a terminal.
func Dimension(w io.Writer, answer *dimension.Answer) error {
	text := present.Wrap("", answer.Scenario+": "+dimensionHeadline(answer)+dimensionMethod(answer)+".")
	rows := [][]string{{"bound", "at most", "figure", ""}}
	for _, standing := range answer.Bounds {
		row := []string{standing.Name(), standing.Format(standing.Limit), figureOrDash(standing.Value, standing.Format), ""}
		if standing.Binds {
			row[3] = "binds"
		}
		rows = append(rows, row)
	}
	text += "\n" + present.Table(1, rows) + "\n" + present.Wrap("", answer.Reason)
	for _, note := range answer.Notes {
		text += present.Wrap("- ", note)
	}
	if len(answer.Settings) > 0 {
		text += "\nTo try it, add to run, simulate or predict:\n"
	}
	for _, setting := range answer.Settings {
		text += "  --set " + present.ShellWord(present.Printable(setting)) + "\n"
	}
	_, err := io.WriteString(w, text)
	return err
}

func dimensionHeadline(answer *dimension.Answer) string {
	switch {
	case answer.Verdict == dimension.Inconclusive:
		return "inconclusive"
	case answer.Verdict == dimension.Infeasible && answer.Find == dimension.QueueLimits:
		return "no queue limits meet the bounds"
	case answer.Verdict == dimension.Infeasible:
		return fmt.Sprintf("no %s meets the bounds", answer.Find)
	case answer.Find == dimension.Rate:
		return "the smallest link rate is " + present.BitRate(answer.Rate)
	case answer.Find == dimension.Load && answer.Class != "":
		return fmt.Sprintf("the largest load of %s is %s", answer.Class, present.Number(answer.Load))
	case answer.Find == dimension.Load:
		return "the largest load is " + present.Number(answer.Load)
	case answer.Buffer > 0:
		return fmt.Sprintf("the smallest shared buffer is %s packets", present.Count(answer.Buffer))
	}
	var limits []string
	for _, standing := range answer.Bounds {
		limit := fmt.Sprintf("%s for %s", present.Count(answer.QueueLimits[standing.Class]), standing.Class)
		if standing.Figure == dimension.Loss && !slices.Contains(limits, limit) {
			limits = append(limits, limit)
		}
	}
	return "the smallest queue limits are " + strings.Join(limits, ", ")
}

func dimensionMethod(answer *dimension.Answer) string {
	switch {
	case answer.Method == "":
		return ""
	case answer.Method == dimension.Simulation:
		return ", by simulation"
	case answer.Exact:
		return ", by the model " + answer.Method + " (exact)"
	}
	return ", by the model " + answer.Method + " (approximate)"
}
