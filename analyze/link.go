package analyze

import (
	"math"
	"math/bits"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/timeline"
)

const (
	// maxWatched bounds the waiting packets of a class that are kept.
	maxWatched = 1 << 19
	// raceWindow is how close to a packet's arrival another's start must be for either to have come first.
	raceWindow = 100 * time.Microsecond
)

// passage is one packet's way through the router.
type passage struct {
	sent, start, linkTime time.Duration
	// replayWait is negative if the replay dropped it.
	replayWait time.Duration
}

func (p *passage) queuedInReplay() bool { return p.replayWait >= leastWait }

// lag is how much later than in the replay it started.
func (p *passage) lag() time.Duration { return p.start - p.sent - p.replayWait }

// classPairs counts events between a class that was served and one that waited.
type classPairs [configs.MaxClasses][configs.MaxClasses]uint64

// linkWatch puts packets into the order in which the link took them, to see who
// went ahead of whom and when the link stood still.
type linkWatch struct {
	router  configs.Router
	perByte float64
	// waiting[class][served[class]:] have yet to start. occupied has a bit for each class with any.
	waiting  [configs.MaxClasses][]passage
	served   [configs.MaxClasses]int
	occupied uint8
	// last is the latest packet to have started, and lastClass its class.
	last      passage
	lastClass int

	// passed counts the starts while the other class had a packet waiting, and
	// overtook those of them where that packet had been there first.
	passed, overtook classPairs
	// lostRaces counts the packets that arrived just as a lower class took the link.
	lostRaces [configs.MaxClasses]uint64
	pauses    pauseLog
	// blind says that the packet sent at hidden may still be in the router.
	blind  bool
	hidden time.Duration
}

func newLinkWatch(s *configs.Scenario) *linkWatch {
	return &linkWatch{router: s.Router, perByte: 8e9 / s.Router.Rate, last: passage{start: math.MinInt64 / 2}}
}

// add takes packets in the order sent.
func (w *linkWatch) add(p *timeline.Packet, wait time.Duration) {
	w.startBefore(p.Sent)
	linkTime, replayWait := p.ReplayLinkTime, p.ReplayWait
	if !p.ReplayDelivered {
		linkTime, replayWait = time.Duration(float64(int(p.Size)+w.router.Overhead)*w.perByte), -1
	}
	lane, served := w.waiting[p.Class], w.served[p.Class]
	if len(lane) == cap(lane) && served >= len(lane)/2 {
		lane, w.served[p.Class] = lane[:copy(lane, lane[served:])], 0
	}
	w.waiting[p.Class] = append(lane, passage{p.Sent, p.Sent + wait, linkTime, replayWait})
	w.occupied |= 1 << p.Class
	if len(w.waiting[p.Class])-w.served[p.Class] > maxWatched {
		w.start(int(p.Class))
	}
}

// hide takes a packet whose time on the link is not known. That time would look
// like a pause, so none counts until a later packet finds the link idle.
func (w *linkWatch) hide(p *timeline.Packet) {
	w.startBefore(p.Sent)
	w.blind, w.hidden = true, p.Sent
}

func (w *linkWatch) finish() { w.startBefore(math.MaxInt64) }

func (w *linkWatch) head(class int) *passage { return &w.waiting[class][w.served[class]] }

func (w *linkWatch) startBefore(now time.Duration) {
	for w.occupied != 0 {
		next, earliest := -1, now
		for rest := w.occupied; rest != 0; rest &= rest - 1 {
			if class := bits.TrailingZeros8(rest); w.head(class).start < earliest {
				next, earliest = class, w.head(class).start
			}
		}
		if next < 0 {
			return
		}
		w.start(next)
	}
}

func (w *linkWatch) start(class int) {
	p := *w.head(class)
	if w.served[class]++; w.served[class] == len(w.waiting[class]) {
		w.waiting[class], w.served[class] = w.waiting[class][:0], 0
		w.occupied &^= 1 << class
	}
	queuedSince := p.sent
	for rest := w.occupied &^ (1 << class); rest != 0; rest &= rest - 1 {
		other := bits.TrailingZeros8(rest)
		since := w.head(other).sent
		queuedSince = min(queuedSince, since)
		if since < p.start-raceWindow {
			w.passed[class][other]++
			if since < p.sent {
				w.overtook[class][other]++
			}
		}
	}
	if w.lastClass > class && (w.last.start-p.sent).Abs() <= min(raceWindow, w.last.linkTime/2) {
		w.lostRaces[class]++
	}
	if w.blind {
		w.blind = p.sent <= w.hidden || p.start-p.sent >= routerStall || w.occupied != 0
	} else {
		w.pauses.add(&w.last, &p, queuedSince)
	}
	if p.start >= w.last.start {
		w.last, w.lastClass = p, class
	}
}
