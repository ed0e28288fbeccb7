package analyze

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/qoslab/qoslab/internal/infer"
	"github.com/qoslab/qoslab/internal/present"
)

// limitTolerance lets a router count the packet on the link, or not.
const limitTolerance = 1

func (c *checker) judgeDrops() error {
	for class := range c.scenario.Classes {
		c.judgeLimit(class)
	}
	for class := range c.scenario.Classes {
		if err := c.judgeStrays(class); err != nil {
			return err
		}
	}
	return nil
}

// dropsHidden says why the class's drops cannot be traced to its queue, if they cannot.
func (c *checker) dropsHidden(class int) string {
	switch {
	case c.scenario.Router.Pushout > 0:
		return "a packet that is pushed out leaves no trace of its time in the queue"
	case c.router.Classes[class].Delivered == 0:
		return "none of the class arrived"
	case c.clocksTooCoarse():
		return coarseTiming
	}
	return ""
}

func (c *checker) judgeLimit(class int) {
	limit := c.router.Classes[class].Limit
	own, shared := c.declaredLimit(class), c.declaredBuffer()
	// The limit that was found is set beside the declared one of the same scope, if there is one.
	declared, declaredShared := cmp.Or(own, shared), own == 0
	if shared > 0 && (limit.Size == 0 || len(limit.Classes) > 1) {
		declared, declaredShared = shared, true
	}
	test := Test{Property: "queue_limit", Class: c.name(class), Declared: describeLimit(declared, false, declaredShared && len(c.scenario.Classes) > 1)}
	if limit.Size > 0 {
		test.Measured = describeLimit(limit.Size, limit.Bytes, len(limit.Classes) > 1)
	}
	reason := c.dropsHidden(class)
	if c.misplaced(class) {
		reason = "the classes are not in the queues declared for them"
	}
	switch {
	case declared == 0 && (reason != "" || !limit.Sure()):
	case reason != "":
		c.skip(test, reason)
	case declared == 0:
		finding := c.wrongLimit(class, declared, test)
		finding.Severity, finding.Fix = Note, ""
		c.record(test, finding)
	case limit.Size == 0:
		c.judgeUnreached(class, declared, test)
	case !limit.Bytes && abs(limit.Size-declared) <= limitTolerance+limit.Error &&
		(len(c.scenario.Classes) == 1 || declaredShared == (len(limit.Classes) > 1)):
		if limit.Error > max(2, declared/10) {
			c.skip(test, "known only to within "+packetsOrNone(limit.Error))
		} else {
			c.record(test)
		}
	default:
		c.record(test, c.wrongLimit(class, declared, test))
	}
}

// misplaced reports whether the class was found in a queue that is not declared for it, or in none.
func (c *checker) misplaced(class int) bool {
	for _, other := range c.router.Scheduler.QueueOf(class) {
		if other != class && c.declaredRelation(class, other) != infer.SameQueue {
			return true
		}
	}
	return c.router.Classes[class].Bypass != nil
}

func describeLimit(size int, bytes, shared bool) string {
	text := packetsOrNone(size)
	if bytes {
		text = wholeBytes(float64(size))
	}
	if shared && size > 0 {
		text += ", shared"
	}
	return text
}

const limitFix = "Check the queue's limit: limit on its pfifo in tc, queue-limit on Cisco."

func (c *checker) wrongLimit(class, declared int, test Test) Finding {
	limit := c.router.Classes[class].Limit
	finding := Finding{
		Kind: "queue_limit", Severity: Fault, Evidence: comparison("packets", float64(declared), float64(limit.Size)), Fix: limitFix,
		Message: fmt.Sprintf("%s's queue is full at %s (declared: %s): %s packets were dropped on finding that much of %s waiting.",
			c.name(class), describeLimit(limit.Size, limit.Bytes, false), test.Declared, present.Count(limit.Drops.Packets), strings.Join(c.names(limit.Classes), " and ")),
	}
	if limit.Bytes {
		finding.Evidence = Evidence{Unit: "bytes", Measured: new(float64(limit.Size))}
		finding.Fix = "The limit counts bytes, as bfifo and tbf do. Set one in packets."
	}
	finding.Evidence.Packets, finding.Evidence.Of = limit.Drops.Packets, c.router.Classes[class].Lost
	if !limit.Sure() {
		finding.Severity, finding.Fix = Doubt, "That happened too seldom to be sure. Overload the queue, as the probe preset does."
	}
	return finding
}

// judgeUnreached tests a queue that never dropped by how much it held.
func (c *checker) judgeUnreached(class, declared int, test Test) {
	held := c.router.Classes[class].Limit.Held
	if held <= declared+limitTolerance {
		c.skip(test, fmt.Sprintf("never reached; the queue held up to about %s", present.Count(held)))
		return
	}
	test.Measured = present.Count(held) + " or more"
	c.record(test, Finding{
		Kind: "queue_limit", Severity: Fault, Evidence: comparison("packets", float64(declared), float64(held)), Fix: limitFix,
		Message: fmt.Sprintf("%s's queue held %s on several occasions and was never found full (declared: %s).", c.name(class), packetsOrNone(held), test.Declared),
	})
}
