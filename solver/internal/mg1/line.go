package mg1

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

// line is the steady state of one class's queue. The link spends its time idle,
// in turns of the class's own packets, or in absences, which start only when
// the queue is empty. The fields are rates of events, on a common arbitrary scale.
type line struct {
	// idle is the rate of arrivals that find the link idle.
	idle     float64
	absences float64
	// busy[n] is the rate of admitted arrivals that find the link taken and n packets waiting.
	busy []float64
	lost float64
	// full says that the limit is reached with more than negligible chance.
	full bool
}

// newLine solves the queue from the tallies of arrivals in a turn and in an absence.
//
// The queue grows from n to n+1 as often as it shrinks from n+1 to n, so busy[n]
// is also the rate of turns that start with n left waiting. It grows so once in
// every turn or absence that starts with m <= n waiting and sees more than n-m arrivals.
func (c counter) newLine(turn, absence tally, idle, absences float64) line {
	turnAbove, turnBeyond := turn.tails()
	absenceAbove, absenceBeyond := absence.tails()
	l := line{idle: idle, absences: absences}
	l.busy = addScaled(addScaled([]float64{0}, 0, idle, turnAbove), 0, absences, absenceAbove)
	var sum float64
	for n := 0; n < min(c.limit, len(l.busy)) && !c.meter.spent(); n++ {
		l.busy[n] /= turn.chances[0]
		sum += l.busy[n]
		if n >= len(absenceAbove) && l.busy[n] < c.negligible*sum {
			l.busy = l.busy[:n+1]
			break
		}
		if len(turnAbove) > 1 {
			l.busy = addScaled(l.busy, n+1, l.busy[n], turnAbove[1:])
		}
		c.meter.spendVector(len(turnAbove) + 40)
		if sum > 1e100 {
			floats.Scale(1/sum, l.busy)
			l.idle, l.absences, sum = l.idle/sum, l.absences/sum, 1
			c.meter.spendVector(len(l.busy))
		}
	}
	if l.full = len(l.busy) >= c.limit; !l.full {
		return l
	}
	l.busy = l.busy[:c.limit]
	if c.limit < len(turnBeyond) {
		l.lost += l.idle * turnBeyond[c.limit]
	}
	if c.limit < len(absenceBeyond) {
		l.lost += l.absences * absenceBeyond[c.limit]
	}
	for room := 1; room <= min(c.limit, len(turnBeyond)-1); room++ {
		l.lost += l.busy[c.limit-room] * turnBeyond[room]
	}
	return l
}

func (l line) admitted() float64 { return l.idle + floats.Sum(l.busy) }

func (l line) offered() float64 { return l.admitted() + l.lost }

// depth returns the number of places in the queue that are used with more than negligible chance.
func (l line) depth(negligible float64) int {
	depth, rest, limit := len(l.busy), l.lost, negligible*l.offered()
	for ; depth > 1 && rest+l.busy[depth-1] < limit; depth-- {
		rest += l.busy[depth-1]
	}
	return depth
}

// spans holds 1 - E[exp(-sT)] for the length T of a turn and of an absence.
type spans struct{ turn, absence complex128 }

// answer applies Little's law, and sets up the transform of the wait. noise is the relative error of the rates.
//
// With O the transform of a turn, x = 1 - s/rate, K the limit and
// P = idle*(1-O) + absences*(1 - the transform of an absence), the packets that wait have
//
//	P (1 - (O/x)^K)/(O - x) + sum over n of busy[n] x^n (O/x)^K.
//
// That is Pollaczek and Khinchine's P/(O - x), less the packets that the limit turns away.
func (l line) answer(meter *Meter, rate, noise float64, lengths func(complex128) spans) answer {
	limit, admitted := len(l.busy), l.admitted()
	queued := float64(limit) * l.lost
	for n, busy := range l.busy {
		queued += float64(n) * busy
	}
	last := l.busy[limit-1] / admitted
	transform := func(s complex128) complex128 {
		span, step := lengths(s), scale(s, 1/rate)
		work := scale(span.turn, l.idle/admitted) + scale(span.absence, l.absences/admitted)
		turn, x, gap := 1-span.turn, 1-step, step-span.turn
		meter.spend(40)
		if !l.full {
			return work / gap
		}
		turns := power(turn, limit)
		meter.spend(60)
		// Where x^K is tiny the formula magnifies noise. It then does less harm to
		// leave out the packets that took the last place, whose waits are long.
		if magnitude(turns) < 1e-18 || magnitude(x) < 1 && magnitude(power(x, limit))*last < noise {
			return (work - scale(turns, last)) / gap
		}
		inverse := 1 / x
		var sum complex128
		for _, busy := range l.busy {
			sum = (sum + complex(busy, 0)) * inverse
		}
		meter.spend(3 * limit)
		return work*(1-power(turn*inverse, limit))/gap + scale(sum*turns, 1/admitted)
	}
	return answer{
		wait:      queued / (rate * admitted),
		loss:      l.lost / l.offered(),
		admitted:  admitted / l.offered(),
		waiting:   floats.Sum(l.busy) / admitted,
		transform: transform,
	}
}

// power is faster than cmplx.Pow for whole exponents.
func power(base complex128, exponent int) complex128 {
	result := complex(1, 0)
	for ; exponent > 0; exponent /= 2 {
		if exponent%2 == 1 {
			result *= base
		}
		if base *= base; magnitude(base) < 1e-100 && exponent > 1 {
			return 0
		}
	}
	return result
}

// magnitude is cmplx.Abs without its guard against overflow, which costs more than the rest of a transform.
func magnitude(z complex128) float64 { return math.Sqrt(real(z * cmplx.Conj(z))) }
