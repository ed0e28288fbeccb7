package analyze

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/timeline"
	"github.com/qoslab/qoslab/internal/units"
)

// farBelowZero is the wait in seconds, beyond the instrument's error, that stamp noise does not explain.
const farBelowZero = 50e-6

func (r *Result) warn(format string, values ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, values...))
}

func (r *Result) note(format string, values ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, values...))
}

func addWarnings(t *timeline.Timeline, counted *tally, result *Result) {
	for _, run := range t.Runs {
		for _, sentence := range run.Dir.Manifest.Notes {
			result.note("%s", t.About(run, sentence))
		}
		if result.anyReceived() {
			for _, sentence := range slices.Concat(run.Clock.Warnings, baseWarnings(run)) {
				result.warn("%s", t.About(run, sentence))
			}
		}
	}
	result.warnOfInstrument()
	for i := range result.Classes {
		result.warnOfClass(&result.Classes[i])
	}
	result.warnOfIgnored()
	result.noteMerge(t)
	result.noteSlotRace(t, counted)
}

func (r *Result) anyReceived() bool {
	return slices.ContainsFunc(r.Classes, func(class Class) bool { return class.Received > 0 })
}

func baseWarnings(run *timeline.Run) []string {
	var sentences []string
	if run.Base.Source == timeline.FromEnvelope && run.Dir.Manifest.Router.Backend != rundir.BackendCapture {
		sentences = append(sentences, "Too few probes arrived, so the base delay comes from the fastest packets. A queue that never emptied would be taken for it.")
	}
	if run.Base.Standing {
		sentences = append(sentences, "The path was seldom idle, so the base delay rests on the few fastest packets. If they met a queue too, all waits are too low.")
	}
	if base := run.Base.At(configs.MinSize); run.Clock.Mode == rundir.ClockTrusted && (base+run.Clock.ErrorBound).Seconds() < -farBelowZero {
		sentences = append(sentences, fmt.Sprintf("Packets seem to arrive %s before they left, so the clocks do not agree as --trust-clocks claims. "+
			"One-way delays are wrong, and any drift is in the waits. Leave the flag out.", present.Seconds(-base.Seconds())))
	}
	if correction := run.Base.Correction.Seconds(); correction > farBelowZero {
		sentences = append(sentences, fmt.Sprintf("Traffic crossed the idle path %s faster than the probes, and the base delay was lowered to match. "+
			"The path may have been busy or asleep during the probes.", present.Seconds(correction)))
	}
	return sentences
}

func (r *Result) warnOfInstrument() {
	in := r.Instrument
	if !in.KeptUp {
		late := ""
		if in.Lateness != nil && in.Lateness.P50 > behindSchedule.Seconds() {
			late = fmt.Sprintf(", and half of them left over %s late", present.Seconds(in.Lateness.P50))
		}
		r.warn("The sender could not keep up: it sent %s of the planned %s packets/s, a load of %s instead of %s%s. The replay uses what was sent, but the models do not.",
			present.Count(int64(in.AchievedRate)), present.Count(int64(in.PlannedRate)), present.Percent(in.AchievedLoad), present.Percent(in.PlannedLoad), late)
	}
	if in.SenderUserStamps+in.SinkUserStamps > 0 {
		r.warn("%s send times and %s arrival times were read in user space, for want of kernel timestamps. They include the host's scheduling delays.",
			present.Count(in.SenderUserStamps), present.Count(in.SinkUserStamps))
	}
	least, untimed := 0.0, uint64(0)
	for _, class := range r.Classes {
		if untimed += class.Untimed; class.Measured.Min != nil {
			least = min(least, *class.Measured.Min)
		}
	}
	if least < -in.WaitError-farBelowZero {
		r.warn("%s waits are negative, down to %s, and were kept as they are. The base delay or a clock moved during the run.",
			present.Count(in.NegativeWaits), present.Seconds(least))
	}
	for _, step := range r.Clock.Steps {
		when := fmt.Sprintf("between %s and %s", present.Seconds(step.From), present.Seconds(step.To))
		if step.From == step.To {
			when = "at " + present.Seconds(step.From)
		}
		r.warn("The %s's clock stepped by %s %s. Times are corrected for it.", step.Host, present.Seconds(step.Size), when)
	}
	if untimed > 0 {
		r.warn("%s packets arrived too near a clock step to be timed. They count as received, but not in the waits.", present.Count(untimed))
	}
}

func (r *Result) warnOfClass(class *Class) {
	if class.SinkDropped > 0 {
		r.warn("%s: the sink's host dropped %s packets, which are not counted as the network's loss.", class.Name, present.Count(class.SinkDropped))
	}
	if class.SinkDropDoubt != "" {
		r.warn("%s: the network's loss cannot be told exactly from the sink's drops, because %s.", class.Name, class.SinkDropDoubt)
	}
	if class.SendErrors > 0 {
		r.warn("%s: the sender's own host refused %s packets, which are not counted as sent.", class.Name, present.Count(class.SendErrors))
	}
	if class.Unsent > 0 {
		r.warn("%s: the sender was too slow to reach %s scheduled packets.", class.Name, present.Count(class.Unsent))
	}
	// A capture's classes may hold any code points, whatever the scenario would have sent.
	if r.Router.Backend == string(rundir.BackendCapture) {
		return
	}
	if i := slices.IndexFunc(class.ArrivedDSCP, func(count DSCPCount) bool { return count.DSCP != class.DSCP }); i >= 0 {
		remarked := class.ArrivedDSCP[i]
		r.warn("%s: %s of the packets arrived with DSCP %s, but were sent with %s. The path remarks them.", class.Name,
			present.Percent(float64(remarked.Packets)/float64(class.Received)), units.DSCPName(remarked.DSCP), units.DSCPName(class.DSCP))
	}
}

func (r *Result) warnOfIgnored() {
	var kinds []string
	add := func(count uint64, kind string) {
		if count > 0 {
			kinds = append(kinds, present.Count(count)+" "+kind)
		}
	}
	add(r.Ignored.Short, "too short")
	add(r.Ignored.Stray, "stray")
	add(r.Ignored.Foreign, "of another run")
	add(r.Ignored.Unmatched, "of which the sender has no record")
	if len(kinds) > 0 {
		r.warn("Other datagrams reached the sink and are in no figure: %s.", list(kinds))
	}
}

func (r *Result) noteMerge(t *timeline.Timeline) {
	if len(t.Runs) == 1 {
		return
	}
	var names []string
	for _, class := range r.Classes {
		names = append(names, class.Name)
	}
	r.note("%d senders were merged on the sink's clock, with their classes matched by port in the order %s. Where the scenarios leave that order open, it is that of the arguments.",
		len(t.Runs), strings.Join(names, ", "))
	for _, run := range t.Runs {
		overlaps := func(other *timeline.Run) bool {
			return other != run && other.Begin < run.Begin+run.Duration && run.Begin < other.Begin+other.Duration
		}
		if !slices.ContainsFunc(t.Runs, overlaps) {
			r.warn("%s", t.About(run, "Its traffic did not overlap in time with any other sender's."))
		}
	}
}

func (r *Result) noteSlotRace(t *timeline.Timeline, counted *tally) {
	if counted.idealLink == nil || !r.anyReceived() {
		return
	}
	var measured, replayed uint64
	for class := range r.Classes {
		measured, replayed = measured+counted.link.lostRaces[class], replayed+counted.idealLink.lostRaces[class]
	}
	if measured+replayed > 0 {
		r.note("Slot race: these packets are sent on slot boundaries, just as the link falls free. If a waiting packet of a lower class starts microseconds "+
			"before a higher one arrives, that one waits a whole slot (%s) and the lower class gains it. This happened %s, and %s in the replay; in a slotted model it never does.",
			present.Seconds(slotOf(t.Scenario)), times(measured), times(replayed))
	}
}
