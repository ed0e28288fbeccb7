package analyze

import (
	"fmt"
	"math"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

const (
	// A bucket of plainLead in time or plainBytes in size still makes a plain
	// link. A software shaper needs about that to make up for its timers.
	plainLead  = 100e-6
	plainBytes = 100
	// burstTolerance is the share by which a bucket may differ from the declared one.
	burstTolerance = 0.1
	// fullFrame is the least bucket of a shaper that pays for an Ethernet frame before sending it.
	fullFrame = 1514
	// burstPeriods are needed to hold that a bucket is too small, which stalls can feign.
	burstPeriods = 8
)

// bucketHidden says why the bucket cannot be measured, if it cannot.
func (c *checker) bucketHidden() string {
	switch {
	case c.randomService():
		return "link times are random"
	case c.anyBypass() || c.router.Link.Caps != nil || c.router.Link.Uneven && c.router.Scheduler.Kind == configs.WRR:
		return "the classes do not share one shaper"
	case c.router.Bucket.Periods == 0:
		return c.unqueued()
	}
	return ""
}

func (c *checker) judgeBurst() {
	link, bucket, declared := &c.router.Link, c.router.Bucket, float64(c.scenario.Router.Burst)
	test := Test{Property: "burst", Declared: "none"}
	if declared > 0 {
		test.Declared = wholeBytes(declared)
	}
	if reason := c.bucketHidden(); reason != "" {
		c.skip(test, reason)
		return
	}
	test.Measured = wholeBytes(bucket.Bytes)
	if !bucket.Emptied || !link.Measured {
		test.Measured += " or more"
	}
	slack := max(plainBytes, plainLead*link.Rate/8) + c.timingError()*link.Rate/8 + burstTolerance*declared
	// With one size, a shaper that pays first looks like one that pays after and has a packet less.
	paidFirst := bucket.Bytes
	if !link.OverheadKnown {
		paidFirst += link.MeanSize + link.Overhead
	}
	tooLarge := bucket.Bytes > float64(c.timeline.Ideal.Router.Burst)+slack
	switch {
	case tooLarge && !link.Measured:
		c.record(test, c.neverHeldBack())
	case tooLarge && declared == 0 && (link.PaysFirst || !link.OverheadKnown) && bucket.Emptied && paidFirst <= c.oneFrame():
		c.record(test, Finding{
			Kind: "one_frame_burst", Severity: Note, Evidence: comparison("bytes", 0, paidFirst),
			Message: fmt.Sprintf("The shaper acts like a tbf with a bucket of %s. That is about one full frame, the least that it can have, but it makes waits shorter than on a plain link.", wholeBytes(paidFirst)),
		})
	case tooLarge:
		c.record(test, Finding{
			Kind: "burst", Severity: Fault, Evidence: comparison("bytes", declared, bucket.Bytes),
			Message: fmt.Sprintf("The shaper has a burst of %s (declared: %s). After a rest, packets leave up to %s ahead of a plain link, and pass unqueued in order of arrival.",
				test.Measured, test.Declared, present.Seconds(bucket.Lead)),
			Fix: "Lower burst and cburst (Bc on Cisco), or declare router.burst.",
		})
	case !link.Measured:
		c.skip(test, c.unqueued())
	case bucket.Bytes >= declared-slack:
		c.record(test)
	case paidFirst >= declared-slack:
		test.Measured = "up to " + wholeBytes(paidFirst)
		c.record(test)
	case !bucket.Emptied || bucket.Periods < burstPeriods:
		c.skip(test, "the bucket seldom ran out")
	default:
		c.record(test, Finding{
			Kind: "burst", Severity: Fault, Evidence: comparison("bytes", declared, bucket.Bytes),
			Message: fmt.Sprintf("The shaper has a burst of only %s, not %s, in %s busy periods.", test.Measured, test.Declared, present.Count(bucket.Periods)),
			Fix:     "Raise both burst and cburst (Bc on Cisco), or correct router.burst.",
		})
	}
}

// oneFrame is the bucket that a shaper which pays first needs for this run's largest packet, rounded up as people do.
func (c *checker) oneFrame() float64 {
	largest := float64(fullFrame)
	for _, class := range c.router.Classes {
		largest = math.Max(largest, float64(class.Largest)+c.router.Link.Overhead)
	}
	return (1 + burstTolerance) * largest
}

// neverHeldBack is the finding for traffic that the declared link would have had to queue.
func (c *checker) neverHeldBack() Finding {
	bucket := c.router.Bucket
	return Finding{
		Kind: "burst_or_rate", Severity: Fault, Evidence: comparison("bytes", float64(c.scenario.Router.Burst), bucket.Bytes),
		Message: fmt.Sprintf("Packets that a link of %s would have held for %s passed without queueing. The shaper has a burst of %s or more, or a higher rate, or is not on this path.",
			present.BitRate(c.declaredRate()), present.Seconds(bucket.Lead), wholeBytes(bucket.Bytes)),
		Fix: "Check its burst, its rate and its interface.",
	}
}
