package buffer

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// The symbols of this file are those of pgf.go.

// pole returns z0 - 1, where z0 is the root above 1 of z = S(L(P(z))) Phi(z).
// It is +Inf if packets never have to wait.
func (s system) pole() float64 {
	if s.stay == 0 && s.service == 1 && s.starts.Second == 0 && s.packets.Second == 0 {
		return math.Inf(1)
	}
	return slots.Boundary(func(gap float64) bool {
		rise := real(s.packets.rise(1, complex(gap, 0)))
		rest := s.end - s.stay*rise
		grown := real(s.starts.rise(1, complex(rise/rest, 0)))
		return gap > 1e-100 && !(rest > 0 && grown*(1+(1-s.service)*gap) <= s.service*gap)
	})
}

// asymptote is equations 22 and 24.
func (s system) asymptote(gap float64) slots.Asymptote {
	z := complex(1+gap, 0)
	at := s.point(z)
	limit, startSlope := s.starts.at(1 + at.gain)
	_, packetSlope := s.packets.at(z)
	rest := 1 - real(at.ratio)
	slope := real(startSlope*packetSlope*at.phi*at.phi) * s.end / (rest * rest)
	logProduct := sumOverPowers(real(at.ratio), func(power float64) float64 {
		return math.Log1p(real(s.starts.rise(1+at.gain, at.step*complex(power, 0)) / limit))
	})
	constant := (s.service - s.packetRate()) * gap * math.Exp(logProduct) / (slope - s.service)
	return slots.Asymptote{Regime: slots.Geometric, Constant: constant, Decay: math.Log1p(gap)}
}

// sumOverPowers sums f(ratio^i) over i from 0, for a smooth f with f(0) = 0.
func sumOverPowers(ratio float64, f func(float64) float64) float64 {
	// Light load brings the ratio so near 1 that most of the sum is left to an
	// integral. By then the terms differ by little, however steeply f began.
	const maxTerms = 1 << 16
	sum, power := 0.0, 1.0
	for range maxTerms {
		sum += f(power)
		if power *= ratio; power < 1e-22 {
			return sum
		}
	}
	perPower := func(x float64) float64 { return f(x) / x }
	// The substitution x = top(1 - u^4) crowds the nodes where f is steep.
	top := power / math.Sqrt(ratio)
	crowded := func(u float64) float64 { return perPower(top*(1-u*u*u*u)) * 4 * top * u * u * u }
	return sum + quad.Fixed(crowded, 0, 1, 256, nil, 0)/-math.Log(ratio)
}

// reach is how far into a tail the inversion can go in a fraction of a second.
func (s system) reach() int {
	const maxWork = 4e7
	perPoint := len(s.packets.table) + 4*len(s.starts.table)*len(s.starts.table)
	size := slots.MaxSize
	for size > 64 && 4*size*perPoint > maxWork {
		size /= 2
	}
	return size
}

// tails returns the distributions of the occupancy and of the wait in slots, and
// the asymptote of the first, which is nil if no packet ever waits.
func (s system) tails() (occupancy, wait *slots.Distribution, asymptote *slots.Asymptote) {
	gap := s.pole()
	if math.IsInf(gap, 0) {
		return slots.ZeroOrOne(s.load()), slots.ZeroOrOne(0), nil
	}
	asymptote = new(s.asymptote(gap))
	// Equation 30 without the packet's own transmission, whose generating function is T.
	sigma, load := complex(s.service, 0), complex(s.load(), 0)
	waitPGF := func(z complex128) complex128 {
		t := sigma * z / (1 - (1-sigma)*z)
		return s.busyPGF(t) / t
	}
	occupancyPGF := func(z complex128) complex128 { return 1 - load + load*s.busyPGF(z) }
	z0, phi := 1+gap, 1+(1-s.service)*gap
	waitAsymptote := slots.Asymptote{
		Regime:   slots.Geometric,
		Constant: asymptote.Constant * s.service / (s.load() * z0 * phi),
		Decay:    math.Log1p(s.service * gap / phi),
	}
	reach := s.reach()
	return slots.NewDistribution(occupancyPGF, *asymptote, reach), slots.NewDistribution(waitPGF, waitAsymptote, reach), asymptote
}
