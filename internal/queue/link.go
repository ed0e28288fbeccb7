package queue

import (
	"fmt"
	"math"

	"github.com/qoslab/qoslab/configs"
)

// The bounds of the link's clock, far enough inside int64 that no sum overflows.
const (
	longAgo  = math.MinInt64 / 4
	farAhead = math.MaxInt64 / 2
	// longestSpan is 31 years in nanoseconds.
	longestSpan = 1e18
)

// roundingTie is how far apart, in nanoseconds, two times can be that are one
// slot boundary: each was rounded by up to a half, after some floating-point error.
const roundingTie = 1.25

// instant is a time that keeps its fraction of a nanosecond, so that link times
// add up without drift. A float64 alone resolves only 256 ns of an epoch time.
type instant struct {
	whole    int64
	fraction float64
}

func (t instant) plus(nanoseconds float64) instant {
	sum := t.fraction + nanoseconds
	whole := math.Floor(sum)
	return instant{t.whole + int64(whole), sum - whole}
}

func (t instant) since(earlier instant) float64 {
	return float64(t.whole-earlier.whole) + (t.fraction - earlier.fraction)
}

// link is a token bucket that counts in link time. A plain link is a bucket of depth zero.
type link struct {
	// paidUntil is when the tokens are back at zero: on a plain link, when it falls idle.
	paidUntil  instant
	depth      float64
	coverFirst bool

	byteTime float64
	overhead int
	// stretch turns a uniform draw into a factor on the link time. Nil is 1.
	stretch func(uniform float64) float64
	// tie is the distance within which two times are the same instant.
	tie float64

	err error
}

func newLink(router configs.Router, coverFirst bool) (link, error) {
	l := link{
		paidUntil:  instant{whole: longAgo},
		coverFirst: coverFirst && router.Burst > 0,
		byteTime:   8e9 / router.Rate,
		overhead:   router.Overhead,
	}
	if !(l.byteTime > 0 && l.byteTime < longestSpan) {
		return l, fmt.Errorf("the link rate is %g bit/s; it must be a positive number", router.Rate)
	}
	l.depth = min(float64(router.Burst)*l.byteTime, longestSpan)
	if l.byteTime != math.Floor(l.byteTime) {
		l.tie = roundingTie
	}
	switch router.Service {
	case configs.ServiceBySize, "":
	case configs.ServiceExponential:
		l.stretch = func(uniform float64) float64 { return -math.Log(uniform) }
	case configs.ServiceGeometric:
		if !(router.ServiceProb > 0 && router.ServiceProb <= 1) {
			return l, fmt.Errorf("geometric service needs a probability above 0 and at most 1, not %g", router.ServiceProb)
		}
		logFailure := math.Log1p(-router.ServiceProb)
		l.stretch = func(uniform float64) float64 { return 1 + math.Floor(math.Log(uniform)/logFailure) }
	default:
		return l, fmt.Errorf("there is no service rule %q", router.Service)
	}
	return l, nil
}

func (l *link) timeBySize(size uint16) float64 {
	return float64(int(size)+l.overhead) * l.byteTime
}

// covers returns when the tokens suffice for a packet. One that is larger than
// the bucket needs a full bucket.
func (l *link) covers(size uint16) instant {
	return l.paidUntil.plus(min(l.timeBySize(size), l.depth))
}

// start returns when a packet that waits now starts on a link that is ready at
// ready, and the last whole nanosecond that belongs to that instant.
func (l *link) start(ready instant, now int64) (instant, int64) {
	if turn := ready.whole + int64(ready.fraction+l.tie); turn >= now {
		return ready, turn
	}
	return instant{whole: now}, now
}

// afterInstant returns a time after every turn that belongs to the instant now.
func (l *link) afterInstant(now int64) int64 { return now + 1 + int64(2*l.tie) }

func (l *link) pay(start instant, linkTime float64) {
	if linkTime > longestSpan || start.whole > farAhead {
		l.err = fmt.Errorf("%w: its backlog would take decades to send; check the link rate", ErrOverloaded)
		return
	}
	switch {
	case l.depth == 0:
		l.paidUntil = start.plus(linkTime)
	case start.since(l.paidUntil) > l.depth:
		l.paidUntil = start.plus(linkTime - l.depth)
	default:
		l.paidUntil = l.paidUntil.plus(linkTime)
	}
}

// rounded returns the start in whole nanoseconds. A packet that arrived in the
// same instant has not waited at all.
func (l *link) rounded(start instant, arrival int64) int64 {
	if float64(start.whole-arrival)+start.fraction < l.tie {
		return arrival
	}
	return start.whole + int64(start.fraction+0.5)
}
