package analyze

import (
	"time"

	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/timeline"
)

// A sender has kept up if it sent this share of the planned rate, and half of
// its packets were no later than behindSchedule.
const (
	keptUpShare    = 0.99
	behindSchedule = time.Millisecond
)

func describeInstrument(t *timeline.Timeline, counted *tally) Instrument {
	base := t.Runs[0].Base
	instrument := Instrument{
		WaitError: t.WaitError.Seconds(),
		Base: Base{
			Source: string(base.Source), Probes: base.Probes, Fixed: seconds(base.Fixed), PerByte: seconds(base.PerByte),
			Correction: base.Correction.Seconds(), Uncertainty: base.Uncertainty.Seconds(),
		},
		NegativeWaits:    counted.negativeWaits,
		SenderStalls:     counted.pacing.stalls,
		SenderUserStamps: counted.senderUserStamps, SinkUserStamps: counted.sinkUserStamps,
	}
	if t.Runs[0].Dir.Manifest.Router.Backend != rundir.BackendCapture {
		instrument.Lateness, instrument.GapError = spreadOf(&counted.pacing.lateness), spreadOf(&counted.pacing.gapError)
	}
	if counted.link != nil {
		pauses := &counted.link.pauses
		if pauses.areStalls() {
			instrument.RouterStalls = pauses.total
		}
		if builtIn(t) {
			instrument.TimerLatency = pauses.timerLatency()
		}
	}
	instrument.compareLoads(t, counted)
	return instrument
}

// builtIn says whether the router ran on the sender's host, and shared its stalls and timers.
func builtIn(t *timeline.Timeline) bool {
	backend := t.Runs[0].Dir.Manifest.Router.Backend
	return backend == rundir.BackendTC || backend == rundir.BackendSoft
}

// compareLoads sets what the schedule held against what left, over the time that each took.
func (in *Instrument) compareLoads(t *timeline.Timeline, counted *tally) {
	planned, taken := t.Duration.Seconds(), t.Duration.Seconds()
	for _, sender := range counted.pacing.senders {
		taken = max(taken, sender.sent.Seconds())
	}
	if planned <= 0 {
		in.KeptUp = true
		return
	}
	for i := range counted.classes {
		class := &counted.classes[i]
		left, bytes := float64(class.left()), float64(class.bytes)
		scheduled := left + float64(class.fates[timeline.SendError]+unsent(t, i))
		// The packets that never left are taken to be of the class's mean size.
		meanSize, _ := t.Scenario.SizeMoments(i)
		if left > 0 {
			meanSize = bytes / left
		}
		in.PlannedRate += scheduled / planned
		in.AchievedRate += left / taken
		in.PlannedLoad += loadOf(t, scheduled, scheduled*meanSize, planned)
		in.AchievedLoad += loadOf(t, left, bytes, taken)
	}
	in.KeptUp = in.AchievedRate >= keptUpShare*in.PlannedRate && (in.Lateness == nil || in.Lateness.P50 <= behindSchedule.Seconds())
}

func describeClock(t *timeline.Timeline) Clock {
	first := t.Runs[0]
	clock := Clock{
		Mode: string(first.Clock.Mode), Exchanges: first.Clock.Exchanges, Steps: []ClockStep{},
		Drift: first.Clock.DriftPPM,
	}
	bound, known := time.Duration(0), true
	for _, run := range t.Runs {
		bound, known = max(bound, run.Clock.ErrorBound), known && !run.Clock.OffsetUnknown
		for _, step := range run.Clock.Steps {
			clock.Steps = append(clock.Steps, ClockStep{"sink", run.At(step.From).Seconds(), run.At(step.To).Seconds(), step.Size.Seconds()})
		}
		for _, step := range run.Dir.Manifest.Clock.SenderSteps {
			clock.Steps = append(clock.Steps, ClockStep{"sender", run.At(step.At).Seconds(), run.At(step.At).Seconds(), step.Size.Seconds()})
		}
	}
	if known {
		clock.Offset, clock.ErrorBound = new(first.Offset().Seconds()), new(bound.Seconds())
	}
	return clock
}
