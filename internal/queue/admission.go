package queue

import (
	"math"

	"github.com/qoslab/qoslab/configs"
)

const unlimited = math.MaxInt

// admission holds the rules that drop packets.
type admission struct {
	// restricts is false when no rule can ever drop.
	restricts   bool
	classLimits [configs.MaxClasses]int
	sharedLimit int
	pushout     float64
	policers    [configs.MaxClasses]*policer
}

func newAdmission(s *configs.Scenario) admission {
	a := admission{sharedLimit: unlimited, pushout: s.Router.Pushout}
	sum, allLimited := 0, true
	for i, class := range s.Classes {
		a.classLimits[i] = unlimited
		if class.QueueLimit > 0 && s.Router.Scheduler != configs.FIFO {
			a.classLimits[i] = class.QueueLimit
		}
		if class.Police > 0 {
			a.policers[i] = newPolicer(s.Router, class)
		}
		sum += class.QueueLimit
		allLimited = allLimited && class.QueueLimit > 0
		a.restricts = a.restricts || class.QueueLimit > 0 || class.Police > 0
	}
	switch {
	case s.Router.Buffer > 0:
		a.sharedLimit, a.restricts = s.Router.Buffer, true
	case s.Router.Scheduler == configs.FIFO && allLimited:
		a.sharedLimit = sum
	}
	return a
}

// Limited says whether the scenario bounds the number of the class's waiting packets.
func Limited(s *configs.Scenario, class int) bool {
	a := newAdmission(s)
	return min(a.classLimits[class], a.sharedLimit) < unlimited
}

// admit reports whether the packet may wait. It reports any packet that it drops.
func (q *Queue) admit(p *Packet) bool {
	if policer := q.admission.policers[p.Class]; policer != nil && !policer.conforms(q.now, p.Size) {
		q.drop(p, Policed)
		return false
	}
	// Limits do not count a packet that leaves in this very instant.
	for q.full(p.Class) {
		if !q.startBefore(q.link.afterInstant(q.now)) && !q.pushOutFor(p) {
			q.drop(p, TailDropped)
			return false
		}
	}
	return true
}

func (q *Queue) full(class uint8) bool {
	return q.classFull(class) || q.waiting.total >= q.admission.sharedLimit
}

func (q *Queue) classFull(class uint8) bool {
	return q.waiting.lanes[class].count >= q.admission.classLimits[class]
}

// pushOutFor may make room in the shared buffer, by dropping the newest packet
// of the most urgent class that waits. Classes that are served first are thus
// dropped first, as in the space-time priority queue of Carballo et al.
func (q *Queue) pushOutFor(p *Packet) bool {
	victim := q.waiting.first()
	if q.admission.pushout == 0 || q.classFull(p.Class) || victim >= int(p.Class) ||
		q.dice.roll(p, q.arrivals, forPushout) >= q.admission.pushout {
		return false
	}
	q.drop(&q.waiting.popNewest(victim).Packet, PushedOut)
	return true
}

func (q *Queue) drop(p *Packet, fate Fate) {
	q.report(Event{Packet: *p, At: q.now, Fate: fate})
}

// policer is a token bucket that drops what it cannot pay for. It counts in
// billionths of a bit, in which round rates and whole nanoseconds are exact.
type policer struct {
	rate, depth, tokens float64
	overhead            int
	filledAt            int64
}

const tokensPerByte = 8e9

func newPolicer(router configs.Router, class configs.Class) *policer {
	burst := class.PoliceBurst
	if burst == 0 {
		burst = router.MTU + router.Overhead
	}
	depth := float64(burst) * tokensPerByte
	return &policer{rate: class.Police, depth: depth, tokens: depth, overhead: router.Overhead, filledAt: longAgo}
}

func (p *policer) conforms(now int64, size uint16) bool {
	p.tokens = min(p.depth, p.tokens+float64(now-p.filledAt)*p.rate)
	p.filledAt = now
	cost := float64(int(size)+p.overhead) * tokensPerByte
	if cost > p.tokens {
		return false
	}
	p.tokens -= cost
	return true
}
