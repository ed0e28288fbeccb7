package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/solver/sim"
)

// publishedDelay is the figure that Iftikhar et al. print in place of the wait.
const publishedDelay = "published_delay_s"

// sweepMetric is the subject of one table for each class.
type sweepMetric struct {
	name   string
	isTime bool
	of     func(*study.Figure) (value *float64, interval, singleRuns *sim.Range)
}

var sweepMetrics = []sweepMetric{
	{"mean wait", true, func(f *study.Figure) (*float64, *sim.Range, *sim.Range) { return f.Wait, f.WaitInterval, f.RunWait }},
	{"loss", false, func(f *study.Figure) (*float64, *sim.Range, *sim.Range) { return f.Loss, f.LossInterval, f.RunLoss }},
}

// sweepColumn has a number for each point, which is NaN where there is none.
type sweepColumn struct {
	heading string
	values  []float64
	// qualifies marks a column that must stay beside the one before it.
	qualifies bool
}

// Sweep writes the result of a sweep for a terminal: for each class a table of
// the mean wait and one of the loss, with a row for each point.
func Sweep(w io.Writer, r *study.SweepResult) error {
	if len(r.Points) == 0 {
		return nil
	}
	var out strings.Builder
	for _, metric := range sweepMetrics {
		for class, c := range r.Points[0].Classes {
			if out.Len() > 0 {
				out.WriteString("\n")
			}
			out.WriteString(metric.table(r, c.Name, metric.columns(r, class)))
		}
	}
	out.WriteString(bulleted(sweepNotes(r)))
	_, err := io.WriteString(w, out.String())
	return err
}

func (m sweepMetric) columns(r *study.SweepResult, class int) []sweepColumn {
	var columns []sweepColumn
	add := func(source string, column sweepColumn, pick func(*study.Figure) float64) {
		for _, p := range r.Points {
			value := math.NaN()
			if figure := p.Classes[class].Figure(source); figure != nil {
				value = pick(figure)
			}
			column.values = append(column.values, value)
		}
		if slices.ContainsFunc(column.values, func(value float64) bool { return !math.IsNaN(value) }) {
			columns = append(columns, column)
		}
	}
	sources := r.Sources()
	for _, source := range sources {
		add(source, sweepColumn{heading: source}, func(f *study.Figure) float64 {
			value, _, _ := m.of(f)
			return valueOrNaN(value)
		})
		add(source, sweepColumn{heading: "+-" + confidenceLevel(r.Confidence), qualifies: true}, func(f *study.Figure) float64 {
			value, interval, _ := m.of(f)
			return marginOf(value, interval)
		})
		add(source, sweepColumn{heading: "published", qualifies: true}, func(f *study.Figure) float64 {
			if delay, ok := f.Extras[publishedDelay]; ok && m.isTime {
				return delay
			}
			return math.NaN()
		})
	}
	if slices.Contains(sources, study.SourceMeasured) {
		singleRuns := func(f *study.Figure) sim.Range {
			if _, _, runs := m.of(f); runs != nil {
				return *runs
			}
			return sim.Range{Low: math.NaN(), High: math.NaN()}
		}
		add(study.SourceSimulation, sweepColumn{heading: "run p5"}, func(f *study.Figure) float64 { return singleRuns(f).Low })
		add(study.SourceSimulation, sweepColumn{heading: "run p95", qualifies: true}, func(f *study.Figure) float64 { return singleRuns(f).High })
	}
	return columns
}

func (m sweepMetric) table(r *study.SweepResult, class string, columns []sweepColumn) string {
	largest := math.Inf(-1)
	for _, column := range columns {
		for _, value := range column.values {
			if value > largest {
				largest = value
			}
		}
	}
	unit, scale := "%", 100.0
	switch {
	case len(columns) == 0:
		return present.Wrap("", fmt.Sprintf("%s: no source gives a %s.", class, m.name))
	case largest == 0:
		return present.Wrap("", fmt.Sprintf("%s: every %s is 0.", class, m.name))
	case m.isTime && largest < 1e-4:
		unit, scale = "us", 1e6
	case m.isTime && largest < 10:
		unit, scale = "ms", 1e3
	case m.isTime:
		unit, scale = "s", 1
	}
	text := present.Wrap("", fmt.Sprintf("%s: %s in %s", class, m.name, unit))
	// What does not fit the terminal continues in a further table.
	for len(columns) > 0 {
		count := len(columns)
		for fewer := count - 1; fewer > 0 && !fitsTerminal(sweepBlock(r, columns[:count], scale)); fewer-- {
			if !columns[fewer].qualifies {
				count = fewer
			}
		}
		text += sweepBlock(r, columns[:count], scale)
		if columns = columns[count:]; len(columns) > 0 {
			text += "\n"
		}
	}
	return text
}

func sweepBlock(r *study.SweepResult, columns []sweepColumn, scale float64) string {
	rows := make([][]string, 1+len(r.Points))
	for a, axis := range r.Axes {
		rows[0] = append(rows[0], axis.Key)
		for i, p := range r.Points {
			rows[1+i] = append(rows[1+i], p.Settings[a].Value)
		}
	}
	for _, column := range columns {
		rows[0] = append(rows[0], column.heading)
		for i, value := range column.values {
			rows[1+i] = append(rows[1+i], present.Number(value*scale))
		}
	}
	return present.Table(len(r.Axes), rows)
}

func fitsTerminal(table string) bool {
	heading, _, _ := strings.Cut(table, "\n")
	return utf8.RuneCountInString(heading) <= present.Width
}
