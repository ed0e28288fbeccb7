package ntpsync

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// sample is what one exchange proves. No packet arrives before it left, so the
// offset was at most ceiling when the request left and at least floor when the
// reply came. A queue in one direction loosens one limit and leaves the other.
type sample struct {
	ceiling, floor knot
}

func (s sample) first() int64     { return min(s.ceiling.at, s.floor.at) }
func (s sample) last() int64      { return max(s.ceiling.at, s.floor.at) }
func (s sample) at() int64        { return s.first() + (s.last()-s.first())/2 }
func (s sample) roundTrip() int64 { return s.ceiling.offset - s.floor.offset }
func (s sample) middle() int64    { return s.floor.offset + s.roundTrip()/2 }

// serverAgainstClient observes the server's clock along the client's.
func serverAgainstClient(e Exchange) sample {
	return sample{ceiling: knot{e.Sent, e.ServerReceived - e.Sent}, floor: knot{e.Received, e.ServerSent - e.Received}}
}

// clientAgainstServer observes the client's clock along the server's.
func clientAgainstServer(e Exchange) sample {
	return sample{ceiling: knot{e.ServerSent, e.Received - e.ServerSent}, floor: knot{e.ServerReceived, e.Sent - e.ServerReceived}}
}

// farthestSample keeps all times exact in a float64. An exchange further than
// this from the middle one has a damaged time.
const farthestSample = 50 * 24 * time.Hour

// samplesOf returns the possible exchanges in order of time, without repeats.
func samplesOf(exchanges []Exchange, observe func(Exchange) sample) []sample {
	samples := make([]sample, 0, len(exchanges))
	for _, exchange := range exchanges {
		if exchange.possible() {
			samples = append(samples, observe(exchange))
		}
	}
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.at(), b.at()) })
	if len(samples) > 0 {
		middle := samples[len(samples)/2].at()
		samples = slices.DeleteFunc(samples, func(s sample) bool { return time.Duration(s.at()-middle).Abs() > farthestSample })
	}
	return slices.CompactFunc(samples, func(a, b sample) bool { return a.at() == b.at() })
}

const (
	// stampError covers the rounding of four timestamps and the granularity of a good clock.
	stampError = float64(250 * time.Nanosecond)
	// quickestCount is how many of the quickest round trips show how sharp the path's minimum is.
	quickestCount = 10
	// pathShift is the share of a round trip by which an idle path is allowed to
	// vary, as it does when interrupt coalescing and sleep states follow the load.
	pathShift = 0.05
)

// fixedDelay returns the part of each direction's delay that every exchange
// is taken to share. It hides a constant offset, but no change of the offset.
func fixedDelay(samples []sample) float64 {
	if len(samples) < quickestCount {
		return 0
	}
	trips := make([]float64, len(samples))
	for i, s := range samples {
		trips[i] = float64(s.roundTrip())
	}
	slices.Sort(trips)
	// The true minimum lies below the least seen by about the spread of the quickest.
	doubt := max(2*(trips[quickestCount-1]-trips[0]), pathShift*trips[0], float64(time.Microsecond))
	return math.Max(0, trips[0]/2-doubt)
}

// gate is the range that a sample leaves for the offset once the fixed delay
// and a trend are taken out. Times and offsets count from the trend's origin.
type gate struct{ at, low, high float64 }

func (g gate) middle() float64    { return (g.low + g.high) / 2 }
func (g gate) halfWidth() float64 { return (g.high - g.low) / 2 }

// trend is a straight line of offset against time, which keeps the numbers of the fit small.
type trend struct {
	origin knot
	rate   float64
}

func (t trend) residual(k knot) float64 {
	return float64(k.offset-t.origin.offset) - t.rate*float64(k.at-t.origin.at)
}

func (t trend) knot(at, residual float64) knot {
	return knot{t.origin.at + round(at), t.origin.offset + round(residual+t.rate*at)}
}

// gates narrows each sample by the fixed delay, and widens it by what the rate
// can have wandered while the exchange lasted.
func (t trend) gates(samples []sample, fixed, wander float64) []gate {
	gates := make([]gate, len(samples))
	for i, s := range samples {
		slack := stampError - fixed + (wander+math.Abs(t.rate))*float64(s.last()-s.first())/2
		low, high := t.residual(s.floor)-slack, t.residual(s.ceiling)+slack
		gates[i] = gate{float64(s.at() - t.origin.at), low, max(low, high)}
	}
	return gates
}
