// Package clock gives the sender a time scale that never steps, and waits on it precisely.
package clock

import (
	"slices"
	"sync"
	"time"
)

var (
	origin   = time.Now()
	originNs = origin.UnixNano()
	system   = follower{lead: wallLead}
)

// Now returns the steady time: the wall clock as it stood when the program
// began, in nanoseconds since the Unix epoch, plus the monotonic time since.
func Now() int64 { return originNs + int64(time.Since(origin)) }

// Wall returns the present relation of the wall clock, which kernel stamps are on, to steady time.
func Wall() Conversion { return system.observe(Now()) }

// Steps returns the jumps of the wall clock that have been seen since a steady time.
func Steps(since int64) []Step {
	Wall()
	system.mutex.Lock()
	defer system.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(system.steps), func(s Step) bool { return s.At < since })
}

// Step is a jump of the wall clock, with the steady time at which it was noticed.
type Step struct {
	At   int64
	Size time.Duration
}

// Conversion holds the wall clock's lead over steady time, now and before its last change.
type Conversion struct{ current, former int64 }

// Steady converts a recent wall-clock stamp. near is a steady time close to
// it, which tells on which side of a step the stamp was taken.
func (c Conversion) Steady(stamp, near int64) int64 {
	if distance(stamp-c.former, near) < distance(stamp-c.current, near) {
		return stamp - c.former
	}
	return stamp - c.current
}

func distance(a, b int64) int64 { return max(a-b, b-a) }

const (
	// readingNoise is how far two readings of an unchanged lead may differ.
	readingNoise = 2 * time.Microsecond
	// smallestStep sets steps apart from the slewing that some systems apply to the wall clock alone.
	smallestStep = 100 * time.Microsecond
	// straddle is how long after a step a stamp from before it may still turn up.
	straddle = 2 * time.Second
)

type follower struct {
	lead       func() int64
	mutex      sync.Mutex
	conversion Conversion
	changed    int64
	started    bool
	steps      []Step
}

func (f *follower) observe(now int64) Conversion {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	lead := f.lead()
	change := time.Duration(lead - f.conversion.current)
	switch {
	case !f.started:
		f.conversion, f.started = Conversion{lead, lead}, true
	case change.Abs() > readingNoise:
		f.conversion, f.changed = Conversion{lead, f.conversion.current}, now
		if change.Abs() >= smallestStep {
			f.steps = append(f.steps, Step{now, change})
		}
	case now-f.changed > int64(straddle):
		f.conversion.former = f.conversion.current
	}
	return f.conversion
}

// wallLead reads both clocks several times and keeps the median, since the
// thread can be interrupted between the two halves of one reading.
func wallLead() int64 {
	var leads [5]int64
	for i := range leads {
		now := time.Now()
		leads[i] = now.UnixNano() - originNs - int64(now.Sub(origin))
	}
	slices.Sort(leads[:])
	return leads[len(leads)/2]
}
