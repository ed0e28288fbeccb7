package trains

import (
	"errors"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// The functions of this file take the top so many classes as one FIFO queue,
// which the classes below cannot disturb.
//
// A session keeps the link busy while it lasts. So the link is busy in the same
// slots as if each session brought all its packets at once, and the contents are
// those of that batch queue less the packets that live sessions have yet to send.

func (t traffic) load(top int) float64 {
	load := 0.0
	for _, class := range t.classes[:top] {
		load += class.StartRate * class.Length.Mean
	}
	return load
}

// startPairs is the second factorial moment of the starts of classes i and j.
func (t traffic) startPairs(i, j int) float64 {
	pairs := t.classes[i].StartRate * t.classes[j].StartRate
	if t.excess != nil {
		pairs += t.excess[i][j]
	}
	return max(0, pairs)
}

// startTriples is the third factorial moment of Poisson starts, or of the table.
func (t traffic) startTriples(i, j, k int) float64 {
	if t.table != nil {
		return t.table.Factorial(i, j, k)
	}
	return t.classes[i].StartRate * t.classes[j].StartRate * t.classes[k].StartRate
}

// batchPairs is E[W(W-1)] of the packets W in all sessions that start in one slot.
func (t traffic) batchPairs(top int) float64 {
	pairs := 0.0
	for i, a := range t.classes[:top] {
		pairs += a.StartRate * a.Length.pairs()
		for j, b := range t.classes[:top] {
			pairs += t.startPairs(i, j) * a.Length.Mean * b.Length.Mean
		}
	}
	return pairs
}

// delay is a class's mean delay in slots: equation 47 of the paper, which for
// the first class becomes equation 37.
func (t traffic) delay(class int) float64 {
	own := t.classes[class]
	above, through := t.load(class), t.load(class+1)
	delay := through*own.Length.pairs()/(2*own.Length.Mean) +
		t.startPairs(class, class)*own.Length.Mean/(2*own.StartRate) +
		t.batchPairs(class)/(2*(1-above))
	for i, higher := range t.classes[:class] {
		delay += t.startPairs(i, class) * higher.Length.Mean / own.StartRate
	}
	return 1 + delay/(1-through)
}

// fifoDelay is a class's mean delay in slots without priority, when the packets
// of one slot join the queue in order of class. Its error says why there is none.
func (t traffic) fifoDelay(class int, totalContents float64) (float64, error) {
	own, total := t.classes[class], t.load(len(t.classes))
	ownLoad := own.StartRate * own.Length.Mean
	// A packet finds more than the mean contents, because its session's earlier packets held up others.
	found := totalContents + 1 + total*own.Length.pairs()/(2*own.Length.Mean)
	behind := ownLoad/2 + total - t.load(class+1)
	for i, other := range t.classes {
		if t.excess == nil || t.excess[i][class] == 0 {
			continue
		}
		shared, err := overlapOf(other.Length, own.Length)
		if err != nil {
			return 0, err
		}
		companions := t.excess[i][class] / ownLoad
		found += companions * (other.Length.Mean*own.Length.Mean - shared.unsentByLive)
		if i == class {
			behind += companions * shared.bothLive / 2
		} else if i > class {
			behind += companions * shared.bothLive
		}
	}
	return max(1, found-behind), nil
}

// contentsVariance is the variance of the packets in the system. Its error says why there is none.
func (t traffic) contentsVariance(top int) (float64, error) {
	if t.excess != nil && t.table == nil {
		return 0, errors.New("it depends on the whole distribution of the starts, not just their covariance")
	}
	load := t.load(top)
	// Left apart, the terms in the lengths' third moments would nearly cancel at light load.
	batch := slots.Factorials{First: load, Second: t.batchPairs(top)}
	variance := 0.0
	for i, a := range t.classes[:top] {
		switch {
		case a.Length.ThirdMoment == 0:
			return 0, errors.New("it depends on the third moment of the session lengths, which was not given")
		case a.Length.ThirdMoment > 1e200:
			return 0, errors.New("it is infinite, as is the third moment of the session lengths")
		}
		variance += a.StartRate * (a.Length.triples()*load*load/(3*(1-load)) - 1.5*a.Length.pairs())
		for j, b := range t.classes[:top] {
			batch.Third += 3 * t.startPairs(i, j) * a.Length.pairs() * b.Length.Mean
			for k, c := range t.classes[:top] {
				batch.Third += t.startTriples(i, j, k) * a.Length.Mean * b.Length.Mean * c.Length.Mean
			}
			if t.excess == nil || t.excess[i][j] == 0 {
				continue
			}
			shared, err := overlapOf(a.Length, b.Length)
			if err != nil {
				return 0, err
			}
			variance += t.excess[i][j] * (shared.bothUnsent - a.Length.Mean*b.Length.pairs())
		}
	}
	return max(0, variance+batch.Backlog().Plus(batch.Moments()).Variance), nil
}
