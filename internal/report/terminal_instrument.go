package report

import (
	"fmt"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/timeline"
)

func terminalInstrument(result *analyze.Result) string {
	in := result.Instrument
	var lines string
	if in.Lateness != nil && in.GapError != nil {
		lines += present.Wrap("  pacing  ", fmt.Sprintf("median %s late (p99 %s), gap error %s (p99 %s)",
			present.Seconds(in.Lateness.P50), present.Seconds(in.Lateness.P99), present.Seconds(in.GapError.P50), present.Seconds(in.GapError.P99)))
	}
	if in.SenderStalls.Count > 0 {
		lines += present.Wrap("  stalls  ", "sender: "+describeStalls(in.SenderStalls))
	}
	if in.RouterStalls.Count > 0 {
		lines += present.Wrap("  stalls  ", "router: "+describeStalls(in.RouterStalls))
	}
	if in.TimerLatency != nil {
		lines += present.Wrap("  timer   ", "the router handed on queued packets "+present.Seconds(*in.TimerLatency)+" late on average")
	}
	heading := "Instrument\n"
	if in.Base.Source != string(timeline.FromNothing) {
		heading = fmt.Sprintf("Instrument: mean waits are good to %s\n", present.Seconds(in.WaitError))
		lines += present.Wrap("  base    ", describeBase(in.Base, result.Clock))
	}
	if in.Base.Source != string(timeline.FromNothing) || result.Clock.Offset != nil {
		lines += present.Wrap("  clock   ", describeClock(result.Clock))
	}
	if lines == "" {
		return ""
	}
	return heading + lines
}

func describeStalls(stalls analyze.Stalls) string {
	if stalls.Count == 1 {
		return "one of " + present.Seconds(stalls.Total)
	}
	return fmt.Sprintf("%s, %s in all, the longest %s", present.Count(stalls.Count), present.Seconds(stalls.Total), present.Seconds(stalls.Longest))
}

func describeBase(base analyze.Base, clock analyze.Clock) string {
	delay := present.Seconds(base.Fixed)
	if clock.Offset == nil {
		delay = "an unknown constant"
	}
	if perKilobyte := 1000 * base.PerByte; perKilobyte >= 1e-9 {
		delay += " + " + present.Seconds(perKilobyte) + " per kB"
	}
	if base.Source == string(timeline.FromEnvelope) {
		return delay + " removed, from the fastest packets"
	}
	return fmt.Sprintf("%s removed, from %s probes", delay, present.Count(base.Probes))
}

func describeClock(clock analyze.Clock) string {
	drift := strings.Replace(fmt.Sprintf("drift %.2f ppm", clock.Drift), "-0.00", "0.00", 1)
	switch {
	case clock.Offset == nil || clock.ErrorBound == nil:
		return "offset unknown, " + drift + " from the least delays"
	case clock.Mode == string(rundir.ClockTrusted) && *clock.ErrorBound == 0:
		return "taken as one clock"
	case clock.Mode == string(rundir.ClockTrusted):
		return "trusted to within " + present.Seconds(*clock.ErrorBound)
	}
	text := fmt.Sprintf("offset %s within %s, %s", present.Seconds(*clock.Offset), present.Seconds(*clock.ErrorBound), drift)
	if clock.Mode == string(rundir.ClockServer) {
		text += ", through an NTP server"
	}
	return text
}
