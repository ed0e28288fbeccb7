package configs

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mathext"
)

// Moments returns the mean and variance of the length as it is drawn. The
// variance is +Inf for a Pareto shape up to 2.
func (l Length) Moments() (mean, variance float64) {
	switch l.Dist {
	case Geometric:
		return l.Mean, l.Mean * (l.Mean - 1)
	case NegativeBinomial:
		return l.Mean, l.Variance
	case Empirical:
		return moments(normalized(l.Values))
	case Pareto:
		if l.Shape <= 2 {
			return l.Mean, math.Inf(1)
		}
		// The second moment is the sum over k >= 0 of (2k+1) P(length > k).
		scale := l.paretoScale()
		first := math.Floor(scale) + 1
		tail := 2*mathext.Zeta(l.Shape-1, first) + mathext.Zeta(l.Shape, first)
		return l.Mean, max(0, first*first+math.Pow(scale, l.Shape)*tail-l.Mean*l.Mean)
	}
	return l.Mean, 0
}

// Survival returns the function P(length > slots), for a whole number of slots from 1 up.
func (l Length) Survival() func(slots float64) float64 {
	switch l.Dist {
	case Geometric:
		decay := math.Log1p(-1 / l.Mean)
		return func(slots float64) float64 { return math.Exp(slots * decay) }
	case Pareto:
		scale := l.paretoScale()
		return func(slots float64) float64 { return min(1, math.Pow(scale/slots, l.Shape)) }
	case NegativeBinomial:
		shortest := l.shortest()
		extra := l.Mean - shortest
		successes, failure := extra*extra/(l.Variance-extra), 1-extra/l.Variance
		return func(slots float64) float64 {
			if slots < shortest {
				return 1
			}
			return mathext.RegIncBeta(slots-shortest+1, successes, failure)
		}
	case Empirical:
		return tableSurvival(l.Values)
	}
	return tableSurvival([]Weighted{{int(l.Mean), 1}})
}

func tableSurvival(values []Weighted) func(float64) float64 {
	shares := normalized(values)
	slices.SortFunc(shares, func(a, b Weighted) int { return a.Value - b.Value })
	fromHere := make([]float64, len(shares)+1)
	for i, share := range slices.Backward(shares) {
		fromHere[i] = min(1, fromHere[i+1]+share.Weight)
	}
	fromHere[0] = 1
	return func(slots float64) float64 {
		return fromHere[sort.Search(len(shares), func(i int) bool { return float64(shares[i].Value) > slots })]
	}
}

// shortest returns the least NegativeBinomial length; the rest is a negative
// binomial count. A sum of m geometric lengths is m plus such a count, and has
// m = mean^2 / (variance + mean). Rounding m up extends that to any variance.
func (l Length) shortest() float64 {
	return max(1, math.Ceil(l.Mean*l.Mean/(l.Variance+l.Mean)-roundingSlack))
}

// paretoScale returns the b for which P(length > k) = min(1, (b/k)^Shape) gives the Mean.
func (l Length) paretoScale() float64 {
	low, high := 0.0, l.Mean
	for range 80 {
		scale := (low + high) / 2
		first := math.Floor(scale) + 1
		if first+math.Pow(scale, l.Shape)*mathext.Zeta(l.Shape, first) < l.Mean {
			low = scale
		} else {
			high = scale
		}
	}
	return high
}
