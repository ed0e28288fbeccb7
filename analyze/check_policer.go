package analyze

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/internal/present"
)

const (
	// A policer may be off by these shares, as routers count its overhead in different ways.
	policeTolerance      = 0.05
	policeBurstTolerance = 0.25
	// Stray drops are a fault from strayShare of the packets on strayOccasions.
	// Fewer may come of a stall, or of a path that is not quite clean.
	strayShare     = 0.001
	strayOccasions = 8
)

// judgeStrays tests the drops that no full queue accounts for.
func (c *checker) judgeStrays(class int) error {
	found := &c.router.Classes[class]
	test := Test{Property: "other_drops", Class: c.name(class), Declared: "none", Measured: packetsOrNone(found.Stray.Packets)}
	switch {
	case found.Delivered == 0 && found.Sent > 0:
		c.record(test, c.allLost(class))
	case c.dropsHidden(class) != "":
	case c.scenario.Classes[class].Police > 0 || found.Policer != nil:
		return c.judgePolicer(class)
	case found.Stray.Packets > 0:
		c.record(test, c.strayFinding(class))
	default:
		c.record(test)
	}
	return nil
}

func (c *checker) allLost(class int) Finding {
	sent := c.router.Classes[class].Sent
	finding := Finding{
		Kind: "class_lost", Severity: Fault, untimed: true, Evidence: frequency(sent, sent),
		Message: fmt.Sprintf("None of the %s packets of %s arrived, while other classes did.", present.Count(sent), c.identify(class)),
		Fix:     "Look for a firewall rule or a drop action on it, and for a queue limit of zero.",
	}
	if sent < strayOccasions {
		finding.Severity = Doubt
	}
	return finding
}

func (c *checker) strayFinding(class int) Finding {
	found := &c.router.Classes[class]
	share := found.Stray.Of(found.Sent)
	finding := Finding{
		Kind: "stray_loss", Severity: Note, Evidence: frequency(found.Stray.Packets, found.Sent),
		Message: fmt.Sprintf("%s lost %s (%s) while its queue had room, and no policer fits them.", c.name(class), packetsOrNone(found.Stray.Packets), present.Percent(share)),
	}
	switch {
	case share < strayShare || found.Stray.Packets == 1:
	case found.Stray.Occasions < strayOccasions:
		finding.Severity, finding.Fix = Doubt, "They came on few occasions, so a stall may be the cause. Repeat the run, for longer."
	case c.timeline.SinkDrops(class).Uncounted:
		finding.Severity, finding.Fix = Doubt, "The sink's system does not count its own drops, so they may be those. Use a Linux sink."
	default:
		finding.Severity, finding.Fix = Fault, "Look for early drop (RED, WRED, CoDel), a firewall rule, or errors on the path."
	}
	return finding
}

func (c *checker) judgePolicer(class int) error {
	declared, found := c.scenario.Classes[class], &c.router.Classes[class]
	test := Test{Property: "policer", Class: declared.Name, Declared: "none"}
	burst := float64(cmp.Or(declared.PoliceBurst, c.scenario.Router.MTU+c.scenario.Router.Overhead))
	burstSlack := policeBurstTolerance*burst + float64(found.Largest)
	if declared.Police > 0 {
		test.Declared = present.BitRate(declared.Police)
	}
	if policer := found.Policer; policer != nil {
		test.Measured = present.BitRate(policer.Rate)
		if math.Abs(policer.Rate-declared.Police) <= policeTolerance*declared.Police && math.Abs(policer.Burst-burst) <= burstSlack {
			c.record(test)
			return nil
		}
		want := "none"
		if declared.Police > 0 {
			want = test.Declared + " and " + wholeBytes(burst)
		}
		evidence := comparison("bps", declared.Police, policer.Rate)
		evidence.Packets, evidence.Of = found.Stray.Packets, found.Sent
		c.record(test, Finding{
			Kind: "policer", Severity: Fault, Evidence: evidence,
			Message: fmt.Sprintf("%s is policed to %s with a burst of %s (declared: %s). It lost %s packets while its queue had room, and that bucket accounts for %s of them.",
				declared.Name, test.Measured, wholeBytes(policer.Burst), want, present.Count(found.Stray.Packets), present.Percent(policer.Explained)),
			Fix: "Look for police, or a rate limit in the firewall. On Cisco, priority with a rate polices too.",
		})
		return nil
	}
	excess, err := c.router.Excess(class, (1+policeTolerance)*declared.Police, burst+burstSlack)
	if err != nil {
		return err
	}
	switch stray := c.strayFinding(class); {
	case excess.Occasions >= strayOccasions:
		test.Measured = "none"
		c.record(test, Finding{
			Kind: "policer_missing", Severity: Fault, Evidence: frequency(excess.Packets, found.Delivered),
			Message: fmt.Sprintf("%s of %s's packets arrived that a policer of %s would have dropped.", present.Count(excess.Packets), declared.Name, test.Declared),
			Fix:     "Check that the policer is attached, and that it matches the class.",
		})
	case stray.Severity != Note:
		stray.Severity, stray.Fix = Doubt, "Exceed the policer's rate for longer, so that it shows."
		c.record(test, stray)
	default:
		c.skip(test, "the class hardly exceeded its rate")
	}
	return nil
}
