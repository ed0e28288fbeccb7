package figure

import (
	"slices"

	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/solver/sim"
)

const (
	// rarestTail is as far down as the papers' figures go.
	rarestTail = 1e-6
	// marksPerTail leaves the model's line visible between the simulation's marks.
	marksPerTail = 14
)

// sweepTails has a curve for each point: the best model as a line, and the simulation as marks.
func sweepTails(result *study.SweepResult, class int) *plot.Chart {
	chart := &plot.Chart{
		Title: result.Points[0].Classes[class].Name + ": tail of the wait", Absent: "No source gives a tail.",
		X:       plot.Axis{Label: "Wait", Unit: plot.Seconds, Covers: []float64{0}},
		Y:       plot.Axis{Label: "Packets that wait longer", Unit: plot.Share, Log: true, Covers: []float64{1}},
		Reading: "Lines are the best model that gives a tail, and marks the simulation. The lowest marks rest on few packets.",
	}
	shown := min(len(result.Points), plot.Styles)
	for n := range shown {
		// Of more points than styles, the first, the last and evenly spaced ones between them are shown.
		point := result.Points[n*(len(result.Points)-1)/max(shown-1, 1)]
		figures, label := point.Classes[class], study.Label(point.Settings)
		simulated := plot.Series{Label: label + ": simulation", Kind: plot.Line, Style: plot.Nth(n)}
		if figures.Simulation != nil {
			simulated.Points = tailPoints(figures.Simulation.Tail)
		}
		best := slices.IndexFunc(point.Models, func(model string) bool { return figures.Models[model] != nil && len(figures.Models[model].Tail) > 0 })
		if best >= 0 {
			model := point.Models[best]
			chart.Series = append(chart.Series, plot.Series{Label: label + ": model " + model, Style: plot.Nth(n), Points: tailPoints(figures.Models[model].Tail)})
			simulated.Kind, simulated.Points = plot.Marks, spacedOut(simulated.Points)
		}
		chart.Series = append(chart.Series, simulated)
	}
	if shown < len(result.Points) {
		chart.Title += ", at some of the points"
	}
	return chart
}

func tailPoints(tail []sim.TailPoint) (points []plot.Point) {
	for _, p := range tail {
		if p.Exceed >= rarestTail {
			points = append(points, plot.Point{X: p.Wait, Y: p.Exceed})
		}
	}
	return points
}

// spacedOut keeps points at about even steps of a rising x.
func spacedOut(points []plot.Point) (kept []plot.Point) {
	for _, p := range points {
		if len(kept) == 0 || p.X-kept[len(kept)-1].X >= points[len(points)-1].X/marksPerTail {
			kept = append(kept, p)
		}
	}
	return kept
}
