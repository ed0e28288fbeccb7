package gen

import (
	"math"
	"time"

	"github.com/qoslab/qoslab/configs"
)

// periodic sends bursts of evenly spaced packets. Constant traffic is one endless burst.
type periodic struct {
	burstStart, period, end time.Duration
	gap                     float64
	sent, burstPackets      int64
	// burst is the packets' session: the burst's number, or zero for constant traffic.
	burst uint32
}

func newPeriodic(s *configs.Scenario, class int) *periodic {
	t := s.Classes[class].Traffic
	p := &periodic{burstStart: t.Start, end: s.Duration, gap: second / t.PacketRate, burstPackets: math.MaxInt64}
	if t.Model == configs.Bursts {
		p.period, p.burstPackets, p.burst = t.Period, int64(t.BurstPackets), 1
	}
	return p
}

func (p *periodic) fill(packets []Packet) int {
	for n := range packets {
		// Multiplying, where adding gaps would drift.
		due := p.burstStart + time.Duration(math.Round(float64(p.sent)*p.gap))
		if due >= p.end {
			return n
		}
		packets[n] = Packet{Time: due, Session: p.burst}
		if p.sent++; p.sent == p.burstPackets {
			p.sent, p.burstStart, p.burst = 0, p.burstStart+p.period, nextSession(p.burst)
		}
	}
	return len(packets)
}

// nextSession skips zero, which means no session, when the numbers wrap.
func nextSession(last uint32) uint32 { return max(last+1, 1) }
