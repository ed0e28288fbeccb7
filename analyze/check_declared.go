package analyze

import (
	"cmp"
	"fmt"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/infer"
	"github.com/qoslab/qoslab/internal/units"
)

func (c *checker) randomService() bool {
	return cmp.Or(c.scenario.Router.Service, configs.ServiceBySize) != configs.ServiceBySize
}

// declaredRate returns the mean rate at which the declared link gets packets across.
func (c *checker) declaredRate() float64 {
	if c.scenario.Router.Service == configs.ServiceGeometric {
		return c.scenario.Router.Rate * c.scenario.Router.ServiceProb
	}
	return c.scenario.Router.Rate
}

// declaredLimit returns the limit on the class alone, or zero for none.
func (c *checker) declaredLimit(class int) int {
	if c.scenario.Router.Scheduler == configs.FIFO {
		return 0
	}
	return c.scenario.Classes[class].QueueLimit
}

// declaredBuffer returns the limit on all classes together, or zero for none.
func (c *checker) declaredBuffer() int {
	if router := c.scenario.Router; router.Buffer > 0 || router.Scheduler != configs.FIFO {
		return router.Buffer
	}
	sum := 0
	for _, class := range c.scenario.Classes {
		if class.QueueLimit == 0 {
			return 0
		}
		sum += class.QueueLimit
	}
	return sum
}

// declaredRelation returns how the declared scheduler treats class a against class b.
func (c *checker) declaredRelation(a, b int) infer.Relation {
	scheduler := c.scenario.Router.Scheduler
	weighted := func(class int) bool {
		return scheduler == configs.WRR || scheduler == configs.LLQ && c.scenario.Classes[class].Weight > 0
	}
	switch {
	case scheduler == configs.FIFO:
		return infer.SameQueue
	case weighted(a) && weighted(b):
		return infer.Sharing
	case weighted(b) || !weighted(a) && a < b:
		return infer.Above
	}
	return infer.Below
}

// identify names a class with the field that the router should know it by.
func (c *checker) identify(class int) string {
	declared := c.scenario.Classes[class]
	if c.scenario.Router.Match == configs.MatchDSCP {
		return fmt.Sprintf("%s (DSCP %s)", declared.Name, units.DSCPName(declared.DSCP))
	}
	return fmt.Sprintf("%s (port %d)", declared.Name, declared.Port)
}
