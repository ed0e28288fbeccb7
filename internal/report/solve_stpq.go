package report

import (
	"fmt"
	"io"

	"github.com/qoslab/qoslab/solver/stpq"
)

// STPQ writes the result of the model stpq.
func STPQ(out io.Writer, result *stpq.Result) error {
	table := [][]string{{"", "streaming", "elastic", "FIFO"}}
	for _, row := range []struct {
		label  string
		figure func(stpq.Class) *float64
	}{
		{"offered load", func(c stpq.Class) *float64 { return &c.Load }},
		{"wait (s)", func(c stpq.Class) *float64 { return &c.Wait }},
		{"  by the paper's recursion", func(c stpq.Class) *float64 { return c.PublishedWait }},
		{"loss", func(c stpq.Class) *float64 { return &c.Loss }},
		{"  by push-out", func(c stpq.Class) *float64 { return &c.PushedOut }},
		{"  light-traffic approximation", func(c stpq.Class) *float64 { return c.LightTrafficLoss }},
		{"packets waiting", func(c stpq.Class) *float64 { return &c.Waiting }},
	} {
		cells := []string{row.label}
		for _, class := range append(result.Classes[:], result.FIFO) {
			cells = append(cells, scaledOrDash(row.figure(class), 1))
		}
		table = append(table, cells)
	}
	states := [][]string{{"streaming,elastic waiting", "chance"}}
	for streaming, row := range result.States {
		for elastic, chance := range row {
			states = append(states, []string{fmt.Sprintf("%d,%d", streaming, elastic), sixDigits(chance)})
		}
	}
	legend := fmt.Sprintf("The link is idle with chance %s, and the buffer full with chance %s. Waits are those of "+
		"delivered packets. FIFO is the same buffer without either priority.", sixDigits(result.Idle), sixDigits(result.Full))
	return writeTables(out, append([]string{legend}, result.Notes...), table, states)
}
