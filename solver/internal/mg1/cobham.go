package mg1

import (
	"math"
	"math/cmplx"
)

// cobham solves strict priority as if no queue had a limit. With R the mean
// remaining time of the packet on the link, and H and H' the load of the higher
// classes without and with the class itself, its mean wait is R / ((1-H) (1-H')).
func (e *engine) cobham(rates []float64) []answer {
	// The first class that overloads the link takes what is left of it, and still delays the higher ones.
	carried := make([]float64, len(rates))
	var load, remaining float64
	for class, service := range e.Services {
		carried[class] = min(rates[class], max(0, 1-load)/service.mean())
		load += carried[class] * service.mean()
		remaining += carried[class] * service.meanSquare() / 2
	}
	answers := make([]answer, len(rates))
	var higher float64
	for class, rate := range rates {
		through := higher + rate*e.Services[class].mean()
		answers[class] = answer{fate: growing}
		if through < fullLoad {
			answers[class] = answer{
				wait: remaining / ((1 - higher) * (1 - through)), admitted: 1, waiting: load,
				transform: e.cobhamTransform(class, carried, 1-load),
			}
		}
		higher = through
	}
	return answers
}

// cobhamTransform is (idle y + sum over lower j of rate[j] C[j](y)) / (s - rate C(y)) - idle,
// where C is the complement of a service time and y is s stretched by the higher classes.
func (e *engine) cobhamTransform(class int, carried []float64, idle float64) func(complex128) complex128 {
	stretch := e.stretch(carried[:class])
	return func(s complex128) complex128 {
		e.meter.spend(40)
		at := stretch(s)
		work := scale(at.point, idle)
		for lower := class + 1; lower < len(carried); lower++ {
			work += scale(at.complements[lower], carried[lower])
		}
		return work/(s-scale(at.complements[class], carried[class])) - complex(idle, 0)
	}
}

// stretched is a point of a transform, with each class's complement there.
type stretched struct {
	point       complex128
	complements [MaxClasses]complex128
}

// stretch solves y = s + sum of rate[j] C[j](y) over the higher classes. A
// transform at y is that of the same time plus the busy period that it sets off.
func (e *engine) stretch(higher []float64) func(complex128) *stretched {
	key := stretchKey{classes: len(higher)}
	copy(key.rates[:], higher)
	if known, ok := e.stretches[key]; ok {
		return known
	}
	var result stretched
	e.stretches[key] = remembered(func(s complex128) *stretched {
		y := s + complex(sum(higher), 0)
		for round, settled := 0, len(higher) == 0; round < 100 && !settled; round++ {
			next, slope := s, complex(1, 0)
			for class, rate := range higher {
				value, derivative := e.complement(class, y)
				next, slope = next+scale(value, rate), slope-scale(derivative, rate)
			}
			// Newton's step is fast, and the plain one is safe.
			if newton := y - (y-next)/slope; real(newton) >= real(s) {
				next = newton
			}
			y, settled = next, magnitude(next-y) < 1e-11*magnitude(y)
		}
		result.point = y
		for class := len(higher); class < len(e.Services); class++ {
			result.complements[class], _ = e.complement(class, y)
		}
		return &result
	})
	return e.stretches[key]
}

type stretchKey struct {
	classes int
	rates   [MaxClasses]float64
}

// pollaczek solves one queue without a limit, which all the packets of the regime share.
func (e *engine) pollaczek(rates []float64) answer {
	var load, remaining float64
	for class, service := range e.Services {
		load += rates[class] * service.mean()
		remaining += rates[class] * service.meanSquare() / 2
	}
	if load >= fullLoad {
		return answer{fate: growing}
	}
	return answer{wait: remaining / (1 - load), admitted: 1, waiting: load, transform: func(s complex128) complex128 {
		e.meter.spend(40)
		work := scale(e.blend(rates, s), sum(rates))
		return scale(work/(s-work), 1-load)
	}}
}

// unreached is the share of arrivals finding a queue at its limit below which the limit makes no difference.
const unreached = 1e-9

// overflow returns the share of arrivals that find limit or more packets waiting in an unlimited queue.
func (e *engine) overflow(a answer, rate float64, limit int) float64 {
	if limit == unlimited {
		return 0
	}
	// Most long queues are shown to be unreached by a much shorter, cheaper length.
	for length := min(limit, 32); ; length = min(limit, 4*length) {
		share := e.queueTail(a, rate, length)
		if share < unreached {
			return 0
		}
		if length == limit || e.meter.spent() {
			return min(share, 1)
		}
	}
}

// queueTail returns P(N >= length) for the number N of waiting packets. N is distributed as the
// arrivals during a wait, so its generating function is the wait's transform at rate*(1-z).
func (e *engine) queueTail(a answer, rate float64, length int) float64 {
	const aliasing = 1e-5
	n := float64(length)
	radius := math.Pow(aliasing, 1/(2*n))
	var tail float64
	for k := 0.5; k < n && !e.meter.spent(); k++ {
		angle := math.Pi * k / n
		z := cmplx.Rect(radius, angle)
		tails := (complex(a.waiting, 0) - a.transform(scale(1-z, rate))) / (1 - z)
		tail += real(tails * cmplx.Rect(1, -angle*(n-1)))
		e.meter.spend(80)
	}
	return tail / (n * math.Pow(radius, n-1))
}
