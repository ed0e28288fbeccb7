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
const maxOverlapSlots = 1 << 19

func overlapOf(a, b Length) (sums overlap, err error) {
	if a.Longer == nil || b.Longer == nil {
		return sums, errors.New("with these starts it depends on the whole distribution of the session lengths")
	}
	unsentA, unsentB := a.Mean, b.Mean
	for slot := range maxOverlapSlots {
		liveA, liveB := a.Longer(slot), b.Longer(slot)
		unsentA, unsentB = unsentA-liveA, unsentB-liveB
		sums.bothLive += liveA * liveB
		sums.unsentByLive += unsentA * liveB
		sums.bothUnsent += unsentA * unsentB
		if math.Abs(unsentA*unsentB) <= 1e-12*(sums.bothUnsent+1)/float64(slot+1)+1e-14*a.Mean*b.Mean {
			return sums, nil
		}
	}
	return sums, errors.New("with these starts it needs a sum over the sessions' lives, and they last too long")
}
