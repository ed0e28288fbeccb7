package infer

import "math"

// linkFit is a link fitted to spans of one length.
type linkFit struct {
	Link
	method fitMethod
	// misfit is the mean absolute residual of all spans, as a share of their mean time.
	misfit float64
}

// balanced is false where the typical span is unlike the mean one, as when packets leave in bunches.
func (f *linkFit) balanced() bool { return f.Efficiency > 0.7 && f.Efficiency < 1.03 }

// scatter is the standard deviation of a span's time, stalls aside, in link times of the mean packet.
func (f *linkFit) scatter() float64 { return f.jitter / keptSpreads / f.Time(f.MeanSize) }

// orLonger returns the better of f and a fit to longer spans, which may be nil.
// Long spans take in the stalls that short ones leave out, so they need a reason.
func (f *linkFit) orLonger(longer *linkFit, hosted bool) *linkFit {
	if longer == nil || !longer.balanced() {
		return f
	}
	// Trimming a skewed scatter shifts the pace by a part of it.
	slower, leeway := longer.Time(f.MeanSize)/f.Time(f.MeanSize)-1, f.PaceError+2*goodPace+min(f.scatter(), steadyMisfit)/3
	switch {
	case hosted && slower > leeway:
		// Frequent stalls look like a slower shaper that works in bunches, which a host has none of.
	case !f.balanced() && longer.misfit < f.misfit/2, f.PaceError > goodPace && longer.PaceError < f.PaceError/1.5:
		return longer
	case longer.OverheadKnown && f.OverheadKnown && longer.RateError < f.RateError && math.Abs(slower) < leeway:
		// The same link, with its rate better told from its overhead.
		longer.jitter = f.jitter
		return longer
	}
	return f
}

// plausibleOverhead reports whether framing, tunnels included, could account for the overhead.
func (f *linkFit) plausibleOverhead() bool {
	return f.OverheadKnown && f.Overhead > -20 && f.Overhead < 150
}

// fitMethod says how to fit a link to spans.
type fitMethod struct {
	// overhead is taken where the spans cannot show it.
	overhead float64
	// paysFirst charges a gap to the packet after it. keepAll takes the mean of all spans, and trims none.
	paysFirst, keepAll bool
}

// fitGaps fits single gaps by the size of the packet before each, or after it if that is clearly better.
func fitGaps(gaps []span, options Options) *linkFit {
	method := fitMethod{overhead: float64(options.Overhead), keepAll: options.RandomService}
	fit := method.fit(gaps)
	method.paysFirst = true
	if other := method.fit(gaps); other != nil && (fit == nil || other.misfit < 0.8*fit.misfit) {
		return other
	}
	return fit
}

// fit fits time = (size + overhead) / rate to spans of one length, or returns nil for too few.
func (m fitMethod) fit(spans []span) *linkFit {
	if len(spans) < leastSpans {
		return nil
	}
	length := float64(spans[0].gaps)
	points := make([]point, len(spans))
	for i, s := range spans {
		if points[i] = (point{s.before / length, s.time / length}); m.paysFirst {
			points[i].size = s.after / length
		}
	}
	fit := m.fitPoints(points, math.Sqrt(min(length, spanOverlap)))
	if fit == nil {
		return nil
	}
	fit.PaysFirst, fit.method = m.paysFirst, m
	fit.jitter *= length
	if fit.OverheadKnown {
		// The scatter of the span's ends, as a share of one packet, may all depend on size.
		bias := max(sizeBias, fit.scatter()) / length
		fit.RateError += bias
		fit.OverheadError += bias * fit.MeanSize
	}
	return fit
}

const (
	// leastSpans is the number that a fit needs.
	leastSpans = 30
	// goodPace is a PaceError that leaves nothing to be gained.
	goodPace = 0.005
	// separable is the largest RateError at which rate and overhead are fitted apart.
	separable = 0.015
	// sizeBias is the least share of a packet that single gaps can shift between rate and
	// overhead: a timer wakes later from a longer sleep, and the base delay per
	// byte is not exact. In a span all but the ends cancel.
	sizeBias = 0.02
)

// fitPoints widens its errors by the factor dependence, for points that share gaps.
func (m fitMethod) fitPoints(points []point, dependence float64) *linkFit {
	line := fitThrough(points, -m.overhead, m.keepAll)
	fit := &linkFit{Link: Link{Measured: true, Overhead: m.overhead}}
	if !m.keepAll {
		if free := fitFree(points); free.slope > 0 && dependence*free.slopeError < separable*free.slope {
			line = free
			fit.OverheadKnown, fit.Overhead, fit.OverheadError = true, free.intercept/free.slope, dependence*free.interceptError/free.slope
		}
	}
	if !(line.slope > 0) {
		return nil
	}
	fit.Rate, fit.RateError = 8/line.slope, dependence*line.slopeError/line.slope
	var sizes, times, residuals float64
	for _, p := range points {
		sizes += p.size
		times += p.time
		residuals += math.Abs(line.residual(p))
	}
	count := float64(len(points))
	fit.MeanSize = sizes / count
	pace := fit.Time(fit.MeanSize)
	fit.PaceError = dependence * standardErrors * line.spread / math.Sqrt(count) / pace
	fit.misfit, fit.Efficiency, fit.jitter = residuals/times, pace*count/times, keptSpreads*line.spread
	return fit
}
