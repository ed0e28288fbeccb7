// Package sketch summarises a stream of values in flat memory: exact count,
// mean, variance and extremes, and quantiles to within Accuracy.
package sketch

import (
	"math"

	"github.com/DataDog/sketches-go/ddsketch/mapping"
	"github.com/DataDog/sketches-go/ddsketch/store"
)

// Accuracy bounds the relative error of a quantile.
const Accuracy = 0.002

// Magnitudes below smallest count as zero in the quantiles, and those above
// largest as largest. That bounds the number of bins.
const (
	smallest = 1e-12
	largest  = 1e19
)

// bins maps a magnitude to its DDSketch bin. Only an accuracy outside 0 to 1 is an error.
var bins, _ = mapping.NewLinearlyInterpolatedMapping(Accuracy)

// Sketch accumulates values of one unit, of either sign. The zero Sketch is
// empty and ready for use; do not copy one after that. Every statistic of an
// empty Sketch is NaN.
type Sketch struct {
	positive, negative store.DenseStore
	count, zeros       int64
	min, max           float64
	// The sums are of the distances from the first value, which keeps the
	// variance of large values that lie close together.
	origin, sum, sumSquares float64
}

// Add records a value. It ignores NaN and the infinities.
func (s *Sketch) Add(value float64) {
	if value-value != 0 {
		return
	}
	if s.count == 0 {
		s.begin(value)
	}
	s.count++
	distance := value - s.origin
	s.sum += distance
	s.sumSquares += distance * distance
	if value < s.min {
		s.min = value
	} else if value > s.max {
		s.max = value
	}
	switch {
	case value >= smallest:
		s.positive.Add(binOf(value))
	case value <= -smallest:
		s.negative.Add(binOf(-value))
	default:
		s.zeros++
	}
}

func binOf(magnitude float64) int {
	if magnitude > largest {
		magnitude = largest
	}
	return bins.Index(magnitude)
}

func (s *Sketch) begin(first float64) {
	s.positive, s.negative = *store.NewDenseStore(), *store.NewDenseStore()
	s.origin, s.min, s.max = first, first, first
}

// Merge adds all the values of another Sketch, which stays as it is.
func (s *Sketch) Merge(other *Sketch) {
	if other.count == 0 {
		return
	}
	if s.count == 0 {
		s.begin(other.origin)
	}
	shift, n := other.origin-s.origin, float64(other.count)
	s.sumSquares += other.sumSquares + 2*shift*other.sum + n*shift*shift
	s.sum += other.sum + n*shift
	s.count += other.count
	s.zeros += other.zeros
	s.min, s.max = min(s.min, other.min), max(s.max, other.max)
	s.positive.MergeWith(&other.positive)
	s.negative.MergeWith(&other.negative)
}

// Count returns the number of values.
func (s *Sketch) Count() int64 { return s.count }

// Mean returns the exact mean.
func (s *Sketch) Mean() float64 { return s.origin + s.sum/float64(s.count) }

// Variance returns the exact mean squared distance from the mean.
func (s *Sketch) Variance() float64 {
	n := float64(s.count)
	return max(0, (s.sumSquares-s.sum*s.sum/n)/n)
}

// Min returns the smallest value.
func (s *Sketch) Min() float64 { return s.unlessEmpty(s.min) }

// Max returns the largest value.
func (s *Sketch) Max() float64 { return s.unlessEmpty(s.max) }

func (s *Sketch) unlessEmpty(value float64) float64 {
	if s.count == 0 {
		return math.NaN()
	}
	return value
}
