package timeline

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// allowForStandingQueue mends a base that was fitted without probes while a
// queue stood for most of the run, as under a saturating iperf. The floor of
// the delays is then the full queue, and only the very fastest packets show the idle path.
func (b *Base) allowForStandingQueue(found *survey, clock *Clock) {
	if b.Source != FromEnvelope {
		return
	}
	points := onOneClock(found.floor, clock)
	seenDrained := slices.Min(b.residuals(points)) < -2*leastCluster
	// By the declared router, the link was hardly ever free.
	saturated := found.idle.seen < minSamples && found.linkFreed > found.lastPlanned+int64(10*time.Millisecond)
	if !seenDrained && !saturated {
		return
	}
	var meanSize float64
	for _, p := range points {
		meanSize += p.size / float64(len(points))
	}
	b.layUnder(points)
	b.Standing, b.Correction = true, 0
	// A capture that begins in mid-traffic makes its first packet look idle, but not fast.
	if idle := b.residuals(onOneClock(found.idle.samples, clock)); saturated && (len(idle) == 0 || slices.Min(idle) > leastCluster) {
		seenDrained = false
	}
	// Whatever the line takes off may still have been queueing.
	switch {
	case !clock.OffsetUnknown:
		b.Uncertainty = b.At(uint16(meanSize)).Abs()
	case seenDrained:
		b.Uncertainty = time.Duration(leastCluster + b.PerByte*meanSize)
	default:
		b.Uncertainty = time.Duration(found.linkFreed - found.lastPlanned)
	}
}

// layUnder turns the line about the fastest point until it meets a much larger packet.
func (b *Base) layUnder(points []point) {
	const muchLarger = 200 // bytes, so that the stamps' noise does not set the slope
	fastest := slices.MinFunc(points, func(p, q point) int { return cmp.Compare(p.delay, q.delay) })
	b.Fixed, b.PerByte = 0, math.Inf(1)
	for _, p := range points {
		if p.size >= fastest.size+muchLarger {
			b.PerByte = min(b.PerByte, (p.delay-fastest.delay)/(p.size-fastest.size))
		}
	}
	if math.IsInf(b.PerByte, 1) {
		b.PerByte = 0
	}
	b.Fixed = slices.Min(b.residuals(points))
}
