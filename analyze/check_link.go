package analyze

import (
	"fmt"
	"math"

	"github.com/qoslab/qoslab/internal/present"
)

const (
	// A rate fails if it is surely off by more than rateTolerance, and passes if surely by less than ratePass.
	rateTolerance = 0.02
	ratePass      = 0.03
	// overheadTolerance, in bytes, lets the frame check sequence or a VLAN tag go uncounted.
	overheadTolerance = 4
	// overheadResolution is the error in bytes beyond which 14 cannot be told from 38.
	overheadResolution = 12
	// timerLatency is what a late timer may add to each packet of a shaper on the measuring host.
	timerLatency = 30e-6
)

func (c *checker) judgeLink() {
	c.judgeRate()
	c.judgeOverhead()
	c.judgeBurst()
}

func (c *checker) judgeRate() {
	link, declared := &c.router.Link, c.declaredRate()
	test := Test{Property: "rate", Declared: present.BitRate(declared)}
	if !link.Measured && c.clocksTooCoarse() {
		c.skip(test, coarseTiming)
		return
	} else if !link.Measured {
		c.record(test, c.noQueueFinding())
		return
	}
	test.Measured = present.BitRate(link.Rate)
	var findings []Finding
	evidence := comparison("bps", declared, link.Rate)
	evidence.Packets = link.Gaps
	// The pace at the mean size is known better than how it splits into rate and overhead.
	off := math.Abs(link.Rate/declared - 1)
	paceOff := math.Abs((link.MeanSize+float64(c.scenario.Router.Overhead))*8/declared/link.Time(link.MeanSize) - 1)
	// A link that runs by fits and starts may keep the declared rate on the whole.
	mean := link.Rate * link.Efficiency
	uneven := math.Abs(link.Efficiency-1) > manyPauses && paceOff > rateTolerance &&
		declared > min(mean, link.Rate)*(1-rateTolerance) && declared < max(mean, link.Rate)*(1+rateTolerance)
	switch {
	case uneven:
		findings = append(findings, Finding{
			Kind: "rate_unsure", Severity: Doubt, Evidence: evidence,
			Message: fmt.Sprintf("Packets leave a backlog unevenly: most at %s, but at %s on the whole.", test.Measured, present.BitRate(mean)),
			Fix:     "A shaper that works in bunches shows its rate in a longer backlog: send longer bursts.",
		})
	case off-link.RateError <= rateTolerance && c.otherOverhead() && !c.lateTimers(link.Overhead):
	case off-link.RateError > rateTolerance, paceOff-link.PaceError > rateTolerance:
		findings = append(findings, c.wrongRate(evidence))
	case paceOff+link.PaceError > ratePass:
		findings = append(findings, Finding{
			Kind: "rate_unsure", Severity: Doubt, Evidence: evidence,
			Message: fmt.Sprintf("The link runs at %s give or take %s, which neither confirms nor rules out %s.",
				test.Measured, present.Percent(max(link.RateError, link.PaceError)), test.Declared),
			Fix: "Run for longer, or at a higher load.",
		})
	}
	for class, rate := range link.Caps {
		if rate > 0 {
			findings = append(findings, Finding{
				Kind: "class_rate", Severity: Fault, Class: c.name(class), Evidence: comparison("bps", link.Rate, rate),
				Message: fmt.Sprintf("%s is held to %s while the link, which carries %s of another class, stands idle.",
					c.name(class), present.BitRate(rate), test.Measured),
				Fix: "Look for a ceil or a shape command on that class.",
			})
		}
	}
	if paused := c.pausedShare(); paused > manyPauses && link.Caps == nil && (!c.hosted() || paused <= c.mostPauses()) {
		findings = append(findings, c.pauses())
	}
	c.record(test, findings...)
}

func (c *checker) noQueueFinding() Finding {
	delivered := 0
	for _, class := range c.router.Classes {
		delivered += class.Delivered
	}
	if gaps := c.router.Link.Gaps; gaps > delivered/10 && gaps > 100 {
		return Finding{
			Kind: "rate_unsure", Severity: Doubt, Evidence: frequency(gaps, delivered), Fix: "Repeat the run on idle hosts and an idle link.",
			Message: fmt.Sprintf("%s packets left a backlog, but too unevenly to show a rate.", present.Count(gaps)),
		}
	}
	return Finding{
		Kind: "no_queue", Severity: Doubt, Evidence: frequency(c.router.Link.Gaps, delivered), Fix: c.moreLoad(),
		Message: fmt.Sprintf("No queue formed to speak of: %s of %s packets waited behind another that had waited. An idle router shows neither its rate nor its priorities.",
			present.Count(c.router.Link.Gaps), present.Count(delivered)),
	}
}

func (c *checker) wrongRate(evidence Evidence) Finding {
	link, declared := &c.router.Link, c.declaredRate()
	finding := Finding{
		Kind: "rate", Severity: Fault, Evidence: evidence,
		Message: fmt.Sprintf("The link runs at %s, not %s, by the spacing of %s packets that left a backlog.",
			present.BitRate(link.Rate), present.BitRate(declared), present.Count(link.Gaps)),
		Fix: "Check the shaper's rate and its unit, and look for a slower hop on the path.",
	}
	if link.OverheadKnown && math.Abs(link.Rate/declared-1)-link.RateError > rateTolerance {
		return finding
	}
	// The whole difference may be a cost per packet instead.
	overhead := link.Time(link.MeanSize)*declared/8 - link.MeanSize
	if link.OverheadKnown {
		rate := (link.MeanSize + float64(c.scenario.Router.Overhead)) * 8 / link.Time(link.MeanSize)
		finding.Message += fmt.Sprintf(" With the declared overhead, that spacing makes %s.", present.BitRate(rate))
	}
	const largestFraming = 100
	switch {
	case c.lateTimers(overhead):
		finding.Severity = Doubt
		finding.Fix = "This host's timers may be that late, which a larger shaper burst would absorb. Mix packet sizes, as the probe preset does, to tell."
	case overhead > -1 && overhead < largestFraming:
		finding.Fix = fmt.Sprintf("With these packet sizes, an overhead of %.0f bytes at the declared rate looks the same: check router.overhead, then the shaper's rate.", math.Abs(overhead))
	}
	return finding
}

// lateTimers reports whether the measuring host's timers could account for this much overhead.
func (c *checker) lateTimers(overhead float64) bool {
	extra := (overhead - float64(c.scenario.Router.Overhead)) * 8 / c.declaredRate()
	// A bucket with tokens to spare makes up for a late timer.
	return c.hosted() && extra > 0 && extra < timerLatency && c.router.Bucket.Lead < timerLatency+c.router.Noise.Spread
}

// otherOverhead reports whether the overhead is surely not the declared one.
func (c *checker) otherOverhead() bool {
	link := &c.router.Link
	return link.OverheadKnown && math.Abs(link.Overhead-float64(c.scenario.Router.Overhead)) > overheadTolerance+link.OverheadError
}

func (c *checker) judgeOverhead() {
	link, declared := &c.router.Link, float64(c.scenario.Router.Overhead)
	test := Test{Property: "overhead", Declared: wholeBytes(declared)}
	if !link.OverheadKnown {
		reason := "the sizes vary too little to tell it from the rate"
		if !link.Measured {
			reason = c.unqueued()
		} else if c.randomService() {
			reason = "link times are random"
		} else if link.Uneven {
			reason = "packets leave too unevenly"
		}
		c.skip(test, reason)
		return
	}
	test.Measured = wholeBytes(link.Overhead)
	switch {
	case !c.otherOverhead() && link.OverheadError > overheadResolution:
		c.skip(test, "known only to within "+wholeBytes(link.OverheadError))
	case !c.otherOverhead():
		c.record(test)
	case c.lateTimers(link.Overhead):
		c.skip(test, "late timers on this host would look the same")
	default:
		c.record(test, Finding{
			Kind: "overhead", Severity: Fault, Evidence: comparison("bytes", declared, link.Overhead),
			Message: fmt.Sprintf("The link charges each packet %s on top of its IP size, not %s.", test.Measured, test.Declared),
			Fix:     "Set router.overhead (14 for tc on Ethernet, 38 for the wire itself), or the shaper's overhead accounting.",
		})
	}
}

// wholeBytes writes a size such as "1,600 B".
func wholeBytes(bytes float64) string { return present.Count(int(math.Round(bytes))) + " B" }
