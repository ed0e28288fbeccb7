package analyze

import (
	"time"

	"github.com/qoslab/qoslab/internal/sketch"
	"github.com/qoslab/qoslab/internal/timeline"
)

// senderStall is the sudden growth in lateness that counts as a stall of the sender.
const senderStall = 500 * time.Microsecond

// pacing sums up how well the senders kept to their schedules.
type pacing struct {
	lateness, gapError sketch.Sketch
	stalls             Stalls
	senders            []senderPace
}

// senderPace describes one sender's latest packet.
type senderPace struct {
	begun      bool
	sent, late time.Duration
}

func newPacing(senders int) pacing { return pacing{senders: make([]senderPace, senders)} }

func (c *pacing) add(p *timeline.Packet) {
	last, late := &c.senders[p.Run], p.Sent-p.Planned
	c.lateness.Add(float64(late))
	if last.begun {
		c.gapError.Add(float64((late - last.late).Abs()))
	}
	if growth := late - last.late; growth >= senderStall {
		c.stalls.add(growth)
	}
	*last = senderPace{true, p.Sent, late}
}

func (s *Stalls) add(length time.Duration) {
	s.Count++
	s.Total += length.Seconds()
	s.Longest = max(s.Longest, length.Seconds())
}

func spreadOf(errors *sketch.Sketch) *Spread {
	if errors.Count() == 0 {
		return nil
	}
	return &Spread{
		P50: seconds(errors.Quantile(0.5)), P90: seconds(errors.Quantile(0.9)),
		P99: seconds(errors.Quantile(0.99)), Max: seconds(errors.Max()),
	}
}
