package sketch

import (
	"math"
	"slices"
)

// Bin is a group of values that all lie within Accuracy of Value.
type Bin struct {
	Value float64
	Count int64
}

// Bins returns the bins that hold values, in rising order.
func (s *Sketch) Bins() []Bin {
	if s.count == 0 {
		return nil
	}
	var all []Bin
	collect := func(sign float64) func(int, float64) bool {
		return func(index int, count float64) (stop bool) {
			all = append(all, Bin{min(max(sign*bins.Value(index), s.min), s.max), int64(count)})
			return false
		}
	}
	s.negative.ForEach(collect(-1))
	slices.Reverse(all)
	if s.zeros > 0 {
		all = append(all, Bin{0, s.zeros})
	}
	s.positive.ForEach(collect(1))
	return all
}

// Quantile returns the smallest value that at least the given share of the
// values do not exceed. Shares 0 and 1 give the exact extremes.
func (s *Sketch) Quantile(share float64) float64 {
	switch {
	case s.count == 0 || !(share >= 0 && share <= 1):
		return math.NaN()
	case share == 0:
		return s.min
	case share == 1:
		return s.max
	}
	// Without the slack, 0.07 of 100 values would round up to 8.
	rank := int64(math.Ceil(share * float64(s.count) * (1 - 1e-15)))
	for _, bin := range s.Bins() {
		if rank -= bin.Count; rank <= 0 {
			return bin.Value
		}
	}
	return s.max
}

// Above returns the share of the values that exceed a threshold. Values within
// Accuracy of the threshold may be counted on either side.
func (s *Sketch) Above(threshold float64) float64 {
	var above int64
	for _, bin := range s.Bins() {
		if bin.Value > threshold {
			above += bin.Count
		}
	}
	return float64(above) / float64(s.count)
}

// Point is a point of the distribution. The CDF at Value is 1 - Above.
type Point struct {
	Value float64
	// Above is the share of the values that exceed Value.
	Above float64
}

// Tail returns points in rising order for a plot of the CDF or of the tail on a
// log scale. From one to the next the share above falls by at least 0.005 or by
// a tenth, so there are at most a few hundred. The last has nothing above it.
func (s *Sketch) Tail() []Point {
	var points []Point
	remaining := s.count
	for _, bin := range s.Bins() {
		remaining -= bin.Count
		above := float64(remaining) / float64(s.count)
		if n := len(points); n == 0 || above <= max(points[n-1].Above-0.005, 0.9*points[n-1].Above) {
			points = append(points, Point{bin.Value, above})
		}
	}
	return points
}

// Histogram counts the values between rising edges: counts[0] is of those below
// edges[0], counts[i] of those from edges[i-1] to below edges[i], and the last of the rest.
func (s *Sketch) Histogram(edges []float64) (counts []int64) {
	counts = make([]int64, len(edges)+1)
	i := 0
	for _, bin := range s.Bins() {
		for i < len(edges) && bin.Value >= edges[i] {
			i++
		}
		counts[i] += bin.Count
	}
	return counts
}
