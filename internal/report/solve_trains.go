package report

import (
	"io"
	"strconv"

	"github.com/qoslab/qoslab/solver/trains"
)

// Trains writes the result of the model trains.
func Trains(out io.Writer, result *trains.Result) error {
	table := [][]string{{"class", "load", "delay", "variance", "contents", "variance", "FIFO delay"}}
	times := [][]string{{"class", "delay (us)", "wait (us)"}}
	for i, f := range append(result.Classes, result.FIFO) {
		name := strconv.Itoa(i)
		if i == len(result.Classes) {
			name, f.FIFODelay = "FIFO", &f.Delay
		}
		table = append(table, []string{name, sixDigits(f.Load), sixDigits(f.Delay), scaledOrDash(f.DelayVariance, 1),
			sixDigits(f.Contents), scaledOrDash(f.ContentsVariance, 1), scaledOrDash(f.FIFODelay, 1)})
		if f.DelaySeconds != nil {
			times = append(times, []string{name, scaledOrDash(f.DelaySeconds, 1e6), scaledOrDash(f.WaitSeconds, 1e6)})
		}
	}
	return writeTables(out, append([]string{slotsLegend}, result.Notes...), table, times)
}
