package figure

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/ntpsync"
)

func read(t testing.TB, run runtest.Run) *Run {
	t.Helper()
	result, err := analyze.Run(t.Context(), runtest.Write(t, run))
	if err != nil {
		t.Fatal(err)
	}
	figures, err := Read(t.Context(), result, Fine)
	if err != nil {
		t.Fatal(err)
	}
	return figures
}

// pointsOf returns the points of a series that are not gaps.
func pointsOf(t *testing.T, chart *plot.Chart, label string) []plot.Point {
	t.Helper()
	for _, series := range chart.Series {
		if series.Label == label {
			return slices.DeleteFunc(slices.Clone(series.Points), func(p plot.Point) bool { return math.IsNaN(p.X) })
		}
	}
	t.Fatalf("%s has no series %q", chart.Title, label)
	return nil
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g within %g", what, got, want, tolerance)
	}
}

// queueMM1 has 1,250 packets/s at a link that serves 2,500.
const queueMM1 = `
duration: 60s
router: {rate: 20Mbit, service: exponential}
classes: [{name: only, queue_limit: 1000, size: 986, traffic: {model: poisson, packet_rate: 1250}}]`

func TestCurvesMatchTheClosedFormsOfMM1(t *testing.T) {
	run := read(t, runtest.Run{Scenario: runtest.Scenario(t, queueMM1)})
	exceeds := func(wait float64) float64 { return 0.5 * math.Exp(-1250*wait) }
	charts := run.distributionCharts(0)
	for _, label := range []string{"measured", "replay", "model poisson"} {
		for _, p := range pointsOf(t, charts[0], label) {
			near(t, label+" distribution", p.Y, 1-exceeds(p.X), 0.015)
		}
		for _, p := range pointsOf(t, charts[1], label) {
			if p.X > 1e-5 && p.X < 0.002 {
				near(t, label+" tail", p.Y, exceeds(p.X), 0.1*exceeds(p.X))
			}
		}
	}
	for _, p := range pointsOf(t, run.loadOverTime(), "only") {
		near(t, "load", p.Y, 10e6, 1.2e6)
	}
	for _, p := range pointsOf(t, run.varianceTime(), "only") {
		if poisson := 1 / (1250 * p.X); p.X < 0.2 {
			near(t, "variance", p.Y, poisson, 0.25*poisson)
		}
	}
}

func TestOnePacketInAMinuteStillShows(t *testing.T) {
	const late, lost, delay = 25_000, 50_000, 0.08
	run := read(t, runtest.Run{Scenario: runtest.Scenario(t, queueMM1), Tamper: func(p *runtest.Packet) {
		p.Lost = p.Seq == lost
		if p.Seq == late {
			p.Delay = time.Duration(delay * 1e9)
		}
	}})
	spiked := func(value float64) bool { return value >= delay-1e-5 }
	columns := slices.DeleteFunc(pointsOf(t, run.waitOverTime(0), "measured, shortest to longest"), func(p plot.Point) bool { return !spiked(p.High) })
	if len(columns) != 2 || math.Abs(columns[0].X-20) > 1 {
		t.Errorf("want the two corners of one column at about 20 s: %v", columns)
	}
	if !slices.ContainsFunc(pointsOf(t, run.perPacket(0), "1 to 9 packets"), func(p plot.Point) bool { return math.Abs(p.Y-p.X-delay) < 1e-5 }) {
		t.Error("the late packet is not set against its replay")
	}
	if tail := pointsOf(t, run.distributionCharts(0)[1], "measured"); !spiked(tail[len(tail)-1].X) {
		t.Errorf("the tail ends at %v", tail[len(tail)-1])
	}
	if marks := pointsOf(t, run.lossOverTime(), "only"); len(marks) != 1 || math.Abs(marks[0].X-40) > 1 {
		t.Errorf("want one loss at about 40 s: %v", marks)
	}
}

func TestClockFitShowsDriftAndStep(t *testing.T) {
	clock := ntpsync.WrongClock{Offset: 3 * time.Second, DriftPPM: 40, Step: 5 * time.Millisecond, StepAfter: time.Second}
	run := read(t, runtest.Run{Scenario: runtest.Scenario(t, runtest.Poisson("only")), SinkClock: clock})
	for _, p := range pointsOf(t, run.clockCharts()[0], "fit") {
		want := 40e-6 * p.X
		if p.X >= 1 {
			want += 0.005
		}
		near(t, "the change in the offset", p.Y, want, 3e-6)
	}
}

func TestClassStemsAreSafeFileNames(t *testing.T) {
	for name, want := range map[string]string{"Voice": "1-voice", "../../up": "1-up", "音声": "1", "a b:c": "1-a-b-c"} {
		if got := classStem(0, name); got != want {
			t.Errorf("%q: got %q, want %q", name, got, want)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	run := read(b, runtest.Run{Scenario: runtest.Scenario(b, queueMM1)})
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Read(b.Context(), run.Result, Fine); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(run.Result.Classes[0].Sent)*float64(b.N)/b.Elapsed().Seconds(), "packets/s")
}
