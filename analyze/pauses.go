package analyze

import (
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/sketch"
	"github.com/qoslab/qoslab/internal/timeline"
)

const (
	// routerStall is how late a departure must be to count as a pause of the link.
	routerStall = 100 * time.Microsecond
	// Pauses before more than this share of the departures are how the router works, not stalls.
	mostStalledShare = 0.03
	maxStalls        = 1 << 18
)

// pauseLog measures how late the link took each packet, given the one before it.
type pauseLog struct {
	departures uint64
	total      Stalls
	stalls     []timeline.Stall
	// firstSlack holds the nanoseconds from the end of a packet's link time to the
	// start of the first that queued behind it. laterSlack is for those after that.
	firstSlack, laterSlack sketch.Sketch
}

// add takes two consecutive packets, and when the oldest packet then waiting had come.
func (l *pauseLog) add(last, next *passage, queuedSince time.Duration) {
	l.departures++
	freed := last.start + last.linkTime
	if due := max(freed, queuedSince); next.start-due >= routerStall {
		l.total.add(next.start - due)
		if len(l.stalls) < maxStalls {
			l.stalls = append(l.stalls, timeline.Stall{From: due, To: next.start})
		}
	}
	switch {
	case next.queued && last.queued:
		l.laterSlack.Add(float64(next.start - freed))
	case next.queued:
		l.firstSlack.Add(float64(next.start - freed))
	}
}

// areStalls says whether the pauses are rare. A link that is slower than declared pauses all the time.
func (l *pauseLog) areStalls() bool {
	return float64(l.total.Count) <= mostStalledShare*float64(l.departures) && len(l.stalls) < maxStalls
}

// timerLatency returns in seconds how late a queued packet was handed on. A late
// timer delays a busy period once, where a slow link adds to it with every packet.
func (l *pauseLog) timerLatency(router configs.Router) *float64 {
	// The first packet to queue is due early by the bucket, which must be small for that to hold.
	bucket := float64(router.Burst) * 8e9 / router.Rate
	if min(l.firstSlack.Count(), l.laterSlack.Count()) < fewestPackets || bucket > float64(routerStall) {
		return nil
	}
	latency := l.firstSlack.Quantile(0.5) + bucket
	if latency <= 0 || latency >= float64(routerStall) || l.laterSlack.Quantile(0.5) > latency/2 {
		return nil
	}
	return new(seconds(latency))
}
