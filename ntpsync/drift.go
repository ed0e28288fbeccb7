package ntpsync

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// crystalTolerance is the frequency error that NTP allows a working clock.
const crystalTolerance = 500 * ppm

// drift is a rate of change of the offset, as a ratio.
type drift struct{ rate, uncertainty float64 }

func (d drift) better(other drift) drift {
	if other.uncertainty < d.uncertainty {
		return other
	}
	return d
}

// roughDrift finds the drift before the steps are known. It looks at each
// direction alone, because the queue under test usually fills only one.
func roughDrift(samples []sample) drift {
	requests := medianSlope(samples, func(s sample) knot { return s.ceiling }, 1)
	replies := medianSlope(samples, func(s sample) knot { return s.floor }, -1)
	return drift{0, crystalTolerance}.betterOrRefuted(requests.better(replies))
}

// betterOrRefuted keeps an assumption unless a measurement is sharper or contradicts it.
func (d drift) betterOrRefuted(measured drift) drift {
	if math.Abs(measured.rate-d.rate) > measured.uncertainty {
		return measured
	}
	return d.better(measured)
}

// medianSlope takes the least delayed packet of each group of samples, and the
// median slope between neighbours, which a few steps do not move. Delay moves
// a limit the way of sign.
func medianSlope(samples []sample, limit func(sample) knot, sign int64) drift {
	const groups, fewestSlopes = 32, 6
	var quickest []knot
	for group := range slices.Chunk(samples, max(1, len(samples)/groups)) {
		best := limit(group[0])
		for _, s := range group {
			if sign*limit(s).offset < sign*best.offset {
				best = limit(s)
			}
		}
		quickest = append(quickest, best)
	}
	var slopes []float64
	for i := 1; i < len(quickest); i++ {
		if elapsed := quickest[i].at - quickest[i-1].at; elapsed > 0 {
			slopes = append(slopes, float64(quickest[i].offset-quickest[i-1].offset)/float64(elapsed))
		}
	}
	if len(slopes) < fewestSlopes {
		return drift{0, math.Inf(1)}
	}
	rate := median(slopes)
	for i := range slopes {
		slopes[i] = math.Abs(slopes[i] - rate)
	}
	// A median's standard error is 1.86 median deviations over the root of the count; this is four of them.
	return drift{rate, 4 * 1.86 * median(slopes) / math.Sqrt(float64(len(slopes)))}
}

func median(values []float64) float64 {
	slices.Sort(values)
	return stat.Quantile(0.5, stat.Empirical, values, nil)
}

// pooledDrift fits one slope by least squares to the clean gates of all
// stretches. Its uncertainty has every gate err as far as it can, the worst way.
func pooledDrift(gates []gate, stretches []stretch) drift {
	var spread, covariance, worst float64
	for _, s := range stretches {
		clean := cleanGates(gates[s.start:s.end])
		var meanAt float64
		for _, g := range clean {
			meanAt += g.at / float64(len(clean))
		}
		for _, g := range clean {
			spread += (g.at - meanAt) * (g.at - meanAt)
			covariance += (g.at - meanAt) * (g.middle() - clean[0].middle())
			worst += math.Abs(g.at-meanAt) * g.halfWidth()
		}
	}
	if spread == 0 {
		return drift{0, math.Inf(1)}
	}
	return drift{covariance / spread, worst / spread}
}
