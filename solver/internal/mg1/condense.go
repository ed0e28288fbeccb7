package mg1

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// maxTimes bounds the cost of a transform, which is a sum over a service's times.
const maxTimes = 32

// band is a run of neighbouring service times.
type band struct {
	times, shares         []float64
	share, mean, variance float64
}

func newBand(times, shares []float64) band {
	mean := stat.Mean(times, shares)
	return band{times, shares, floats.Sum(shares), mean, stat.MomentAbout(2, times, mean, shares)}
}

func (b band) isPoint() bool { return b.variance < 1e-20*b.mean*b.mean }

// coarseness ranks the harm of replacing the band by two times. Rare bands count for
// more than their share, since they make the tail of the wait.
func (b band) coarseness() float64 {
	if len(b.times) <= 2 || b.isPoint() {
		return 0
	}
	return math.Sqrt(b.share) * b.variance
}

// condense cuts the times into bands, always halving the coarsest, and replaces
// each band by the two times that have its first three moments.
func condense(times, shares []float64) (fewTimes, fewShares []float64) {
	stat.SortWeighted(times, shares)
	bands := []band{newBand(times, shares)}
	for len(bands) < maxTimes/2 {
		slices.SortStableFunc(bands, func(a, b band) int { return cmp.Compare(b.coarseness(), a.coarseness()) })
		b := bands[0]
		if b.coarseness() == 0 {
			break
		}
		cut, _ := slices.BinarySearch(b.times, b.mean)
		cut = min(max(cut, 1), len(b.times)-1)
		bands = append(bands[1:], newBand(b.times[:cut], b.shares[:cut]), newBand(b.times[cut:], b.shares[cut:]))
	}
	for _, b := range bands {
		if b.isPoint() {
			fewTimes, fewShares = append(fewTimes, b.mean), append(fewShares, b.share)
			continue
		}
		shift := stat.MomentAbout(3, b.times, b.mean, b.shares) / b.variance / 2
		reach := math.Sqrt(shift*shift + b.variance)
		fewTimes = append(fewTimes, b.mean+shift-reach, b.mean+shift+reach)
		fewShares = append(fewShares, b.share*(reach+shift)/(2*reach), b.share*(reach-shift)/(2*reach))
	}
	return fewTimes, fewShares
}
