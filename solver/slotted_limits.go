package solver

import (
	"fmt"
	"math"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

// negligibleOverflow is the chance below which a queue limit counts as never reached.
const negligibleOverflow = 1e-9

// reachableLimit has a sentence if a slotted class may fill its queue or the shared buffer.
func reachableLimit(scenario *configs.Scenario, class int) string {
	const form = "The model's queues have no limit, but %s of %s packets may fill. Losses would shorten the waits."
	all, shared := len(scenario.Classes), scenario.Router.Buffer
	if scenario.Router.Scheduler == configs.FIFO && shared == 0 {
		for _, c := range scenario.Classes {
			if c.QueueLimit == 0 {
				return ""
			}
			shared += c.QueueLimit
		}
	}
	if shared > 0 && mayReach(scenario, all, shared) {
		return fmt.Sprintf(form, "the shared buffer", present.Count(shared))
	}
	own := scenario.Classes[class]
	if scenario.Router.Scheduler != configs.FIFO && own.QueueLimit > 0 && mayReach(scenario, class+1, own.QueueLimit) {
		return fmt.Sprintf(form, own.Name+"'s queue", present.Count(own.QueueLimit))
	}
	return ""
}

// mayReach says whether the top classes together may have so many packets
// waiting. It errs towards yes: it lets each session bring all its packets at
// once, and applies Kingman's bound, which is exp(-decay*limit) for any decay
// at which a slot's change of the queue has an exponential moment of 1 or less.
func mayReach(scenario *configs.Scenario, top, limit int) bool {
	decay, service := -math.Log(negligibleOverflow)/float64(limit), 1.0
	if scenario.Router.Service == configs.ServiceGeometric {
		service = scenario.Router.ServiceProb
	}
	logMoment := math.Log1p(service * math.Expm1(-decay))
	joint := make([]float64, top)
	for class, c := range scenario.Classes[:top] {
		if growth := sessionGrowth(c.Traffic, decay); c.Traffic.Starts == configs.JointStarts {
			joint[class] = math.Log1p(growth)
		} else {
			// Bernoulli starts and a switch's inlets are less bursty than this Poisson form.
			logMoment += scenario.StartsPerSlot(class) * growth
		}
	}
	moment, total := 0.0, 0.0
	for _, row := range scenario.Joint {
		exponent := 0.0
		for class, count := range row.Counts[:min(top, len(row.Counts))] {
			exponent += float64(count) * joint[class]
		}
		moment, total = moment+row.Weight*math.Exp(exponent), total+row.Weight
	}
	if total > 0 {
		logMoment += math.Log(moment / total)
	}
	return !(logMoment <= 0)
}

// sessionGrowth returns E[exp(decay * a session's packets)] - 1, or +Inf if the sum does not settle.
func sessionGrowth(traffic configs.Traffic, decay float64) float64 {
	perSlot := math.Expm1(decay)
	switch traffic.Model {
	case configs.Batches:
		return perSlot
	case configs.Sessions:
		sum, total := 0.0, 0.0
		for i, weight := range traffic.PacketWeights {
			sum, total = sum+weight*math.Expm1(float64(i+1)*decay), total+weight
		}
		perSlot = sum / total
	}
	const mostSlots = 100_000
	survival, sum, power := traffic.Length.Survival(), 1.0, 1.0
	for slot := 1.0; slot < mostSlots && !math.IsInf(power, 0); slot++ {
		power *= 1 + perSlot
		term := survival(slot) * power
		if sum += term; term*slot < 1e-9*sum {
			return perSlot * sum
		}
	}
	return math.Inf(1)
}
