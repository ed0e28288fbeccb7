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
	// precision is the share of its value by which a quantile may still move when its series is cut short.
	precision = 5e-4
	maxTerms  = 1 << 16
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
	// terms is the number that each window's series starts with.
	terms   int
	windows map[int]*window
	meter   *Meter
}

// window holds the series for one range of waits.
type window struct {
	period float64
	// plain holds the transform of P(W > t) at the series' frequencies, and tapered its coefficients.
	plain, tapered []complex128
	// work is what the plain terms have cost.
	work float64
}

func (d *distribution) windowFor(wait float64) *window {
	index := int(math.Ceil(math.Log(wait/d.typical) / math.Log(windowRatio)))
	if d.windows[index] == nil {
		d.windows[index] = &window{period: 2 * d.typical * math.Pow(windowRatio, float64(index))}
		d.lengthen(d.windows[index], d.terms)
	}
	return d.windows[index]
}

func (d *distribution) lengthen(w *window, terms int) {
	before := d.meter.used
	for k := len(w.plain); k < terms && d.meter.err() == nil; k++ {
		// Odd frequencies stay off the real axis, where the transforms have removable poles.
		s := complex(damping/w.period, math.Pi*float64(2*k+1)/w.period)
		w.plain = append(w.plain, (complex(d.waiting, 0)-d.transform(s))/s)
		d.meter.spend(400) // This pays for summing the term many times, too.
	}
	w.tapered, w.work = taper(w.plain), w.work+d.meter.used-before
}

// taper keeps the ripples of the jump at zero, and of any kink, from spreading.
func taper(plain []complex128) []complex128 {
	tapered := make([]complex128, len(plain))
	for k, term := range plain {
		tapered[k] = scale(term, math.Erfc(11*(float64(k)/float64(len(plain))-0.5))/2)
	}
	return tapered
}

func (w *window) sum(coefficients []complex128, wait float64) float64 {
	phase := cmplx.Rect(1, math.Pi*wait/w.period)
	turn := phase * phase
	var total float64
	for _, coefficient := range coefficients {
		total += real(coefficient * phase)
		phase *= turn
	}
	return total * 2 * math.Exp(damping*wait/w.period) / w.period
}

// exceed returns P(W > wait).
func (d *distribution) exceed(wait float64) float64 {
	w := d.windowFor(wait)
	return min(d.waiting, max(0, w.sum(w.tapered, wait)))
}

// waitExceededBy returns the wait that the given share of the packets exceed.
// Fixed sizes put kinks and cliffs in a distribution, near which a series
// needs more terms. It gets them until a shorter one gives the same wait.
func (d *distribution) waitExceededBy(share float64) float64 {
	if share >= d.waiting*(1-1e-9) {
		return 0
	}
	for {
		wait := d.firstBelow(share)
		w := d.windowFor(wait)
		shorter := taper(w.plain[:len(w.plain)*3/4])
		settled := w.sum(shorter, wait*(1-precision)) > share && w.sum(shorter, wait*(1+precision)) < share
		if settled || len(w.plain) >= maxTerms || w.work > d.meter.Left()/4 || d.meter.err() != nil {
			return wait
		}
		d.lengthen(w, 2*len(w.plain))
	}
}

// firstBelow finds where the tail falls through share.
func (d *distribution) firstBelow(share float64) float64 {
	low, high := d.typical/2, d.typical
	for i := 0; i < 64 && d.exceed(high) > share; i++ {
		low, high = high, 2*high
	}
	for i := 0; i < 40 && d.exceed(low) < share; i++ {
		low, high = low/2, low
	}
	for range 24 {
		if middle := (low + high) / 2; d.exceed(middle) > share {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}

// quantiles returns the wait for each share. Those on one cliff are kept in order, which their precision alone would not do.
func (d *distribution) quantiles(shares []float64) (quantiles []Quantile) {
	for _, share := range shares {
		quantiles = append(quantiles, Quantile{share, d.waitExceededBy(1 - share)})
	}
	for i, quantile := range quantiles {
		for _, higher := range quantiles {
			if higher.Share > quantile.Share {
				quantiles[i].Wait = min(quantiles[i].Wait, higher.Wait)
			}
		}
	}
	return quantiles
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
