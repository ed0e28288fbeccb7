package report

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/ntpsync"
)

// poissonClasses is a scenario with one class of each name, at a load of 0.8 in all.
func poissonClasses(names ...string) string {
	text := "version: 1\nduration: 500ms\nrouter: {rate: 20Mbit, scheduler: priority}\nclasses:\n"
	for i, name := range names {
		text += fmt.Sprintf("  - {name: %q, port: %d, queue_limit: 20, size: 986, traffic: {model: poisson, packet_rate: %d}}\n",
			name, 63000+i, 2000/len(names))
	}
	return text
}

func terminalText(t *testing.T, dir string) string {
	t.Helper()
	result, err := analyze.Run(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	result.Paths = []string{"my run"}
	var text strings.Builder
	if err := Terminal(&text, result); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestTerminalReadsSensibly(t *testing.T) {
	two := runtest.Scenario(t, poissonClasses("voice", "data"))
	var longNames []string
	for i := range 8 {
		longNames = append(longNames, fmt.Sprintf("%s-%d", strings.Repeat("kéz", 4*i+1), i))
	}
	edit := func(change func(*rundir.Manifest)) func(*rundir.Manifest, *record.Host, *record.SinkStatus) {
		return func(m *rundir.Manifest, _ *record.Host, _ *record.SinkStatus) { change(m) }
	}
	for name, test := range map[string]struct {
		run         runtest.Run
		remove      string
		says, lacks []string
		next        string
	}{
		"one class": {
			run:  runtest.Run{Scenario: runtest.Scenario(t, poissonClasses("only"))},
			says: []string{"20.0 Mbit/s", "model poisson", "range, from", "10 us", "Measured and replay agree"}, lacks: []string{"Warning", "PARTIAL"},
			next: "report 'my run'",
		},
		"eight long names": {run: runtest.Run{Scenario: runtest.Scenario(t, poissonClasses(longNames...))}, says: longNames[:6], next: "report 'my run'"},
		"every mishap": {
			run: runtest.Run{
				Scenario: two, Backend: rundir.BackendSoft, SinkClock: ntpsync.WrongClock{Offset: time.Hour, Step: time.Second, StepAfter: 250 * time.Millisecond},
				Tamper: func(p *runtest.Packet) {
					p.Lost, p.Duplicates, p.DSCP = p.Seq%9 == 0, int(p.Seq%2), 10
					if p.Seq == 301 {
						p.Delay = 100 * time.Second
					}
				},
				Edit: edit(func(m *rundir.Manifest) {
					m.Router.Fallback, m.Status = "user namespaces are \x1b[31mdisabled", rundir.Interrupted
				}),
			},
			says: []string{"standing in for tc: user namespaces", "PARTIAL", "interrupted", "duplicated", "AF11", "stepped", "disagree"}, lacks: []string{"\x1b"},
			next: "check 'my run'",
		},
		"nothing received": {
			run:  runtest.Run{Scenario: two, NoProbes: true, Tamper: func(p *runtest.Packet) { p.Lost = true }},
			says: []string{"0 received", "100%", "firewall"}, lacks: []string{"Packets by wait", "good to"}, next: "report 'my run'",
		},
		"records still on the sink": {
			run: runtest.Run{Scenario: two, Edit: edit(func(m *rundir.Manifest) { m.Sink = "192.0.2.7:7447" })}, remove: rundir.ReceivedFile,
			says: []string{"PARTIAL", "their fate is unknown"}, next: "fetch 'my run'",
		},
		"an offline sink": {
			run: runtest.Run{Scenario: two, Backend: rundir.BackendExternal, ClockMode: rundir.ClockEnvelope}, remove: rundir.ReceivedFile,
			says: []string{"analyze 'my run' --received"}, next: ".qrec",
		},
		"captures of an unknown router": {
			run: runtest.Run{
				Scenario: two, Backend: rundir.BackendCapture, ClockMode: rundir.ClockEnvelope, NoProbes: true,
				Edit: edit(func(m *rundir.Manifest) { m.Router.Undeclared = true }),
			},
			says: []string{"two packet captures", "fastest packets", "offset unknown"}, lacks: []string{"Mbit/s", "  replay", "pacing", "Models"}, next: "check 'my run'",
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := runtest.Write(t, test.run)
			if test.remove != "" {
				if err := os.Remove(filepath.Join(dir, test.remove)); err != nil {
					t.Fatal(err)
				}
			}
			text := terminalText(t, dir)
			t.Log("\n" + text)
			for line := range strings.Lines(text) {
				if utf8.RuneCountInString(line) > present.Width+len("\n") {
					t.Errorf("too wide: %q", line)
				}
			}
			unwrapped := strings.Join(strings.Fields(text), " ")
			for _, part := range test.says {
				if !strings.Contains(unwrapped, part) {
					t.Errorf("it does not say %q", part)
				}
			}
			for _, part := range append(test.lacks, "NaN", "Inf", "%!") {
				if strings.Contains(text, part) {
					t.Errorf("it says %q", part)
				}
			}
			if !strings.HasSuffix(text, test.next+"\n") {
				t.Errorf("it does not end with %q", test.next)
			}
		})
	}
}

func TestHistogramBarsStandOverTheirWaits(t *testing.T) {
	class := analyze.Class{Name: "voice", Measured: analyze.Figures{Wait: new(1e-4)}}
	for i, edge := range []float64{10e-6, 20e-6, 50e-6, 100e-6, 200e-6} {
		class.Histogram = append(class.Histogram, analyze.Bin{UpTo: edge, Measured: []uint64{1000, 0, 1, 0, 500}[i]})
	}
	want := `Packets by wait
  voice           ███   ▁▁▁   ▄▄▄
                  0  10 us    100 us
`
	if got := terminalHistogram(&analyze.Result{Classes: []analyze.Class{class}}); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
