package queue

import (
	"math/bits"

	"github.com/qoslab/qoslab/configs"
)

// entry is a waiting packet.
type entry struct {
	Packet
	// order counts arrivals over all classes.
	order uint64
}

// lane is a circular buffer whose length is a power of two. An entry that it
// returns stays valid until the next add.
type lane struct {
	entries     []entry
	head, count int
}

func (l *lane) at(position int) *entry { return &l.entries[(l.head+position)&(len(l.entries)-1)] }

func (l *lane) oldest() *entry { return l.at(0) }

// add returns a new entry at the tail, for the caller to fill.
func (l *lane) add() *entry {
	if l.count == len(l.entries) {
		l.grow()
	}
	l.count++
	return l.at(l.count - 1)
}

func (l *lane) grow() {
	grown := make([]entry, max(16, 2*l.count))
	wrapped := copy(grown, l.entries[l.head:])
	copy(grown[wrapped:], l.entries[:l.head])
	l.entries, l.head = grown, 0
}

func (l *lane) popOldest() *entry {
	oldest := l.oldest()
	l.head = (l.head + 1) & (len(l.entries) - 1)
	l.count--
	return oldest
}

// classSet has one bit for each class, the lowest for the first.
type classSet uint8

func (s classSet) has(class int) bool { return s>>class&1 != 0 }

// first returns the most urgent class of the set, or MaxClasses if it is empty.
func (s classSet) first() int { return bits.TrailingZeros8(uint8(s)) }

// backlog holds the packets that wait for the discipline, in one lane per class.
type backlog struct {
	lanes    [configs.MaxClasses]lane
	occupied classSet
	total    int
}

func (b *backlog) first() int { return b.occupied.first() }

func (b *backlog) push(p *Packet, order uint64) {
	added := b.lanes[p.Class].add()
	added.Packet, added.order = *p, order
	b.occupied |= 1 << p.Class
	b.total++
}

func (b *backlog) popOldest(class int) *entry {
	oldest := b.lanes[class].popOldest()
	b.removed(class)
	return oldest
}

func (b *backlog) popNewest(class int) *entry {
	l := &b.lanes[class]
	l.count--
	b.removed(class)
	return l.at(l.count)
}

func (b *backlog) removed(class int) {
	b.total--
	if b.lanes[class].count == 0 {
		b.occupied &^= 1 << class
	}
}

func (b *backlog) longest() int {
	longest := 0
	for class := range b.lanes {
		if b.lanes[class].count > b.lanes[longest].count {
			longest = class
		}
	}
	return longest
}
