package fit

import "time"

// sessionsHeld is how many sessions may start before a silent one counts as over.
const sessionsHeld = 1 << 15

// trainCounter finds the lengths of a stream's trains: its sessions where it
// has them, and otherwise its runs of packets with no longer gap than maxGap.
type trainCounter struct {
	maxGap  time.Duration
	lengths histogram

	last          time.Duration
	run           int
	recent, older map[uint32]int
}

func (t *trainCounter) add(at time.Duration, session uint32) {
	if session == 0 {
		if t.run > 0 && at-t.last > t.maxGap {
			t.lengths.add(t.run)
			t.run = 0
		}
		t.run++
		t.last = at
		return
	}
	if t.recent == nil || len(t.recent) >= sessionsHeld {
		t.turnOver()
	}
	t.recent[session] += 1 + t.older[session]
	delete(t.older, session)
}

func (t *trainCounter) turnOver() {
	for _, length := range t.older {
		t.lengths.add(length)
	}
	t.recent, t.older = map[uint32]int{}, t.recent
}

// finish counts the trains that are still open.
func (t *trainCounter) finish() *histogram {
	t.turnOver()
	t.turnOver()
	if t.run > 0 {
		t.lengths.add(t.run)
		t.run = 0
	}
	return &t.lengths
}
