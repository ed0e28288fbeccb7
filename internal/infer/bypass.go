package infer

import "math"

// Bypass is the evidence that a class goes round the shaper.
type Bypass struct {
	// Met counts its packets that arrived while others waited for the link.
	Met Tally
	// Free counts those that neither waited nor made the others wait longer.
	Free int
}

// watchBypass enters an arriving packet. A small packet may leave a tbf at once,
// on tokens saved up for a large one, but the large one then leaves later.
func (r *Router) watchBypass(seen *Bypass, b *backlog, p *Packet) {
	next, last := b.next(), &b.lastQueued
	if p.Lost || next == nil || !r.waited(next) || next.Sent > last.start() || next.start() < p.Sent+2*r.Noise.Spread {
		return
	}
	seen.Met.add(p.Sent, next.start())
	paidFor := last
	if r.Link.PaysFirst {
		paidFor = next
	}
	extra := next.start() - last.start() - r.Link.Time(float64(paidFor.Size))
	if p.Arrived < next.Arrived && !r.waited(p) && math.Abs(extra) < r.Link.Time(float64(p.Size))/2 {
		seen.Free++
	}
}

// likely leaves room for the timestamps' noise, while a class that is charged stays under a half.
func (b *Bypass) likely() bool {
	return b.Met.Packets >= enoughMeetings && b.Met.Occasions >= enoughOccasions && float64(b.Free) > 0.7*float64(b.Met.Packets)
}
