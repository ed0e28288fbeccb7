package slots

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

const (
	// oversampling is the points on the circle for each coefficient that is kept.
	oversampling = 8
	// aliasDamping is the logarithm of the factor by which the circle's radius
	// shrinks each alias. exp(-36) is the rounding error of a float64.
	aliasDamping = 36
	// goodSignal and leastSignal are ratios of a coefficient to the rounding noise:
	// the one that ends the search for a better circle, and the one that is still reported.
	goodSignal  = 1e8
	leastSignal = 1e4
)

// invertTail returns P(X > n) for n below size, which is a power of two, from
// the generating function of X, whose dominant singularity is at exp(decay). An
// entry that rounding has drowned is negative: minus an upper bound.
//
// Cauchy's integral is taken on a circle just inside the singularity. There all
// far coefficients are of one magnitude, so the error is relative and a
// probability of 1e-100 is as accurate as one of 0.1. Under very light load the
// first few coefficients are small beside the rest, and come from smaller circles.
func invertTail(pgf func(complex128) complex128, decay float64, size int) []float64 {
	tail, signal := make([]float64, size), make([]float64, size)
	bound := slices.Repeat([]float64{1}, size)
	for _, share := range []float64{1, 0.75, 0.5, 0.25, 0} {
		points := oversampling * size
		logRadius := share*decay - aliasDamping/float64(points)
		scaled, noise := scaledCoefficients(pgf, logRadius, points)
		lastPoor := -1
		for n := range size {
			if ratio := scaled[n] / noise; ratio > signal[n] {
				signal[n], tail[n] = ratio, min(1, math.Exp(math.Log(scaled[n])-float64(n)*logRadius))
			}
			if signal[n] < goodSignal {
				if limit := math.Exp(math.Log(math.Abs(scaled[n])+10*noise) - float64(n)*logRadius); limit < bound[n] {
					bound[n] = limit
				}
				lastPoor = n
			}
		}
		// A smaller circle only helps the start of the tail.
		if lastPoor < 0 || lastPoor == size-1 && signal[0] >= leastSignal && share == 1 {
			break
		}
		for size > firstSize && size/2 > lastPoor {
			size /= 2
		}
	}
	for n := range tail {
		if signal[n] < leastSignal {
			if tail[n] = 0; bound[n] > 0 {
				tail[n] = -bound[n]
			}
		}
	}
	return tail
}

// scaledCoefficients returns P(X > n) * radius^n, and their rounding noise. The
// last coefficients are damped to nothing, so what is found there is the noise.
func scaledCoefficients(pgf func(complex128) complex128, logRadius float64, points int) (scaled []float64, noise float64) {
	// Half a step keeps every point off the real axis, where z = 1 gives 0/0.
	halfStep := math.Pi / float64(points)
	values := make([]complex128, points)
	for k := range points / 2 {
		z := cmplx.Rect(math.Exp(logRadius), halfStep*float64(2*k+1))
		values[k] = (1 - pgf(z)) / (1 - z)
		values[points-1-k] = cmplx.Conj(values[k])
	}
	values = fourier.CoefficientsRadix2(values)
	scaled = make([]float64, points/oversampling)
	for n := range scaled {
		scaled[n] = real(values[n]*cmplx.Rect(1, -halfStep*float64(n))) / float64(points)
		noise = max(noise, cmplx.Abs(values[points-1-n])/float64(points))
	}
	return scaled, noise
}
