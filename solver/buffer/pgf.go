package buffer

import (
	"math/cmplx"
	"slices"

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
	grown, served := s.starts.rise(1, at.gain), complex(s.service, 0)*(z-1)
	sum := grown + s.sumOverAges(at, 1+grown, at.phi/z)
	return complex(1/s.load()-1, 0) * (served*sum + grown*at.phi) / (served - grown*at.phi)
}

// sumOverAges returns E(step), where E(d) = R(d) + perSlot (limit + R(d)) E(ratio d),
// limit is S(1+gain), and R(d) is S(1+gain+d) - limit.
//
// Unrolling that takes many times as many steps as a session has slots. So it is
// unrolled only until E's power series is sure to converge fast, which is mostly at once.
func (s system) sumOverAges(at point, limit, perSlot complex128) complex128 {
	if at.step == 0 {
		return 0
	}
	_, steepest := s.starts.at(complex(cmplx.Abs(1+at.gain)+cmplx.Abs(at.step), 0))
	feedback := cmplx.Abs(perSlot * at.ratio)
	safeStep := (1 - feedback*cmplx.Abs(limit)) / (2 * feedback * real(steepest))
	sum, product, step := complex128(0), complex128(1), at.step
	for slots.SquaredAbs(step) > safeStep*safeStep {
		rise := s.starts.rise(1+at.gain, step)
		sum += product * rise
		product *= (limit + rise) * perSlot
		if step *= at.ratio; slots.SquaredAbs(product*step) < 1e-40*slots.SquaredAbs(at.step) {
			return sum
		}
	}

	// A coefficient of E follows from as many earlier ones as R has, which is len(rises).
	rises := s.starts.taylor(1+at.gain, step)
	var earlier []complex128
	series, power, quiet := complex128(0), complex128(1), 0
	for k := 0; quiet < len(rises); k++ {
		var term complex128
		for j, rise := range rises[:min(k, len(rises))] {
			term += perSlot * rise * earlier[k-1-j]
		}
		if k < len(rises) {
			term += rises[k]
		}
		power *= at.ratio
		term /= 1 - perSlot*limit*power
		series, earlier = series+term, append(earlier, term*power)
		if quiet++; slots.SquaredAbs(term) > 1e-36*slots.SquaredAbs(series) {
			quiet = 0
		}
	}
	return sum + product*series
}

// taylor returns the terms, from the linear one on, of the generating function at z+step.
func (c count) taylor(z, step complex128) (terms []complex128) {
	if c.table == nil {
		term, _ := c.at(z)
		for len(terms) == 0 || slots.SquaredAbs(term) > 1e-36*slots.SquaredAbs(terms[0]) {
			term *= complex(c.First/float64(len(terms)+1), 0) * step
			terms = append(terms, term)
		}
		return terms
	}
	terms = slices.Clone(c.table)
	power := complex128(1)
	for k := range terms {
		for i := len(terms) - 2; i >= k; i-- {
			terms[i] += z * terms[i+1]
		}
		terms[k], power = terms[k]*power, power*step
	}
	return terms[1:]
}
