package analyze

import (
	"fmt"

	"github.com/qoslab/qoslab/internal/infer"
	"github.com/qoslab/qoslab/internal/present"
)

func (c *checker) judgeRing() {
	scheduler, declared := &c.router.Scheduler, c.scenario.Router.TxRing
	test := Test{Property: "tx_ring", Declared: packetsOrNone(declared)}
	high, low, found := c.strictPair()
	switch {
	case (!found || !scheduler.RingKnown) && declared == 0:
		return
	case !found || !scheduler.RingKnown:
		c.skip(test, "it shows only behind strict priority")
		return
	case !c.resolvesPackets() && scheduler.Ring == 0:
		c.skip(test, "the timing is too coarse to show a short one")
		return
	}
	test.Measured = packetsOrNone(scheduler.Ring)
	if scheduler.Ring == declared || declared > 0 && scheduler.Ring > 0 && abs(scheduler.Ring-declared) <= limitTolerance+c.blurredPackets() {
		c.record(test)
		return
	}
	finding := Finding{
		Kind: "tx_ring", Severity: Fault, Evidence: comparison("packets", float64(declared), float64(scheduler.Ring)),
		Message: fmt.Sprintf("There is no FIFO behind the scheduler, where one of %s is declared: %s", test.Declared, c.waitedBehind(high, low)),
		Fix:     "Remove router.tx_ring.",
	}
	if scheduler.Ring > 0 {
		finding.Message = fmt.Sprintf("A FIFO of %s lies behind the scheduler (declared: %s). %s overtakes the rest of %s's backlog but waits for what is in there, about %s. %s",
			test.Measured, test.Declared, c.name(high), c.name(low), present.Seconds(float64(scheduler.Ring)*c.packetTime()), c.waitedBehind(high, low))
		finding.Fix = "Lower tx-ring-limit on Cisco, or the driver's ring and byte queue limit on Linux; shape just below the line rate; or declare router.tx_ring."
	}
	c.record(test, finding)
}

// strictPair returns two classes that are declared, and were seen, in strict priority.
func (c *checker) strictPair() (high, low int, found bool) {
	for a := range c.scenario.Classes {
		for b := range c.scenario.Classes {
			if a != b && c.declaredRelation(a, b) == infer.Above && c.router.Scheduler.Relations[a][b] == infer.Above &&
				c.router.Contests[a][b].Overtakes() && c.router.Classes[a].Bypass == nil {
				return a, b, true
			}
		}
	}
	return 0, 0, false
}

// blurredPackets is how many packets the link sends within the noise of one timestamp.
func (c *checker) blurredPackets() int { return int(2 * c.router.Noise.Spread / c.packetTime()) }

func packetsOrNone(packets int) string {
	switch packets {
	case 0:
		return "none"
	case 1:
		return "1 packet"
	}
	return present.Count(packets) + " packets"
}

func abs(n int) int { return max(n, -n) }
