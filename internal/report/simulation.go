package report

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/solver/sim"
)

// Simulation writes the result of a simulation for a terminal.
func Simulation(w io.Writer, r *study.Simulation) error {
	var out strings.Builder
	out.WriteString(present.Wrap("", simulationHeading(r)) + "\n")

	plusMinus := "+-" + confidenceLevel(r.Confidence)
	means := [][]string{{"class", "carried load", "mean wait", plusMinus, "loss", plusMinus}}
	quantiles := [][]string{{"class", "p50", "p90", "p99", "p99.9", "max"}}
	ranges := [][]string{{"class", "mean wait", "loss"}}
	var notes []string
	for _, c := range r.Classes {
		means = append(means, []string{
			c.Name, present.Number(c.CarriedLoad),
			present.Seconds(valueOrNaN(c.Wait)), present.Seconds(marginOf(c.Wait, c.WaitInterval)),
			present.Percent(valueOrNaN(c.Loss)), present.Percent(marginOf(c.Loss, c.LossInterval)),
		})
		if c.Policed+c.PushedOut > 0 {
			notes = append(notes, fmt.Sprintf("Of the packets of %s, %s found the queue full, %s were policed and %s were pushed out.",
				c.Name, present.Count(c.TailDropped), present.Count(c.Policed), present.Count(c.PushedOut)))
		}
		if c.Wait == nil {
			notes = append(notes, fmt.Sprintf("There is no mean wait for %s: %s.", c.Name, c.Reason))
			continue
		}
		row := []string{c.Name}
		for _, quantile := range c.Quantiles {
			row = append(row, present.Seconds(quantile.Wait))
		}
		quantiles = append(quantiles, append(row, present.Seconds(*c.MaxWait)))
		if c.RunWait != nil {
			ranges = append(ranges, []string{c.Name, fromTo(c.RunWait, present.Seconds), fromTo(c.RunLoss, present.Percent)})
		}
	}
	out.WriteString(present.Table(1, means))
	if len(quantiles) > 1 {
		out.WriteString("\nWaits of single packets\n" + present.Table(1, quantiles))
	}
	if len(ranges) > 1 {
		out.WriteString("\nNine in ten single runs fall within\n" + present.Table(1, ranges))
	}
	out.WriteString(bulleted(append(notes, r.Notes...)))
	_, err := io.WriteString(w, out.String())
	return err
}

func simulationHeading(r *study.Simulation) string {
	runs := present.Count(r.Replications) + " runs"
	if r.Replications == 1 {
		runs = "one run"
	}
	start := "from empty queues"
	if r.Warmup > 0 {
		start = "after " + present.Seconds(r.Warmup) + " of warm-up"
	}
	heading := fmt.Sprintf("%s, %s at %s: %s of %s %s, %s packets in all.", r.Scenario, r.Scheduler,
		present.BitRate(r.Rate), runs, present.Seconds(r.Duration), start, present.Count(r.Packets))
	if r.Interrupted {
		heading += " The simulation was interrupted."
	}
	return heading
}

func confidenceLevel(confidence float64) string {
	return strconv.FormatFloat(100*confidence, 'g', 10, 64) + "%"
}

func valueOrNaN(value *float64) float64 {
	if value == nil {
		return math.NaN()
	}
	return *value
}

// marginOf returns an interval's reach from the value, on the side that was not cut off at 0 or 1.
func marginOf(value *float64, interval *sim.Range) float64 {
	if value == nil || interval == nil {
		return math.NaN()
	}
	return max(interval.High-*value, *value-interval.Low)
}

func fromTo(r *sim.Range, format func(float64) string) string {
	switch {
	case r == nil:
		return "-"
	case r.Low == r.High:
		return format(r.Low)
	}
	return format(r.Low) + " to " + format(r.High)
}

// bulleted writes sentences as a list after an empty line.
func bulleted(sentences []string) string {
	if len(sentences) == 0 {
		return ""
	}
	list := "\n"
	for _, sentence := range sentences {
		list += present.Wrap("- ", sentence)
	}
	return list
}
