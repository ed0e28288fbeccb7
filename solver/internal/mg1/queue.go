package mg1

import (
	"errors"
	"fmt"
	"math"
)

// Limits on the input.
const (
	MaxClasses    = 8
	MaxQueueLimit = 1_000_000
)

const (
	unlimited = math.MaxInt32 - 1
	// fullLoad counts as 1, so that loads such as 0.7 + 0.3 are unstable however they round.
	fullLoad = 1 - 1e-9
)

// Queue is a link and the queues before it.
type Queue struct {
	// Services and Limits are by class, the highest priority first.
	// A limit counts waiting packets, and zero is none.
	Services []Service
	Limits   []int
	// FIFO puts all classes in one queue, whose limit is Buffer or else the sum of Limits.
	FIFO   bool
	Buffer int
}

// Regime is a set of arrival rates, by class, that holds for the share Weight of the time.
type Regime struct {
	Weight float64
	Rates  []float64
}

// Validate says what is wrong with the queue or the options, if anything.
func (q Queue) Validate(options Options) error {
	if len(q.Services) < 1 || len(q.Services) > MaxClasses {
		return fmt.Errorf("there must be 1 to %d classes, not %d", MaxClasses, len(q.Services))
	}
	for class, service := range q.Services {
		if service.invalid != nil {
			return fmt.Errorf("class %d: %w", class+1, service.invalid)
		}
		if len(service.times) == 0 {
			return fmt.Errorf("class %d has no service time", class+1)
		}
	}
	for _, limit := range append([]int{q.Buffer}, q.Limits...) {
		if limit < 0 || limit > MaxQueueLimit {
			return fmt.Errorf("a queue limit must be 1 to %d packets, or 0 for none, not %d", MaxQueueLimit, limit)
		}
	}
	if q.Buffer > 0 && !q.FIFO {
		return errors.New("a shared buffer can be solved for FIFO only")
	}
	for _, share := range options.Quantiles {
		if !(share > 0 && share <= MaxShare) {
			return fmt.Errorf("a quantile must be above 0 and at most 0.999999999, not %v", share)
		}
	}
	return nil
}

// CheckRate says whether a class's mean arrival rate is one that can be solved for.
func (q Queue) CheckRate(class int, rate float64) error {
	if !(rate > 0) || math.IsInf(rate, 0) {
		return fmt.Errorf("class %d: the arrival rate must be a number above zero, not %g", class+1, rate)
	}
	if load := rate * q.Services[class].mean(); load < 1e-12 {
		return fmt.Errorf("class %d: a load of %.3g is too small to solve for; the least is 1e-12", class+1, load)
	}
	return nil
}

// effectiveLimits returns the limit that each class meets.
func (q Queue) effectiveLimits() []int {
	limits := make([]int, len(q.Limits))
	shared := 0
	for class, limit := range q.Limits {
		if limits[class] = limit; limit == 0 {
			limits[class] = unlimited
		}
		shared += min(limits[class], unlimited-shared)
	}
	if q.Buffer > 0 {
		shared = q.Buffer
	}
	if q.FIFO {
		for class := range limits {
			limits[class] = shared
		}
	}
	return limits
}
