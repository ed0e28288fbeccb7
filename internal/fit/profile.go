package fit

import (
	"math"
	"slices"
	"time"

	"github.com/qoslab/qoslab/internal/hurst"
)

// finerOctaves is how far below the scales of H the variance is still taken,
// for the fit: a queue feels the short scales most.
const finerOctaves = 5

// profile gathers the figures of one stream of packets in one pass.
type profile struct {
	packets, bytes      int64
	sizes               histogram
	byteCount, arrivals *hurst.Series

	first, last time.Duration
	gapSquares  float64

	// The window that ends at windowEnd has windowBytes so far.
	window, windowEnd      time.Duration
	windowBytes, peakBytes int64
}

func newProfile(scales hurst.Scales) *profile {
	bin := max(scales.From>>finerOctaves, 1)
	return &profile{byteCount: hurst.NewSeries(bin), arrivals: hurst.NewSeries(bin), window: scales.From}
}

func (p *profile) add(at time.Duration, size int) {
	if p.packets == 0 {
		p.first, p.last = at, at
	}
	gap := float64(at - p.last)
	p.gapSquares += gap * gap
	p.last = at
	p.packets++
	p.bytes += int64(size)
	p.sizes.add(size)
	p.byteCount.Add(at, float64(size))
	p.arrivals.Add(at, 1)
	if at >= p.windowEnd {
		p.windowEnd, p.windowBytes = at.Truncate(p.window)+p.window, 0
	}
	p.windowBytes += int64(size)
	p.peakBytes = max(p.peakBytes, p.windowBytes)
}

func (p *profile) meanSize() float64 { return float64(p.bytes) / float64(p.packets) }

// describe closes the profile, which has covered duration.
func (p *profile) describe(duration time.Duration, scales hurst.Scales) Traffic {
	p.byteCount.End(duration)
	p.arrivals.End(duration)
	traffic := Traffic{Packets: p.packets, NoHurst: hurst.ErrTooShort.Error()}
	if p.packets == 0 {
		return traffic
	}
	traffic.Duration, traffic.MeanSize, traffic.Sizes = new(duration.Seconds()), new(p.meanSize()), p.sizes.describe()
	if duration == 0 {
		return traffic
	}
	traffic.PacketRate, traffic.Rate = new(float64(p.packets)/duration.Seconds()), new(8*float64(p.bytes)/duration.Seconds())
	traffic.Burstiness = p.burstiness(duration)
	line, err := p.byteCount.Unbiased(scales)
	if err == nil && p.steady(scales) {
		err = hurst.ErrSteady
	}
	if err != nil {
		traffic.NoHurst = err.Error()
		return traffic
	}
	traffic.Hurst, traffic.NoHurst = &line.H, ""
	traffic.Scaling = &Scaling{scales.From.Seconds(), scales.To.Seconds(), estimate(p.byteCount, scales), estimate(p.arrivals, scales)}
	return traffic
}

// steady reports whether the count in a block varies by no more than a packet
// or two at its edges, so that a slope would only measure rounding and jitter.
func (p *profile) steady(scales hurst.Scales) bool {
	packetRate := float64(p.packets) / (p.last - p.first).Seconds()
	return !slices.ContainsFunc(p.arrivals.Points(), func(point hurst.Point) bool {
		mean := packetRate * point.Scale
		return point.Scale <= scales.To.Seconds() && point.Variance*mean*mean > max(1, mean/100)
	})
}

func (p *profile) burstiness(duration time.Duration) *Burstiness {
	windows := float64(duration / p.window)
	if windows < 8 || p.last == p.first {
		return nil
	}
	gaps := float64(p.packets - 1)
	meanGap := float64(p.last-p.first) / gaps
	share := float64(p.window) / float64(duration)
	b := &Burstiness{
		GapVariation: math.Sqrt(max(0, p.gapSquares/gaps-meanGap*meanGap)) / meanGap,
		Window:       p.window.Seconds(),
		PeakToMean:   float64(p.peakBytes) / max(float64(p.bytes)*share, 1),
	}
	for _, point := range p.arrivals.Points() {
		if math.Abs(point.Scale/b.Window-1) < 0.1 {
			b.Dispersion = point.Variance * float64(p.packets) * share
		}
	}
	return b
}

func estimate(series *hurst.Series, scales hurst.Scales) Estimates {
	estimates := Estimates{Points: series.Points()}
	if line, err := series.Unbiased(scales); err == nil {
		estimates.VarianceTime = &line.H
	}
	if line, err := series.VarianceTime(scales); err == nil {
		estimates.Classic = &line.H
	}
	if wavelet, err := series.Wavelet(scales); err == nil {
		estimates.Wavelet = &wavelet
	}
	return estimates
}
