package buffer

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// The functions of this file keep the paper's symbols. S, L and P are the
// generating functions of the starts, the session length and the packets per
// slot; alpha is the chance that a session goes on, sigma that a transmission
// ends, and Phi(z) = sigma + (1-sigma)z. The arguments P(z)N_i(z) of S in equation
// 21 are 1 + gain + step * ratio^i, where 1 + gain is L(P(z)) and ratio is alpha P(z).

// point holds those terms for one z.
type point struct{ gain, step, ratio, phi complex128 }

func (s system) point(z complex128) point {
	p, _ := s.packets.at(z)
	ratio, rise := complex(s.stay, 0)*p, s.packets.rise(1, z-1)
	rest := complex(s.end, 0) - complex(s.stay, 0)*rise
	return point{
		gain:  rise / rest,
		step:  -ratio * rise / rest,
		ratio: ratio,
		phi:   1 + complex(1-s.service, 0)*(z-1),
	}
}

// busyPGF is the generating function of the occupancy when it is not zero. It is
// equation 21, regrouped so that no term is large and light load loses no digits.
func (s system) busyPGF(z complex128) complex128 {
	at := s.point(z)
	grown := s.starts.rise(1, at.gain)
	sum, product, step, perSlot := grown, complex(1, 0), at.step, at.phi/z
	for slots.SquaredAbs(product*step) > 1e-36*slots.SquaredAbs(at.step) {
		rise := s.starts.rise(1+at.gain, step)
		sum += product * rise
		product *= (1 + grown + rise) * perSlot
		step *= at.ratio
	}
	served := complex(s.service, 0) * (z - 1)
	return complex(1/s.load()-1, 0) * (served*sum + grown*at.phi) / (served - grown*at.phi)
}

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

// maxWork bounds the terms of one inversion, to about half a second.
const maxWork = 4e7

// reach is how far into a tail the inversion can go within maxWork.
func (s system) reach(gap float64) int {
	ratio := real(s.point(complex(1+gap, 0)).ratio)
	perTerm := float64(max(2, len(s.starts.table))) / 2
	size := slots.MaxSize
	for ; size > 0; size /= 2 {
		points := 4 * float64(size)
		// The circle lies inside the pole by a factor that shrinks the terms too.
		terms := min(40/(1-ratio), 2*points+40/s.end)
		if points*(terms*perTerm+float64(len(s.packets.table))) <= maxWork {
			break
		}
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
	reach := s.reach(gap)
	return slots.NewDistribution(occupancyPGF, *asymptote, reach), slots.NewDistribution(waitPGF, waitAsymptote, reach), asymptote
}
