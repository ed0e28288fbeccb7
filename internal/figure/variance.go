package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/hurst"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/present"
)

func newVarianceChart() *plot.Chart {
	return &plot.Chart{
		Name: "variance-time", Title: "Variance against time scale", Absent: "The traffic is too short or too steady to have a variance.",
		X: plot.Axis{Label: "Length of a block", Unit: plot.Seconds, Log: true},
		Y: plot.Axis{Label: "Variance over squared mean", Log: true},
		Reading: "The packets are counted in blocks of growing length. The slope is 2H − 2, which for Poisson traffic (H = 0.5) is −1. " +
			"A flatter curve means that busy spells last, and queues grow longer at the same load.",
	}
}

func variancePoints(series *hurst.Series) (points []plot.Point) {
	for _, p := range series.Points() {
		points = append(points, plot.Point{X: p.Scale, Y: p.Variance})
	}
	return points
}

func (r *Run) varianceTime() *plot.Chart {
	chart := newVarianceChart()
	for class := range r.classes {
		chart.Series = append(chart.Series, plot.Series{
			Label: r.Result.Classes[class].Name, Kind: plot.MarkedLine, Style: plot.Nth(class).Weighted(0.6), Points: variancePoints(r.classes[class].arrivals),
		})
	}
	if len(r.classes) > 1 {
		chart.Series = append(chart.Series, plot.Series{Label: "all classes", Kind: plot.MarkedLine, Style: allClassesStyle(), Points: variancePoints(r.arrivals)})
	}
	if chart.Empty() {
		return chart
	}
	// A Poisson count's variance is its mean, so variance over squared mean is one over the count.
	rate := float64(r.lateness.Count()) / r.Result.Duration
	poisson := func(scale float64) plot.Point { return plot.Point{X: scale, Y: 1 / (rate * scale)} }
	chart.Series = append(chart.Series, plot.Series{
		Label: "Poisson at the total rate", Style: plot.Grey(1), Guide: true, Points: []plot.Point{poisson(1e-9), poisson(1e9)},
	})
	chart.Reading += r.hurstSentences()
	return chart
}

// hurstSentences gives an estimate of H only where nothing speaks against it.
func (r *Run) hurstSentences() string {
	line, err := r.arrivals.Unbiased(r.scales)
	if err != nil || math.IsNaN(line.H) {
		return ""
	}
	if doubts := r.arrivals.Doubts(r.scales); len(doubts) > 0 {
		// The doubts are worded for a trace, and go on to details that belong to a fit.
		doubt, _, _ := strings.Cut(strings.TrimSuffix(doubts[0], ", so the interval is wide"), ":")
		return " No estimate is given: " + strings.Replace(doubt, "the trace", "the run", 1) + "."
	}
	text := fmt.Sprintf(" From %s to %s, the slope of all traffic gives H = %.2f.",
		present.Seconds(r.scales.From.Seconds()), present.Seconds(r.scales.To.Seconds()), line.H)
	if slices.ContainsFunc(r.Timeline.Scenario.Classes, func(c configs.Class) bool { return c.Traffic.Model == configs.SelfSimilar }) {
		text += " The scenario's H holds only for blocks well above its shortest session."
	}
	return text
}
