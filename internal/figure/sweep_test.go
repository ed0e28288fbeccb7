package figure

import (
	"math"
	"slices"
	"testing"

	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/internal/study"
)

func sweep(t *testing.T, options study.SweepOptions, vary ...string) *study.SweepResult {
	t.Helper()
	for _, text := range vary {
		axis, err := study.ParseAxis(text)
		if err != nil {
			t.Fatal(err)
		}
		options.Axes = append(options.Axes, axis)
	}
	options.Dir, options.Simulate.Replications = t.TempDir(), 5
	scenario, err := runtest.Scenario(t, queueMM1).Set("duration", "5s")
	if err != nil {
		t.Fatal(err)
	}
	result, err := study.Sweep(t.Context(), scenario, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestSweepPlotsWaitAgainstLoadInOrderWithIntervals(t *testing.T) {
	charts := Sweep(sweep(t, study.SweepOptions{}, "load=0.6,0.2,0.4"), nil)
	if len(charts) != 1 {
		t.Fatalf("want the wait alone, as nothing is lost; got %d charts", len(charts))
	}
	model, simulated := pointsOf(t, charts[0], "model poisson"), pointsOf(t, charts[0], "simulation")
	for i, load := range []float64{0.2, 0.4, 0.6} {
		wait := 400e-6 * load / (1 - load)
		near(t, "load", model[i].X, load, 0)
		near(t, "the model's wait", model[i].Y, wait, 0.01*wait)
		near(t, "the simulated wait", simulated[i].Y, wait, 0.15*wait)
		if p := simulated[i]; !(p.Low < p.Y && p.Y < p.High) {
			t.Errorf("no interval around %v", p)
		}
	}
}

func TestSweepTakesAxesAndCurvesFromItsKeys(t *testing.T) {
	models := study.SweepOptions{NoSimulation: true}
	loss := Sweep(sweep(t, models, "queue_limit=1..16:x2", "load=0.5,0.8"), []string{PanelLoss})[0]
	if !loss.X.Log || !loss.Y.Log || loss.X.Label != "queue_limit (packets)" {
		t.Errorf("axes %+v and %+v", loss.X, loss.Y)
	}
	for _, p := range pointsOf(t, loss, "load=0.8: model poisson") {
		places := p.X + 1
		blocked := 0.2 * math.Pow(0.8, places) / (1 - math.Pow(0.8, places+1))
		near(t, "the loss of M/M/1/K", p.Y, blocked, 0.01*blocked)
	}
	if axis, _ := sweepAxis(sweep(t, models, "scheduler=priority,fifo")); !slices.Equal(axis.Words, []string{"priority", "fifo"}) {
		t.Errorf("axis %+v", axis)
	}
	if axis, _ := sweepAxis(sweep(t, models, "rate=20Mbit,30Mbit")); axis.Unit != plot.BitRate || axis.Log {
		t.Errorf("axis %+v", axis)
	}
}

func TestSweepTails(t *testing.T) {
	chart := Sweep(sweep(t, study.SweepOptions{Simulate: study.SimulateOptions{Tail: true}}, "load=0.3,0.5"), []string{PanelTail})[0]
	for label, tolerance := range map[string]float64{"load=0.5: model poisson": 0.005, "load=0.5: simulation": 0.03} {
		points := pointsOf(t, chart, label)
		if len(points) < 10 {
			t.Errorf("%s has %d points", label, len(points))
		}
		for _, p := range points {
			near(t, label, p.Y, 0.5*math.Exp(-1250*p.X), tolerance)
		}
	}
}
