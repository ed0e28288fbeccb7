package gen

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/qoslab/qoslab/configs"
)

// slotted sends trains, sessions and batches. A train is a session with one
// packet a slot, and a batch is the sessions of one slot's length that start together.
type slotted struct {
	class                             int
	starts                            *startLaw
	lengths                           *lengthLaw
	perSlot                           odds
	startDice, lengthDice, packetDice *rand.Rand

	slotTime, end float64
	// slot is the next one to draw, and nextStart the slot of the next trial that succeeds.
	slot, trial, nextStart float64
	live                   []slottedSession
	numbered               bool
	lastID                 uint32
	// drawn holds the packets of the last slot, of which the first taken have been read.
	drawn []Packet
	taken int
}

type slottedSession struct {
	remaining float64
	id        uint32
}

func newSlotted(s *configs.Scenario, class int) *slotted {
	t, starts := s.Classes[class].Traffic, newStartLaw(s, class)
	g := &slotted{
		class: class, starts: starts, lengths: newLengthLaw(t), numbered: t.Model != configs.Batches,
		startDice:  newRandom(s.Seed, starts.members[0], forSessions),
		lengthDice: newRandom(s.Seed, class, forLengths), packetDice: newRandom(s.Seed, class, forPackets),
		slotTime: s.Slot(class) * second, end: float64(s.Duration), trial: starts.origin(),
	}
	if t.Model != configs.Sessions {
		t.PacketWeights = []float64{1}
	}
	for _, weight := range t.PacketWeights {
		g.perSlot.add(weight)
	}
	for _, remaining := range starts.underWay(s, class) {
		g.begin(remaining)
	}
	g.findNextStart()
	return g
}

func (g *slotted) begin(slots float64) {
	if g.numbered {
		g.lastID = nextSession(g.lastID)
	}
	g.live = append(g.live, slottedSession{slots, g.lastID})
}

func (g *slotted) findNextStart() {
	g.trial += g.starts.skip(g.startDice, 1)
	g.nextStart = math.Floor(g.trial / g.starts.trialsPerSlot)
}

// drawSlot draws the next slot in which something may happen, and reports whether it is before the end.
func (g *slotted) drawSlot() bool {
	if len(g.live) == 0 {
		g.slot = g.nextStart
	}
	// Each boundary is rounded by itself, as the queue expects, so no error adds up.
	boundary := math.Round(g.slot * g.slotTime)
	if boundary >= g.end {
		return false
	}
	for ; g.nextStart == g.slot; g.findNextStart() {
		for _, class := range g.starts.outcomes[g.starts.odds.pick(g.startDice)] {
			if class == g.class {
				g.begin(g.lengths.at(1 - g.lengthDice.Float64()))
			}
		}
	}
	g.drawn, g.taken = g.drawn[:0], 0
	staying := g.live[:0]
	for _, session := range g.live {
		for range 1 + g.perSlot.pick(g.packetDice) {
			g.drawn = append(g.drawn, Packet{Time: time.Duration(boundary), Session: session.id})
		}
		if session.remaining--; session.remaining > 0 {
			staying = append(staying, session)
		}
	}
	g.live = staying
	g.slot++
	return true
}

func (g *slotted) fill(packets []Packet) int {
	n := 0
	for n < len(packets) && (g.taken < len(g.drawn) || g.drawSlot()) {
		for ; n < len(packets) && g.taken < len(g.drawn); n, g.taken = n+1, g.taken+1 {
			packets[n] = g.drawn[g.taken]
		}
	}
	return n
}
