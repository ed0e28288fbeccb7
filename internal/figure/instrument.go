package figure

import (
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
)

// clockCharts show the fit of the first sender's clock, as the result's figures do.
func (r *Run) clockCharts() []*plot.Chart {
	run := r.Timeline.Runs[0]
	clock, when := run.Clock, plot.Axis{Label: "Time from the start of the traffic", Unit: plot.Seconds, Tight: true}
	fit := &plot.Chart{
		Name: "clock-fit", Title: "Clock fit", X: when, Y: plot.Axis{Label: "Sink's clock minus sender's", Unit: plot.Seconds},
		Absent: "No offset between the clocks was measured, so there is no fit to show.",
	}
	if clock.Model == nil || len(clock.Points) == 0 {
		fit.Wide = true
		return []*plot.Chart{fit}
	}
	// Microseconds of drift would not show in the ticks of an offset of seconds.
	var origin time.Duration
	if start := run.Offset(); start.Abs() > time.Millisecond || clock.OffsetUnknown {
		origin, fit.Y.Label = start, "Change in the offset, from "+present.Seconds(start.Seconds())
	}
	var used, residuals, setAside []plot.Point
	for _, p := range clock.Points {
		at, residual := run.At(p.At).Seconds(), (p.Offset - clock.Offset(p.At)).Seconds()
		if p.Used {
			used, residuals = append(used, plot.Point{X: at, Y: (p.Offset - origin).Seconds()}), append(residuals, plot.Point{X: at, Y: residual})
		} else {
			setAside = append(setAside, plot.Point{X: at, Y: residual})
		}
	}
	observed := "NTP exchanges"
	fit.Reading = "The line is taken off every arrival time. Its slope is the drift between the two clocks."
	if clock.OffsetUnknown {
		observed, fit.Y.Label = "least delays", "Change in the offset"
	}
	line := r.clockLine(origin)
	aroundFit := plot.Series{Label: "error bound", Kind: plot.Band, Style: plot.Shade()}
	aroundZero := aroundFit
	if bound := clock.ErrorBound.Seconds(); !clock.OffsetUnknown {
		for _, p := range line {
			aroundFit.Points = append(aroundFit.Points, plot.Point{X: p.X, Low: p.Y - bound, High: p.Y + bound})
			aroundZero.Points = append(aroundZero.Points, plot.Point{X: p.X, Low: -bound, High: bound})
		}
	}
	fit.Series = []plot.Series{
		aroundFit,
		{Label: "fit", Style: replayStyle.Solid(), Points: line},
		{Label: observed, Kind: plot.Cloud, Style: measuredStyle.Weighted(1.2), Points: used},
	}
	if len(clock.Steps) > 0 {
		fit.Reading += " It breaks where the sink's clock jumped; the packets near a jump are left out of the waits."
	}
	if len(r.Timeline.Runs) > 1 {
		fit.Reading += " This is the first sender's clock."
	}

	rest := &plot.Chart{
		Name: "clock-residuals", Title: "What the clock fit leaves over", X: when, Y: plot.Axis{Label: "Observed offset minus fit", Unit: plot.Seconds},
		Absent: fit.Absent, Reading: "The large dots should stay near zero. A bend or a jump among them is clock error that went into the waits.",
	}
	rest.Series = append(rest.Series, aroundZero,
		plot.Series{Label: "not used", Kind: plot.Cloud, Style: plot.Nth(4).Weighted(0.7), Guide: true, Points: setAside},
		plot.Series{Label: observed, Kind: plot.Cloud, Style: measuredStyle.Weighted(1.2), Points: residuals})
	if len(setAside) > 0 {
		rest.Reading += fmt.Sprintf(" Of %s observations, %s were too delayed to use, and may lie outside the frame.",
			present.Count(len(clock.Points)), present.Count(len(setAside)))
	}
	return []*plot.Chart{fit, rest}
}

// clockLine follows the fitted offset, with a gap for the window of each step.
func (r *Run) clockLine(origin time.Duration) (line []plot.Point) {
	run := r.Timeline.Runs[0]
	clock := run.Clock
	first, last := clock.Points[0].At, clock.Points[len(clock.Points)-1].At
	var times []int64
	for _, share := range floats.Span(make([]float64, curvePoints), 0, 1) {
		times = append(times, first+int64(share*float64(last-first)))
	}
	for _, step := range clock.Steps {
		times = append(times, step.From, step.From+(step.To-step.From)/2, step.To)
	}
	slices.Sort(times)
	for _, at := range times {
		p := plot.Point{X: run.At(at).Seconds(), Y: (clock.Offset(at) - origin).Seconds()}
		for _, step := range clock.Steps {
			if at > step.From && at < step.To {
				p = plot.Gap()
			}
		}
		line = append(line, p)
	}
	return line
}

// pacingCharts show how well the sender kept its schedule. Captures have none.
func (r *Run) pacingCharts() []*plot.Chart {
	if r.Result.Router.Backend == string(rundir.BackendCapture) || r.lateness.Count() == 0 {
		return nil
	}
	const leastLateness = 1e-7
	thresholds := floats.LogSpan(make([]float64, curvePoints), leastLateness, max(r.lateness.Max(), 10*leastLateness))
	lateness := func(bin int) span { return r.bins[bin].lateness }
	punctual := "Every packet left at its planned time."
	return []*plot.Chart{{
		Name: "lateness", Title: "Lateness of the sender", Absent: punctual,
		X:       plot.Axis{Label: "Sent minus planned time", Unit: plot.Seconds, Log: true},
		Y:       plot.Axis{Label: "Packets that were later", Unit: plot.Share, Log: true, Covers: []float64{1}},
		Series:  []plot.Series{{Label: "all classes", Style: measuredStyle, Points: tailOf(&r.lateness, thresholds)}},
		Reading: "Lateness changes the traffic, not the measured wait: the replay takes the real times of sending. It should stay well below the gap between packets.",
	}, {
		Name: "lateness-over-time", Title: "Lateness over time", Absent: punctual,
		X: r.timeAxis(), Y: plot.Axis{Label: "Sent minus planned time", Unit: plot.Seconds, Log: true},
		Series: []plot.Series{
			{Label: "least to greatest", Kind: plot.Band, Style: measuredStyle, Points: r.columns(lateness)},
			{Label: "mean", Style: measuredStyle.Weighted(0.7), Points: r.means(lateness)},
		},
		Reading: "A tall column is a stall of the sender's host. The packets that it held up left in a burst, which shows as a spike in the waits at the same time.",
	}}
}
