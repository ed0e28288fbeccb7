package queue

import (
	"fmt"
	"math"

	"github.com/qoslab/qoslab/configs"
)

func init() {
	disciplines[configs.WRR] = func(s *configs.Scenario) (discipline, error) {
		for _, class := range s.Classes {
			if !(class.Weight > 0) {
				return nil, fmt.Errorf("class %q needs a weight above 0 under weighted round robin", class.Name)
			}
		}
		return newRoundRobin(s), nil
	}
}

// smallestQuantum is the bytes that the class with the smallest weight earns in a round.
const smallestQuantum = 1500

// roundRobin is deficit round robin (Shreedhar and Varghese) over the classes
// that have a weight. On its turn a class earns its quantum, and sends while its
// credit covers the next packet. A class that has no packet loses its credit.
type roundRobin struct {
	quantum, credit [configs.MaxClasses]float64
	weighted        classSet
	overhead        int
	current         int
}

func newRoundRobin(s *configs.Scenario) *roundRobin {
	r := &roundRobin{overhead: s.Router.Overhead, current: configs.MaxClasses - 1}
	smallest := math.Inf(1)
	for i, class := range s.Classes {
		if class.Weight > 0 {
			r.weighted |= 1 << i
			smallest = min(smallest, class.Weight)
		}
	}
	for i, class := range s.Classes {
		r.quantum[i] = smallestQuantum * class.Weight / smallest
	}
	return r
}

func (r *roundRobin) take(b *backlog) int {
	active := b.occupied & r.weighted
	for {
		if active.has(r.current) {
			l := &b.lanes[r.current]
			if cost := float64(int(l.oldest().Size) + r.overhead); cost <= r.credit[r.current] {
				r.credit[r.current] -= cost
				if l.count == 1 {
					r.credit[r.current] = 0
				}
				return r.current
			}
		} else {
			r.credit[r.current] = 0
		}
		if later := active >> (r.current + 1) << (r.current + 1); later != 0 {
			r.current = later.first()
		} else {
			r.current = active.first()
		}
		r.credit[r.current] += r.quantum[r.current]
	}
}

func (r *roundRobin) peek(b *backlog) int {
	trial := *r
	return trial.take(b)
}
