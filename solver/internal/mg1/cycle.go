package mg1

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The low class sees the link in two kinds of stretch. Its own turn lasts until
// the high queue is empty again, and an absence is a busy period of the high class.
//
// Let B[h] be the time to send a high packet that leaves h free places in its
// queue, and then all high packets that arrive until h places are free again.
// If a arrive while it is sent, min(a, h) are admitted, and they take
// B[h-a+1] + ... + B[h]. With s[a] for the packet's own time, jointly with a arrivals,
//
//	B[h] = s[0] + (s[1] + B[h-1] (s[2] + B[h-2] (s[3] + ...))) B[h].
//
// An absence is B[limit]. A turn follows from the low packet's time in the same way.
// The recursion holds for tallies of low arrivals and for transforms alike.

// joint holds the tallies of low arrivals in one service time, by the number of high arrivals in it.
type joint struct{ exactly, atLeast []tally }

func (c counter) newJoint(service Service, highRate, lowRate float64) joint {
	total := service.arrivals(c.meter, highRate+lowRate, c.negligible)
	if c.meter.spend(8 * len(total) * len(total)); c.meter.spent() {
		return joint{[]tally{{chances: []float64{1}}}, []tally{{chances: []float64{1}}}}
	}
	highShare, lowShare := highRate/(highRate+lowRate), lowRate/(highRate+lowRate)
	j := joint{make([]tally, len(total)), make([]tally, len(total))}
	// binomial[low] is the chance that, of high+low arrivals, exactly high are high.
	binomial := make([]float64, len(total))
	for high := range total {
		chances := make([]float64, len(total)-high)
		for low := range chances {
			binomial[low] *= highShare
			if low > 0 {
				binomial[low] += lowShare * binomial[low-1]
			} else if high == 0 {
				binomial[low] = 1
			}
			chances[low] = binomial[low] * total[high+low]
		}
		j.exactly[high] = c.fold(chances, 0)
	}
	var sum tally
	for high, part := range slices.Backward(j.exactly) {
		sum = tally{addScaled(slices.Clone(sum.chances), 0, 1, part.chances), sum.excess + part.excess}
		j.atLeast[high] = sum
	}
	return j
}

// nest evaluates s[first] + B[h-first] (s[first+1] + ...), where periods[h-1] is B[h].
func (c counter) nest(j joint, first, free int, periods []tally) tally {
	top := min(free, len(j.exactly)-1)
	sum := j.atLeast[top]
	for high := top - 1; high >= first && !c.meter.spent(); high-- {
		sum = c.chain(j.exactly[high], periods[free-high-1], sum)
	}
	return sum
}

// cycleTallies returns the low arrivals in a turn and in an absence.
func (c counter) cycleTallies(high, low Service, highRate, lowRate float64, highLimit int) (turn, absence tally) {
	own, other := c.newJoint(high, highRate, lowRate), c.newJoint(low, highRate, lowRate)
	periods := make([]tally, 0, highLimit)
	for free := 1; free <= highLimit && !c.meter.spent(); free++ {
		period := c.repeat(own.exactly[0], c.nest(own, 1, free, periods))
		floats.Scale(1/floats.Sum(period.chances), period.chances)
		periods = append(periods, period)
	}
	if c.meter.spent() {
		return turn, absence
	}
	return c.nest(other, 0, highLimit, periods), periods[highLimit-1]
}

// splitter evaluates the transform of a service time by the number of high arrivals in it.
type splitter struct {
	service          Service
	rate             float64
	byTime           [][]float64
	exactly, atLeast []complex128
}

func newSplitter(service Service, rate float64, limit int) *splitter {
	s := &splitter{service: service, rate: rate}
	terms := 0
	for i := range service.times {
		s.byTime = append(s.byTime, service.arrivalsIn(i, rate, 1e-17))
		terms = max(terms, min(limit+1, len(s.byTime[i])))
	}
	s.exactly, s.atLeast = make([]complex128, terms), make([]complex128, terms)
	return s
}

// evaluate takes the service's own complement at the point, to tell the sum of the terms past the limit.
func (s *splitter) evaluate(at, complement complex128) (work int) {
	s.service.split(s.exactly, at, s.rate, s.byTime)
	rest := 1 - complement
	for n, term := range s.exactly {
		s.atLeast[n] = rest
		rest -= term
	}
	return len(s.byTime) * (40 + 2*len(s.exactly))
}

func (s *splitter) nest(first, free int, periods []complex128) complex128 {
	top := min(free, len(s.exactly)-1)
	sum := s.atLeast[top]
	for high := top - 1; high >= first; high-- {
		sum = s.exactly[high] + periods[min(free-high, len(periods))-1]*sum
	}
	return sum
}

// cycleSpans returns the transforms of a turn and of an absence.
func (e *engine) cycleSpans(highRate float64) func(complex128) spans {
	if known, ok := e.cycles[highRate]; ok {
		return known
	}
	limit := e.limits[0]
	own, other := newSplitter(e.Services[0], highRate, limit), newSplitter(e.Services[1], highRate, limit)
	var periods []complex128
	e.cycles[highRate] = remembered(func(s complex128) spans {
		e.meter.spend(own.evaluate(s, e.complements[0](s)) + other.evaluate(s, e.complements[1](s)))
		periods = periods[:0]
		for free, settled := 1, false; free <= limit && !settled && !e.meter.spent(); free++ {
			periods = append(periods, own.exactly[0]/(1-own.nest(1, free, periods)))
			settled = free > 1 && magnitude(periods[free-1]-periods[free-2]) < 1e-15
			e.meter.spend(15 + 3*min(free, len(own.exactly)))
		}
		if len(periods) == 0 {
			return spans{}
		}
		return spans{1 - other.nest(0, limit, periods), 1 - periods[len(periods)-1]}
	})
	return e.cycles[highRate]
}
