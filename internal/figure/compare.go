package figure

import (
	"cmp"
	"slices"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/sketch"
)

// MostRuns is how many runs one chart can tell apart.
const MostRuns = plot.Styles

// ClassNames lists the classes of all runs once each. Runs are compared class by class, by name.
func ClassNames(runs []*Run) (names []string) {
	for _, run := range runs {
		for _, class := range run.Result.Classes {
			if !slices.Contains(names, class.Name) {
				names = append(names, class.Name)
			}
		}
	}
	return names
}

// Class returns the index of the class of a name, or -1.
func (r *Run) Class(name string) int {
	return slices.IndexFunc(r.Result.Classes, func(class analyze.Class) bool { return class.Name == name })
}

// SameTraffic reports whether two runs sent the same packets by the same schedule.
func (r *Run) SameTraffic(other *Run) bool { return r.schedule == other.schedule }

// Compare returns charts that lay the measurements of several runs over one another.
func Compare(runs []*Run) []Section {
	waits, overTime := Section{ID: "waits", Title: "Distribution of the wait"}, Section{ID: "time", Title: "Wait, load and loss over time"}
	var losses []*plot.Chart
	longest := slices.MaxFunc(runs, func(a, b *Run) int { return cmp.Compare(a.Result.Duration, b.Result.Duration) })
	for index, name := range ClassNames(runs) {
		var all []*sketch.Sketch
		eachWith(runs, name, func(_ int, run *Run, class int) { all = append(all, &run.classes[class].measured) })
		curves := newWaitCurves(index, name, all...)

		mean, peak := classChart(index, name, "mean-over-time", "mean wait over time"), classChart(index, name, "longest-over-time", "longest wait over time")
		mean.X, mean.Y = longest.timeAxis(), plot.Axis{Label: "Wait", Unit: plot.Seconds, Covers: []float64{0}}
		peak.X, peak.Y = mean.X, mean.Y
		mean.Reading = "Runs with the same seed and traffic have the same busy spells, so their lines can be compared point by point."
		peak.Reading = "Each point is the longest wait in its stretch of time, so no spike is hidden."
		loss := longest.newLossChart()
		loss.Name, loss.Title, loss.Absent = loss.Name+"-"+classStem(index, name), name+": loss over time", "No run is known to have lost a packet of this class."
		loss.Wide = false
		loss.Reading = "A mark gives the loss within a short stretch of time, and a single lost packet makes one."

		eachWith(runs, name, func(n int, run *Run, class int) {
			counted, style := &run.classes[class], plot.Nth(n)
			curves.add(run.Label, style, &counted.measured)
			measured := func(bin int) span { return counted.bins[bin].measured }
			mean.Series = append(mean.Series, plot.Series{Label: run.Label, Style: style, Points: run.means(measured)})
			peak.Series = append(peak.Series, plot.Series{Label: run.Label, Style: style, Points: run.longest(measured)})
			loss.Series = append(loss.Series, plot.Series{Label: run.Label, Kind: plot.Marks, Style: style, Points: run.losses(class)})
		})
		waits.Charts = append(waits.Charts, curves.cumulative, curves.tail)
		overTime.Charts, losses = append(overTime.Charts, mean, peak), append(losses, loss)
	}

	load, variance := longest.newLoadChart(), newVarianceChart()
	load.Reading = "All classes together. If the lines lie on one another, the traffic was the same; if not, a change in the waits need not be the router's."
	for n, run := range runs {
		load.Series = append(load.Series, plot.Series{Label: run.Label, Style: plot.Nth(n), Points: run.rate(run.classes)})
		variance.Series = append(variance.Series, plot.Series{Label: run.Label, Kind: plot.MarkedLine, Style: plot.Nth(n), Points: variancePoints(run.arrivals)})
	}
	overTime.Charts = slices.Concat(overTime.Charts, []*plot.Chart{load}, losses)
	return withoutBlanks(waits, overTime, Section{"burstiness", "Burstiness", []*plot.Chart{variance}})
}

// eachWith visits the runs that have a class.
func eachWith(runs []*Run, name string, visit func(n int, run *Run, class int)) {
	for n, run := range runs {
		if class := run.Class(name); class >= 0 {
			visit(n, run, class)
		}
	}
}
