package infer

import "github.com/qoslab/qoslab/configs"

// Contest tells how the packets of one class fared on finding packets of another waiting.
type Contest struct {
	// Met counts those that found any.
	Met Tally
	// Overtook counts those that left before one of them. This takes no clock
	// to see, and no stall can change it.
	Overtook Tally
	// Behind counts those that one of them still started ahead of.
	Behind Tally

	// depths counts the packets that overtook by the place in line of the last
	// rival that stayed ahead. firstDepths has those with none of their own class waiting.
	depths, firstDepths [maxRing + 2]int
}

// maxRing is the deepest FIFO behind a scheduler that is told from no scheduler at all.
const maxRing = 512

// meet enters an arriving packet in its contests with the other classes.
func (r *Router) meet(b *backlog, p *Packet) {
	if p.Lost || b.packets == len(b.waiting[p.Class]) || !r.running(b) {
		return
	}
	// Whatever starts within the noise of p's arrival may have been picked before it.
	sure, until := p.Sent+r.Noise.Spread, b.drainedAt(p)
	for rival, queue := range b.waiting[:b.classes] {
		gone := startedBy(queue, sure)
		if rival == p.Class || gone == len(queue) {
			continue
		}
		contest := &r.Contests[p.Class][rival]
		ahead := max(gone, leavingBy(queue, p.Arrived))
		overtook := ahead < len(queue)
		// A delay on p's own way to the router would look the same, so this takes a wider margin.
		behind := ahead > gone && queue[ahead-1].start() > sure+r.Noise.Spread
		// Packets that leave in one bunch can change places on the way to the sink.
		narrowly := overtook && queue[len(queue)-1].Arrived < p.Arrived+2*r.Noise.Spread
		if !overtook && !behind || narrowly {
			continue
		}
		contest.Met.add(p.Sent, until)
		if behind {
			contest.Behind.add(p.Sent, p.start())
		}
		if !overtook {
			continue
		}
		contest.Overtook.add(p.Sent, p.start())
		depth := 0
		if ahead > gone {
			depth = min(b.placeOf(&queue[ahead-1], p.Sent), maxRing+1)
		}
		contest.depths[depth]++
		if len(b.waiting[p.Class]) == 0 {
			contest.firstDepths[depth]++
		}
	}
}

// placeOf returns a waiting packet's place in the order of departure from the time now, counting from 1.
func (b *backlog) placeOf(p *Packet, now float64) int {
	place := 0
	for _, queue := range b.waiting[:b.classes] {
		place += max(0, leavingBy(queue, p.Arrived)-startedBy(queue, now))
	}
	return place
}

// Evidence that decides a contest. A sound router on a stalling host gives
// shares of a few in a thousand, on few occasions.
const (
	// enoughOccasions are needed to hold that something happens.
	enoughOccasions = 8
	// enoughMeetings are needed to hold that something does not.
	enoughMeetings = 30
	// rareOvertaking and rareBehind are the shares of meetings that are put down to the instrument.
	rareOvertaking = 0.005
	rareBehind     = 0.02
)

// Tested reports whether the class met the other often enough to tell what it does not do.
func (c *Contest) Tested() bool {
	return c.Met.Packets >= enoughMeetings && c.Met.Occasions >= enoughOccasions
}

// Overtakes reports whether the class passes waiting packets of the other.
func (c *Contest) Overtakes() bool {
	return c.Overtook.Occasions >= enoughOccasions && c.Overtook.Of(c.Met.Packets) > rareOvertaking
}

// Yields reports whether the class lets waiting packets of the other go first.
func (c *Contest) Yields() bool {
	return c.Behind.Occasions >= enoughOccasions && (c.Behind.Of(c.Met.Packets) > 2*rareBehind || c.firstsYield())
}

// firstsYield reports whether packets at the head of their queue often wait. In
// long bursts they are too few to show in the share of all packets.
func (c *Contest) firstsYield() bool {
	firsts := 0
	for _, count := range c.firstDepths {
		firsts += count
	}
	waited := firsts - c.firstDepths[0]
	return waited >= fewOccasions && waited > firsts/4
}

// AlwaysFirst reports whether the class, as good as always, goes before the other's waiting packets.
func (c *Contest) AlwaysFirst() bool {
	return c.Tested() && (c.Behind.Occasions <= 1 || c.Behind.Of(c.Met.Packets) <= rareBehind && !c.firstsYield())
}

// InOrder reports whether the class, as good as always, waits for all the other's earlier packets.
func (c *Contest) InOrder() bool {
	return c.Met.Occasions >= enoughOccasions && c.Overtook.Of(c.Met.Packets) <= rareOvertaking
}

// ring returns the depth of the FIFO behind the scheduler that explains why the
// class yields, or zero. A ring holds back a packet that is first in its own
// queue by the same number each time, and no packet by more. Weighted sharing
// holds a packet back the longer, the more of its own class are before it.
func (c *Contest) ring() int {
	if !c.Overtakes() || !c.Yields() {
		return 0
	}
	depth, firsts := 0, 0
	for d, count := range c.firstDepths {
		if firsts += count; count > c.firstDepths[depth] {
			depth = d
		}
	}
	if depth == 0 || depth > maxRing || firsts < enoughOccasions {
		return 0
	}
	usual := c.firstDepths[depth] + c.firstDepths[depth+1]
	if depth > 1 {
		usual += c.firstDepths[depth-1]
	}
	if float64(usual) < 0.75*float64(firsts) || !c.within(depth) {
		return 0
	}
	return depth
}

// within reports whether a ring of this depth could hold all the rivals that stayed ahead.
func (c *Contest) within(ring int) bool {
	deeper := 0
	for _, count := range c.depths[min(ring+2, len(c.depths)):] {
		deeper += count
	}
	return float64(deeper) <= rareBehind*float64(c.Overtook.Packets)
}

// classPairs holds something for each ordered pair of classes.
type classPairs[Item any] [configs.MaxClasses][configs.MaxClasses]Item
