package infer

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// linkFit is a link fitted to spans of one length.
type linkFit struct {
	Link
	length int
	// misfit is the mean absolute residual of all spans, as a share of their mean time.
	misfit float64
	// explained is the link time that the fit gives the spans, over the time they took.
	explained float64
}

// balanced is false where the typical span is unlike the mean one, as when packets leave in bunches.
func (f *linkFit) balanced() bool { return f.explained > 0.7 && f.explained < 1.03 }

// betterThan prefers f to a fit of shorter spans only for a clear gain, since
// long spans take in the stalls that short ones leave out.
func (f *linkFit) betterThan(shorter *linkFit) bool {
	if !shorter.balanced() {
		return f.balanced() && f.misfit < shorter.misfit/3
	}
	return f.balanced() && f.PaceError < shorter.PaceError/1.5
}

// plausibleOverhead reports whether framing, tunnels included, could account for the overhead.
func (f *linkFit) plausibleOverhead() bool {
	return f.OverheadKnown && f.Overhead > -20 && f.Overhead < 150
}

// point is a span's bytes and time, each per packet.
type point struct{ size, time float64 }

// fitLink fits time = (size + overhead) / rate to spans of one length, or returns nil for too few.
func fitLink(spans []span, options Options) *linkFit {
	if len(spans) < leastSpans {
		return nil
	}
	before, after := make([]point, len(spans)), make([]point, len(spans))
	for i, s := range spans {
		gaps := float64(s.gaps)
		before[i], after[i] = point{s.before / gaps, s.time / gaps}, point{s.after / gaps, s.time / gaps}
	}
	fit := fitPoints(before, options)
	if other := fitPoints(after, options); other != nil && (fit == nil || other.misfit < 0.8*fit.misfit) {
		fit = other
		fit.PaysFirst = true
	}
	if fit != nil {
		fit.length = spans[0].gaps
		fit.jitter *= float64(fit.length)
	}
	return fit
}

// separable is the largest RateError at which rate and overhead are fitted apart.
const separable = 0.015

func fitPoints(points []point, options Options) *linkFit {
	overhead := float64(options.Overhead)
	line := fitThrough(points, -overhead, options.RandomService)
	fit := &linkFit{Link: Link{Measured: true, Overhead: overhead}}
	if !options.RandomService {
		if free := fitFree(points); free.slope > 0 && free.slopeError < separable*free.slope {
			line = free
			fit.OverheadKnown, fit.Overhead, fit.OverheadError = true, free.intercept/free.slope, free.interceptError/free.slope
		}
	}
	if !(line.slope > 0) {
		return nil
	}
	fit.Rate, fit.RateError = 8/line.slope, line.slopeError/line.slope
	var sizes, times, residuals float64
	for _, p := range points {
		sizes += p.size
		times += p.time
		residuals += math.Abs(line.residual(p))
	}
	count := float64(len(points))
	fit.MeanSize = sizes / count
	pace := fit.Time(fit.MeanSize)
	fit.PaceError = standardErrors * line.spread / math.Sqrt(count) / pace
	fit.misfit, fit.explained, fit.jitter = residuals/times, pace*count/times, keptSpreads*line.spread
	return fit
}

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

// near returns the sizes and times of the points that are not outliers of the line.
func (l line) near(points []point) (sizes, times []float64) {
	reach := keptSpreads*medianToSpread*median(points, func(p point) float64 { return math.Abs(l.residual(p)) }) + finestTime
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
