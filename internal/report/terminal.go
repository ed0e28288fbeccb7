// Package report presents results: as text for a terminal, and as files.
package report

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
)

// Terminal writes a result as text of 80 columns. The verdict comes last, where
// it stays on the screen, followed only by the next useful command.
func Terminal(out io.Writer, result *analyze.Result) error {
	sections := []string{terminalHeading(result)}
	for i := range result.Classes {
		sections = append(sections, terminalClass(result, &result.Classes[i]))
	}
	sections = append(sections,
		terminalHistogram(result), terminalModels(result), terminalInstrument(result),
		paragraphs("Note: ", result.Notes)+paragraphs("Warning: ", result.Warnings)+paragraphs("Partial: ", result.PartialReasons),
		present.Wrap("", result.Verdict.Message))
	var text strings.Builder
	for _, section := range sections {
		if section != "" && text.Len() > 0 {
			text.WriteByte('\n')
		}
		text.WriteString(fold(section))
	}
	_, err := io.WriteString(out, text.String()+nextCommand(result))
	return err
}

// fold breaks the lines that a single long name or path has made too wide.
func fold(text string) string {
	var folded strings.Builder
	for line := range strings.Lines(text) {
		letters := []rune(line)
		for ; len(letters) > present.Width+len("\n"); letters = letters[present.Width:] {
			folded.WriteString(string(letters[:present.Width]) + "\n")
		}
		folded.WriteString(string(letters))
	}
	return folded.String()
}

func paragraphs(lead string, sentences []string) string {
	var text strings.Builder
	for _, sentence := range sentences {
		text.WriteString(present.Wrap(lead, sentence))
	}
	return text.String()
}

func terminalHeading(result *analyze.Result) string {
	title := fmt.Sprintf("%s, %s", result.Scenario, present.Seconds(result.Duration))
	switch {
	case len(result.Runs) > 1:
		title += fmt.Sprintf(", %d senders", len(result.Runs))
	case result.Router.Backend != string(rundir.BackendCapture):
		title += fmt.Sprintf(", seed %d", result.Seed)
	}
	if result.Partial {
		title += " (PARTIAL)"
	}
	text := present.Wrap("Run     ", title) + present.Wrap("Router  ", describeBackend(result.Router))
	traffic := present.Count(int64(result.Instrument.AchievedRate+0.5)) + " packets/s"
	if router := result.Router; router.Rate > 0 {
		link := fmt.Sprintf("%s at %s, %d bytes of overhead", router.Scheduler, present.BitRate(router.Rate), router.Overhead)
		if router.Burst > 0 {
			link += fmt.Sprintf(", burst of %s bytes", present.Count(router.Burst))
		}
		text += present.Wrap("Link    ", link)
		traffic += fmt.Sprintf(", %s of the link", present.Percent(result.Instrument.AchievedLoad))
	}
	return text + present.Wrap("Load    ", traffic)
}

func describeBackend(router analyze.Router) string {
	switch rundir.Backend(router.Backend) {
	case rundir.BackendTC:
		if router.Script != "" {
			return "built-in testbed, Linux tc set up by " + router.Script
		}
		return "built-in testbed, Linux tc"
	case rundir.BackendSoft:
		if router.Fallback != "" {
			return "built-in software router, standing in for tc: " + router.Fallback
		}
		return "built-in software router"
	case rundir.BackendCapture:
		return "external, seen in two packet captures"
	default:
		return router.Backend
	}
}

// nextCommand names what to type next. The command is not wrapped, so that it can be pasted.
func nextCommand(result *analyze.Result) string {
	if len(result.Paths) == 0 {
		return ""
	}
	words := make([]string, len(result.Paths))
	for i, path := range result.Paths {
		if strings.HasPrefix(path, "-") {
			path = "./" + path
		}
		words[i] = present.ShellWord(present.Printable(path))
	}
	paths := strings.Join(words, " ")
	purpose, command := "for the plots", "report "+paths
	if len(result.Runs) > 1 {
		command = "report --merge " + paths
	}
	plots := ""
	if page := filepath.Join(result.Paths[0], rundir.ReportFile); len(result.Paths) == 1 && fileExists(page) {
		plots, purpose, command = "\nPlots:\n  "+present.Printable(page), "to test the router against the scenario", "check "+paths
	}
	switch {
	case result.SinkRecordsMissing && result.Sink != "":
		purpose, command = "to get the sink's records", "fetch "+words[0]
	case result.Verdict.Cause == "no_sink_records" && result.Router.Backend == string(rundir.BackendExternal):
		purpose, command = "with the file that the sink wrote", "analyze "+paths+" --received "+result.Runs[0]+".qrec"
	case result.Verdict.Agreement == analyze.Disagree || result.Verdict.Cause == "no_router_declared":
		purpose, command = "to learn what the router does", "check "+paths
	case result.Verdict.Cause == "slot_race":
		purpose, command = "to judge the router by its order of service", "check "+paths
	}
	return fmt.Sprintf("%s\nNext, %s:\n  qoslab %s\n", plots, purpose, command)
}

func fileExists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
