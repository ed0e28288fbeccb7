package analyze

import (
	"fmt"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/timeline"
	"github.com/qoslab/qoslab/internal/units"
)

// marksHidden says why the arriving code points are unknown, if they are.
func (c *checker) marksHidden() string {
	if slices.ContainsFunc(c.timeline.Runs, func(run *timeline.Run) bool { return run.Received != nil && run.Received.Host.NoDSCP }) {
		return "the sink's system does not report it"
	}
	return ""
}

// remarked returns the commonest code point other than its own that the class
// arrived with, and the number of its packets that had any other.
func (c *checker) remarked(class int) (code uint8, packets int) {
	most := 0
	for mark, count := range c.router.Classes[class].Marks {
		if uint8(mark) == c.scenario.Classes[class].DSCP {
			continue
		}
		if packets += count; count > most {
			code, most = uint8(mark), count
		}
	}
	return code, packets
}

func (c *checker) judgeMarks() {
	for class, declared := range c.scenario.Classes {
		test := Test{Property: "dscp", Class: declared.Name, Declared: units.DSCPName(declared.DSCP)}
		delivered := c.router.Classes[class].Delivered
		code, packets := c.remarked(class)
		switch {
		case c.marksHidden() != "":
			c.skip(test, c.marksHidden())
		case delivered == 0:
			c.skip(test, "none of the class arrived")
		case packets == 0:
			test.Measured = test.Declared
			c.record(test)
		default:
			test.Measured = units.DSCPName(code)
			finding := Finding{
				Kind: "dscp_remarked", Severity: Fault, untimed: true, Evidence: comparison("dscp", float64(declared.DSCP), float64(code)),
				Message: fmt.Sprintf("%s was sent with DSCP %s, but %s of its packets arrived remarked, as %s.",
					declared.Name, test.Declared, present.Percent(float64(packets)/float64(delivered)), test.Measured),
				Fix: "Look for a marking rule on the path, or a port that does not trust DSCP.",
			}
			if c.scenario.Router.Match == configs.MatchDSCP {
				finding.Fix += " If it comes before the classifier, the class lands in the wrong queue."
			}
			finding.Evidence.Packets, finding.Evidence.Of = packets, delivered
			c.record(test, finding)
		}
	}
}
