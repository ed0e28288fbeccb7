package clock

import "time"

const (
	// tickCycle is a whole number of timer ticks at 100, 250, 300 and 1000 Hz.
	tickCycle = int64(20 * time.Millisecond)
	tickGrain = int64(2 * time.Microsecond)
	// An interruption counts as a tick if it comes back in each of watchedCycles.
	watchedCycles = 3
	// A deadline is safe this far from a tick. The room is for a hypervisor's ticks, which drift.
	tickRoom = int64(50 * time.Microsecond)
	// longestShift is the most by which a start is put off.
	longestShift = int64(time.Millisecond)
)

// Ticks knows when the timer interrupts of the kernel, and of a hypervisor under
// it, take the processor away. A periodic schedule that starts on one meets it
// again and again; one that starts between them never does.
type Ticks struct {
	// risk is 1 for the parts of the cycle in a tick. It falls steeply beside one, so
	// that room around a frequent tick is never bought by meeting a rare one.
	risk [tickCycle / tickGrain]float32
}

// WatchTicks spins for 60 ms to find the ticks.
func WatchTicks() *Ticks { return watchTicks(Now) }

func watchTicks(now func() int64) *Ticks {
	var missed [tickCycle / tickGrain]uint8
	last := now() / tickGrain
	for end := last + watchedCycles*int64(len(missed)); last < end; {
		grain := min(now()/tickGrain, end)
		for last++; last < grain; last++ {
			missed[last%int64(len(missed))]++
		}
		last = grain
	}
	ticks, room := &Ticks{}, tickRoom/tickGrain
	for grain, times := range missed {
		for away := -room; times == watchedCycles && away <= room; away++ {
			risk := &ticks.risk[(int64(grain+len(missed))+away)%int64(len(missed))]
			*risk = max(*risk, 1/float32(1+away*away))
		}
	}
	return ticks
}

// QuietStart returns the start, within a millisecond after earliest, that keeps
// deadlines at the given offsets from it furthest from the ticks.
func (t *Ticks) QuietStart(earliest int64, offsets []time.Duration) int64 {
	best, leastCost := earliest, t.cost(earliest, offsets)
	for start := earliest; start < earliest+longestShift; start += tickGrain {
		if cost := t.cost(start, offsets); cost < leastCost {
			best, leastCost = start, cost
		}
	}
	return best
}

func (t *Ticks) cost(start int64, offsets []time.Duration) (cost float32) {
	for _, offset := range offsets {
		cost += t.risk[(start+int64(offset))%tickCycle/tickGrain]
	}
	return cost
}
