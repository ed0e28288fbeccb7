package ntpsync

import (
	"slices"
	"time"
)

// cleanLimit returns the half width above which a gate's exchange is taken to have queued.
func cleanLimit(gates []gate) float64 {
	narrowest := gates[0].halfWidth()
	for _, g := range gates {
		narrowest = min(narrowest, g.halfWidth())
	}
	return 2*narrowest + float64(time.Microsecond)
}

func cleanGates(gates []gate) []gate {
	limit := cleanLimit(gates)
	return slices.DeleteFunc(slices.Clone(gates), func(g gate) bool { return g.halfWidth() > limit })
}

// pin fixes the path at the gate with an index.
type pin struct {
	index  int
	offset float64
}

// tautPath returns the corners of a string that is held at the first and last
// clean gates and pulled tight through the corridor. It is one line wherever
// one line holds, and a gate that a queue has widened does not touch it.
func tautPath(gates, corridor []gate) []pin {
	clean := cleanGates(gates)
	const averaged = 8
	count := min(averaged, (len(clean)+3)/4)
	opening, closing := meanMiddle(clean[:count], clean[0].at), meanMiddle(clean[len(clean)-count:], clean[len(clean)-1].at)
	held := func(index int, offset float64) pin {
		return pin{index, min(max(offset, corridor[index].low), corridor[index].high)}
	}
	path := []pin{held(0, opening)}
	for _, next := range []pin{
		held(slices.Index(gates, clean[0]), opening),
		held(slices.Index(gates, clean[len(clean)-1]), closing),
		held(len(gates)-1, closing),
	} {
		if next.index > path[len(path)-1].index {
			path = pull(path, next, corridor)
		}
	}
	return path
}

// meanMiddle averages the gates within a second of a time, over which the rate hardly wanders.
func meanMiddle(gates []gate, at float64) float64 {
	var sum, count float64
	for _, g := range gates {
		if max(g.at-at, at-g.at) <= float64(time.Second) {
			sum, count = sum+g.middle(), count+1
		}
	}
	return sum / count
}

// pull extends a path to end, bending it round the gate that a straight line misses by most.
func pull(path []pin, end pin, corridor []gate) []pin {
	start := path[len(path)-1]
	corner, worst := pin{}, stampError
	for i := start.index + 1; i < end.index; i++ {
		straight := between(start, end, corridor, corridor[i].at)
		if miss := corridor[i].low - straight; miss > worst {
			corner, worst = pin{i, corridor[i].low}, miss
		}
		if miss := straight - corridor[i].high; miss > worst {
			corner, worst = pin{i, corridor[i].high}, miss
		}
	}
	if corner.index == 0 {
		return append(path, end)
	}
	return pull(pull(path, corner, corridor), end, corridor)
}

func between(start, end pin, corridor []gate, at float64) float64 {
	from, to := corridor[start.index].at, corridor[end.index].at
	return start.offset + (end.offset-start.offset)*(at-from)/(to-from)
}

// room returns how far above and below a path the true offset can lie. Between
// two gates the corridor bulges, as the offset may wander off and come back.
// A clean gate counts with its own full width, so that wander too slight to show
// in the corridor is still covered.
func room(path []pin, gates, corridor []gate, wander float64) (above, below float64) {
	limit := cleanLimit(gates)
	above, below = corridor[0].high-path[0].offset, path[0].offset-corridor[0].low
	for p := 1; p < len(path); p++ {
		fitted := func(at float64) float64 { return between(path[p-1], path[p], corridor, at) }
		for i := path[p-1].index; i < path[p].index; i++ {
			left, right := corridor[i], corridor[i+1]
			if own := gates[i+1]; own.halfWidth() <= limit {
				above, below = max(above, own.high-fitted(own.at)), max(below, fitted(own.at)-own.low)
			}
			gap := right.at - left.at
			toPeak := min(max((gap+(right.high-left.high)/wander)/2, 0), gap)
			toTrough := min(max((gap+(left.low-right.low)/wander)/2, 0), gap)
			above = max(above, right.high-fitted(right.at), left.high+wander*toPeak-fitted(left.at+toPeak))
			below = max(below, fitted(right.at)-right.low, fitted(left.at+toTrough)-left.low+wander*toTrough)
		}
	}
	return above, below
}
