package ssm1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// progress is how far the link gets before the next packet, given that it has work enough.
// Between arrivals the queues only drain, and the time for a set of packets does not depend on
// their order. So it is enough to know how many of each class are done.
type progress struct {
	// sending[c] is the chance that the next packet finds just these done, and one of class c under way.
	sending [2]float64
	// done is the chance that it finds at least these done.
	done float64
}

// drain holds the progress by the numbers of high and low packets done, for one pair of arriving classes.
type drain [][]progress

// clock is a Poisson process at the faster service rate that drives the link: each tick
// ends a packet of the faster class, and ends one of the slow class with a fixed chance.
// That turns the paper's triple integrals into sums over the ticks in a gap.
type clock struct {
	rate, chance float64
	slow         int
	// most is the most packets of each class that can be present, and ticks is enough to send them all.
	most  [2]int
	ticks int
}

func newClock(classes []Class) clock {
	rates := [2]float64{classes[high].ServiceRate, classes[len(classes)-1].ServiceRate}
	c := clock{rate: max(rates[high], rates[low]), slow: low, most: [2]int{1, 1}}
	if rates[high] < rates[low] {
		c.slow = high
	}
	for i, class := range classes {
		c.most[i] += class.Limit
	}
	c.chance = rates[c.slow] / c.rate
	packets := float64(c.most[c.slow] + 1)
	c.ticks = c.most[1-c.slow] + 2 + int((packets+12*math.Sqrt(packets)+40)/c.chance)
	return c
}

// newDrains returns the drains by the class of the last packet and of the next one.
func newDrains(classes []Class) (drains [2][2]drain) {
	c := newClock(classes)
	for last, byNext := range tickWeights(classes, c.rate, c.ticks) {
		for next, weights := range byNext {
			drains[last][next] = newDrain(weights, c.most, c.slow, c.chance)
		}
	}
	return drains
}

// newDrain uses up weights, the chances of each number of ticks in a gap.
func newDrain(weights []float64, most [2]int, slow int, chance float64) drain {
	d := make(drain, most[high]+1)
	for i := range d {
		d[i] = make([]progress, most[low]+1)
	}
	// A gap with more ticks than are counted empties any queue.
	endless, left := weights[len(weights)-1], weights[:len(weights)-1]
	unfinished := make([]float64, len(left))
	var counts [2]int
	for counts[slow] = 0; counts[slow] <= most[slow]; counts[slow]++ {
		// left[n] is the chance that n ticks remain after the slow packets so far,
		// and unfinished[n] that n remain and the next slow packet outlasts any beyond those.
		var carried float64
		for n, weight := range slices.Backward(left) {
			if carried = weight + (1-chance)*carried; carried < 1e-250 {
				carried = 0 // Subnormal numbers are slow.
			}
			unfinished[n] = carried
		}
		done := endless + floats.Sum(left[most[1-slow]+1:])
		for n := most[1-slow]; n >= 0; n-- {
			done += left[n]
			counts[1-slow] = n
			entry := &d[counts[high]][counts[low]]
			entry.sending[slow], entry.sending[1-slow], entry.done = unfinished[n], left[n], done
		}
		floats.ScaleTo(left[:len(left)-1], chance, unfinished[1:])
		left[len(left)-1] = 0
	}
	return d
}
