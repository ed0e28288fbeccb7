package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/study"
)

// sourceLook draws models as lines, and what has an interval as marks. Where
// colour tells the curves apart, dash and marker still tell the sources apart.
func sourceLook(sources []string, source string) (series plot.Series) {
	switch source {
	case study.SourceMeasured:
		return plot.Series{Label: source, Kind: plot.Marks, Style: measuredStyle}
	case study.SourceReplay:
		return plot.Series{Label: source, Kind: plot.Marks, Style: replayStyle}
	case study.SourceSimulation:
		series = plot.Series{Label: source, Kind: plot.Marks, Style: plot.Nth(plot.Styles - 1)}
		series.Style.Marker = 3
		return series
	}
	rank := slices.Index(modelsAmong(sources), source)
	series = plot.Series{Label: "model " + source, Style: modelStyle(rank)}
	series.Style.Dash = rank % plot.Styles
	return series
}

func modelsAmong(sources []string) []string {
	return slices.DeleteFunc(slices.Clone(sources), func(source string) bool {
		return source == study.SourceMeasured || source == study.SourceReplay || source == study.SourceSimulation
	})
}

func (m metric) chart(result *study.SweepResult, class int) *plot.Chart {
	axis, places := sweepAxis(result)
	chart := &plot.Chart{
		Title: result.Points[0].Classes[class].Name + ": " + strings.ToLower(m.name), Absent: "No source gives this figure.",
		X: axis, Y: plot.Axis{Label: m.name, Unit: m.unit, Covers: []float64{0}},
		Reading: fmt.Sprintf("Lines are models. Whiskers are %s confidence intervals. A point without a figure, such as an unstable one, is left out.",
			strings.Replace(present.Percent(result.Confidence), ".0%", "%", 1)),
	}
	sources, curves := result.Sources(), slices.Collect(slices.Chunk(result.Points, len(result.Axes[0].Values)))
	if len(curves) == 1 && slices.Contains(sources, study.SourceMeasured) {
		m.addSingleRuns(chart, curves[0], places, class)
	}
	for n, curve := range curves {
		// The first source is drawn last, on top of the others.
		for _, source := range slices.Backward(sources) {
			series := sourceLook(sources, source)
			series.Points = m.points(curve, places, class, source)
			if len(curves) > 1 {
				series.Label = study.Label(curve[0].Settings[1:]) + ": " + series.Label
				series.Style.Color = plot.Nth(n).Color
				if len(modelsAmong(sources)) == 1 {
					series.Style.Dash = n % plot.Styles
				}
				if len(modelsAmong(sources)) == len(sources)-1 {
					series.Style.Marker = n % plot.Styles
				}
			}
			if series.Kind == plot.Marks && len(modelsAmong(sources)) == 0 && len(axis.Words) == 0 {
				series.Kind, series.Style = plot.MarkedLine, series.Style.Solid().Weighted(0.5)
			}
			chart.Series = append(chart.Series, series)
		}
	}
	useLogIfWide(chart)
	return chart
}

// points are in the order of the axis, which need not be that of the sweep.
func (m metric) points(curve []study.Point, places []float64, class int, source string) []plot.Point {
	return inOrder(curve, places, func(p study.Point) plot.Point {
		point := plot.Point{Y: math.NaN()}
		if figure := p.Classes[class].Figure(source); figure != nil {
			value, interval, _ := m.of(figure)
			if value != nil {
				point.Y = *value
			}
			if value != nil && interval != nil {
				point.Low, point.High = max(interval.Low, min(*value, 0)), interval.High
			}
		}
		return point
	})
}

func inOrder(curve []study.Point, places []float64, of func(study.Point) plot.Point) (points []plot.Point) {
	for i, p := range curve {
		point := of(p)
		point.X = places[i]
		points = append(points, point)
	}
	slices.SortStableFunc(points, func(a, b plot.Point) int { return cmp.Compare(a.X, b.X) })
	return points
}

// addSingleRuns shows where one live run may fall, which is far wider than the interval of the mean.
func (m metric) addSingleRuns(chart *plot.Chart, curve []study.Point, places []float64, class int) {
	band := inOrder(curve, places, func(p study.Point) plot.Point {
		if simulated := p.Classes[class].Simulation; simulated != nil {
			if _, _, runs := m.of(simulated); runs != nil {
				return plot.Point{Low: runs.Low, High: runs.High}
			}
		}
		return plot.Point{Low: math.NaN(), High: math.NaN()}
	})
	chart.Series = append(chart.Series, plot.Series{Label: "9 in 10 simulated runs", Kind: plot.Band, Style: plot.Shade(), Points: band})
}

// useLogIfWide takes a log scale where a linear one would flatten the small values onto zero.
func useLogIfWide(chart *plot.Chart) {
	const widestLinear = 300
	var values []float64
	for _, series := range chart.Series {
		for _, p := range series.Points {
			if p.Y > rarestLoss {
				values = append(values, p.Y)
			}
		}
	}
	if len(values) == 0 || slices.Max(values) < widestLinear*slices.Min(values) {
		return
	}
	chart.Y.Log = true
	title := chart.Title
	for _, series := range chart.Series {
		for i, p := range series.Points {
			if p.Y <= rarestLoss && series.Kind != plot.Band {
				series.Points[i].Y, chart.Title = math.NaN(), title+", leaving out zeros"
			}
		}
	}
}
