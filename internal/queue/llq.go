package queue

import "github.com/qoslab/qoslab/configs"

func init() {
	disciplines[configs.LLQ] = func(s *configs.Scenario) (discipline, error) {
		return &lowLatency{*newRoundRobin(s)}, nil
	}
}

// lowLatency serves the classes without a weight by priority, and shares what
// they leave among the others by weight.
type lowLatency struct{ rest roundRobin }

func (l *lowLatency) take(b *backlog) int {
	if urgent := b.occupied &^ l.rest.weighted; urgent != 0 {
		return urgent.first()
	}
	return l.rest.take(b)
}

func (l *lowLatency) peek(b *backlog) int {
	trial := *l
	return trial.take(b)
}
