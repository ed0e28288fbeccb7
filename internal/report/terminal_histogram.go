package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/present"
)

const (
	// barLabelWidth and barWidth are in columns. Three bins make a power of ten.
	barLabelWidth, barWidth, binsPerDecade = 18, 3, 3
	// mostBars leaves room for the axis's last label. Longer waits go into the last bar.
	mostBars = (present.Width - barLabelWidth - 5) / barWidth
)

var barHeights = []rune(" ▁▂▃▄▅▆▇█")

// terminalHistogram draws each class's waits, measured and replayed, over one logarithmic axis.
func terminalHistogram(result *analyze.Result) string {
	var rows string
	var axis []analyze.Bin
	for _, class := range result.Classes {
		if class.Measured.Wait == nil {
			continue
		}
		if len(class.Histogram) > len(axis) {
			axis = class.Histogram
		}
		measured, replay := make([]float64, mostBars), make([]float64, mostBars)
		for i, bin := range class.Histogram {
			measured[min(i, mostBars-1)] += float64(bin.Measured)
			replay[min(i, mostBars-1)] += float64(bin.Replay)
		}
		tallest := 0.0
		for i := range mostBars {
			tallest = max(tallest, measured[i], replay[i])
		}
		rows += barRow(shortName(class.Name), measured, tallest)
		if class.Replay.Wait != nil {
			rows += barRow("  its replay", replay, tallest)
		}
	}
	if rows == "" {
		return ""
	}
	return "Packets by wait\n" + rows + axisRow(axis[:min(len(axis), mostBars)])
}

func shortName(name string) string {
	const room = barLabelWidth - 3
	letters := []rune(present.Printable(name))
	if len(letters) > room {
		return string(letters[:room-6]) + ".." + string(letters[len(letters)-4:])
	}
	return string(letters)
}

// barRow rounds heights up, so that a single slow packet still shows.
func barRow(label string, counts []float64, tallest float64) string {
	row := fmt.Sprintf("  %-*s", barLabelWidth-2, label)
	for _, count := range counts {
		row += strings.Repeat(string(barHeights[int(math.Ceil(count/tallest*float64(len(barHeights)-1)))]), barWidth)
	}
	return strings.TrimRight(row, " ") + "\n"
}

// axisRow starts each label at the edge that it names.
func axisRow(bins []analyze.Bin) string {
	row := fmt.Sprintf("%*s%-*s", barLabelWidth, "", barWidth, "0")
	for i := 0; i < len(bins); i += binsPerDecade {
		number, unit, _ := strings.Cut(present.Seconds(bins[i].UpTo), " ")
		whole, _, _ := strings.Cut(number, ".")
		row += fmt.Sprintf("%-*s", binsPerDecade*barWidth, whole+" "+unit)
	}
	return strings.TrimRight(row, " ") + "\n"
}
