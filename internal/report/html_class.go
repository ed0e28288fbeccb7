package report

import (
	"fmt"
	"math"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/units"
)

// classView is one class's table.
type classView struct {
	Name, About, Counts string
	Rows                []rowView
	Verdict             *banner
	Remarks             []string
}

// rowView is one source's figures. Kind picks its colour.
type rowView struct {
	Label, Kind     string
	Wait, Loss, P99 cellView
	// Details are the median, the longest wait and the jitter.
	Details [3]string
	// Bar runs from zero to the mean wait, or over a range of them.
	Bar bar
}

// cellView is a figure, with a Remark under it.
type cellView struct{ Text, Remark string }

// bar is in seconds until scaleBars has made it per cent of its cell.
type bar struct{ From, Length float64 }

func meanRow(label, kind string, wait, loss, p99 *float64) rowView {
	row := rowView{Label: label, Kind: kind, Wait: cellView{Text: waitCell(wait)}, Loss: cellView{Text: lossCell(loss)}}
	if p99 != nil {
		row.P99.Text = waitCell(p99)
	}
	if wait != nil {
		row.Bar.Length = max(*wait, 0)
	}
	return row
}

func fullRow(label, kind string, f analyze.Figures) rowView {
	row := meanRow(label, kind, f.Wait, f.Loss, f.P99)
	if f.Wait != nil {
		row.Details = [3]string{waitCell(f.P50), waitCell(f.Max), waitCell(f.Jitter)}
	}
	return row
}

func rangeCell(from, to string) cellView {
	if from == to {
		return cellView{Text: from}
	}
	return cellView{from, "to " + to}
}

func scaleBars(rows []rowView) {
	if len(rows) == 1 {
		// A lone bar would be full whatever its figure.
		rows[0].Bar = bar{}
	}
	longest := math.SmallestNonzeroFloat64
	for _, row := range rows {
		longest = max(longest, row.Bar.From+row.Bar.Length)
	}
	percent := func(seconds float64) float64 { return math.Round(seconds/longest*1000) / 10 }
	for i, row := range rows {
		rows[i].Bar = bar{percent(row.Bar.From), percent(row.Bar.Length)}
	}
}

func newClassView(result *analyze.Result, class *analyze.Class) classView {
	view := classView{Name: class.Name, About: fmt.Sprintf("port %d, DSCP %s", class.Port, units.DSCPName(class.DSCP)), Counts: describeCounts(class)}
	if result.Router.Rate > 0 {
		view.About += ", load " + present.Percent(class.Load)
		view.Verdict = new(verdictBanner(class.Verdict))
	}
	if class.Sent+class.Unaccounted == 0 {
		return view
	}
	view.Rows = []rowView{fullRow("measured", "measured", class.Measured)}
	if class.Replay.Loss != nil {
		view.Rows = append(view.Rows, fullRow("replay", "replay", class.Replay))
	}
	if host := class.HostReplay; host != nil {
		view.Rows = append(view.Rows, meanRow("replay with host", "replay", &host.Wait, &host.Loss, nil))
	}
	for _, model := range result.Models {
		prediction, found := class.Models[model.Name]
		if !found {
			continue
		}
		row := meanRow("model "+model.Name, "model", prediction.Wait, prediction.Loss, prediction.P99)
		if prediction.InRange != nil && !*prediction.InRange {
			row.Wait.Remark = "outside range"
		}
		view.Rows = append(view.Rows, row)
		if prediction.Reason != "" {
			view.Remarks = append(view.Remarks, "Model "+model.Name+": "+prediction.Reason+".")
		}
	}
	if span := class.Range; span != nil {
		view.Rows = append(view.Rows, rowView{
			Label: "range of runs", Kind: "range", Bar: bar{span.WaitLow, span.WaitHigh - span.WaitLow},
			Wait: rangeCell(waitCell(&span.WaitLow), waitCell(&span.WaitHigh)), Loss: rangeCell(lossCell(&span.LossLow), lossCell(&span.LossHigh)),
		})
		if span.MeasuredInRange != nil && !*span.MeasuredInRange {
			view.Rows[0].Wait.Remark = "outside range"
		}
	}
	scaleBars(view.Rows)
	return view
}
