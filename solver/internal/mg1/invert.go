package mg1

import (
	"math"
	"math/cmplx"
)

// MaxShare is the highest quantile that stands clear of the inversion's rounding errors.
const MaxShare = 1 - 1e-9

const (
	// windowRatio is how much longer each window's waits are than the last one's.
	windowRatio = 8
	// damping keeps the aliasing of the series below exp(-12) of the result.
	damping = 12
)

// distribution inverts the Laplace transform of a wait by damped Fourier series.
// Waits span many decades, so there is a series for each window of them, with
// a period of twice the window's longest wait.
type distribution struct {
	// waiting is P(W > 0), and transform is E[exp(-sW); W > 0].
	waiting   float64
	transform func(complex128) complex128
	// typical is the mean wait of the packets that wait.
	typical float64
	terms   int
	windows map[int][]complex128
	meter   *Meter
}

// exceed returns P(W > wait).
func (d *distribution) exceed(wait float64) float64 {
	window := int(math.Ceil(math.Log(wait/d.typical) / math.Log(windowRatio)))
	period := 2 * d.typical * math.Pow(windowRatio, float64(window))
	phase := cmplx.Rect(1, math.Pi*wait/period)
	turn := phase * phase
	var total float64
	for _, coefficient := range d.series(window, period) {
		total += real(coefficient * phase)
		phase *= turn
	}
	return min(d.waiting, max(0, total*2*math.Exp(damping*wait/period)/period))
}

func (d *distribution) series(window int, period float64) []complex128 {
	if known, ok := d.windows[window]; ok {
		return known
	}
	coefficients := make([]complex128, d.terms)
	for k := 0; k < d.terms && d.meter.err() == nil; k++ {
		// Odd frequencies stay off the real axis, where the transforms have removable poles.
		s := complex(damping/period, math.Pi*float64(2*k+1)/period)
		// The taper keeps the ripples of the jump at zero, and of any kink, from spreading.
		taper := math.Erfc(11*(float64(k)/float64(d.terms)-0.5)) / 2
		coefficients[k] = scale((complex(d.waiting, 0)-d.transform(s))/s, taper)
	}
	d.windows[window] = coefficients
	return coefficients
}

// waitExceededBy returns the wait that the given share of the packets exceed.
func (d *distribution) waitExceededBy(share float64) float64 {
	if share >= d.waiting*(1-1e-9) {
		return 0
	}
	low, high := d.typical/2, d.typical
	for range 64 {
		if d.exceed(high) > share {
			low, high = high, 2*high
		} else if d.exceed(low) < share {
			low, high = low/2, low
		}
	}
	for range 30 {
		if middle := (low + high) / 2; d.exceed(middle) > share {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}

// tail returns points for a plot, from no wait to the wait that one packet in a million exceeds.
func (d *distribution) tail() []TailPoint {
	const points, rarest = 96, 1e-6
	tail := []TailPoint{{Exceed: d.waiting}}
	if d.waiting < 10*rarest {
		return tail
	}
	last := d.waitExceededBy(rarest)
	first := min(d.typical, last) / 50
	for i := range points {
		wait := first * math.Pow(last/first, float64(i)/(points-1))
		tail = append(tail, TailPoint{wait, min(d.exceed(wait), tail[i].Exceed)})
	}
	return tail
}
