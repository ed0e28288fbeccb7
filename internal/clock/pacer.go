package clock

import (
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// shortestSleep is the gap below which the pacer only spins. A processor
	// that dozes between close packets costs more accuracy than it saves time.
	shortestSleep = int64(2 * time.Millisecond)
	// longestSleep keeps the pacer quick to notice that it should stop.
	longestSleep = int64(50 * time.Millisecond)

	// The margin is how early a sleep ends. The upper limit keeps the spinning
	// under a tenth of a core at 100 packets a second.
	smallestMargin = int64(150 * time.Microsecond)
	largestMargin  = int64(350 * time.Microsecond)

	// Go preempts a goroutine that has run for 10 ms, at a moment of its own
	// choosing. Yielding sooner, when there is slack, keeps that off deadlines.
	yieldEvery = int64(7 * time.Millisecond)
	yieldSlack = int64(30 * time.Microsecond)
)

// Pacer waits for absolute deadlines in steady time: it sleeps until shortly
// before each, and spins the rest. It learns from the host how short is safe.
type Pacer struct {
	// AwakeUntil forbids sleeping before this time.
	AwakeUntil int64

	now     func() int64
	sleep   func(time.Duration)
	margin  int64
	yielded int64
	stopped atomic.Bool
}

// NewPacer returns a pacer on the system's clock.
func NewPacer() *Pacer { return &Pacer{now: Now, sleep: preciseSleep, margin: largestMargin} }

// Stop ends the present wait and every later one. Any goroutine may call it.
func (p *Pacer) Stop() { p.stopped.Store(true) }

// Wait returns the time once it has reached deadline, or false if the pacer was stopped.
func (p *Pacer) Wait(deadline int64) (now int64, ok bool) {
	for !p.stopped.Load() {
		now = p.now()
		switch left := deadline - now; {
		case left <= 0:
			return now, true
		case left > shortestSleep && now >= p.AwakeUntil:
			length := min(left-p.margin, longestSleep)
			p.sleep(time.Duration(length))
			p.learn(p.now() - now - length)
		case left > yieldSlack && now-p.yielded > yieldEvery:
			runtime.Gosched()
			p.yielded = now
		}
	}
	return p.now(), false
}

// Spin is Wait for a deadline that is only microseconds away. It cannot be stopped.
func (p *Pacer) Spin(deadline int64) (now int64) {
	for now = p.now(); now < deadline; {
		now = p.now()
	}
	return now
}

// Doze is Wait for a deadline that may be missed by a little. It never spins.
func (p *Pacer) Doze(deadline int64) (now int64, ok bool) {
	if left := deadline - p.now(); left > 0 {
		p.sleep(time.Duration(left))
	}
	return p.now(), !p.stopped.Load()
}

// learn raises the margin at once to twice an oversleep, and lets it sink slowly.
func (p *Pacer) learn(overslept int64) {
	p.margin = min(max(p.margin-p.margin/64, 2*overslept, smallestMargin), largestMargin)
}
