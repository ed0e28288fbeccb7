package mg1

import "gonum.org/v1/gonum/floats"

// tally is the distribution of a number of arrivals N, or a part of one whose
// chances sum to less than 1. Past a queue's limit only two figures matter:
// chances[limit] is P(N >= limit), and excess is E[max(N - limit, 0)].
type tally struct {
	chances []float64
	excess  float64
}

// counter does arithmetic on the tallies for one queue limit.
type counter struct {
	limit      int
	negligible float64
	meter      *Meter
}

// addScaled adds factor times part to sum from index start on, and lengthens sum as needed.
func addScaled(sum []float64, start int, factor float64, part []float64) []float64 {
	if lack := start + len(part) - len(sum); lack > 0 {
		sum = append(sum, make([]float64, lack)...)
	}
	floats.AddScaled(sum[start:start+len(part)], factor, part)
	return sum
}

// fold makes a tally of chances, which it keeps.
func (c counter) fold(chances []float64, excess float64) tally {
	for n := c.limit + 1; n < len(chances); n++ {
		chances[c.limit] += chances[n]
		excess += float64(n-c.limit) * chances[n]
	}
	chances = chances[:min(len(chances), c.limit+1)]
	for dropped := excess; len(chances) > 1; chances, excess = chances[:len(chances)-1], 0 {
		if dropped += chances[len(chances)-1]; dropped > c.negligible {
			break
		}
	}
	return tally{chances, excess}
}

// chain returns first + a*b, where a*b is the tally of the sum of two independent numbers.
func (c counter) chain(first, a, b tally) tally {
	if len(a.chances) > len(b.chances) {
		a, b = b, a
	}
	sum := make([]float64, max(len(first.chances), min(len(a.chances)+len(b.chances)-1, c.limit+1)))
	copy(sum, first.chances)
	excess := first.excess + a.excess*floats.Sum(b.chances) + b.excess*floats.Sum(a.chances)
	// over and beyond are the chance and the mean amount by which n + b passes the limit.
	var over, beyond float64
	for n, chance := range a.chances {
		fits := min(len(b.chances), c.limit-n+1)
		if fits < len(b.chances) {
			over += b.chances[fits]
			beyond += over
			sum[c.limit] += chance * over
			excess += chance * beyond
		}
		floats.AddScaled(sum[n:n+fits], chance, b.chances[:fits])
		c.meter.spendVector(fits)
	}
	c.meter.spend(100 + 2*len(sum))
	return c.fold(sum, excess)
}

// repeat solves X = last + again*X: the arrivals in any number of steps of one kind and a last one of another.
func (c counter) repeat(last, again tally) tally {
	ends := floats.Sum(last.chances)
	moves := ends + floats.Sum(again.chances[1:])
	chances := addScaled(nil, 0, 1, last.chances)
	excess, below := last.excess, 0.0
	for n := 0; n < min(len(chances), c.limit) && !c.meter.spent(); n++ {
		if n%8 == 7 && floats.Sum(chances[n:])+again.excess < ends*c.negligible {
			return c.fold(chances[:n], 0)
		}
		chances[n] /= moves
		below += chances[n]
		chances = addScaled(chances, n+1, chances[n], again.chances[1:])
		c.meter.spendVector(2 * len(again.chances))
	}
	result := c.fold(chances, excess+below*again.excess)
	if len(result.chances) > c.limit {
		mean := again.excess
		for n, chance := range again.chances {
			mean += float64(n) * chance
		}
		result.chances[c.limit] /= ends
		result.excess = (result.excess + result.chances[c.limit]*mean) / ends
	}
	return result
}

// tails returns P(N > n) and E[max(N - n, 0)] for each n that the tally holds.
func (t tally) tails() (above, beyond []float64) {
	above, beyond = make([]float64, len(t.chances)), make([]float64, len(t.chances))
	beyond[len(beyond)-1] = t.excess
	for n := len(above) - 2; n >= 0; n-- {
		above[n] = above[n+1] + t.chances[n+1]
		beyond[n] = beyond[n+1] + above[n]
	}
	return above[:len(above)-1], beyond
}
