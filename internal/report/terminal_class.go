package report

import (
	"fmt"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/units"
)

// classRow lays out one row of a class's table. The widths are fixed so that all classes line up.
func classRow(label string, cells ...string) string {
	row := fmt.Sprintf("  %-16s", label)
	for _, cell := range cells {
		row += fmt.Sprintf(" %9s", cell)
	}
	return strings.TrimRight(row, " ") + "\n"
}

func waitCell(seconds *float64) string {
	if seconds == nil {
		return "-"
	}
	return present.Seconds(*seconds)
}

// lossCell leaves out the digits of a model's loss that no run could show.
func lossCell(share *float64) string {
	switch {
	case share == nil:
		return "-"
	case *share > 0 && *share < 1e-5:
		return "<0.001%"
	}
	return present.Percent(*share)
}

func figuresRow(label string, f analyze.Figures) string {
	return classRow(label, waitCell(f.Wait), lossCell(f.Loss), waitCell(f.P99), waitCell(f.P50), waitCell(f.Max), waitCell(f.Jitter))
}

func terminalClass(result *analyze.Result, class *analyze.Class) string {
	title := fmt.Sprintf("%s: port %d, DSCP %s", class.Name, class.Port, units.DSCPName(class.DSCP))
	if result.Router.Rate > 0 {
		title += ", load " + present.Percent(class.Load)
	}
	text := present.Wrap("", title) + present.Wrap("  ", describeCounts(class))
	if class.Sent+class.Unaccounted > 0 {
		text += classRow("", "mean wait", "loss", "p99", "median", "max", "jitter") + figuresRow("measured", class.Measured)
		if class.Replay.Loss != nil {
			text += figuresRow("replay", class.Replay)
		}
		if host := class.HostReplay; host != nil {
			text += classRow("replay with host", waitCell(&host.Wait), lossCell(&host.Loss))
		}
		text += modelRows(result, class)
	}
	if result.Router.Rate == 0 {
		return text
	}
	return text + present.Wrap("  ", class.Verdict.Message)
}

func describeCounts(class *analyze.Class) string {
	if class.Sent == 0 && class.Unaccounted > 0 {
		return present.Count(class.Unaccounted) + " packets left the sender, and their fate is unknown"
	}
	text := fmt.Sprintf("%s sent = %s received + %s lost", present.Count(class.Sent), present.Count(class.Received), present.Count(class.Lost))
	add := func(count uint64, format string) {
		if count > 0 {
			text += fmt.Sprintf(format, present.Count(count))
		}
	}
	add(class.SinkDropped, " + %s dropped by the sink")
	add(class.Unaccounted, "; %s more of unknown fate")
	add(class.Reordered, "; %s reordered")
	add(class.Duplicates, "; %s duplicated")
	return text
}

func modelRows(result *analyze.Result, class *analyze.Class) string {
	var rows, reasons string
	for _, model := range result.Models {
		prediction, found := class.Models[model.Name]
		if !found {
			continue
		}
		row := classRow("model "+model.Name, waitCell(prediction.Wait), lossCell(prediction.Loss), waitCell(prediction.P99))
		rows += withRangeRemark(row, prediction.InRange)
		if prediction.Reason != "" {
			reasons += present.Wrap("  ", model.Name+": "+prediction.Reason)
		}
	}
	if span := class.Range; span != nil {
		rows += classRow("range, from", waitCell(&span.WaitLow), lossCell(&span.LossLow))
		row := classRow("       to", waitCell(&span.WaitHigh), lossCell(&span.LossHigh))
		if span.MeasuredInRange != nil && !*span.MeasuredInRange {
			row = strings.TrimSuffix(row, "\n") + strings.Repeat(" ", 13) + "this run is outside it\n"
		}
		rows += row
	}
	return rows + reasons
}

func withRangeRemark(row string, inRange *bool) string {
	switch {
	case inRange == nil:
		return row
	case *inRange:
		return strings.TrimSuffix(row, "\n") + "   in the range\n"
	}
	return strings.TrimSuffix(row, "\n") + "   outside the range\n"
}

// terminalModels says where the range comes from, and what each model leaves out.
func terminalModels(result *analyze.Result) string {
	if result.Router.Backend == string(rundir.BackendCapture) {
		return ""
	}
	var lines string
	if simulation := result.Simulation; simulation.Runs > 0 {
		lines += present.Wrap("  ", fmt.Sprintf("The range holds nine in ten of %s simulated runs of this scenario and length. A model gives the long-run mean, so judge the router by the replay.",
			present.Count(simulation.Runs)))
	} else if simulation.Skipped != "" {
		missing := "No simulated range: "
		if len(result.Models) == 0 && len(result.Runs) > 1 {
			missing = "No model or simulated range: "
		}
		lines += present.Wrap("  ", missing+simulation.Skipped+".")
	}
	if len(result.Models) == 0 && len(result.Runs) == 1 {
		lines += present.Wrap("  ", "No queueing model describes this traffic.")
	}
	for _, model := range result.Models {
		if model.Reason != "" {
			lines += present.Wrap("  "+model.Name+": ", "no figures: "+model.Reason+".")
		} else if len(model.Broken) > 0 {
			lines += present.Wrap("  "+model.Name+": ", strings.Join(model.Broken, " "))
		}
	}
	return "Models\n" + lines
}
