package report

import (
	"html"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
)

func pageOf(t *testing.T, options WriteOptions, paths ...string) string {
	t.Helper()
	var out strings.Builder
	options.Out, options.Stdout = "-", &out
	if _, err := Write(t.Context(), paths, options); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

var markup = regexp.MustCompile(`(?s)<style>.*?</style>|<[^>]*>`)

// pageSays demands texts of a page, as a reader sees it, in the given order.
func pageSays(t *testing.T, page string, texts ...string) {
	t.Helper()
	if broken := regexp.MustCompile(`NaN|\bInf\b|%!|ZgotmplZ|<script`).FindString(page); broken != "" {
		t.Errorf("the page holds %q", broken)
	}
	rest := strings.Join(strings.Fields(html.UnescapeString(markup.ReplaceAllString(page, " "))), " ")
	for _, text := range texts {
		if _, after, found := strings.Cut(rest, text); found {
			rest = after
		} else {
			t.Errorf("no %q in its place, before: %.300s", text, rest)
		}
	}
}

func TestAwkwardRunsGiveSensibleReports(t *testing.T) {
	dirs := runtest.Awkward(t)
	for name, texts := range map[string][]string{
		"one class": {
			"Agrees", "measured", "replay", "model poisson", "only: distribution", "only: tail", "only: wait over time", "Load over time",
			"Loss over time", "only: measured against replay", "Variance against time scale", "Clock fit", "qoslab run scenario.yaml", "rate: 20Mbit",
		},
		"eight classes":    slices.Concat(runtest.AwkwardNames, []string{"Distribution of the wait"}, runtest.AwkwardNames),
		"nothing received": {"Cannot tell", "nothing arrived", "measured - 100%", "No packet of this class was timed", "No packet arrived"},
		"partial":          {"Partial run", "records missing", "packets is unknown"},
		"clock step":       {"clock in doubt", "the sink's clock jumped by 5.00 ms", "It breaks where"},
		"wrong router":     {"Disagrees", "Check failed", "acts as one FIFO", "scheduler priority fifo fail"},
		"captures":         {"The packets show: strict priority, voice > data", "No router was declared, so there is no replay", "no command repeats them"},
	} {
		t.Run(name, func(t *testing.T) { pageSays(t, pageOf(t, WriteOptions{}, dirs[name]), texts...) })
	}
}

// scatteredRun makes a large report: its waits and losses follow no pattern that would save dots.
func scatteredRun(t *testing.T, duration string) string {
	scenario, err := runtest.Scenario(t, runtest.Poisson(runtest.AwkwardNames...)).SetAll(
		[2]string{"duration", duration}, [2]string{"scheduler", "fifo"}, [2]string{"load", "1"})
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	return runtest.Write(t, runtest.Run{Scenario: scenario, Tamper: func(p *runtest.Packet) {
		p.Delay, p.Lost = time.Duration(random.Int64N(int64(100*time.Millisecond))), random.IntN(5) == 0
	}})
}

func TestReportsStayUnderTwoMegabytes(t *testing.T) {
	page := pageOf(t, WriteOptions{}, scatteredRun(t, "125s"))
	t.Logf("%d bytes", len(page))
	if len(page) > 2e6 {
		t.Errorf("the report has %d bytes", len(page))
	}
}

func TestComparisonLeadsWithWhatChanged(t *testing.T) {
	priority := runtest.Scenario(t, runtest.Poisson("voice", "data"))
	fifo, err := priority.Set("scheduler", "fifo")
	if err != nil {
		t.Fatal(err)
	}
	other := runtest.Scenario(t, runtest.Poisson("voice", "<script>", "video"))
	dir := t.TempDir()
	save := func(name string, run runtest.Run, script string) string {
		path := filepath.Join(dir, name)
		if err := os.CopyFS(path, os.DirFS(runtest.Write(t, run))); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(path, rundir.ScriptFile), []byte("first\n"+script+"\nlast\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return path
	}
	before := save("before", runtest.Run{Scenario: priority}, "prio 1")
	after := save("after", runtest.Run{Scenario: fifo}, "prio 2")
	third := save("other/after", runtest.Run{Scenario: other}, "prio 1")

	pageSays(t, pageOf(t, WriteOptions{}, before, after), "before and after",
		"the router's script before prio 1 after prio 2 router.scheduler before priority after fifo What changed in the figures",
		"voice", "before 532 µs", "after 1.54 ms ×2.89", "data", "−26.", "All runs sent the same packets", "voice: tail")
	pageSays(t, pageOf(t, WriteOptions{}, after, third), "/after and other/after", "voice, <script>, video",
		"voice.traffic.packet_rate", "1000", "666", "other/after has no class of this name", "did not send the same packets")
}

func TestSeveralPathsAreMergedComparedOrJoined(t *testing.T) {
	voice := runtest.Scenario(t, strings.Replace(runtest.Poisson("voice"), "2000", "900", 1))
	data, err := voice.SetAll([2]string{"seed", "2"}, [2]string{"voice.port", "5001"}, [2]string{"voice.name", "data"})
	if err != nil {
		t.Fatal(err)
	}
	both := runtest.Scenario(t, strings.Replace(runtest.Poisson("voice", "data"), `"data",`, `"data", port: 5001,`, 1))
	dirs := runtest.WriteShared(t, runtest.Run{Scenario: voice, Actual: both}, runtest.Run{Scenario: data})
	pageSays(t, pageOf(t, WriteOptions{Merge: true, Check: true}, dirs...), "2 senders", "Check of the router", "voice: tail", "data: tail")

	// An offline sink's file goes to the run that it belongs to.
	offline := filepath.Join(t.TempDir(), "offline.qrec")
	if err := os.Rename(filepath.Join(dirs[1], rundir.ReceivedFile), offline); err != nil {
		t.Fatal(err)
	}
	pageSays(t, pageOf(t, WriteOptions{}, dirs...), "comparison", "Partial run")
	for _, paths := range [][]string{{dirs[1], offline}, {dirs[0], dirs[1], offline}} {
		if strings.Contains(pageOf(t, WriteOptions{}, paths...), "Partial run") {
			t.Errorf("%v lack the sink's records", paths)
		}
	}
}

func TestRepeatCommandKeepsOnlyTheTestbedsFlags(t *testing.T) {
	external := rundir.Router{Backend: rundir.BackendExternal}
	for want, manifest := range map[string]rundir.Manifest{
		"run scenario.yaml --clock-drift=40": {Command: strings.Fields("run poisson --set load=0.8 --clock-drift=40 --seed 3 --out x")},
		"run scenario.yaml --router soft":    {Command: strings.Fields("sweep --vary load=0.5 --live"), Router: rundir.Router{Backend: rundir.BackendSoft}},
		"run scenario.yaml --router-script router.sh --check": {
			Command: strings.Fields("run --router-script my.sh --check"), Router: rundir.Router{Backend: rundir.BackendTC, Script: "my.sh"},
		},
		"run scenario.yaml --sink '[2001:db8::1]:7' --no-ntp": {Command: strings.Fields("run --sink [2001:db8::1]:7 a.yaml --no-ntp"), Router: external},
		"send scenario.yaml --to 192.0.2.20":                  {Command: strings.Fields("send a.yaml --to 192.0.2.20"), Router: external},
	} {
		if got := repeatCommand(manifest); got != "qoslab "+want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestOnlyReportsAndPlotsAreOverwritten(t *testing.T) {
	run := runtest.Write(t, runtest.Run{Scenario: runtest.Scenario(t, runtest.Poisson("only"))})
	result, err := analyze.Run(t.Context(), run)
	if err == nil {
		err = Save(run, result)
	}
	if err != nil {
		t.Fatal(err)
	}
	plots := t.TempDir()
	s, err := readSubject(t.Context(), result, 10, false)
	if err != nil {
		t.Fatal(err)
	}
	charts := runPage(s).charts()
	ours := []string{filepath.Join(run, rundir.ReportFile)}
	for _, format := range []plot.Format{plot.SVG, plot.PNG, plot.PDF} {
		written, err := writePlots(t.Context(), plots, format, slices.Clone(charts[:1]))
		if err != nil {
			t.Fatal(err)
		}
		ours = append(ours, written...)
	}
	for _, path := range ours {
		if _, missing := os.Stat(path); missing != nil || checkReplaceable(path) != nil {
			t.Errorf("%s is missing, or cannot be written again", path)
		}
	}
	for _, path := range []string{filepath.Join(run, rundir.SentFile), filepath.Join(run, rundir.ResultFile), run} {
		if _, err := Write(t.Context(), []string{run}, WriteOptions{Out: path}); err == nil {
			t.Errorf("%s was overwritten", path)
		}
	}
	figure := filepath.Join(t.TempDir(), charts[1].Name+".svg")
	if err := os.WriteFile(figure, []byte("<svg/>"), 0o644); err != nil {
		t.Fatal(err)
	}
	_, err = writePlots(t.Context(), filepath.Dir(figure), plot.SVG, charts)
	if left, _ := os.ReadDir(filepath.Dir(figure)); err == nil || len(left) != 1 {
		t.Errorf("want an error and no new file, got %v and %d files", err, len(left))
	}
}
