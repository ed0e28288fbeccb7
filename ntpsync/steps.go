package ntpsync

import (
	"math"
	"slices"
)

const (
	// leastWander is the change of rate that is always allowed for. A crystal
	// moves by about this much when its temperature changes by a few degrees.
	leastWander = 0.5 * ppm
	// wanderDoublings limits the search for the wander.
	wanderDoublings = 11
	// doublingsPerStep prices the two explanations of a gate that is out of
	// reach: one step is as unlikely as a rate that wanders four times as far.
	doublingsPerStep = 2
)

// stretch is a range of gates that lie between the same two steps.
type stretch struct{ start, end int }

// reach returns the range that the offset can have at the next gate, coming
// from this one at no more than the rate wander. It is empty if low > high.
func (g gate) reach(next gate, wander float64) gate {
	moved := wander * math.Abs(next.at-g.at)
	return gate{next.at, max(next.low, g.low-moved), min(next.high, g.high+moved)}
}

// breaks walks through the gates and returns each one that the offset cannot
// reach without a jump.
func breaks(gates []gate, wander float64) []int {
	var found []int
	reached := gates[0]
	for i, g := range gates {
		if reached = reached.reach(g, wander); reached.low > reached.high {
			found, reached = append(found, i), g
		}
	}
	return found
}

// likeliestWander returns the wander, from least up, that explains the gates
// most simply. A rate that changed breaks a tight limit again and again, while
// a step breaks it once, and breaks loose limits too.
func likeliestWander(gates []gate, least float64) float64 {
	best, bestCost := least, math.MaxInt
	for doublings := 0; doublings <= wanderDoublings && doublings < bestCost; doublings++ {
		wander := math.Ldexp(least, doublings)
		if cost := doublings + doublingsPerStep*len(breaks(gates, wander)); cost < bestCost {
			best, bestCost = wander, cost
		}
	}
	return best
}

// splitAtSteps returns the stretches between steps. Walking forwards finds the
// latest that each step can have come, and walking backwards the earliest. The
// gates in between fit either side, and belong to no stretch.
func splitAtSteps(gates []gate, wander float64) []stretch {
	reversed := slices.Clone(gates)
	slices.Reverse(reversed)
	latest, earliest := breaks(gates, wander), breaks(reversed, wander)
	slices.Reverse(earliest)
	stretches := []stretch{{0, len(gates)}}
	for i, start := range latest {
		open := &stretches[i]
		open.end = start
		// Both walks find equally many steps, unless rounding decides one.
		if len(earliest) == len(latest) {
			open.end = max(open.start+1, min(start, len(gates)-earliest[i]))
		}
		stretches = append(stretches, stretch{start, len(gates)})
	}
	return stretches
}

// corridor narrows each gate of a stretch to what all the others leave of it.
func corridor(gates []gate, wander float64) []gate {
	narrowed := slices.Clone(gates)
	for i := 1; i < len(narrowed); i++ {
		narrowed[i] = narrowed[i-1].reach(narrowed[i], wander)
	}
	for i := len(narrowed) - 2; i >= 0; i-- {
		narrowed[i] = narrowed[i+1].reach(narrowed[i], wander)
	}
	return narrowed
}
