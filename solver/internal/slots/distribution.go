package slots

import (
	"fmt"
	"math"
)

const (
	// MaxSize is how far into a tail the inversion goes. A geometric tail that
	// has met its asymptote by then has no limit.
	MaxSize   = 1 << 16
	firstSize = 64
	// trialSize is how far the inversion goes to see whether the asymptote can
	// answer a question that is beyond its own reach.
	trialSize = 1 << 12
	// settledWithin is the relative gap at which the asymptote takes over.
	settledWithin = 1e-6
)

// Distribution gives tail probabilities and quantiles of a count. It inverts the
// generating function only as far as it is asked, and is not safe for concurrent use.
type Distribution struct {
	pgf       func(complex128) complex128
	asymptote Asymptote
	maxSize   int
	// tail holds P(X > n), as invertTail gives it. Once settled, the asymptote continues it.
	tail    []float64
	settled bool
}

// NewDistribution describes the count that has this generating function. The
// asymptote's Decay must be right. The inversion stops at maxSize coefficients.
func NewDistribution(pgf func(complex128) complex128, asymptote Asymptote, maxSize int) *Distribution {
	return &Distribution{pgf: pgf, asymptote: asymptote, maxSize: maxSize}
}

// ZeroOrOne describes a count that is 1 with the given chance, and otherwise 0.
func ZeroOrOne(chance float64) *Distribution {
	return &Distribution{tail: []float64{chance, 0}, settled: true}
}

// Exceed returns P(X > n). With an error, it returns an upper bound.
func (d *Distribution) Exceed(n int) (float64, error) {
	if n < 0 {
		return 1, nil
	}
	reach := d.maxSize
	if n >= reach {
		reach = min(reach, trialSize)
	}
	for n >= len(d.tail) && !d.settled && !d.underflows(n) {
		if len(d.tail) >= reach {
			return d.chernoff(n), fmt.Errorf("this tail falls too slowly to be computed exactly beyond %d", d.maxSize-1)
		}
		d.grow(n)
	}
	switch {
	case n < len(d.tail) && d.tail[n] < 0:
		return -d.tail[n], fmt.Errorf("the chance of exceeding %d is below %.1g, where rounding error hides it", n, -d.tail[n])
	case n < len(d.tail):
		return d.tail[n], nil
	case d.pgf == nil || d.underflows(n):
		return 0, nil
	}
	return d.asymptote.Exceed(n), nil
}

// underflows says that P(X > n) is far below the smallest float64.
func (d *Distribution) underflows(n int) bool { return d.asymptote.Decay*float64(n) > 900 }

// chernoff bounds P(X > n) by pgf(z)/z^n, at a z just short of the singularity.
func (d *Distribution) chernoff(n int) float64 {
	logZ := d.asymptote.Decay - 1/float64(n)
	if logZ*float64(n) < 1 {
		return 1
	}
	return min(1, real(d.pgf(complex(math.Exp(logZ), 0)))*math.Exp(-logZ*float64(n)))
}

// grow extends the tail towards n, in steps, since an early one may reach the asymptote.
func (d *Distribution) grow(n int) {
	size := firstSize
	for size <= n && size < max(256, 4*len(d.tail)) && size < d.maxSize {
		size *= 2
	}
	d.tail = invertTail(d.pgf, d.asymptote.Decay, size)
	meets := func(n int) bool { return math.Abs(d.asymptote.Exceed(n)/d.tail[n]-1) < settledWithin }
	d.settled = d.asymptote.Regime == Geometric && meets(size-1) && meets(size-2) && meets(size*3/4)
}

// Quantile returns the least n with P(X <= n) >= share, for a share between 0 and 1.
func (d *Distribution) Quantile(share float64) (int, error) {
	// The slack keeps rounding from deciding a tie, such as the median of a fair coin.
	allowed := (1 - share) * (1 + 1e-10)
	// The answer is above low, and once that has been shown, at most high.
	low, high, bracketed := -1, 0, false
	for !bracketed || high-low > 1 {
		n := high
		if bracketed {
			n = low + (high-low)/2
		}
		switch exceed, err := d.Exceed(n); {
		case exceed <= allowed:
			high, bracketed = n, true
		case err != nil:
			return 0, err
		case bracketed:
			low = n
		default:
			low, high = n, 2*n+1
		}
	}
	return high, nil
}
