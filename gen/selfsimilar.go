package gen

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qoslab/qoslab/configs"
)

// selfSimilar is Poisson sessions of Pareto length, each sending Poisson packets.
//
// It keeps no heap of session ends. With n sessions listed, it draws events at
// n times the packet rate and gives each to one of them at random. If that
// session has ended, it is struck off and no packet is sent. By thinning, this
// is exact, and a packet costs the same however many sessions are live.
type selfSimilar struct {
	sessionDice, packetDice *rand.Rand
	listed                  []timedSession
	lastID                  uint32
	// picks holds random fractions of the list, of which unpicked are left.
	picks    [64]uint64
	unpicked int
	// warmed keeps the compiler from dropping the reads that warm the cache.
	warmed uint32

	now, nextStart, end   float64
	sessionGap, packetGap float64
	shape, shortest       float64
}

type timedSession struct {
	ends float64
	id   uint32
}

func newSelfSimilar(s *configs.Scenario, class int) *selfSimilar {
	t := s.Classes[class].Traffic
	g := &selfSimilar{
		sessionDice: newRandom(s.Seed, class, forSessions), packetDice: newRandom(s.Seed, class, forPackets),
		end: float64(s.Duration), sessionGap: second / t.SessionRate, packetGap: second / t.PacketRate,
		shape: 3 - 2*t.Hurst, shortest: float64(t.MinSession),
	}
	// In the steady state a Poisson number of sessions is under way.
	history := newRandom(s.Seed, class, forHistory)
	live := int(distuv.Poisson{Lambda: t.SessionRate * t.MeanSession(), Src: history}.Rand())
	g.listed = make([]timedSession, 0, live+live/2+16)
	for range live {
		g.list(g.residualLife(1 - history.Float64()))
	}
	g.nextStart = g.sessionDice.ExpFloat64() * g.sessionGap
	return g
}

// residualLife inverts the equilibrium distribution of a Pareto life with shape a
// and minimum b: P(rest > x) is 1 - x(a-1)/(ab) up to b, and (b/x)^(a-1) / a beyond.
func (g *selfSimilar) residualLife(survival float64) float64 {
	a, b := g.shape, g.shortest
	if survival > 1/a {
		return (1 - survival) * a * b / (a - 1)
	}
	return b * math.Pow(a*survival, -1/(a-1))
}

func (g *selfSimilar) list(ends float64) {
	if len(g.listed) == cap(g.listed) {
		// Sessions that hardly send are seldom struck off by a draw.
		g.listed = slices.DeleteFunc(g.listed, func(s timedSession) bool { return s.ends <= g.now })
		g.listed = slices.Grow(g.listed, len(g.listed)/2+1)
	}
	g.lastID = nextSession(g.lastID)
	g.listed = append(g.listed, timedSession{ends, g.lastID})
}

func (g *selfSimilar) startSession() {
	g.now = g.nextStart
	g.list(g.now + g.shortest*math.Exp(g.sessionDice.ExpFloat64()/g.shape))
	g.nextStart += g.sessionDice.ExpFloat64() * g.sessionGap
}

// pick returns a random place in the list. It draws its places ahead and reads
// them together, so that the cache misses in a long list overlap.
func (g *selfSimilar) pick() uint64 {
	count := uint64(len(g.listed))
	if g.unpicked == 0 {
		for i := range g.picks {
			g.picks[i] = g.packetDice.Uint64()
		}
		for _, fraction := range &g.picks {
			place, _ := bits.Mul64(fraction, count)
			g.warmed += g.listed[place].id
		}
		g.unpicked = len(g.picks)
	}
	g.unpicked--
	place, _ := bits.Mul64(g.picks[g.unpicked], count)
	return place
}

func (g *selfSimilar) fill(packets []Packet) int {
	n := 0
	for n < len(packets) {
		count := len(g.listed)
		event := g.now + g.packetDice.ExpFloat64()*(g.packetGap/float64(count))
		if count == 0 || event >= g.nextStart {
			// Exponential gaps have no memory, so the one just drawn can be thrown away.
			if g.nextStart >= g.end {
				g.now = g.end
				break
			}
			g.startSession()
			continue
		}
		if g.now = event; event >= g.end {
			break
		}
		chosen := &g.listed[g.pick()]
		if chosen.ends <= event {
			*chosen, g.listed = g.listed[count-1], g.listed[:count-1]
			continue
		}
		packets[n] = Packet{Time: time.Duration(event), Session: chosen.id}
		n++
	}
	return n
}
