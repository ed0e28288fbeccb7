package ntpsync

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

const (
	// envelopeBuckets bounds the memory of an Envelope.
	envelopeBuckets = 1024
	// envelopeParts is the number of parts of the run in which the line is checked.
	envelopeParts = 16
	// touchTolerance is how near the line a packet that met no queue is expected to be.
	touchTolerance = float64(50 * time.Microsecond)
	// steepestEnvelope is the slope beyond which a growing queue is likelier than a drifting clock.
	steepestEnvelope = 2 * crystalTolerance
)

// Envelope estimates drift with no NTP at all. Packets that met no queue have
// the same true delay, so a slope in the least measured delays is the clocks'.
// The zero value is ready to use, and its memory does not grow with the run.
type Envelope struct {
	// quickest holds the packet of least delay in each bucket of 2^shift nanoseconds.
	quickest map[int64]knot
	shift    int
}

// Add takes one packet, in any order: when it left on the client's clock, and
// its arrival on the server's clock minus that. If sizes differ widely, take
// the part of the delay that depends on size out first.
func (e *Envelope) Add(sentNs, delayNs int64) {
	if e.quickest == nil {
		e.quickest = map[int64]knot{}
	}
	e.keep(knot{sentNs, delayNs})
	for len(e.quickest) > envelopeBuckets {
		finer := e.quickest
		e.quickest, e.shift = make(map[int64]knot, envelopeBuckets), e.shift+1
		for _, k := range finer {
			e.keep(k)
		}
	}
}

func (e *Envelope) keep(k knot) {
	held, ok := e.quickest[k.at>>e.shift]
	if !ok || k.offset < held.offset || k.offset == held.offset && k.at < held.at {
		e.quickest[k.at>>e.shift] = k
	}
}

// Fit returns the line under all delays, or an error that says why it tells
// nothing of the clocks. Offset and least delay cannot be told apart: the model
// has OffsetUnknown set, and gives the quickest packets a delay of zero. In the
// first and last sixteenth of the run, a step no larger than the queues goes unseen.
func (e *Envelope) Fit() (*Model, error) {
	if len(e.quickest) < envelopeParts {
		return nil, errors.New("too few packets arrived to tell clock drift from their delays")
	}
	var points []knot
	for _, bucket := range slices.Sorted(maps.Keys(e.quickest)) {
		points = append(points, e.quickest[bucket])
	}
	line := supportingLine(points)
	from, to := points[0].at, points[len(points)-1].at
	m := &Model{From: from, To: to, DriftPPM: line.rate / ppm, OffsetUnknown: true, segments: []segment{{line.origin}}}
	heights := slices.Repeat([]float64{math.Inf(1)}, envelopeParts)
	for _, p := range points {
		part := min(envelopeParts-1, int(envelopeParts*float64(p.at-from)/float64(to-from)))
		heights[part] = min(heights[part], line.residual(p))
		m.Points = append(m.Points, Point{At: p.at, Offset: time.Duration(p.offset), Used: line.residual(p) <= touchTolerance})
	}
	// The line rests on two packets whatever the delays. Only both ends of the run can confirm it.
	const ends = envelopeParts / 8
	if max(slices.Min(heights[:ends]), slices.Min(heights[envelopeParts-ends:])) > touchTolerance {
		return nil, errors.New("cannot tell clock drift from the delays: their least values lie on no line, " +
			"so the queue did not empty at both ends of the run, or a clock stepped or wandered")
	}
	if math.Abs(line.rate) > steepestEnvelope {
		return nil, fmt.Errorf("cannot tell clock drift from the delays: their least values change by %.0f ppm, "+
			"which is more like a growing queue or a step than a clock's rate", m.DriftPPM)
	}
	if jumpsAtAnEnd(points, line) {
		return nil, errors.New("cannot tell clock drift from the delays: at one end of the run they stand far above all others, " +
			"as if a clock had stepped")
	}
	m.boundByHeights(heights)
	return m, nil
}

// jumpsAtAnEnd reports whether the first or last packets are later than any queue
// in the middle of the run explains. A step that close to an end leaves every part touching the line.
func jumpsAtAnEnd(points []knot, line trend) bool {
	const slowStart = float64(10 * time.Millisecond) // address resolution can hold the first packets this long
	edge := len(points) / envelopeParts
	var highest float64
	for _, p := range points[edge : len(points)-edge] {
		highest = max(highest, line.residual(p))
	}
	return max(line.residual(points[0]), line.residual(points[len(points)-1])) > 4*highest+slowStart
}

// boundByHeights sets the bounds from how far above the line the quickest packet of each part of the run was.
func (m *Model) boundByHeights(heights []float64) {
	var scatter, highest float64
	occupied, touching, gap, longestGap := 0, 0, 0, 0
	for _, height := range heights {
		if !math.IsInf(height, 1) {
			highest, occupied = max(highest, height), occupied+1
		}
		if gap++; height <= touchTolerance {
			scatter, touching, gap = max(scatter, height), touching+1, 0
		}
		longestGap = max(longestGap, gap)
	}
	span := float64(m.To - m.From)
	variation := 2*(scatter+stampError) + wanderMargin*leastWander*span*float64(longestGap+1)/envelopeParts
	// Between two parts that touch, a part that does not has queued. At an end it may as well have stepped.
	// A part without packets, as before the last probes, is no sign of either.
	if 4*touching < 3*occupied || max(heights[0], heights[envelopeParts-1]) > touchTolerance {
		variation += 2 * highest
		m.Notes = append(m.Notes, fmt.Sprintf("The delays came down to their lower envelope in only %d of %d parts of the run. "+
			"In the others a standing queue cannot be told from a change of the clocks; use NTP to be sure.", touching, occupied))
	}
	m.VariationBound = bound(variation)
	m.DriftErrorPPM = variation / span / ppm
	m.wander = wanderMargin*leastWander + variation/span
}

// supportingLine returns the line under all points that is nearest to them on
// the whole: the edge of their lower convex hull that spans the middle of the run.
func supportingLine(points []knot) trend {
	through := func(a, b knot) trend { return trend{a, float64(b.offset-a.offset) / float64(b.at-a.at)} }
	var hull []knot
	for _, p := range points {
		for len(hull) >= 2 && through(hull[len(hull)-2], hull[len(hull)-1]).residual(p) <= 0 {
			hull = hull[:len(hull)-1]
		}
		hull = append(hull, p)
	}
	middle := points[0].at + (points[len(points)-1].at-points[0].at)/2
	right := slices.IndexFunc(hull, func(k knot) bool { return k.at > middle })
	return through(hull[right-1], hull[right])
}
