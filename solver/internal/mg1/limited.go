package mg1

// starvedShare is the admitted share of a class below which it counts as never served.
const starvedShare = 1e-9

func (e *engine) counter(class int, negligible float64) counter {
	return counter{limit: e.limits[class], negligible: negligible, meter: e.meter}
}

// noiseFor returns the relative error of a line that was solved with the given tolerance.
func noiseFor(negligible float64) float64 { return max(1e-15, 100*negligible) }

// oneQueue solves a limited queue that all the packets of the regime share.
func (e *engine) oneQueue(rates []float64, queue int, negligible float64) answer {
	c := e.counter(queue, negligible)
	total := sum(rates)
	var chances []float64
	for class, rate := range rates {
		if rate > 0 {
			chances = addScaled(chances, 0, rate/total, e.Services[class].arrivals(e.meter, total, negligible))
		}
	}
	turn := c.fold(chances, 0)
	return c.newLine(turn, turn, 1, 0).answer(e.meter, total, noiseFor(negligible), func(s complex128) spans {
		return spans{turn: e.blend(rates, s)}
	})
}

// blend returns the complement of the service time of a packet of any class.
func (e *engine) blend(rates []float64, s complex128) complex128 {
	var complement complex128
	for class, rate := range rates {
		complement += scale(e.complements[class](s), rate)
	}
	return scale(complement, 1/sum(rates))
}

// twoQueues solves strict priority between two classes that both have traffic.
func (e *engine) twoQueues(rates []float64, negligible float64) []answer {
	highRate, lowRate := rates[0], rates[1]
	if e.limits[0] == unlimited && highRate*e.Services[0].mean() >= fullLoad {
		return []answer{{fate: growing}, e.unserved(1)}
	}
	c := e.counter(0, negligible)
	turn := c.fold(e.Services[0].arrivals(e.meter, highRate, negligible), 0)
	absence := c.fold(e.Services[1].arrivals(e.meter, highRate, negligible), 0)

	// A low class that always has a packet shows how many turns it can get at most.
	high := c.newLine(turn, absence, 0, 1)
	lowLoad := lowRate / (highRate * high.absences / high.offered())
	var low answer
	switch {
	case e.limits[1] == unlimited && lowLoad >= fullLoad:
		low.fate = growing
	case lowLoad > 1/starvedShare:
		low = e.unserved(1)
	default:
		lowCounter := e.counter(1, negligible)
		lowTurn, lowAbsence := lowCounter.cycleTallies(e.Services[0], e.Services[1], highRate, lowRate, high.depth(100*negligible))
		if e.meter.spent() {
			return nil
		}
		lowLine := lowCounter.newLine(lowTurn, lowAbsence, lowRate, highRate)
		low = lowLine.answer(e.meter, lowRate, noiseFor(negligible), e.cycleSpans(highRate))
		high = c.newLine(turn, absence, highRate*lowLine.idle/lowLine.offered(), lowRate*low.admitted)
	}
	return []answer{high.answer(e.meter, highRate, noiseFor(negligible), func(s complex128) spans {
		return spans{e.complements[0](s), e.complements[1](s)}
	}), low}
}

// unserved is the answer for a class that never gets the link.
func (e *engine) unserved(class int) answer {
	if e.limits[class] == unlimited {
		return answer{fate: growing}
	}
	return answer{fate: starved, loss: 1}
}
