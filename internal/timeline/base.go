package timeline

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
)

// BaseSource says which packets a base delay was fitted to.
type BaseSource string

// The sources of a base delay.
const (
	FromProbes BaseSource = "probes"
	// FromEnvelope is the fastest packets of each size, for want of probes.
	FromEnvelope BaseSource = "envelope"
	// FromNothing means that no packet arrived.
	FromNothing BaseSource = "none"
)

const (
	// minSamples is the fewest probes, or idle packets, that a fit relies on.
	minSamples = 10
	// leastCluster is the width in nanoseconds within which delays always count as one floor.
	leastCluster = 50e3
	trackedParts = 8
)

// Base is the one-way delay of the idle path, as a straight line over packet size.
type Base struct {
	Source BaseSource
	// Probes counts the probes that arrived.
	Probes int
	// Fixed and PerByte are in nanoseconds.
	Fixed, PerByte float64
	// Correction is what the line was lowered by. A probe follows an idle gap and
	// meets cold caches, so traffic may cross the idle path faster.
	Correction time.Duration
	// Tracked says that packets found the path idle in every part of the run.
	// Wander is how far their delays then strayed from the line.
	Tracked bool
	Wander  time.Duration
	// Standing says that a queue stood for most of the run, so the line rests on a few packets.
	Standing bool
	// Uncertainty is how far the line may be off.
	Uncertainty time.Duration
}

// At returns the base delay of a packet of the given IP size.
func (b *Base) At(size uint16) time.Duration {
	return time.Duration(b.Fixed + b.PerByte*float64(size))
}

// point is a sample on one clock, in nanoseconds and bytes.
type point struct {
	sent        int64
	size, delay float64
}

func onOneClock(samples []sample, clock *Clock) []point {
	points := make([]point, 0, len(samples))
	for _, s := range samples {
		if arrived, certain := clock.toSender(s.sent, s.arrived); certain {
			points = append(points, point{s.sent, float64(s.size), float64(arrived - s.sent)})
		}
	}
	return points
}

func fitBase(found *survey, clock *Clock) Base {
	points := onOneClock(found.probes.samples, clock)
	base := Base{Source: FromProbes, Probes: int(found.probes.seen)}
	if len(points) < minSamples {
		base.Source, points = FromEnvelope, onOneClock(found.floor, clock)
	}
	if len(points) == 0 {
		base.Source = FromNothing
		return base
	}
	scatter, count := base.fit(points)
	// Twice the standard error of a median. The fastest packets are not a fair
	// sample of the idle path, so their scatter does not average out.
	base.Uncertainty = time.Duration(2.5 * scatter / math.Sqrt(float64(count)))
	if base.Source == FromEnvelope {
		base.Uncertainty = time.Duration(2 * scatter)
	}
	base.lowerTo(onOneClock(found.idle.samples, clock), points)
	return base
}

// fit lays the line through the floor of the points, and describes that floor.
func (b *Base) fit(points []point) (scatter float64, count int) {
	// A larger packet is never faster, though a colder one may make it seem so.
	b.Fixed, b.PerByte = 0, max(0, slopeOverSize(points))
	b.Fixed, scatter, count = floorOf(b.residuals(points))
	return scatter, count
}

// lowerTo refits the line if traffic crossed the idle path faster than it allows,
// as a wait cannot be negative. Slower traffic proves nothing: the router may
// have delayed it.
func (b *Base) lowerTo(idle, probes []point) {
	if len(idle) < minSamples {
		return
	}
	residuals := b.residuals(idle)
	level, _, count := floorOf(residuals)
	// The line follows the median, but the idle path's longer delays go into every mean.
	b.Uncertainty += time.Duration(math.Abs(stat.Mean(residuals[:count], nil) - level))
	if level >= 0 {
		return
	}
	// The probes still give the slope where the traffic has too few sizes.
	pooled := slices.Clone(idle)
	for _, p := range probes {
		p.delay += level
		pooled = append(pooled, p)
	}
	b.fit(pooled)
	rest, scatter, _ := floorOf(b.residuals(idle))
	b.Fixed += rest
	b.Correction = time.Duration(-level)
	b.Uncertainty += time.Duration(min(-level, scatter))
}

// track follows the floor of the idle packets' waits through the parts of the run.
func (b *Base) track(idle []point, start int64, duration time.Duration) {
	farthest := 0.0
	for part := range int64(trackedParts) {
		end := start + int64(duration)/trackedParts*(part+1)
		count, _ := slices.BinarySearchFunc(idle, end, func(p point, t int64) int { return cmp.Compare(p.sent, t) })
		if count < minSamples {
			return
		}
		level, _, _ := floorOf(b.residuals(idle[:count]))
		farthest, idle = max(farthest, math.Abs(level)), idle[count:]
	}
	b.Tracked, b.Wander = true, time.Duration(farthest)
}

func (b *Base) residuals(points []point) []float64 {
	residuals := make([]float64, len(points))
	for i, p := range points {
		residuals[i] = p.delay - b.Fixed - b.PerByte*p.size
	}
	return residuals
}

// floorOf finds the cluster at the bottom of some delays, which leaves out those
// that met a queue or a stall. It returns its median, its scatter as a standard
// deviation, and its size. It sorts delays.
func floorOf(delays []float64) (level, scatter float64, count int) {
	slices.Sort(delays)
	quantile := func(share float64, sorted []float64) float64 {
		return stat.Quantile(share, stat.Empirical, sorted, nil)
	}
	low, high := quantile(0.03, delays), quantile(0.15, delays)
	count, _ = slices.BinarySearch(delays, high+max(leastCluster, 8*(high-low)))
	cluster := delays[:max(count, 1)]
	// A normal distribution's quartiles lie 1.349 standard deviations apart.
	return quantile(0.5, cluster), (quantile(0.75, cluster) - quantile(0.25, cluster)) / 1.349, len(cluster)
}

// slopeOverSize returns the delay per byte: the weighted median of the slopes
// between the floors of all pairs of size bands, after Theil and Sen.
func slopeOverSize(points []point) float64 {
	var bands [sizeBands][]point
	for _, p := range points {
		band := sizeBand(uint16(p.size))
		bands[band] = append(bands[band], p)
	}
	// Sizes differ within a band too, so each round levels them by the last one's slope.
	var line Base
	for range 4 {
		line.PerByte += medianSlope(&line, bands[:])
	}
	return line.PerByte
}

func medianSlope(line *Base, bands [][]point) float64 {
	type floor struct{ size, level, count float64 }
	var floors []floor
	var slopes, weights []float64
	for _, band := range bands {
		if len(band) == 0 {
			continue
		}
		level, _, count := floorOf(line.residuals(band))
		this := floor{level: level, count: float64(count)}
		for _, p := range band {
			this.size += p.size / float64(len(band))
		}
		for _, smaller := range floors {
			slopes = append(slopes, (this.level-smaller.level)/(this.size-smaller.size))
			weights = append(weights, (this.size-smaller.size)*min(this.count, smaller.count))
		}
		floors = append(floors, this)
	}
	if len(slopes) == 0 {
		return 0
	}
	stat.SortWeighted(slopes, weights)
	return stat.Quantile(0.5, stat.Empirical, slopes, weights)
}
