package hurst

import (
	"fmt"
	"math"
	"slices"

	"github.com/qoslab/qoslab/internal/present"
)

const (
	// widestInterval is the most that leaves H = 0.6 and 0.8 clearly apart.
	widestInterval = 0.15
	// fewestOctaves is a factor of 32 in time, short of which a slope says little about scaling.
	fewestOctaves = 6
	// shiftLimit is in standard deviations. Stationary Gaussian traffic passes it in under 1 of 50 series.
	shiftLimit = 4
)

// Doubts returns a sentence on each reason to distrust the estimates over these scales.
func (s *Series) Doubts(scales Scales) []string {
	points, err := s.pointsWithin(scales)
	if err != nil {
		return nil
	}
	wavelet, err := s.Wavelet(scales)
	if err != nil {
		return []string{"the trace is too short for a reliable H: it gives no wavelet estimate"}
	}
	var doubts []string
	if len(points) < fewestOctaves || points[0].Blocks < 1000 {
		doubts = append(doubts, fmt.Sprintf("the trace is too short for a reliable H: it has %s blocks of %s and %d octaves to fit, "+
			"and needs 1,000 and %d", present.Count(points[0].Blocks), present.Seconds(points[0].Scale), len(points), fewestOctaves))
	} else if wavelet.High-wavelet.Low > widestInterval {
		doubts = append(doubts, "no single H fits all these time scales, so the interval is wide")
	}
	if shift := s.largestShift(min(max(wavelet.High, 0.5), 0.9)); shift.deviations > shiftLimit {
		doubts = append(doubts, fmt.Sprintf("the traffic is not stationary: its rate after %s is %s, which can pass for a high H",
			present.Seconds(shift.at), shift.describe()))
	} else if line, _ := s.Unbiased(scales); line.H > 0.98 || wavelet.H >= 1 {
		doubts = append(doubts, "the traffic does not look stationary over these time scales: an estimate of H reaches 1")
	}
	return doubts
}

type shift struct{ at, before, after, deviations float64 }

func (s shift) describe() string {
	if s.after > s.before && s.before > 0 {
		return present.Number(s.after/s.before) + " times that before"
	} else if s.before > 0 {
		return present.Percent(s.after/s.before) + " of that before"
	}
	return "all there is"
}

// largestShift finds where the cumulative traffic strays furthest from a
// straight line, against how far fractional Brownian motion of parameter h would.
func (s *Series) largestShift(h float64) shift {
	at := slices.IndexFunc(s.levels, func(l level) bool { return l.count <= keptBlocks })
	sums := s.levels[at].first
	if len(sums) < keptBlocks/2 {
		return shift{}
	}
	// The typical step between neighbours gives the variance, unmoved by the shift itself.
	steps := make([]float64, len(sums)-1)
	for i := range steps {
		steps[i] = math.Abs(sums[i+1] - sums[i])
	}
	slices.Sort(steps)
	const upperQuartileOfAbsNormal = 1.1503
	step := steps[len(steps)*3/4] / upperQuartileOfAbsNormal
	mean, n := s.levels[at].mean, float64(len(sums))
	// A shift of under 1% is no concern, however steady the traffic.
	variance := max(step*step/(4-math.Pow(2, 2*h)), mean*mean*1e-4)

	var largest shift
	var total float64
	for i, sum := range sums[:len(sums)-1] {
		total += sum
		k := float64(i + 1)
		early, late, whole := math.Pow(k, 2*h), math.Pow(n-k, 2*h), math.Pow(n, 2*h)
		bridge := early + k*k/(n*n)*whole - k/n*(early+whole-late)
		// One odd block at either end is a burst, not a shift.
		if deviations := math.Abs(total-k*mean) / math.Sqrt(variance*bridge); deviations > largest.deviations && k > 2 && n-k > 2 {
			largest = shift{k * s.scale(at), total / k, (n*mean - total) / (n - k), deviations}
		}
	}
	return largest
}
