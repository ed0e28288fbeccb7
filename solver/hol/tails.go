package hol

import (
	"math"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// The functions of this file keep the paper's symbols. A is the pair's
// generating function, A1(z) = A(z, 1), A2(z) = A(1, z) and AT(z) = A(z, z).
// zT is the root above 1 of z = AT(z). V(z) = z A1(V(z)) belongs to a busy
// period of the high class, and Y(z) = A(Y(z), z) to the low arrivals in one.

// tail is a distribution with its asymptote.
type tail struct {
	exact *slots.Distribution
	// asymptote is nil for a bounded count, and for one whose probabilities alternate.
	asymptote *Asymptote
}

func newTail(pgf func(complex128) complex128, asymptote Asymptote, period int) tail {
	t := tail{exact: slots.NewDistribution(pgf, asymptote, slots.MaxSize)}
	if finite := asymptote.Constant > 0 && !math.IsInf(asymptote.Constant, 0); finite && (period == 1 || asymptote.Regime == Geometric) {
		t.asymptote = &asymptote
	}
	return t
}

// pole returns zT - 1 and AT'(zT). There is none if no slot brings two packets.
func pole(p pair) (gap, slope float64, exists bool) {
	if wholeBatch(p).Second == 0 {
		return 0, 0, false
	}
	gap = slots.Boundary(func(gap float64) bool { return gap > 1e-100 && p.excess(gap, gap) > gap })
	return gap, totalSlope(p, 1+gap), true
}

func totalSlope(p pair, z float64) float64 {
	return p.derivative(1, 0, z, z) + p.derivative(0, 1, z, z)
}

// transitionWidth is how nearly a pole must fall on the branch point to count as doing so.
const transitionWidth = 1e-7

// regimeAt takes the slope that reaches 1 at the branch point, evaluated at the
// pole, and its value at z = 1.
func regimeAt(slope, slopeAtOne float64) (Regime, float64) {
	switch lack := (1 - slope) / (1 - slopeAtOne); {
	case lack > transitionWidth:
		return Geometric, 0
	case lack > -transitionWidth:
		return Transition, 0.5
	}
	return NonGeometric, 1.5
}

// leastRoot solves x = scale * f(x) for the root that is a generating function.
// From zero, Newton's iterates are power series that rise to it, so they cannot stray to another root.
func leastRoot(scale complex128, f func(complex128) (value, slope complex128)) complex128 {
	var x complex128
	for range 100 {
		value, slope := f(x)
		step := (scale*value - x) / (1 - scale*slope)
		x += step
		if slots.SquaredAbs(step) <= 1e-20*slots.SquaredAbs(x) {
			break
		}
	}
	return x
}

// highContentsTail is equations 5 and 23.
func highContentsTail(merged pair) tail {
	load, a1 := highBatch(merged).First, merged.section(1)
	gap, slope, exists := pole(merged)
	if !exists {
		return tail{exact: slots.ZeroOrOne(load)}
	}
	return newTail(func(z complex128) complex128 {
		a, _ := a1(z)
		return complex(1-load, 0) * a * (z - 1) / (z - a)
	}, Asymptote{Regime: Geometric, Constant: (1 - load) * gap / (slope - 1), Decay: math.Log1p(gap)}, 1)
}

// fifoDelayTail is the delay of the low class of own in a FIFO queue that merged
// feeds. When that class is all the traffic, this is equations 7 and 27.
func fifoDelayTail(merged, own pair) tail {
	scale, aT := (1-highBatch(merged).First)/lowIncrement(own).First, merged.section(1)
	gap, slope, exists := pole(merged)
	if !exists {
		return tail{exact: slots.ZeroOrOne(1)}
	}
	constant := scale * real(own.lowPart(complex(1+gap, 0))) / (slope - 1)
	return newTail(func(z complex128) complex128 {
		a, _ := aT(z)
		return complex(scale, 0) * z * own.lowPart(z) / (z - a)
	}, Asymptote{Regime: Geometric, Constant: constant, Decay: math.Log1p(gap)}, 1)
}

// lowDelayTail is equations 12 and 30. The first case of 30 is printed with
// A1'(zT) - 1 in its denominator, where the residue has AT'(zT) - 1.
func lowDelayTail(p pair) tail {
	gap, slope, exists := pole(p)
	if !exists {
		return tail{exact: slots.ZeroOrOne(1)}
	}
	scale, a1 := (1-wholeBatch(p).First)/lowIncrement(p).First, p.section(1)
	// steepness is z A1'(V) as a function of V, which reaches 1 at the branch point.
	steepness := func(v float64) float64 { return v * p.derivative(1, 0, v, 1) / p.derivative(0, 0, v, 1) }
	var asymptote Asymptote
	asymptote.Regime, asymptote.Power = regimeAt(steepness(1+gap), steepness(1))
	if asymptote.Regime == NonGeometric {
		gap = slots.Boundary(func(g float64) bool { return g > gap || steepness(1+g) > 1 })
	}
	v := 1 + gap
	high, low := p.derivative(0, 0, v, 1), real(p.lowPart(complex(v, 0)))
	z := v / high
	asymptote.Decay = math.Log1p(gap) - math.Log1p(p.excess(gap, 0))
	kV := math.Sqrt(2 * high / (z * p.derivative(2, 0, v, 1)))
	switch asymptote.Regime {
	case Geometric:
		asymptote.Constant = scale * low * (1 - steepness(v)) / (high * (slope - 1))
	case Transition:
		asymptote.Constant = scale * z * low / ((slope - 1) * kV * math.Sqrt(z*math.Pi))
	case NonGeometric:
		short := gap - p.excess(gap, gap)
		asymptote.Constant = scale * kV * math.Sqrt(z/math.Pi) / 2 *
			math.Expm1(asymptote.Decay) * (v*totalSlope(p, v) - high - low) / (short * short)
	}
	period, _ := p.periods()
	return newTail(func(z complex128) complex128 {
		v := leastRoot(z, a1)
		low := p.lowPart(v)
		return complex(scale, 0) * z * low / (v - v/z - low)
	}, asymptote, period)
}

// lowContentsTail is equations 6 and 26.
func lowContentsTail(p pair) tail {
	gap, _, exists := pole(p)
	if !exists {
		return tail{exact: slots.ZeroOrOne(lowIncrement(p).First)}
	}
	idle, y := 1-wholeBatch(p).First, 1+gap
	var asymptote Asymptote
	asymptote.Regime, asymptote.Power = regimeAt(p.derivative(1, 0, y, y), highBatch(p).First)
	if asymptote.Regime == NonGeometric {
		y, gap = branchOfY(p, gap)
	}
	z := 1 + gap
	asymptote.Decay = math.Log1p(gap)
	shared := idle * gap * gap * (1 + 1/p.excess(0, gap))
	kY := math.Sqrt(2 * p.derivative(0, 1, y, z) / p.derivative(2, 0, y, z))
	switch asymptote.Regime {
	case Geometric:
		asymptote.Constant = shared * (1 - p.derivative(1, 0, z, z)) / (z * (totalSlope(p, z) - 1))
	case Transition:
		asymptote.Constant = shared / (kY * math.Sqrt(z*math.Pi))
	case NonGeometric:
		asymptote.Constant = shared * kY * math.Sqrt(z/math.Pi) / (2 * (z - y) * (z - y))
	}
	_, period := p.periods()
	return newTail(func(z complex128) complex128 {
		a := p.section(z)
		y := leastRoot(1, a)
		a2, _ := a(1)
		return complex(idle, 0) * a2 * (z - 1) * (1 - y) / ((z - y) * (1 - a2))
	}, asymptote, period)
}

// branchOfY returns Y(zB) and zB - 1, given zT - 1. The branch point zB is the
// largest z on the curve y = A(y, z), and here it lies at a y below zT.
func branchOfY(p pair, poleGap float64) (y, gap float64) {
	onCurve := func(yGap float64) float64 {
		return slots.Boundary(func(zGap float64) bool { return p.excess(yGap, zGap) > yGap })
	}
	yGap := slots.Boundary(func(yGap float64) bool {
		return yGap > poleGap || p.derivative(1, 0, 1+yGap, 1+onCurve(yGap)) > 1
	})
	return 1 + yGap, onCurve(yGap)
}
