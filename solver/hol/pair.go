package hol

import (
	"math"
	"math/cmplx"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// pair is the generating function A(y, z) of a slot's arrivals of a high and a low class.
type pair interface {
	// derivative differentiates A byHigh times by y and byLow times by z.
	derivative(byHigh, byLow int, y, z float64) float64
	// excess returns A(1+y, 1+z) - 1, accurately even for tiny y and z.
	excess(y, z float64) float64
	// section fixes z, and returns the function of y that gives A and its slope.
	section(z complex128) func(y complex128) (value, slope complex128)
	// lowPart returns A(v, v) - A(v, 1), accurately even for a rare low class.
	lowPart(v complex128) complex128
	// periods returns the greatest common divisor of each class's possible counts.
	periods() (high, low int)
}

// switchPair is (1 + (high(y-1) + low(z-1))/inlets)^inlets, equation 32 of the
// paper. Zero inlets stand for its limit, which is Poisson.
type switchPair struct{ high, low, inlets float64 }

// logPower returns the logarithm of (1 + x/inlets)^(inlets-less).
func (s switchPair) logPower(x float64, less int) float64 {
	if s.inlets == 0 {
		return x
	}
	return (s.inlets - float64(less)) * math.Log1p(x/s.inlets)
}

func (s switchPair) derivative(byHigh, byLow int, y, z float64) float64 {
	factor := math.Pow(s.high, float64(byHigh)) * math.Pow(s.low, float64(byLow))
	for i := 1; i < byHigh+byLow && s.inlets > 0; i++ {
		factor *= max(0, 1-float64(i)/s.inlets)
	}
	return factor * math.Exp(s.logPower(s.high*(y-1)+s.low*(z-1), byHigh+byLow))
}

func (s switchPair) excess(y, z float64) float64 {
	return math.Expm1(s.logPower(s.high*y+s.low*z, 0))
}

// power returns log A and an inlet's own generating function, for x = high(y-1) + low(z-1).
func (s switchPair) power(x complex128) (logValue, inlet complex128) {
	if s.inlets == 0 {
		return x, 1
	}
	x *= complex(1/s.inlets, 0)
	return complex(s.inlets, 0) * slots.Log1p(x), 1 + x
}

func (s switchPair) section(z complex128) func(complex128) (complex128, complex128) {
	high, fromLow := complex(s.high, 0), complex(s.low, 0)*(z-1)
	return func(y complex128) (value, slope complex128) {
		logValue, inlet := s.power(high*(y-1) + fromLow)
		value = cmplx.Exp(logValue)
		return value, high * value / inlet
	}
}

func (s switchPair) lowPart(v complex128) complex128 {
	logHigh, inlet := s.power(complex(s.high, 0) * (v - 1))
	logRatio, _ := s.power(complex(s.low, 0) * (v - 1) / inlet)
	return cmplx.Exp(logHigh) * slots.Expm1(logRatio)
}

func (switchPair) periods() (high, low int) { return 1, 1 }

// tablePair holds, for each count of high packets, the polynomial in z of the low ones.
type tablePair struct {
	rows []slots.Polynomial
	// high is A(v, 1), and gain is (A(v, v) - A(v, 1))/(v - 1).
	high, gain slots.Polynomial
}

func newTablePair(table slots.Table, split, end int) tablePair {
	var t tablePair
	for _, outcome := range table {
		high, low := sum(outcome.Counts[:split]), sum(outcome.Counts[split:end])
		weight := complex(outcome.Weight, 0)
		t.rows, t.high, t.gain = reach(t.rows, high), reach(t.high, high), reach(t.gain, high+low)
		t.rows[high] = reach(t.rows[high], low)
		t.rows[high][low] += weight
		t.high[high] += weight
		for ahead := high; ahead < high+low; ahead++ {
			t.gain[ahead] += weight
		}
	}
	return t
}

// reach lengthens a slice until it has the index.
func reach[Slice ~[]Item, Item any](items Slice, index int) Slice {
	return append(items, make(Slice, max(0, index+1-len(items)))...)
}

// mean returns the mean of f over the counts of a slot.
func (t tablePair) mean(f func(high, low int) float64) float64 {
	total := 0.0
	for high, row := range t.rows {
		for low, weight := range row {
			if weight != 0 {
				total += real(weight) * f(high, low)
			}
		}
	}
	return total
}

func (t tablePair) derivative(byHigh, byLow int, y, z float64) float64 {
	return t.mean(func(high, low int) float64 { return powerDerivative(y, high, byHigh) * powerDerivative(z, low, byLow) })
}

// powerDerivative differentiates x^power so many times.
func powerDerivative(x float64, power, times int) float64 {
	if times > power {
		return 0
	}
	value := math.Pow(x, float64(power-times))
	for i := range times {
		value *= float64(power - i)
	}
	return value
}

func (t tablePair) excess(y, z float64) float64 {
	logY, logZ := math.Log1p(y), math.Log1p(z)
	return t.mean(func(high, low int) float64 { return math.Expm1(float64(high)*logY + float64(low)*logZ) })
}

func (t tablePair) section(z complex128) func(complex128) (complex128, complex128) {
	if z == 1 {
		return t.high.At
	}
	inHigh := make(slots.Polynomial, len(t.rows))
	for high, row := range t.rows {
		inHigh[high], _ = row.At(z)
	}
	return inHigh.At
}

func (t tablePair) lowPart(v complex128) complex128 {
	gain, _ := t.gain.At(v)
	return gain * (v - 1)
}

func (t tablePair) periods() (highPeriod, lowPeriod int) {
	t.mean(func(high, low int) float64 {
		highPeriod, lowPeriod = gcd(highPeriod, high), gcd(lowPeriod, low)
		return 0
	})
	return highPeriod, lowPeriod
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
