package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/qoslab/qoslab/internal/present"
)

const slotsLegend = "Delays are in slots and count the packet's own, so a wait is one less. " +
	"Contents are in packets. The row FIFO is all packets, without priority."

// sixDigits writes a figure finely enough to set it beside a paper's table.
func sixDigits(value float64) string { return strconv.FormatFloat(value, 'g', 6, 64) }

// scaledOrDash writes a figure that a model may lack.
func scaledOrDash(value *float64, scale float64) string {
	if value == nil {
		return "-"
	}
	return sixDigits(*value * scale)
}

// chanceRows has a row for each threshold in any of the columns.
func chanceRows(label string, columns ...map[int]float64) (rows [][]string) {
	thresholds := map[int]float64{}
	for _, column := range columns {
		maps.Copy(thresholds, column)
	}
	for _, threshold := range slices.Sorted(maps.Keys(thresholds)) {
		row := []string{fmt.Sprintf("%s > %d", label, threshold)}
		for _, column := range columns {
			if chance, known := column[threshold]; known {
				row = append(row, sixDigits(chance))
			} else {
				row = append(row, "-")
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// quantileRows has a row for each share.
func quantileRows(label string, quantiles map[string]int) (rows [][]string) {
	for _, share := range slices.Sorted(maps.Keys(quantiles)) {
		rows = append(rows, []string{label, share, strconv.Itoa(quantiles[share])})
	}
	return rows
}

// writeTables writes each table that has more than its heading, and then the sentences.
func writeTables(out io.Writer, sentences []string, tables ...[][]string) error {
	text := ""
	for _, rows := range tables {
		if len(rows) > 1 {
			text += "\n" + present.Table(1, rows)
		}
	}
	text += "\n"
	for _, sentence := range sentences {
		text += present.Wrap("", sentence)
	}
	_, err := io.WriteString(out, text[1:])
	return err
}
