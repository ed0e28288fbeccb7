package analyze

import (
	"time"

	"github.com/qoslab/qoslab/internal/sketch"
	"github.com/qoslab/qoslab/internal/timeline"
)

const (
	// routerStall is how late a departure must be to count as a pause of the link.
	routerStall = 100 * time.Microsecond
	// Pauses before more than this share of the departures are how the router works, not stalls.
	mostStalledShare = 0.15
	maxStalls        = 1 << 18
	// mostLostShare is the most link time that is put down to late timers.
	mostLostShare = 0.04
)

// pauseLog measures how late the link took each packet, given the one before it.
type pauseLog struct {
	departures uint64
	total      Stalls
	stalls     []timeline.Stall
	// busy is the link time of the packets that others queued behind, and
	// busyBeforePause that of those among them which a pause followed.
	busy, busyBeforePause time.Duration
	// firstLag holds by how many nanoseconds the first packet to queue in a busy
	// period missed its time, and laterLag how many more each later one lost.
	// Neither holds pauses.
	firstLag, laterLag sketch.Sketch
}

// add takes two consecutive packets, and when the oldest packet then waiting had come.
func (l *pauseLog) add(last, next *passage, queuedSince time.Duration) {
	l.departures++
	freed := last.start + last.linkTime
	pause := next.start - max(freed, queuedSince)
	if pause >= routerStall {
		l.total.add(pause)
		// A replay's link is a little ahead, and would slip a packet in before a stall that began at freed.
		if len(l.stalls) < maxStalls {
			l.stalls = append(l.stalls, timeline.Stall{From: max(freed-last.linkTime/2, queuedSince), To: next.start})
		}
	}
	if !next.queuedInReplay() {
		return
	}
	l.busy += last.linkTime
	switch firstLag, laterLag := next.lag()-last.lag(), next.start-freed; {
	case pause >= routerStall:
		l.busyBeforePause += last.linkTime
	case last.queuedInReplay():
		if laterLag > -routerStall && laterLag < routerStall {
			l.laterLag.Add(float64(laterLag))
		}
	case firstLag.Abs() < routerStall:
		l.firstLag.Add(float64(firstLag))
	}
}

// areStalls says whether the pauses are rare. A link that is slower than
// declared pauses after most long packets, however seldom a queue forms.
func (l *pauseLog) areStalls() bool {
	return float64(l.total.Count) <= mostStalledShare*float64(l.departures) &&
		float64(l.busyBeforePause) <= mostStalledShare*float64(l.busy) && len(l.stalls) < maxStalls
}

// timerLatency returns in seconds how late a queued packet was handed on. A late
// timer delays a busy period once, where a slow link adds to it with every packet.
func (l *pauseLog) timerLatency() *float64 {
	if min(l.firstLag.Count(), l.laterLag.Count()) < fewestPackets || !l.areStalls() ||
		l.firstLag.Mean() < float64(leastWait) || l.laterLag.Quantile(0.5) > l.firstLag.Quantile(0.5)/2 {
		return nil
	}
	return new(seconds(l.firstLag.Mean()))
}

// lostShare returns the share of the busy link's time that went in gaps too short to be pauses.
func (l *pauseLog) lostShare() float64 {
	if l.laterLag.Count() == 0 {
		return 0
	}
	return l.laterLag.Mean() * float64(l.laterLag.Count()) / float64(l.busy)
}
