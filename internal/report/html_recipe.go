package report

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/textfile"
	"github.com/qoslab/qoslab/internal/timeline"
)

const (
	// longestListing in bytes keeps a scenario with large tables from swelling a report.
	longestListing = 12 << 10
	longestCommand = 1000
	mostRecipes    = 8
)

// recipe tells how one sender's run was made.
type recipe struct {
	Facts []fact
	// Command repeats the run. It is empty for captures, which qoslab did not send.
	Command  string
	Listings []listing
}

type listing struct{ Name, Text string }

// These flags say where and how packets go. All others went into the saved scenario.
var (
	testbedSwitches = []string{"--ipv6", "--no-ntp", "--check"}
	testbedOptions  = []string{
		"--sink", "--to", "--data", "--source", "--interface", "--token-file", "--ntp-server", "--trust-clocks",
		"--clock-offset", "--clock-drift", "--clock-step", "--clock-step-at",
	}
)

func recipes(t *timeline.Timeline) (all []recipe) {
	for _, run := range t.Runs[:min(len(t.Runs), mostRecipes)] {
		manifest := run.Dir.Manifest
		r := recipe{Facts: []fact{{"Run id", manifest.ID.String()}}, Command: repeatCommand(manifest)}
		if host := manifest.Sender; host.OS != "" && manifest.Router.Backend != rundir.BackendCapture {
			r.Facts = append(r.Facts, fact{"Sender", fmt.Sprintf("%s/%s %s, %d CPUs, qoslab %s", host.OS, host.Arch, host.Kernel, host.CPUs, host.Version)})
		}
		if len(manifest.Command) > 0 {
			r.Facts = append(r.Facts, fact{"Started as", clipText(commandLine(manifest.Command), longestCommand)})
		}
		for _, name := range []string{rundir.ScenarioFile, rundir.ScriptFile} {
			if text := readListing(run.Dir.File(name)); text != "" && !manifest.Router.Undeclared {
				r.Listings = append(r.Listings, listing{name, text})
			}
		}
		all = append(all, r)
	}
	return all
}

// repeatCommand names the run directory's own files, since those of the first command may have changed.
func repeatCommand(manifest rundir.Manifest) string {
	words := []string{"run", rundir.ScenarioFile}
	switch {
	case manifest.Router.Backend == rundir.BackendCapture:
		return ""
	case manifest.Router.Backend == rundir.BackendSoft:
		words = append(words, "--router", "soft")
	case manifest.Router.Script != "":
		words = append(words, "--router-script", rundir.ScriptFile)
	}
	for given := manifest.Command; len(given) > 0; given = given[1:] {
		name, _, joined := strings.Cut(given[0], "=")
		if name == "--to" {
			words[0] = "send"
		}
		if option := slices.Contains(testbedOptions, name); option && !joined && len(given) > 1 {
			words, given = append(words, given[:2]...), given[1:]
		} else if option || slices.Contains(testbedSwitches, name) {
			words = append(words, given[0])
		}
	}
	return commandLine(words)
}

func commandLine(words []string) string {
	line := "qoslab"
	for _, word := range words {
		line += " " + present.ShellWord(present.Printable(word))
	}
	return line
}

// readListing returns the start of a text file, or nothing if it cannot be read.
func readListing(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	text, _ := io.ReadAll(io.LimitReader(textfile.NewReader(file), longestListing+1))
	if len(text) > longestListing {
		text = append(text[:longestListing], "\n[Cut short here. The run directory has the whole file.]"...)
	}
	return strings.ToValidUTF8(string(text), "\ufffd")
}
