package figure

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/sketch"
	"github.com/qoslab/qoslab/solver"
)

const (
	curvePoints = 240
	// shortestWait starts a log axis of waits. Below it lies only the instrument's noise.
	shortestWait = 1e-6
	mostModels   = 2
)

// waitCurves makes the two charts of a class's waits, with axes that hold all the given waits.
type waitCurves struct {
	cumulative, tail *plot.Chart
	longest          float64
}

func newWaitCurves(index int, class string, all ...*sketch.Sketch) waitCurves {
	w := waitCurves{
		cumulative: classChart(index, class, "distribution", "distribution"),
		tail:       classChart(index, class, "tail", "tail"),
		longest:    10 * shortestWait,
	}
	for _, waits := range all {
		if waits.Max() > w.longest {
			w.longest = waits.Max()
		}
	}
	w.cumulative.X = plot.Axis{Label: "Wait", Unit: plot.Seconds, Log: true, Tight: true}
	w.cumulative.Y = plot.Axis{Label: "Packets that waited no longer", Unit: plot.Share, Covers: []float64{0, 1}}
	w.cumulative.Reading = "The flat part on the left is the share of packets that found the link idle. A curve further right means longer waits."
	w.tail.X = plot.Axis{Label: "Wait", Unit: plot.Seconds, Covers: []float64{0}}
	w.tail.Y = plot.Axis{Label: "Packets that waited longer", Unit: plot.Share, Log: true, Covers: []float64{1}}
	w.tail.Reading = "A curve crosses 1% at the p99. That of real packets ends at the longest wait, and is ragged there because it rests on so few."
	return w
}

func (w waitCurves) add(label string, style plot.Style, waits *sketch.Sketch) {
	if waits.Count() == 0 {
		return
	}
	cumulative := sharesAbove(waits, floats.LogSpan(make([]float64, curvePoints), shortestWait, w.longest*(1+2*sketch.Accuracy)))
	for i := range cumulative {
		cumulative[i].Y = 1 - cumulative[i].Y
	}
	w.cumulative.Series = append(w.cumulative.Series, plot.Series{Label: label, Style: style, Points: cumulative})
	tail := tailOf(waits, floats.Span(make([]float64, curvePoints), 0, w.longest))
	w.tail.Series = append(w.tail.Series, plot.Series{Label: label, Style: style, Points: tail})
}

// sharesAbove returns the share of the values that exceed each of some rising thresholds.
func sharesAbove(values *sketch.Sketch, thresholds []float64) []plot.Point {
	points, bins, above := make([]plot.Point, len(thresholds)), values.Bins(), values.Count()
	for i, threshold := range thresholds {
		for ; len(bins) > 0 && bins[0].Value <= threshold; bins = bins[1:] {
			above -= bins[0].Count
		}
		points[i] = plot.Point{X: threshold, Y: float64(above) / float64(values.Count())}
	}
	return points
}

// tailOf is sharesAbove for a log scale: it ends at the exact largest value, however rare.
func tailOf(values *sketch.Sketch, thresholds []float64) []plot.Point {
	points := slices.DeleteFunc(sharesAbove(values, thresholds), func(p plot.Point) bool { return p.Y == 0 })
	return append(points, plot.Point{X: values.Max(), Y: 1 / float64(values.Count())})
}

func (r *Run) distributionCharts(class int) []*plot.Chart {
	counted := &r.classes[class]
	w := newWaitCurves(class, r.Result.Classes[class].Name, &counted.measured, &counted.replay)
	w.add("measured", measuredStyle, &counted.measured)
	w.add("replay", replayStyle, &counted.replay)
	drawn := 0
	for _, model := range r.Result.Models {
		tail := r.Result.Classes[class].Models[model.Name].Tail
		if len(tail) == 0 || drawn == mostModels {
			continue
		}
		// A model's tail has no end, so the packets decide how much of it shows.
		series := plot.Series{Label: "model " + model.Name, Style: modelStyle(drawn), Guide: true, Points: modelTail(tail, slotOf(r.Timeline.Scenario, class))}
		w.tail.Series = append(w.tail.Series, series)
		series.Points = modelCumulative(series.Points)
		w.cumulative.Series = append(w.cumulative.Series, series)
		drawn++
	}
	switch {
	case counted.measured.Count() == 0:
		w.cumulative.Reading = "No packet of this class was timed, so the curves show only what was to be expected. " + w.cumulative.Reading
	case drawn == 0 && len(r.Result.Classes[class].Models) > 0:
		w.cumulative.Reading += " No model gives this class's distribution."
	}
	return []*plot.Chart{w.cumulative, w.tail}
}

// slotOf is zero for traffic in continuous time.
func slotOf(scenario *configs.Scenario, class int) float64 {
	switch scenario.Classes[class].Traffic.Model {
	case configs.Trains, configs.Sessions, configs.Batches:
		return scenario.Slot(class)
	}
	return 0
}

// modelTail makes stairs of neighbouring slots, since a slotted wait is a whole number of them.
func modelTail(tail []solver.TailPoint, slot float64) (points []plot.Point) {
	for i, p := range tail {
		if i > 0 && p.Wait-tail[i-1].Wait < 1.5*slot {
			points = append(points, plot.Point{X: p.Wait, Y: tail[i-1].Exceed})
		}
		points = append(points, plot.Point{X: p.Wait, Y: p.Exceed})
	}
	return points
}

// modelCumulative fills in long stretches, which are straight on a linear axis of waits but not on a log one.
func modelCumulative(tail []plot.Point) (points []plot.Point) {
	const widestRatio = 1.2
	for i, p := range tail {
		if i > 0 {
			before := tail[i-1]
			for x := max(before.X*widestRatio, shortestWait); x < p.X; x *= widestRatio {
				points = append(points, plot.Point{X: x, Y: 1 - before.Y - (p.Y-before.Y)*(x-before.X)/(p.X-before.X)})
			}
		}
		points = append(points, plot.Point{X: max(p.X, shortestWait), Y: 1 - p.Y})
	}
	return points
}
