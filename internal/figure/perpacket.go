package figure

import (
	"fmt"
	"math"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/present"
)

const (
	// pairCells along each axis bound the dots of a class, and so the size of a report.
	pairCells = 128
	// crowded is the number of packets from which a cell belongs to the bulk.
	crowded = 10
)

// pairGrid thins the pairs of replayed and measured waits without losing an
// outlier: every cell that a packet fell in keeps the one furthest from agreement.
type pairGrid struct {
	low, cellsPerSecond float64
	cells               []pairCell
}

type pairCell struct {
	replay, measured float64
	packets          int
}

func newPairGrid(class analyze.Class) pairGrid {
	low, high := 0.0, shortestWait
	for _, figures := range []analyze.Figures{class.Measured, class.Replay} {
		if figures.Min != nil && figures.Max != nil {
			low, high = min(low, *figures.Min), max(high, *figures.Max)
		}
	}
	return pairGrid{low, pairCells / (high - low), make([]pairCell, pairCells*pairCells)}
}

func (g *pairGrid) index(wait float64) int {
	return min(max(int((wait-g.low)*g.cellsPerSecond), 0), pairCells-1)
}

func (g *pairGrid) add(replay, measured float64) {
	cell := &g.cells[g.index(measured)*pairCells+g.index(replay)]
	if cell.packets == 0 || math.Abs(measured-replay) > math.Abs(cell.measured-cell.replay) {
		cell.replay, cell.measured = replay, measured
	}
	cell.packets++
}

func (r *Run) perPacket(class int) *plot.Chart {
	counted := &r.classes[class]
	chart := classChart(class, r.Result.Classes[class].Name, "per-packet", "measured against replay")
	if counted.measured.Count() > 0 {
		chart.Absent = "No packet has a replay to set beside it."
	}
	if r.Timeline.Undeclared {
		chart.Absent = "No router was declared, so there is no replay."
	}
	var few, many []plot.Point
	ends := []float64{0, 0}
	for _, cell := range counted.pairs.cells {
		if p := (plot.Point{X: cell.replay, Y: cell.measured}); cell.packets >= crowded {
			many = append(many, p)
		} else if cell.packets > 0 {
			few = append(few, p)
		}
		ends[0], ends[1] = min(ends[0], cell.measured), max(ends[1], cell.replay, cell.measured)
	}
	chart.X = plot.Axis{Label: "Wait in the replay", Unit: plot.Seconds, Covers: ends}
	chart.Y = plot.Axis{Label: "Measured wait", Unit: plot.Seconds, Covers: ends}
	chart.Series = []plot.Series{
		{Label: "equal waits", Style: plot.Grey(1), Guide: true, Points: []plot.Point{{X: ends[0], Y: ends[0]}, {X: 2 * ends[1], Y: 2 * ends[1]}}},
		{Label: fmt.Sprintf("1 to %d packets", crowded-1), Kind: plot.Cloud, Style: plot.Nth(4), Points: few},
		{Label: fmt.Sprintf("%d or more", crowded), Kind: plot.Cloud, Style: measuredStyle.Weighted(1.5), Points: many},
	}
	chart.Reading = fmt.Sprintf("A dot above the line waited longer than in the ideal router; every outlier is drawn. "+
		"Half the packets lie within %s of their replay, and 99%% within %s.",
		present.Seconds(counted.gap.Quantile(0.5)), present.Seconds(counted.gap.Quantile(0.99)))
	return chart
}
