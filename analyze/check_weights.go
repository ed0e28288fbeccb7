package analyze

import (
	"fmt"
	"math"

	"github.com/qoslab/qoslab/internal/infer"
	"github.com/qoslab/qoslab/internal/present"
)

// The ratio of two weights fails if it is surely off by more than
// weightTolerance, and passes if surely by less than weightPass.
const (
	weightTolerance = 0.1
	weightPass      = 0.2
)

// judgeWeights tests each weighted class against the first.
func (c *checker) judgeWeights() {
	first := -1
	for class := range c.scenario.Classes {
		if first >= 0 && c.declaredRelation(first, class) == infer.Sharing {
			c.judgeWeight(class, first)
		} else if first < 0 && c.declaredRelation(class, class) == infer.Sharing {
			first = class
		}
	}
}

func (c *checker) weightRatio(a, b int) float64 {
	return c.scenario.Classes[a].Weight / c.scenario.Classes[b].Weight
}

func (c *checker) judgeWeight(class, first int) {
	declared, share := c.weightRatio(class, first), c.router.Scheduler.Shares[class][first]
	times := func(ratio float64) string { return present.Number(ratio) + " x " + c.name(first) }
	test := Test{Property: "weight", Class: c.name(class), Declared: times(declared)}
	if c.router.Scheduler.Relations[class][first] != infer.Sharing {
		c.skip(test, "the classes were not seen to take turns")
		return
	}
	unsure := Finding{
		Kind: "weights_unsure", Severity: Doubt,
		Message: fmt.Sprintf("%s and %s were not backlogged together for long enough to show their weights.", c.name(first), c.name(class)),
		Fix:     "Overload the link with both at once, as the probe preset does, or run for longer.",
	}
	if share.Ratio == 0 {
		c.record(test, unsure)
		return
	}
	test.Measured, unsure.Evidence = times(share.Ratio), comparison("ratio", declared, share.Ratio)
	switch off := math.Abs(math.Log(share.Ratio / declared)); {
	case off-share.Error > weightTolerance:
		c.record(test, Finding{
			Kind: "weights", Severity: Fault, Evidence: unsure.Evidence,
			Message: fmt.Sprintf("In %s rounds with both backlogged, %s got %s times the bytes of %s, where the weights give it %s.",
				present.Count(share.Rounds), c.name(class), present.Number(share.Ratio), c.name(first), present.Number(declared)),
			Fix: "Check the classes' bandwidth, or in HTB their rate and quantum.",
		})
	case off+share.Error > weightPass:
		c.record(test, unsure)
	default:
		c.record(test)
	}
}

// notSharing judges class a going first where it should take turns with b. A
// class that sends less than its share does so under weighted sharing too, so
// only a turn of several rounds' length is a fault.
func (c *checker) notSharing(a, b int) (finding *Finding, decided bool) {
	const leastTurn, rounds = 16, 8
	turn := c.router.Scheduler.Shares[a][b].LongestTurn
	sizeRatio := float64(c.router.Classes[b].Largest) * float64(c.router.Classes[a].Sent) / float64(c.router.Classes[a].Bytes)
	if float64(turn) < max(leastTurn, rounds*c.weightRatio(a, b)*sizeRatio/2) {
		return nil, false
	}
	return &Finding{
		Kind: "scheduler", Severity: Fault, Class: c.name(a), Evidence: Evidence{Unit: "packets", Measured: new(float64(turn))},
		Message: fmt.Sprintf("%s has strict priority over %s where they should take turns: it sent up to %s packets in a row while %s waited.",
			c.name(a), c.name(b), present.Count(turn), c.name(b)),
		Fix: "Give both the same prio in HTB, or use bandwidth and not priority on Cisco.",
	}, true
}
