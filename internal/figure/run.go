// Package figure decides what the plots of a run, of several runs and of a
// sweep show. Package plot draws them.
package figure

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/internal/timeline"
)

// Run is an analyzed run with what its plots need. Its size does not grow with the packets.
type Run struct {
	// Label tells the run from others that it is compared with.
	Label    string
	Result   *analyze.Result
	Timeline *timeline.Timeline
	*tally
}

// Section is a group of charts under one heading.
type Section struct {
	// ID is a fixed word for links.
	ID, Title string
	Charts    []*plot.Chart
}

// Detail is the largest number of bins that a run's time is cut into.
type Detail int64

const (
	// Fine bins are a few pixels each on a wide screen.
	Fine Detail = 250
	// Coarse bins keep the lines of several runs apart.
	Coarse Detail = 60
)

// Read goes through the records behind a result once more.
func Read(ctx context.Context, result *analyze.Result, detail Detail) (*Run, error) {
	t, err := timeline.OpenContext(ctx, result.Paths...)
	if err != nil {
		return nil, err
	}
	if len(t.Scenario.Classes) != len(result.Classes) {
		return nil, fmt.Errorf("%s changed while it was read", result.Paths[0])
	}
	run := &Run{Result: result, Timeline: t}
	run.tally, err = count(ctx, newTally(t, result, detail), t, t.Each)
	if errors.Is(err, queue.ErrOverloaded) {
		run.tally, err = count(ctx, newTally(t, result, detail), t, t.EachMeasured)
	}
	return run, err
}

// Sections returns the charts of the traffic.
func (r *Run) Sections() []Section {
	waits, overTime := Section{ID: "waits", Title: "Distribution of the wait"}, Section{ID: "time", Title: "Wait, load and loss over time"}
	perPacket := Section{ID: "packets", Title: "Measured against replay, packet by packet"}
	for class := range r.classes {
		waits.Charts = append(waits.Charts, r.distributionCharts(class)...)
		overTime.Charts = append(overTime.Charts, r.waitOverTime(class))
		perPacket.Charts = append(perPacket.Charts, r.perPacket(class))
	}
	overTime.Charts = append(overTime.Charts, r.loadOverTime(), r.lossOverTime())
	return withoutBlanks(waits, overTime, perPacket, Section{"burstiness", "Burstiness", []*plot.Chart{r.varianceTime()}})
}

// Instrument returns the charts of the measurement's own error.
func (r *Run) Instrument() []*plot.Chart { return append(r.clockCharts(), r.pacingCharts()...) }

// withoutBlanks leaves one sentence of a section whose charts would all say the same.
func withoutBlanks(sections ...Section) []Section {
	for i, section := range sections {
		first, blank := *section.Charts[0], true
		for _, chart := range section.Charts {
			blank = blank && chart.Empty() && chart.Absent == first.Absent
		}
		if blank {
			first.Title, first.Wide = "No plot", true
			sections[i].Charts = []*plot.Chart{&first}
		}
	}
	return sections
}

// classStem begins the file names of a class's charts. The number keeps them
// apart, so the name may lose all that a file system could mind.
func classStem(index int, name string) string {
	const mostLetters = 24
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	stem := strings.Join(append([]string{fmt.Sprint(index + 1)}, words...), "-")
	return strings.TrimSuffix(stem[:min(len(stem), mostLetters)], "-")
}

// classChart starts a chart of one class.
func classChart(index int, class, stem, subject string) *plot.Chart {
	return &plot.Chart{Name: stem + "-" + classStem(index, class), Title: class + ": " + subject, Absent: "No packet arrived, so there is no wait to show."}
}

// The sources of a figure look the same in every chart.
var (
	measuredStyle = plot.Nth(0)
	replayStyle   = plot.Nth(1)
)

func modelStyle(rank int) plot.Style { return plot.Nth(2 + rank) }
