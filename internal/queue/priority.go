package queue

import "github.com/qoslab/qoslab/configs"

func init() {
	disciplines[configs.Priority] = func(*configs.Scenario) (discipline, error) { return priority{}, nil }
}

// priority serves the first class that has a packet.
type priority struct{}

func (priority) take(b *backlog) int { return b.first() }
func (priority) peek(b *backlog) int { return b.first() }
