package analyze

import (
	"cmp"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/timeline"
)

func describeClass(t *timeline.Timeline, index int, counted *classTally, replayed bool) Class {
	declared, drops, missing := t.Scenario.Classes[index], t.SinkDrops(index), counted.fates[timeline.Missing]
	class := Class{
		Name: declared.Name, Port: declared.Port, DSCP: declared.DSCP, ArrivedDSCP: arrivedDSCP(t, counted),
		Sent: counted.sent(), Received: counted.fates[timeline.Delivered], SinkDropped: min(drops.Count, missing),
		SendErrors: counted.fates[timeline.SendError], Unsent: unsent(t, index), Unaccounted: counted.fates[timeline.Unknown],
		Duplicates: counted.duplicates, Reordered: counted.reordered, Untimed: counted.untimed,
		Load:   loadOf(t, float64(counted.left()), float64(counted.bytes), t.Duration.Seconds()),
		Models: map[string]Prediction{}, Histogram: histogram(&counted.measured, &counted.replay),
	}
	class.Lost = missing - class.SinkDropped
	if missing > 0 {
		class.SinkDropDoubt = drops.Doubt
	}
	if drops.Count > missing && missing > 0 {
		class.SinkDropDoubt = cmp.Or(drops.Doubt, "the sink dropped more datagrams than the class is missing")
	}
	class.Measured = counted.measured.figures(class.Lost, class.Sent)
	offsetUnknown := slices.ContainsFunc(t.Runs, func(run *timeline.Run) bool { return run.Clock.OffsetUnknown })
	if timed := counted.measured.Count(); timed > 0 && !offsetUnknown {
		class.Delay = new(seconds(counted.delays / float64(timed)))
	}
	switch {
	case !replayed:
	case class.Sent > 0:
		class.Replay = counted.replay.figures(counted.replayLost, class.Sent)
	default:
		// With nothing to compare it with, the replay may as well cover all that was sent.
		class.Replay = counted.blindReplay.figures(class.Unaccounted-uint64(counted.blindReplay.Count()), class.Unaccounted)
		class.Histogram = histogram(&counted.measured, &counted.blindReplay)
	}
	return class
}

// loadOf returns the share of the link's time that packets of so many bytes in all ask for.
func loadOf(t *timeline.Timeline, packets, bytes, duration float64) float64 {
	if packets == 0 || duration <= 0 || t.Undeclared {
		return 0
	}
	router := t.Ideal.Router
	tries := 1.0
	if router.Service == configs.ServiceGeometric {
		tries = 1 / router.ServiceProb
	}
	return packets * tries * router.LinkTime(bytes/packets) / duration
}

func unsent(t *timeline.Timeline, index int) (packets uint64) {
	for _, run := range t.Runs {
		counts := run.Dir.Manifest.Unsent
		if own := slices.Index(run.Classes, uint8(index)); own >= 0 && own < len(counts) {
			packets += counts[own]
		}
	}
	return packets
}

// arrivedDSCP lists the commonest code point first. It is empty if the sink cannot see them.
func arrivedDSCP(t *timeline.Timeline, counted *classTally) []DSCPCount {
	counts := []DSCPCount{}
	if slices.ContainsFunc(t.Runs, func(run *timeline.Run) bool { return run.Received != nil && run.Received.Host.NoDSCP }) {
		return counts
	}
	for dscp, packets := range counted.arrivedDSCP {
		if packets > 0 {
			counts = append(counts, DSCPCount{DSCP: uint8(dscp), Packets: packets})
		}
	}
	slices.SortStableFunc(counts, func(a, b DSCPCount) int { return cmp.Compare(b.Packets, a.Packets) })
	return counts
}
