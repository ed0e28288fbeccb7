package mg1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// fate says whether a class has a steady state.
type fate int

const (
	steady fate = iota
	// growing is a queue without a limit that is offered more than it can send.
	growing
	// starved is a limited queue that never gets the link.
	starved
)

// answer is the solution for one class in one regime.
type answer struct {
	fate fate
	// admitted is 1 - loss, kept apart because either may be tiny.
	wait, loss, admitted float64
	// waiting is P(W > 0), and transform is E[exp(-sW); W > 0].
	waiting   float64
	transform func(complex128) complex128
	// overflow is Outcome.Overflow.
	overflow float64
}

// engine solves the regimes of one queue, and keeps what their transforms share.
type engine struct {
	Queue
	limits      []int
	meter       *Meter
	complements []func(complex128) complex128
	cycles      map[float64]func(complex128) spans
	stretches   map[stretchKey]func(complex128) *stretched
}

func newEngine(meter *Meter, queue Queue) *engine {
	e := &engine{
		Queue: queue, limits: queue.effectiveLimits(), meter: meter,
		cycles:    map[float64]func(complex128) spans{},
		stretches: map[stretchKey]func(complex128) *stretched{},
	}
	for class := range queue.Services {
		e.complements = append(e.complements, remembered(func(s complex128) complex128 {
			value, _ := e.complement(class, s)
			return value
		}))
	}
	return e
}

func (e *engine) complement(class int, s complex128) (value, slope complex128) {
	e.meter.spend(40 * len(e.Services[class].times))
	return e.Services[class].complement(s)
}

// solve returns each class's answer in a regime. Those of classes without traffic mean nothing.
func (e *engine) solve(regime Regime) ([]answer, error) {
	rates := regime.Rates
	active := slices.IndexFunc(rates, func(rate float64) bool { return rate > 0 })
	if active < 0 {
		return make([]answer, len(rates)), nil
	}
	shared := e.FIFO || sum(rates[active+1:]) == 0
	limited := slices.Min(e.limits) != unlimited
	if shared {
		limited = e.limits[active] != unlimited
	}
	if !limited || !shared && len(rates) > 2 {
		return e.withoutLimits(rates, shared), e.meter.err()
	}
	// A rare regime needs few digits. A light load needs more, as waits go with its square.
	negligible := min(1e-7, 1e-18/regime.Weight)
	for class, service := range e.Services {
		if service.tooLongFor(sum(rates)) {
			return nil, errLongPacket
		}
		if rates[class] > 0 {
			negligible *= min(1, math.Pow(100*rates[class]*service.mean(), 2))
		}
	}
	if shared {
		return slices.Repeat([]answer{e.oneQueue(rates, active, negligible)}, len(rates)), e.meter.err()
	}
	return e.twoQueues(rates, negligible), e.meter.err()
}

// withoutLimits solves the regime with unlimited queues, and notes how often the real limits would be met.
func (e *engine) withoutLimits(rates []float64, shared bool) []answer {
	answers := slices.Repeat([]answer{e.pollaczek(rates)}, len(rates))
	if !shared {
		answers = e.cobham(rates)
	}
	for class, rate := range rates {
		a := &answers[class]
		if rate == 0 || e.limits[class] == unlimited {
			continue
		}
		if shared {
			rate = sum(rates)
		}
		if a.overflow = 1; a.fate == steady {
			a.overflow = e.overflow(*a, rate, e.limits[class])
		}
	}
	return answers
}

func sum(values []float64) float64 { return floats.Sum(values) }
