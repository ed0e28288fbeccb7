package figure

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/present"
)

func (r *Run) timeAxis() plot.Axis {
	return plot.Axis{Label: "Time of sending", Unit: plot.Seconds, Tight: true, Covers: []float64{0, r.Result.Duration}}
}

// edges returns when a bin starts and ends.
func (r *Run) edges(bin int) (from, to float64) {
	from, to = float64(bin)*r.bin.Seconds(), float64(bin+1)*r.bin.Seconds()
	if bin == len(r.bins)-1 && r.Result.Duration > from {
		to = r.Result.Duration
	}
	return from, to
}

// curve has a point in the middle of each bin that has a value.
func (r *Run) curve(value func(bin int) (float64, bool)) []plot.Point {
	points := make([]plot.Point, len(r.bins))
	for bin := range r.bins {
		points[bin] = plot.Gap()
		if y, ok := value(bin); ok {
			from, to := r.edges(bin)
			points[bin] = plot.Point{X: (from + to) / 2, Y: y}
		}
	}
	return points
}

// columns spans each bin from its least to its greatest value.
func (r *Run) columns(of func(bin int) span) (points []plot.Point) {
	for bin := range r.bins {
		from, to := r.edges(bin)
		if s := of(bin); s.count > 0 {
			points = append(points, plot.Point{X: from, Low: s.low, High: s.high}, plot.Point{X: to, Low: s.low, High: s.high})
		} else {
			points = append(points, plot.Gap())
		}
	}
	return points
}

func (r *Run) means(of func(bin int) span) []plot.Point {
	return r.curve(func(bin int) (float64, bool) { s := of(bin); return s.sum / float64(s.count), s.count > 0 })
}

func (r *Run) longest(of func(bin int) span) []plot.Point {
	return r.curve(func(bin int) (float64, bool) { return of(bin).high, of(bin).count > 0 })
}

// roundTime writes "20 ms" for a time that is exactly that.
func roundTime(d time.Duration) string {
	number, unit, _ := strings.Cut(present.Seconds(d.Seconds()), " ")
	if strings.Contains(number, ".") {
		number = strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
	}
	return number + " " + unit
}

func (r *Run) waitOverTime(class int) *plot.Chart {
	bins := r.classes[class].bins
	measured, replay := func(bin int) span { return bins[bin].measured }, func(bin int) span { return bins[bin].replay }
	chart := classChart(class, r.Result.Classes[class].Name, "wait-over-time", "wait over time")
	chart.Wide, chart.X, chart.Y = true, r.timeAxis(), plot.Axis{Label: "Wait", Unit: plot.Seconds, Covers: []float64{0}}
	unseen := r.columns(func(bin int) span { return span{count: bins[bin].unseen, low: -math.MaxFloat32, high: math.MaxFloat32} })
	chart.Series = []plot.Series{
		{Label: "records missing or clock in doubt", Kind: plot.Band, Style: plot.Shade(), Guide: true, Points: unseen},
		{Label: "measured, shortest to longest", Kind: plot.Band, Style: measuredStyle, Points: r.columns(measured)},
		{Label: "replay, mean", Style: replayStyle.Weighted(0.7), Points: r.means(replay)},
		{Label: "measured, mean", Style: measuredStyle.Weighted(0.85), Points: r.means(measured)},
		{Label: "replay, longest", Kind: plot.Cloud, Style: replayStyle.Weighted(0.75), Points: r.longest(replay)},
	}
	chart.Reading = fmt.Sprintf("Each column holds every packet of %s, so no spike is hidden.", roundTime(r.bin))
	if r.classes[class].replay.Count() > 0 {
		chart.Reading += " A column that rises above its dot is a wait that the ideal router did not have."
	}
	return chart
}

// binsPerRate is the number of bins that a rate is averaged over, so that several lines stay apart.
func (r *Run) binsPerRate() int { return (len(r.bins)-1)/int(Coarse) + 1 }

// rate is the bit rate of some classes over time.
func (r *Run) rate(classes []classTally) (points []plot.Point) {
	for first := 0; first < len(r.bins) && r.lateness.Count() > 0; first += r.binsPerRate() {
		end := min(first+r.binsPerRate(), len(r.bins))
		var bits float64
		for i := range classes {
			for _, bin := range classes[i].bins[first:end] {
				bits += bin.bits
			}
		}
		from, _ := r.edges(first)
		_, to := r.edges(end - 1)
		points = append(points, plot.Point{X: (from + to) / 2, Y: bits / (to - from)})
	}
	return points
}

const nothingSent = "No packet was sent."

func (r *Run) newLoadChart() *plot.Chart {
	return &plot.Chart{
		Name: "load-over-time", Title: "Load over time", Wide: true, Absent: nothingSent,
		X: r.timeAxis(), Y: plot.Axis{Label: "Traffic sent", Unit: plot.BitRate, Covers: []float64{0}},
	}
}

func (r *Run) loadOverTime() *plot.Chart {
	chart := r.newLoadChart()
	chart.Reading = fmt.Sprintf("The lines are means over %s.", roundTime(r.bin*time.Duration(r.binsPerRate())))
	if r.bin >= peakWindow {
		peaks := r.columns(func(bin int) span {
			return span{count: r.bins[bin].lateness.count, high: r.bins[bin].peakBits / peakWindow.Seconds()}
		})
		chart.Series = append(chart.Series, plot.Series{Label: "busiest " + roundTime(peakWindow), Kind: plot.Band, Style: plot.Shade(), Points: peaks})
	}
	for class := range r.classes {
		chart.Series = append(chart.Series, plot.Series{
			Label: r.Result.Classes[class].Name, Style: plot.Nth(class).Weighted(0.75), Points: r.rate(r.classes[class : class+1]),
		})
	}
	if len(r.classes) > 1 {
		chart.Series = append(chart.Series, plot.Series{Label: "all classes", Style: allClassesStyle(), Points: r.rate(r.classes)})
	}
	if rate := r.Result.Router.Rate; rate > 0 {
		chart.Y.Covers = append(chart.Y.Covers, rate)
		chart.Series = append(chart.Series, plot.Series{
			Label: "link rate", Style: plot.Grey(4).Weighted(1), Guide: true, Points: []plot.Point{{Y: rate}, {X: r.Result.Duration, Y: rate}},
		})
		chart.Reading += " Rates include the link's overhead. A queue grows while the traffic is above the link rate, so bursts queue even where the mean fits."
	}
	return chart
}

func allClassesStyle() plot.Style {
	style := plot.Nth(plot.Styles - 1).Solid()
	style.Marker = 0
	return style
}

// losses has a point for each bin in which a class lost a packet.
func (r *Run) losses(class int) []plot.Point {
	bins := r.classes[class].bins
	return r.curve(func(bin int) (float64, bool) {
		return float64(bins[bin].missing) / float64(bins[bin].sent), bins[bin].missing > 0
	})
}

func (r *Run) newLossChart() *plot.Chart {
	return &plot.Chart{
		Name: "loss-over-time", Title: "Loss over time", Wide: true, Absent: "No packet was lost.",
		X: r.timeAxis(), Y: plot.Axis{Label: "Packets that did not arrive", Unit: plot.Share, Covers: []float64{0}},
	}
}

func (r *Run) lossOverTime() *plot.Chart {
	chart := r.newLossChart()
	chart.Reading = fmt.Sprintf("A mark gives a class's loss within %s, and a single lost packet makes one. "+
		"Marks that line up with peaks of the load point to a full queue.", roundTime(r.bin))
	var dropped, unknown uint64
	for class, figures := range r.Result.Classes {
		chart.Series = append(chart.Series, plot.Series{Label: figures.Name, Kind: plot.Marks, Style: plot.Nth(class), Points: r.losses(class)})
		dropped, unknown = dropped+figures.SinkDropped, unknown+figures.Unaccounted
	}
	if dropped > 0 {
		chart.Reading += fmt.Sprintf(" The marks include %s packets that the sink itself dropped.", present.Count(dropped))
	}
	if unknown > 0 {
		doubt := fmt.Sprintf("The fate of %s packets is unknown, since the sink's records of them are missing.", present.Count(unknown))
		chart.Absent, chart.Reading = "No packet is known to be lost. "+doubt, chart.Reading+" "+doubt
	}
	return chart
}
