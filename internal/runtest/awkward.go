package runtest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/ntpsync"
)

// AwkwardNames are class names that markup, a spreadsheet, TeX, a file system or a font could trip over.
var AwkwardNames = []string{
	"<script>console.error(1)</script>", "=1+1", "$x$", "]]> & \"quoted\" -->", "голос φωνή", "音声", "../../up", strings.Repeat("Wide", 25),
}

// Poisson returns the YAML of two seconds of Poisson classes that load a priority queue to 0.8 together.
func Poisson(names ...string) string {
	text := "name: test\nduration: 2s\nrouter: {rate: 20Mbit}\nclasses:\n"
	for _, name := range names {
		text += fmt.Sprintf("  - {name: %q, queue_limit: 10, size: {dist: exponential, mean: 986}, traffic: {model: poisson, packet_rate: %d}}\n",
			name, 2000/len(names))
	}
	return text
}

// Awkward writes the runs that whatever presents a run must cope with, and returns their paths by name.
func Awkward(tb testing.TB) map[string]string {
	tb.Helper()
	const noise = 2 * time.Microsecond
	two := Scenario(tb, Poisson("voice", "data"))
	fifo, err := two.Set("scheduler", "fifo")
	if err != nil {
		tb.Fatal(err)
	}
	step := ntpsync.WrongClock{Offset: 3 * time.Second, DriftPPM: 40, Step: 5 * time.Millisecond, StepAfter: time.Second}
	dirs := map[string]string{}
	for name, run := range map[string]Run{
		"one class":        {Scenario: Scenario(tb, Poisson("only"))},
		"eight classes":    {Scenario: Scenario(tb, Poisson(AwkwardNames...))},
		"nothing received": {Scenario: two, Tamper: func(p *Packet) { p.Lost = true }, NoProbes: true},
		"partial":          {Scenario: two},
		"clock step":       {Scenario: two, SinkClock: step},
		"wrong router":     {Scenario: two, Actual: fifo},
		"captures": {
			Scenario: two, Backend: rundir.BackendCapture, NoProbes: true, ClockMode: rundir.ClockTrusted,
			Edit: func(manifest *rundir.Manifest, _ *record.Host, _ *record.SinkStatus) {
				manifest.Router.Undeclared = true
			},
		},
	} {
		run.Noise = noise
		dirs[name] = Write(tb, run)
	}
	Cut(tb, dirs["partial"], rundir.ReceivedFile, 0.6)
	return dirs
}
