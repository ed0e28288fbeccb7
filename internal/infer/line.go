package infer

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// point is a size and a time: a span's, per packet, or one packet's and its wait.
type point struct{ size, time float64 }

// line is time = intercept + slope * size, with the standard deviation of the points that it kept.
type line struct {
	intercept, slope           float64
	interceptError, slopeError float64
	spread                     float64
}

func (l line) residual(p point) float64 { return p.time - l.intercept - l.slope*p.size }

const (
	standardErrors = 3
	// keptSpreads is how far from a line a point may lie before it is put down to a stall.
	keptSpreads = 4
	// medianToSpread turns a median absolute deviation into a normal law's standard deviation.
	medianToSpread = 1.4826
	// finestTime keeps points that differ only by the rounding of their timestamps.
	finestTime = 2e-9
)

// reach returns the residual beyond which a point is an outlier.
func (l line) reach(points []point) float64 {
	return keptSpreads*medianToSpread*median(points, func(p point) float64 { return math.Abs(l.residual(p)) }) + finestTime
}

// near returns the sizes and times of the points that are not outliers of the line.
func (l line) near(points []point) (sizes, times []float64) {
	reach := l.reach(points)
	for _, p := range points {
		if math.Abs(l.residual(p)) <= reach {
			sizes, times = append(sizes, p.size), append(times, p.time)
		}
	}
	return sizes, times
}

func (l line) spreadOf(sizes, times []float64) float64 {
	sum := 0.0
	for i := range sizes {
		sum += math.Pow(l.residual(point{sizes[i], times[i]}), 2)
	}
	return math.Sqrt(sum / float64(len(sizes)))
}

// fitThrough fits the line that takes no time at the size zeroAt. With keepAll it trims no outliers.
func fitThrough(points []point, zeroAt float64, keepAll bool) line {
	slope := median(points, func(p point) float64 { return p.time / (p.size - zeroAt) })
	sizes, times := line{intercept: -slope * zeroAt, slope: slope}.near(points)
	if keepAll {
		sizes, times = nil, nil
		for _, p := range points {
			sizes, times = append(sizes, p.size), append(times, p.time)
		}
	}
	charged := stat.Mean(sizes, nil) - zeroAt
	slope = stat.Mean(times, nil) / charged
	l := line{intercept: -slope * zeroAt, slope: slope}
	l.spread = l.spreadOf(sizes, times)
	l.slopeError = standardErrors * l.spread / math.Sqrt(float64(len(sizes))) / charged
	return l
}

// fitFree starts from the median slope between small and large packets, and
// refines it by least squares on the points near the line. One size gives the zero line.
func fitFree(points []point) line {
	sorted := slices.SortedStableFunc(slices.Values(points), func(a, b point) int { return cmp.Compare(a.size, b.size) })
	half := len(sorted) / 2
	var slopes []float64
	for i, small := range sorted[:half] {
		if large := sorted[i+half]; large.size > small.size {
			slopes = append(slopes, (large.time-small.time)/(large.size-small.size))
		}
	}
	if len(slopes) < leastSpans/3 {
		return line{}
	}
	l := line{slope: median(slopes, func(slope float64) float64 { return slope })}
	l.intercept = median(points, l.residual)
	for range 3 {
		sizes, times := l.near(points)
		mean, deviation := stat.MeanStdDev(sizes, nil)
		if deviation < 1e-6 {
			return line{}
		}
		l.intercept, l.slope = stat.LinearRegression(sizes, times, nil, false)
		l.spread = l.spreadOf(sizes, times)
		meanError := standardErrors * l.spread / math.Sqrt(float64(len(sizes)))
		l.slopeError = meanError / deviation
		l.interceptError = math.Hypot(meanError, l.slopeError*mean)
	}
	return l
}
