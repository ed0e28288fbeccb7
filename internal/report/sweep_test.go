package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/solver/sim"
)

func TestWideSweepKeepsEveryFigureWithinTheTerminal(t *testing.T) {
	var want []string
	figure := func() *study.Figure {
		wait := float64(101+len(want)) * 1e-3
		want = append(want, fmt.Sprint(101+len(want)))
		return &study.Figure{Wait: &wait, WaitInterval: &sim.Range{Low: wait - 0.0025, High: wait + 0.0025}}
	}
	class := study.PointClass{Name: "voice", Simulation: figure(), Replay: figure(), Measured: figure(), Models: map[string]*study.Figure{}}
	point := study.Point{Settings: []study.Setting{{Key: "voice.traffic.hurst", Value: "0.7"}}, Models: []string{"mixture", "ssm1", "poisson", "stpq"}}
	for _, model := range point.Models {
		class.Models[model] = figure()
	}
	point.Classes = []study.PointClass{class}
	var out strings.Builder
	if err := Sweep(&out, &study.SweepResult{Axes: []study.Axis{{Key: "voice.traffic.hurst"}}, Confidence: 0.95, Points: []study.Point{point}}); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(out.String()) {
		if len(line) > present.Width+1 {
			t.Errorf("too long: %q", line)
		}
	}
	for _, wait := range want {
		if !strings.Contains(out.String(), wait+"   2.50") {
			t.Errorf("%s is not beside its margin in:\n%s", wait, &out)
		}
	}
}
