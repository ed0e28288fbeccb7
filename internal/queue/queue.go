package queue

import (
	"errors"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/configs"
)

// DefaultMaxBacklog is the number of waiting packets, 32 bytes each, at which a Queue gives up.
const DefaultMaxBacklog = 1 << 21

// ErrOverloaded is wrapped by the error of a queue whose backlog has outgrown its bounds.
var ErrOverloaded = errors.New("the link is overloaded")

// Options holds what a scenario does not say about the router.
type Options struct {
	// Report hears of every packet once. It must not call the Queue.
	Report func(Event)
	// Seed fixes random service times and push-outs.
	Seed uint64
	// DrawBySequence makes those draws depend only on Seed and the packet's Class
	// and Sequence, so that a replay repeats the software router's.
	DrawBySequence bool
	// CoverFirst holds a packet until the shaper's tokens cover it, as tbf and
	// Cisco's shapers do. Otherwise it starts once the tokens are not negative and
	// then pays, as in HTB. It has no effect without Router.Burst.
	CoverFirst bool
	// MaxBacklog replaces DefaultMaxBacklog.
	MaxBacklog int
}

// Queue is the state of one router. It is not safe for concurrent use.
type Queue struct {
	report     func(Event)
	classes    []configs.Class
	maxBacklog int

	admission  admission
	waiting    backlog
	discipline discipline
	ring       lane
	ringLimit  int
	link       link
	dice       dice

	// now is the latest time that the caller has named.
	now       int64
	heldUntil int64
	arrivals  uint64
}

// New returns an idle router as the scenario declares it.
func New(s *configs.Scenario, options Options) (*Queue, error) {
	newDiscipline, known := disciplines[s.Router.Scheduler]
	switch {
	case !known:
		return nil, fmt.Errorf("there is no scheduler %q", s.Router.Scheduler)
	case len(s.Classes) == 0 || len(s.Classes) > configs.MaxClasses:
		return nil, fmt.Errorf("a router has 1 to %d classes, not %d", configs.MaxClasses, len(s.Classes))
	case options.Report == nil:
		return nil, errors.New("a queue needs a function to report to")
	}
	q := &Queue{
		report:     options.Report,
		classes:    s.Classes,
		maxBacklog: DefaultMaxBacklog,
		admission:  newAdmission(s),
		ringLimit:  s.Router.TxRing,
		dice:       dice{seed: mix(options.Seed), bySequence: options.DrawBySequence},
		now:        longAgo,
		heldUntil:  longAgo,
	}
	if options.MaxBacklog > 0 {
		q.maxBacklog = options.MaxBacklog
	}
	var err error
	if q.link, err = newLink(s.Router, options.CoverFirst); err != nil {
		return nil, err
	}
	if q.discipline, err = newDiscipline(s); err != nil {
		return nil, err
	}
	return q, nil
}

// Arrive advances to the packet's time and offers it. A packet older than a
// time already named joins the queue now, and its wait counts from its own time.
// After an error the packet has no Event.
func (q *Queue) Arrive(p Packet) error {
	if int(p.Class) >= len(q.classes) {
		return fmt.Errorf("a packet is of class %d, but the router has %d classes", int(p.Class)+1, len(q.classes))
	}
	q.Advance(p.Time)
	q.arrivals++
	if q.admission.restricts && !q.admit(&p) {
		return nil
	}
	if q.Backlog() >= q.maxBacklog {
		return fmt.Errorf("%w: %d packets are waiting, most of them in class %q; lower the load or set a smaller queue_limit",
			ErrOverloaded, q.Backlog(), q.classes[q.waiting.longest()].Name)
	}
	q.waiting.push(&p, q.arrivals)
	return q.link.err
}

// Advance starts every packet whose turn comes before until. One whose turn is
// at until stays, because a more urgent packet may still arrive in that instant.
func (q *Queue) Advance(until int64) {
	if until <= q.now {
		return
	}
	for started := true; started && q.Backlog() > 0; {
		started = q.startBefore(until)
	}
	q.now = until
}

// Next returns the earliest time at which Advance starts a packet, unless
// another arrives first. It returns false when nothing waits.
func (q *Queue) Next() (until int64, waiting bool) {
	if q.Backlog() == 0 {
		return 0, false
	}
	_, turn := q.nextStart()
	return turn + 1, true
}

// Hold keeps the link from starting any packet before until, as a stalled host
// does. Packets still arrive and tokens still accrue. Advance to the beginning of
// the stall first.
func (q *Queue) Hold(until int64) { q.heldUntil = max(q.heldUntil, until) }

// Drain starts all the packets that still wait. No more may arrive after it.
func (q *Queue) Drain() error {
	q.Advance(math.MaxInt64)
	return q.link.err
}

// Backlog returns the number of waiting packets, the transmit ring included.
func (q *Queue) Backlog() int { return q.waiting.total + q.ring.count }

// nextStart returns when the next packet starts, and the last whole nanosecond
// in which an arrival can still compete for that turn.
func (q *Queue) nextStart() (start instant, turn int64) {
	earliest := max(q.now, q.heldUntil)
	if !q.link.coverFirst {
		return q.link.start(q.link.paidUntil, earliest)
	}
	next := &q.ring
	if next.count == 0 {
		next = &q.waiting.lanes[q.discipline.peek(&q.waiting)]
	}
	return q.link.start(q.link.covers(next.oldest().Size), earliest)
}

// startBefore starts the next packet if its turn comes before until.
func (q *Queue) startBefore(until int64) bool {
	if q.ringLimit > 0 {
		q.fillRing()
	}
	start, turn := q.nextStart()
	if turn >= until {
		return false
	}
	var next *entry
	if q.ringLimit > 0 {
		next = q.ring.popOldest()
	} else {
		next = q.waiting.popOldest(q.discipline.take(&q.waiting))
	}
	linkTime := q.link.timeBySize(next.Size)
	if q.link.stretch != nil {
		linkTime *= q.link.stretch(q.dice.roll(&next.Packet, next.order, forService))
	}
	q.link.pay(start, linkTime)
	q.report(Event{Packet: next.Packet, At: q.link.rounded(start, next.Time), LinkTime: linkTime, Fate: Sent})
	return true
}

func (q *Queue) fillRing() {
	for q.ring.count < q.ringLimit && q.waiting.total > 0 {
		*q.ring.add() = *q.waiting.popOldest(q.discipline.take(&q.waiting))
	}
}
