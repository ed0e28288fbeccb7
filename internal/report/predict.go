package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/solver"
)

// Forecast is the result of the command predict.
type Forecast struct {
	Version  int     `json:"version"`
	Scenario string  `json:"scenario"`
	Rate     float64 `json:"rate_bps"`
	// Load is nil when a class is a trace, whose rate only its file knows.
	Load *float64 `json:"load,omitempty"`
	// Reason says why there are no predictions.
	Reason string `json:"reason,omitempty"`
	// Classes hold the figures by class and model, as the result of a run does.
	Classes     []ForecastClass     `json:"classes"`
	Predictions []solver.Prediction `json:"predictions"`
}

// ForecastClass holds each model's figures for one class.
type ForecastClass struct {
	Name   string                   `json:"name"`
	Models map[string]ForecastMeans `json:"models"`
}

// ForecastMeans holds the main figures of one model for one class.
type ForecastMeans struct {
	Wait *float64 `json:"wait_s,omitempty"`
	P99  *float64 `json:"p99_s,omitempty"`
	Loss *float64 `json:"loss,omitempty"`
}

// NewForecast sets a scenario's predictions beside its main facts.
func NewForecast(scenario *configs.Scenario, predictions []solver.Prediction) Forecast {
	forecast := Forecast{
		Version: 1, Scenario: scenario.Name, Rate: scenario.Router.Rate, Load: new(scenario.TotalLoad()), Predictions: predictions,
	}
	var sources []string
	for i, class := range scenario.Classes {
		if class.Traffic.Model == configs.Trace {
			forecast.Load = nil
		}
		if source := string(class.Traffic.Model); !slices.Contains(sources, source) {
			sources = append(sources, source)
		}
		models := map[string]ForecastMeans{}
		for _, prediction := range predictions {
			if prediction.Reason != "" {
				continue
			}
			figures := prediction.Classes[i]
			means := ForecastMeans{Wait: figures.Wait, Loss: figures.Loss}
			if wait, ok := figures.Quantile(0.99); ok {
				means.P99 = &wait
			}
			models[prediction.Model] = means
		}
		forecast.Classes = append(forecast.Classes, ForecastClass{class.Name, models})
	}
	if len(predictions) == 0 {
		forecast.Reason = fmt.Sprintf("No model describes this traffic (%s). 'qoslab simulate' takes any.", strings.Join(sources, " with "))
	}
	return forecast
}

// Predictions writes a forecast for a terminal.
func Predictions(w io.Writer, forecast Forecast) error {
	heading := forecast.Scenario + ": " + present.BitRate(forecast.Rate)
	if forecast.Load != nil {
		heading += ", load " + present.Number(*forecast.Load)
	}
	text := present.Wrap("", heading)
	if forecast.Reason != "" {
		text += "\n" + present.Wrap("", forecast.Reason)
	}
	for _, prediction := range forecast.Predictions {
		switch {
		case prediction.Reason != "":
			text += "\n" + present.Wrap("", prediction.Model+" gives no figures: "+prediction.Reason+".")
			continue
		case prediction.Exact:
			text += "\n" + prediction.Model + " (exact)\n"
		default:
			text += "\n" + prediction.Model + " (approximate)\n"
		}
		text += predictedTable(prediction.Classes)
		for _, sentence := range slices.Concat(prediction.Broken, prediction.Caveats) {
			text += present.Wrap("- ", sentence)
		}
	}
	_, err := io.WriteString(w, text)
	return err
}

// predictedTable has a row for each class, and then the reason for each missing wait.
// Quantiles that do not fit the width continue in a further table.
func predictedTable(classes []solver.Class) string {
	var shares []float64
	for _, class := range classes {
		for _, quantile := range class.Quantiles {
			if !slices.Contains(shares, quantile.Share) {
				shares = append(shares, quantile.Share)
			}
		}
	}
	names := [][]string{{"class"}}
	columns := [][]string{{"mean wait"}, {"loss"}}
	for _, share := range shares {
		columns = append(columns, []string{configs.QuantileBound{Quantile: share}.Name()})
	}
	var reasons string
	for _, class := range classes {
		names = append(names, []string{class.Name})
		columns[0] = append(columns[0], figureOrDash(class.Wait, present.Seconds))
		columns[1] = append(columns[1], figureOrDash(class.Loss, present.Percent))
		for i, share := range shares {
			cell := "-"
			if wait, ok := class.Quantile(share); ok {
				cell = present.Seconds(wait)
			}
			columns[2+i] = append(columns[2+i], cell)
		}
		if class.Reason != "" {
			reasons += present.Wrap("- ", class.Name+": "+strings.TrimSuffix(class.Reason, ".")+".")
		}
	}
	return foldedTable(names, columns) + reasons
}

// foldedTable appends the columns to the rows, and starts again from the rows whenever the width is full.
func foldedTable(rows, columns [][]string) string {
	var text, fitting string
	table := rows
	for _, column := range columns {
		widen := func(table [][]string) (wider [][]string) {
			for i, row := range table {
				wider = append(wider, append(slices.Clip(row), column[i]))
			}
			return wider
		}
		table = widen(table)
		if header, _, _ := strings.Cut(present.Table(1, table), "\n"); len(header) > present.Width && fitting != "" {
			text, table = text+fitting, widen(rows)
		}
		fitting = present.Table(1, table)
	}
	return text + fitting
}

func figureOrDash(figure *float64, format func(float64) string) string {
	if figure == nil {
		return "-"
	}
	return format(*figure)
}
