package hol

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// Bound demands that a delay above Slots has a chance of Probability at most.
type Bound struct {
	Slots       int
	Probability float64
}

// Largest is the most traffic that keeps within a set of bounds.
type Largest struct {
	// Load is the total, and Loads its parts.
	Load  float64   `json:"load"`
	Loads []float64 `json:"loads"`
	// LimitedBy is the class whose bound decides. It is nil if only stability does.
	LimitedBy *int `json:"limited_by,omitempty"`
}

// loadResolution is how finely LargestLoad searches, relative to its answer.
const loadResolution = 1e-6

// LargestLoad finds the largest total load at which each class keeps within its
// bound, by exact tail probabilities. Params.Loads give the classes' proportions only.
func LargestLoad(params Params, bounds []Bound) (*Largest, error) {
	t, err := newTraffic(params)
	if err != nil {
		return nil, err
	}
	if err := checkBounds(t, bounds); err != nil {
		return nil, err
	}
	low, high := 2*slots.Margin*sum(t.loads)/slices.Min(t.loads), 1-loadResolution
	if !(low < high) {
		return nil, errors.New("the classes' proportions must be finite, and within a factor of 500 million")
	}
	if class, err := t.scaled(low).firstBroken(bounds); err != nil {
		return nil, err
	} else if class != nil {
		return nil, fmt.Errorf("class %d breaks its bound even at a load of %.2g", *class, low)
	}
	largest := &Largest{}
	for high-low > loadResolution*high {
		middle := (low + high) / 2
		class, err := t.scaled(middle).firstBroken(bounds)
		switch {
		case err != nil:
			return nil, err
		case class == nil:
			low = middle
		default:
			high, largest.LimitedBy = middle, class
		}
	}
	largest.Load, largest.Loads = low, t.scaled(low).loads
	return largest, nil
}

func checkBounds(t traffic, bounds []Bound) error {
	if t.table != nil {
		return errors.New("a table fixes its own load: the search needs a switch or Poisson arrivals")
	}
	if len(bounds) != len(t.loads) {
		return fmt.Errorf("there are %d bounds for %d classes", len(bounds), len(t.loads))
	}
	for class, bound := range bounds {
		if bound.Slots < 1 || !(bound.Probability >= 1e-300 && bound.Probability <= 1) {
			return fmt.Errorf("class %d: a bound needs a delay of 1 slot or more, and a probability from 1e-300 to 1", class)
		}
	}
	return nil
}

// scaled returns the same mix of traffic at another total load.
func (t traffic) scaled(load float64) traffic {
	scaled := traffic{inlets: t.inlets}
	for _, part := range t.loads {
		scaled.loads = append(scaled.loads, load*(part/sum(t.loads)))
	}
	return scaled
}

// firstBroken returns the first class that breaks its bound, or nil.
func (t traffic) firstBroken(bounds []Bound) (*int, error) {
	for class, bound := range bounds {
		chance, err := t.delayTail(class).exact.Exceed(bound.Slots)
		if chance <= bound.Probability {
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("class %d at the load %.4g: %w", class, sum(t.loads), err)
		}
		return &class, nil
	}
	return nil, nil
}
