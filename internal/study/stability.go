package study

import (
	"fmt"
	"math"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/solver/sim"
)

// A simulation always ends and so always has a mean wait, even where the queue
// has none. The functions here find those cases, which get a sentence instead.

// unstableError is the error of a scenario whose queues must grow without end.
type unstableError struct{ load float64 }

func (e unstableError) Error() string {
	return fmt.Sprintf("the classes without a queue limit offer a load of %s, so their queues grow without end: "+
		"lower the load or set queue_limit", present.Number(e.load))
}

// saturates says whether a load is too much for the link. Only regular traffic can fill it exactly.
func saturates(s *configs.Scenario, load float64) bool {
	const rounding = 1e-9
	return load > 1+rounding || load >= 1-rounding && isRandom(s)
}

// neverDropped says whether all that the class offers must cross the link.
func neverDropped(s *configs.Scenario, class int) bool {
	return !queue.Limited(s, class) && s.Classes[class].Police == 0
}

func checkStable(s *configs.Scenario) error {
	var load float64
	for class := range s.Classes {
		if neverDropped(s, class) {
			load += s.Load(class)
		}
	}
	if saturates(s, load) {
		return unstableError{load}
	}
	return nil
}

// demand returns the share of the link that a class needs, after its drops.
func demand(s *configs.Scenario, classes []sim.Class, class int) float64 {
	if neverDropped(s, class) && s.Classes[class].Traffic.Model != configs.Trace {
		return s.Load(class)
	}
	return classes[class].CarriedLoad
}

// precedence returns how much of the link the class rival can take for each
// share that class gets, while both have a backlog.
func precedence(s *configs.Scenario, rival, class int) float64 {
	rivalWeight, weight := s.Classes[rival].Weight, s.Classes[class].Weight
	if s.Router.Scheduler == configs.Priority {
		rivalWeight, weight = 0, 0
	}
	switch {
	case s.Router.Scheduler == configs.FIFO:
	case rivalWeight > 0 && weight > 0:
		return rivalWeight / weight
	case rivalWeight > 0 || weight == 0 && rival > class:
		return 0
	}
	return math.Inf(1)
}

// whyNoWait says why a class has no mean wait, or returns "" if it has one.
func whyNoWait(s *configs.Scenario, classes []sim.Class, class int) string {
	switch {
	case classes[class].Offered == 0:
		return "it sent no packet in the counted time"
	case classes[class].Delivered == 0:
		return "all its packets were dropped"
	}
	own := demand(s, classes, class)
	var needed float64
	var endlessSessions string
	for rival, c := range s.Classes {
		share := precedence(s, rival, class)
		needed += min(demand(s, classes, rival), share*own)
		if _, variance := c.Traffic.Length.Moments(); math.IsInf(variance, 1) && neverDropped(s, rival) && (rival == class || math.IsInf(share, 1)) {
			endlessSessions = c.Name
		}
	}
	switch {
	case queue.Limited(s, class):
		return ""
	case saturates(s, needed):
		return "it offers more than the link leaves it and has no queue limit, so its queue grows without end"
	case endlessSessions != "":
		return fmt.Sprintf("the session lengths of %s have infinite variance, so without a queue limit the mean wait is infinite", endlessSessions)
	}
	return ""
}

// judged removes the waits of a class that has a reason for having none.
func judged(class sim.Class, reason string) SimulatedClass {
	if reason != "" {
		class.Wait, class.WaitInterval, class.RunWait, class.WaitVariance, class.MaxWait = nil, nil, nil, nil, nil
		class.Quantiles, class.Tail, class.Drifting, class.WaitSkewed = nil, nil, false, false
	}
	return SimulatedClass{class, reason}
}
