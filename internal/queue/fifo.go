package queue

import "github.com/qoslab/qoslab/configs"

func init() {
	disciplines[configs.FIFO] = func(*configs.Scenario) (discipline, error) { return fifo{}, nil }
}

// fifo serves the packet that arrived first, whatever its class.
type fifo struct{}

func (f fifo) take(b *backlog) int { return f.peek(b) }

func (fifo) peek(b *backlog) int {
	earliest := b.first()
	for rest := b.occupied & (b.occupied - 1); rest != 0; rest &= rest - 1 {
		if class := rest.first(); b.lanes[class].oldest().order < b.lanes[earliest].oldest().order {
			earliest = class
		}
	}
	return earliest
}
