package report

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/solver/sim"
)

// SweepCSV writes a row for each point, class and source. A varied value that
// is a number is given in seconds, bit/s or bytes, and a missing figure is empty.
func SweepCSV(w io.Writer, r *study.SweepResult) error {
	var heading []string
	for _, axis := range r.Axes {
		heading = append(heading, present.CSVText(axis.Key))
	}
	rows := [][]string{append(heading, "class", "source", "wait_s", "wait_low_s", "wait_high_s", "wait_error",
		"loss", "loss_low", "loss_high", "loss_error", "p99_s", publishedDelay, "reason")}
	sources := r.Sources()
	for _, p := range r.Points {
		var settings []string
		for _, setting := range p.Settings {
			cell := present.CSVText(setting.Value)
			if setting.Number != nil {
				cell = strconv.FormatFloat(*setting.Number, 'f', -1, 64)
			}
			settings = append(settings, cell)
		}
		for _, class := range p.Classes {
			for _, source := range sources {
				if figure := class.Figure(source); figure != nil {
					rows = append(rows, slices.Concat(settings, []string{present.CSVText(class.Name), source}, figureCells(figure)))
				}
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func figureCells(f *study.Figure) []string {
	ends := func(r *sim.Range) (low, high *float64) {
		if r == nil {
			return nil, nil
		}
		return &r.Low, &r.High
	}
	waitLow, waitHigh := ends(f.WaitInterval)
	lossLow, lossHigh := ends(f.LossInterval)
	var published *float64
	if delay, ok := f.Extras[publishedDelay]; ok {
		published = &delay
	}
	var cells []string
	for _, number := range []*float64{f.Wait, waitLow, waitHigh, f.WaitError, f.Loss, lossLow, lossHigh, f.LossError, f.P99, published} {
		cell := ""
		if number != nil {
			cell = strconv.FormatFloat(*number, 'g', 8, 64)
		}
		cells = append(cells, cell)
	}
	return append(cells, present.CSVText(f.Reason))
}
