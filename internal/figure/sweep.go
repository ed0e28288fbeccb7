package figure

import (
	"fmt"
	"slices"

	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/solver/sim"
)

// The panels that a sweep can have for each class.
const (
	PanelWait = "wait"
	PanelLoss = "loss"
	PanelP99  = "p99"
	PanelTail = "tail"
)

// rarestLoss ends a log axis of loss, which a model's curve would stretch without bound.
const rarestLoss = 1e-9

// metric is a figure that is plotted against the swept key.
type metric struct {
	name string
	unit plot.Unit
	// of returns the figure, its confidence interval, and the range of single runs.
	of func(*study.Figure) (value *float64, interval, singleRuns *sim.Range)
}

var metrics = map[string]metric{
	PanelWait: {"Mean wait", plot.Seconds, func(f *study.Figure) (*float64, *sim.Range, *sim.Range) { return f.Wait, f.WaitInterval, f.RunWait }},
	PanelLoss: {"Loss", plot.Share, func(f *study.Figure) (*float64, *sim.Range, *sim.Range) { return f.Loss, f.LossInterval, f.RunLoss }},
	PanelP99:  {"p99 wait", plot.Seconds, func(f *study.Figure) (*float64, *sim.Range, *sim.Range) { return f.P99, nil, nil }},
}

// CheckSweep returns an error if a sweep over these axes could not be plotted.
func CheckSweep(axes []study.Axis, panels []string) error {
	for _, panel := range panels {
		if _, known := metrics[panel]; !known && panel != PanelTail {
			return fmt.Errorf("a panel is wait, loss, p99 or tail, not %q", panel)
		}
	}
	curves := 1
	for _, axis := range axes[min(1, len(axes)):] {
		if curves *= len(axis.Values); curves > plot.Styles {
			return fmt.Errorf("the first --vary is the plot's x axis, and the others give more than the %d curves that can be told apart", plot.Styles)
		}
	}
	return nil
}

// Sweep returns a chart of each panel for each class. Without panels, it
// takes the wait, the loss if there is any, and the tails if there are any.
func Sweep(result *study.SweepResult, panels []string) (charts []*plot.Chart) {
	chosen := len(panels) > 0
	if !chosen {
		panels = []string{PanelWait, PanelLoss, PanelTail}
	}
	for _, panel := range panels {
		var row []*plot.Chart
		for class := range result.Points[0].Classes {
			if panel == PanelTail {
				row = append(row, sweepTails(result, class))
			} else {
				row = append(row, metrics[panel].chart(result, class))
			}
		}
		if chosen || panel == PanelWait || slices.ContainsFunc(row, showsMoreThanZero) {
			charts = append(charts, row...)
		}
	}
	return charts
}

func showsMoreThanZero(chart *plot.Chart) bool {
	return slices.ContainsFunc(chart.Series, func(s plot.Series) bool {
		return slices.ContainsFunc(s.Points, func(p plot.Point) bool { return p.Y > rarestLoss })
	})
}
