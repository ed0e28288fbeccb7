package hurst

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat"
)

// fewestScales is the smallest number of points that a slope is fitted to.
const fewestScales = 3

// Reasons why there is no estimate.
var (
	ErrTooShort = errors.New("there is too little traffic to estimate H")
	ErrSteady   = errors.New("the rate does not vary, so it has no H")
)

// Line is a straight line through the variance-time plot: the variance at a
// scale of t seconds is Variance * t^(2H-2).
type Line struct{ H, Variance float64 }

// VarianceTime fits the classic line by least squares. It reads low when H is
// high, since blocks vary less about their own mean than about the true one.
func (s *Series) VarianceTime(scales Scales) (Line, error) {
	points, err := s.pointsWithin(scales)
	if err != nil {
		return Line{}, err
	}
	return fitLine(points, false, func(Point) float64 { return 1 }), nil
}

// Unbiased is the variance-time estimate with that shortfall made good: k blocks
// of a self-similar series show the share SeenShare(H, k) of their variance.
// Points count by the root of their blocks, as the long scales are the noisy ones.
func (s *Series) Unbiased(scales Scales) (Line, error) {
	points, err := s.pointsWithin(scales)
	if err != nil {
		return Line{}, err
	}
	given := func(h float64) Line {
		return fitLine(points, true, func(p Point) float64 { return SeenShare(h, p.Blocks) })
	}
	low, high := 0.0, 0.999
	for range 30 {
		if middle := (low + high) / 2; given(middle).H > middle {
			low = middle
		} else {
			high = middle
		}
	}
	return Line{low, given(low).Variance}, nil
}

// SeenShare is the expected sample variance of so many blocks, over their true variance.
func SeenShare(h float64, blocks int) float64 {
	k := float64(blocks)
	return (1 - math.Pow(k, 2*h-2)) * k / (k - 1)
}

func (s *Series) pointsWithin(scales Scales) ([]Point, error) {
	var points []Point
	for _, point := range s.Points() {
		if scales.holds(point.Scale) {
			points = append(points, point)
		}
	}
	if len(points) >= fewestScales {
		return points, nil
	}
	return nil, s.whyNot(scales)
}

func (s *Series) whyNot(scales Scales) error {
	for i, l := range s.levels {
		if scales.holds(s.scale(i)) && l.count >= fewestBlocks && l.mean > 0 && l.squares == 0 {
			return ErrSteady
		}
	}
	return ErrTooShort
}

func fitLine(points []Point, weighted bool, seen func(Point) float64) Line {
	var x, y, weights []float64
	for _, point := range points {
		x, y = append(x, math.Log(point.Scale)), append(y, math.Log(point.Variance/seen(point)))
		if weighted {
			weights = append(weights, math.Sqrt(float64(point.Blocks)))
		}
	}
	intercept, slope := stat.LinearRegression(x, y, weights, false)
	return Line{1 + slope/2, math.Exp(intercept)}
}
