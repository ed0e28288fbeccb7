package slots

import (
	"math"
	"math/cmplx"
)

// Boundary returns the positive number at which beyond turns from false to
// true, to the last bit. It returns +Inf if beyond never does.
func Boundary(beyond func(float64) bool) float64 {
	// Positive floats are ordered as their bits are, so 63 halvings reach any scale.
	low, high := uint64(0), math.Float64bits(math.Inf(1))
	for high-low > 1 {
		if middle := low + (high-low)/2; beyond(math.Float64frombits(middle)) {
			high = middle
		} else {
			low = middle
		}
	}
	return math.Float64frombits(high)
}

// Expm1 returns exp(z)-1 without losing digits near zero.
func Expm1(z complex128) complex128 {
	sin, cos := math.Sincos(imag(z) / 2)
	grown, versine := math.Expm1(real(z)), 2*sin*sin
	return complex(grown*(1-versine)-versine, (grown+1)*2*sin*cos)
}

// Log1p returns log(1+z) without losing digits near zero.
func Log1p(z complex128) complex128 {
	square := SquaredAbs(z)
	if square > 0.25 {
		return cmplx.Log(1 + z)
	}
	return complex(math.Log1p(2*real(z)+square)/2, math.Atan2(imag(z), 1+real(z)))
}

// SquaredAbs returns |z|², which is much cheaper than |z|.
func SquaredAbs(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Polynomial holds coefficients, the constant first.
type Polynomial []complex128

// At returns the polynomial's value and slope.
func (p Polynomial) At(z complex128) (value, slope complex128) {
	for i := len(p) - 1; i >= 0; i-- {
		slope = slope*z + value
		value = value*z + p[i]
	}
	return value, slope
}

// Secant returns (p(a)-p(b))/(a-b) without subtracting, so that a may be close to b.
func (p Polynomial) Secant(a, b complex128) complex128 {
	var value, secant complex128
	for i := len(p) - 1; i >= 0; i-- {
		secant = secant*b + value
		value = value*a + p[i]
	}
	return secant
}
