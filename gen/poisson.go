package gen

import (
	"math/rand/v2"
	"time"

	"github.com/qoslab/qoslab/configs"
)

// The models keep their times as float64 nanoseconds, and round only a packet's own.
const second = float64(time.Second)

type poisson struct {
	random            *rand.Rand
	now, end, meanGap float64
}

func newPoisson(s *configs.Scenario, class int) *poisson {
	return &poisson{
		random: newRandom(s.Seed, class, forPackets), end: float64(s.Duration),
		meanGap: second / s.Classes[class].Traffic.PacketRate,
	}
}

func (p *poisson) fill(packets []Packet) int {
	for n := range packets {
		if p.now += p.random.ExpFloat64() * p.meanGap; p.now >= p.end {
			return n
		}
		packets[n] = Packet{Time: time.Duration(p.now)}
	}
	return len(packets)
}
