package analyze

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/qoslab/qoslab/internal/infer"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/timeline"
)

const (
	// fineTiming is an error that no question minds, however fast the link.
	fineTiming = 100e-6
	// A link that stands still for manyPauses of the time with packets waiting cannot pass.
	manyPauses = 0.1
)

// judgeRun tests whether the run can answer at all. It returns false if there is nothing more to test.
func (c *checker) judgeRun() bool {
	var sent, received, dropped uint64
	for _, class := range c.measured.Classes {
		sent, received, dropped = sent+class.Sent, received+class.Received, dropped+class.SinkDropped
	}
	var findings []Finding
	if c.measured.Partial {
		findings = append(findings, Finding{
			Kind: "partial_run", Severity: Doubt,
			Message: "The run is partial. " + strings.Join(c.measured.PartialReasons, " "),
			Fix:     "Only a whole run can pass or fail.",
		})
	}
	if dropped > 0 {
		findings = append(findings, Finding{
			Kind: "sink_drops", Severity: Doubt, Evidence: frequency(int(dropped), int(sent)),
			Message: fmt.Sprintf("The sink's own host dropped %s packets, which cannot be told from the router's drops.", present.Count(dropped)),
			Fix:     "Raise net.core.rmem_max on the sink, give it an idle core, or send fewer packets a second.",
		})
	}
	c.incomplete = len(findings) > 0
	if received == 0 {
		findings = append(findings, Finding{
			Kind: "nothing_arrived", Severity: Doubt, Evidence: frequency(0, int(sent)),
			Message: fmt.Sprintf("None of the %s packets sent arrived.", present.Count(sent)),
			Fix:     "Check the route to the sink and any firewall on the classes' ports.",
		})
	} else {
		doubts := c.timingDoubts()
		findings, c.badlyTimed = append(findings, doubts...), len(doubts) > 0
	}
	if c.timeline.Undeclared {
		findings = append(findings, Finding{
			Kind: "undeclared", Severity: Doubt,
			Message: "No router was declared, so there is nothing to test the inferred one against.",
			Fix:     "Name a scenario that describes it.",
		})
	}
	if !c.measured.Instrument.KeptUp {
		findings = append(findings, Finding{
			Kind: "sender_behind", Severity: Note,
			Evidence: comparison("share", c.measured.Instrument.PlannedLoad, c.measured.Instrument.AchievedLoad),
			Message: fmt.Sprintf("The sender offered a load of %s where %s was planned. The router is judged on what was sent.",
				present.Percent(c.measured.Instrument.AchievedLoad), present.Percent(c.measured.Instrument.PlannedLoad)),
		})
	}
	c.record(Test{Property: "run", Measured: present.Count(sent) + " packets"}, findings...)
	return received > 0
}

func (c *checker) timingDoubts() []Finding {
	var findings []Finding
	if c.clocksTooCoarse() {
		message := fmt.Sprintf("A wait may be off by %s, through the clocks or the timestamps.", present.Seconds(c.timingError()))
		if c.router.Link.Measured || !c.timeline.Undeclared {
			message += fmt.Sprintf(" A packet takes only %s on the link.", present.Seconds(c.packetTime()))
		}
		fix := "Synchronise over a quiet path or with PTP, use idle hosts with kernel timestamps, or test at a lower link rate."
		if slices.ContainsFunc(c.timeline.Runs, func(run *timeline.Run) bool { return run.Base.Standing }) {
			fix = "A queue stood for most of the time, so the idle path's delay is hardly known. Capture traffic that pauses now and then."
		}
		findings = append(findings, Finding{
			Kind: "clock_error", Severity: Doubt, Evidence: Evidence{Unit: "s", Measured: new(c.timingError())},
			Message: message,
			Fix:     fix,
		})
	}
	if c.hosted() && c.pausedShare() > c.mostPauses() && c.router.Link.Caps == nil {
		findings = append(findings, c.pauses())
	}
	return findings
}

// clocksTooCoarse reports whether the backlog cannot be rebuilt to about a packet.
func (c *checker) clocksTooCoarse() bool { return c.timingError() > max(c.packetTime(), fineTiming) }

// timingError is how far a single wait may be off. The noise has the base
// delay's error in it, but the clocks may have wandered while the router was busy.
func (c *checker) timingError() float64 {
	var base time.Duration
	for _, run := range c.timeline.Runs {
		base = max(base, run.Base.Uncertainty)
	}
	return max(2*c.router.Noise.Spread, (c.timeline.WaitError - base).Seconds())
}

// packetTime is how long a packet of the mean size holds the link.
func (c *checker) packetTime() float64 {
	bytes, packets := 0, 0
	for _, class := range c.router.Classes {
		bytes, packets = bytes+class.Bytes, packets+class.Sent
	}
	return c.router.Link.Time(float64(bytes) / float64(max(packets, 1)))
}

// resolvesPackets reports whether the timing is fine enough to show a wait of one packet.
func (c *checker) resolvesPackets() bool { return 2*c.router.Noise.Spread < c.packetTime()/2 }

func (c *checker) pausedShare() float64 {
	if !c.router.Link.Measured {
		return 0
	}
	if c.randomService() {
		// Only the replay, which repeats the draws, can tell a stall from a long service.
		return c.measured.Instrument.RouterStalls.Total / c.router.Backlogged
	}
	return max(c.router.Paused/c.router.Backlogged, 1-c.router.Link.Efficiency)
}

// mostPauses returns the share of pauses at which a host's stalls could feign a
// fault. It is small where the inference cannot see them, and so cannot leave them out.
func (c *checker) mostPauses() float64 {
	if c.randomService() {
		return 0.02
	}
	return 0.25
}

func (c *checker) pauses() Finding {
	finding := Finding{
		Kind: "link_pauses", Severity: Doubt, Evidence: Evidence{Unit: "share", Measured: new(c.pausedShare())},
		Message: fmt.Sprintf("The link stood still for %s of the time in which packets waited.", present.Percent(c.pausedShare())),
		Fix:     "Other traffic may share it, or a class may have a shaper of its own. Repeat the run on an idle link.",
	}
	if c.hosted() {
		finding.Kind = "host_stalls"
		finding.Fix = "This host was probably too busy to serve it, unless a class has a ceiling of its own. Repeat the run on an idle host."
	}
	return finding
}

// moreLoad says what traffic would decide a question that this run left open.
func (c *checker) moreLoad() string {
	load := c.measured.Instrument.AchievedLoad
	const light, enough = 0.6, 0.8
	if load <= 0 || load >= light {
		return "Send bursts of every class that overlap and exceed the link rate, as the probe preset does, or run for longer."
	}
	return fmt.Sprintf("The load was %s. About %s (%s) of random traffic would decide it: use --set load=%g, or the probe preset.",
		present.Percent(load), present.Percent(enough), present.BitRate(enough*c.declaredRate()), enough)
}

// anyBypass reports whether some class goes round the shaper.
func (c *checker) anyBypass() bool {
	return slices.ContainsFunc(c.router.Classes, func(class infer.Class) bool { return class.Bypass != nil })
}

const coarseTiming = "the timing is too coarse"

// unqueued says why no backlog was seen.
func (c *checker) unqueued() string {
	if c.clocksTooCoarse() {
		return coarseTiming
	}
	return "no queue formed"
}
