package fit

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/hurst"
	"github.com/qoslab/qoslab/internal/present"
)

// Print writes a result for a terminal.
func Print(out io.Writer, r *Result) error {
	sections := []string{r.trafficText(), r.hurstText()}
	if len(r.Classes) > 1 {
		sections = append(sections, r.classesText())
	}
	sections = append(sections, r.askedText(), r.sourcesText(), r.queueText())
	if r.Written != "" {
		sections = append(sections, "Wrote the scenario. Next: qoslab run "+present.ShellWord(r.Written)+"\n")
	} else if r.Scenario != nil {
		sections = append(sections, "Next: add --out FILE.yaml to write the fitted scenario.\n")
	}
	_, err := io.WriteString(out, strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n"))
	return err
}

// optional writes a figure that may be undefined.
func optional(value *float64, write func(float64) string) string {
	if value == nil {
		return "-"
	}
	return write(*value)
}

func twoPlaces(value float64) string { return fmt.Sprintf("%.2f", value) }

func interval(estimate *hurst.Estimate) string {
	if estimate == nil {
		return "-"
	}
	return fmt.Sprintf("%.2f (%.2f to %.2f)", estimate.H, estimate.Low, estimate.High)
}

func (r *Result) trafficText() string {
	heading := fmt.Sprintf("%s (%s): %s packets", r.Path, r.Format, present.Count(r.Packets))
	if r.Duration != nil {
		heading += " in " + present.Seconds(*r.Duration)
	}
	text := present.Wrap("", heading)
	if log := r.Log; log != nil {
		text += present.Wrap("  Log     ", fmt.Sprintf("%s requests; %s responses of %.1f bytes on average became trains",
			present.Count(log.Requests), present.Count(log.Responses), log.MeanResponse))
	}
	if r.Rate != nil {
		text += present.Wrap("  Rate    ", present.BitRate(*r.Rate)+", "+present.Number(*r.PacketRate)+" packets/s")
	}
	if r.MeanSize != nil {
		text += present.Wrap("  Sizes   ", fmt.Sprintf("mean %.2f bytes", *r.MeanSize)+r.Sizes.text())
	}
	if b := r.Burstiness; b != nil {
		text += present.Wrap("  Bursts  ", fmt.Sprintf("gaps vary by %s of their mean, and counts in %s have a dispersion of %s "+
			"(Poisson: 1 and 1); the peak is %s times the mean",
			present.Number(b.GapVariation), present.Seconds(b.Window), present.Number(b.Dispersion), present.Number(b.PeakToMean)))
	}
	return text
}

func (s *Sizes) text() string {
	if s == nil {
		return ""
	}
	text := fmt.Sprintf(", median %d, from %d to %d", s.Median, s.Min, s.Max)
	for i, common := range s.Common {
		lead := ","
		if i == 0 {
			lead = "; most common"
		}
		text += fmt.Sprintf("%s %d (%.0f%%)", lead, common.Size, 100*common.Share)
	}
	return text
}

func (r *Result) hurstText() string {
	s := r.Scaling
	if s == nil {
		return present.Wrap("", "No Hurst parameter: "+r.NoHurst+".")
	}
	rows := [][]string{{"  of the", "variance-time", "uncorrected", "wavelet (95% interval)"}}
	for _, row := range []struct {
		name string
		Estimates
	}{{"  bytes", s.Bytes}, {"  packets", s.Packets}} {
		rows = append(rows, []string{row.name, optional(row.VarianceTime, twoPlaces), optional(row.Classic, twoPlaces), interval(row.Wavelet)})
	}
	return fmt.Sprintf("Hurst parameter %.2f, over %s to %s\n", *r.Hurst, present.Seconds(s.From), present.Seconds(s.To)) + present.Table(1, rows)
}

// shown keeps a class's name from pushing a table past the terminal's width.
func shown(name string) string {
	const widest = 16
	if letters := []rune(name); len(letters) > widest {
		return "  " + string(letters[:widest-3]) + "..."
	}
	return "  " + name
}

func (r *Result) classesText() string {
	rows := [][]string{{"  class", "packets", "packets/s", "rate", "mean size", "H"}}
	for _, c := range r.Classes {
		rows = append(rows, []string{shown(c.Name), present.Count(c.Packets), optional(c.PacketRate, present.Number),
			optional(c.Rate, present.BitRate), optional(c.MeanSize, present.Number), optional(c.Hurst, twoPlaces)})
	}
	return present.Table(1, rows)
}

func (r *Result) sourcesText() string {
	text := ""
	for _, c := range r.Classes {
		s := c.Source
		if s == nil {
			continue
		}
		detail := present.Number(s.PacketRate) + " packets/s"
		switch s.Model {
		case configs.SelfSimilar:
			detail = fmt.Sprintf("H %.2f, %s sessions/s of at least %s, each sending %s",
				s.Hurst, present.Number(s.SessionRate), present.Seconds(s.MinSession), detail)
		case configs.Trains:
			detail = fmt.Sprintf("%s trains/s of %s packets on average", present.Number(s.SessionRate), present.Number(s.MeanLength))
		}
		text += present.Wrap(present.Printable(shown(c.Name))+": ", string(s.Model)+", "+detail)
	}
	if text == "" {
		return ""
	}
	return "Fitted source\n" + text
}

func (r *Result) queueText() string {
	rows := [][]string{{"  class", "from", "mean wait", "9 in 10 runs", "p99", "loss"}}
	verdicts := ""
	for _, c := range r.Classes {
		q := c.Queue
		if q == nil {
			continue
		}
		row := func(name, from, spread string, w Waits) []string {
			return []string{name, from, optional(w.Wait, present.Seconds), spread, optional(w.P99, present.Seconds), optional(w.Loss, present.Percent)}
		}
		spread := ""
		if q.Range != nil {
			spread = present.Seconds(q.Range.Low) + " to " + present.Seconds(q.Range.High)
		}
		rows = append(rows, row(shown(c.Name), "trace", "", q.Trace), row("", "fitted", spread, q.Fitted))
		verdicts += present.Wrap("", c.Name+": "+q.verdict())
	}
	if verdicts == "" {
		return ""
	}
	link := r.Link
	return present.Wrap("", fmt.Sprintf("Through a %s queue of %d packets at %s, load %.2f (%d fitted runs of %s)", link.Scheduler, link.QueueLimit,
		present.BitRate(link.Rate), link.Load, link.Runs, present.Seconds(link.RunLength))) + present.Table(2, rows) + verdicts
}

func (c *Comparison) verdict() string {
	const advice = " For this link, replay the trace itself (model: trace)."
	switch wait := c.Trace.Wait; {
	case wait == nil || c.Range == nil:
		return "too few packets got through to compare."
	case *wait > c.Range.High:
		return "the trace waits longer than 19 in 20 runs of the fitted source." + advice
	case *wait < c.Range.Low:
		return "the trace waits less than 19 in 20 runs of the fitted source." + advice
	case c.Fitted.Wait != nil && (*c.Fitted.Wait > 3**wait || *wait > 3**c.Fitted.Wait):
		return "the trace is within the fitted source's range, but their mean waits differ more than threefold." + advice
	}
	return "the trace's mean wait is within the fitted source's range."
}

func (r *Result) askedText() string {
	rows := [][]string{{"  class", "asked", "by sessions (95%)", "by variance", "expected"}}
	verdicts := ""
	for _, c := range r.Classes {
		a := c.Asked
		if a == nil {
			continue
		}
		expected := "-"
		if a.Expected != nil {
			expected = twoPlaces(a.Expected.Low) + " to " + twoPlaces(a.Expected.High)
		}
		rows = append(rows, []string{shown(c.Name), twoPlaces(a.Hurst), interval(a.FromSessions), optional(c.Hurst, twoPlaces), expected})
		verdicts += present.Wrap("", c.Name+": "+a.verdict())
	}
	if verdicts == "" {
		return ""
	}
	return "The H that was asked for\n" + present.Table(1, rows) + verdicts + present.Wrap("",
		"The variance shows H only at scales far above min_session, which a short run lacks. "+
			"So set it against \"expected\", where 9 in 10 perfect runs of this length fall, and not against what was asked.")
}

func (a *Asked) verdict() string {
	sessions := present.Count(a.Sessions)
	switch a.Verdict {
	case Consistent:
		return fmt.Sprintf("the lengths of its %s sessions are consistent with H = %.2f.", sessions, a.Hurst)
	case Differs:
		return fmt.Sprintf("the lengths of its %s sessions rule out H = %.2f.", sessions, a.Hurst)
	}
	return fmt.Sprintf("%s sessions are too few to confirm H = %.2f; run for longer.", sessions, a.Hurst)
}
