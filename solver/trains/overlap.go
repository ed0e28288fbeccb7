package trains

import (
	"errors"
	"math"
)

// overlap describes two sessions that start together, by sums over the slots
// that follow. Poisson starts need none of them.
type overlap struct {
	// bothLive sums the chance that both send in a slot.
	bothLive float64
	// unsentByLive sums the packets that the first has yet to send, while the second sends.
	unsentByLive float64
	// bothUnsent sums the product of the packets that each has yet to send.
	bothUnsent float64
}

// maxOverlapSlots keeps the sums to a fraction of a second.
const maxOverlapSlots = 1 << 18

// remembered returns the length with a Longer that works out each chance once, for all the sums.
func (l Length) remembered() Length {
	if longer := l.Longer; longer != nil {
		var known []float64
		l.Longer = func(packets int) float64 {
			for len(known) <= packets {
				known = append(known, longer(len(known)))
			}
			return known[packets]
		}
	}
	return l
}

var errTooLong = errors.New("with these starts it needs a sum over the sessions' lives, and they last too long")

func overlapOf(a, b Length) (sums overlap, err error) {
	if a.Longer == nil || b.Longer == nil {
		return sums, errors.New("with these starts it depends on the whole distribution of the session lengths")
	}
	// The sums need many times the mean of what is left of a live session.
	if min(a.pairs()/a.Mean, b.pairs()/b.Mean) > maxOverlapSlots/2 {
		return sums, errTooLong
	}
	unsentA, unsentB := a.Mean, b.Mean
	for slot := range maxOverlapSlots {
		liveA, liveB := a.Longer(slot), b.Longer(slot)
		unsentA, unsentB = unsentA-liveA, unsentB-liveB
		sums.bothLive += liveA * liveB
		sums.unsentByLive += unsentA * liveB
		sums.bothUnsent += unsentA * unsentB
		if math.Abs(unsentA*unsentB) <= 1e-11*a.Mean*b.Mean {
			return sums, nil
		}
	}
	return sums, errTooLong
}
