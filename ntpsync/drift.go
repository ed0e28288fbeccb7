package ntpsync

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// crystalTolerance is the frequency error that NTP allows a working clock.
const crystalTolerance = 500 * ppm

// driftGroups is the number of groups whose least delayed packets give the rough drift.
const driftGroups = 32

// drift is a rate of change of the offset, as a ratio.
type drift struct{ rate, uncertainty float64 }

func (d drift) sharper(other drift) drift {
	if other.uncertainty < d.uncertainty {
		return other
	}
	return d
}

// roughDrift finds the drift before the steps are known. It looks at each
// direction alone, because the queue under test usually fills only one.
func roughDrift(samples []sample) drift {
	// Groups of equal count see into a burst; groups of equal time look across the run.
	byCount := slices.Collect(slices.Chunk(samples, max(1, len(samples)/driftGroups)))
	byTime := groupByTime(samples)
	best := drift{0, math.Inf(1)}
	// Which packet was least delayed depends on the drift, so the second pass picks better.
	for range 2 {
		line := trend{knot{samples[0].at(), samples[0].middle()}, best.rate}
		for _, groups := range [][][]sample{byCount, byTime} {
			for _, quickest := range quickestEachWay(groups, line) {
				// A long lag is sharper, and a short one stands more steps.
				best = best.sharper(medianSlope(quickest, 1)).sharper(medianSlope(quickest, max(1, len(quickest)/4)))
			}
		}
	}
	if math.IsInf(best.uncertainty, 1) {
		return drift{0, crystalTolerance}
	}
	return best
}

func groupByTime(samples []sample) [][]sample {
	origin := samples[0].at()
	width := (samples[len(samples)-1].at()-origin)/driftGroups + 1
	var groups [][]sample
	start := 0
	for i, s := range samples {
		if (s.at()-origin)/width != (samples[start].at()-origin)/width {
			groups, start = append(groups, samples[start:i]), i
		}
	}
	return append(groups, samples[start:])
}

// quickestEachWay returns the lowest ceiling of each group, and the highest floor of each.
func quickestEachWay(groups [][]sample, line trend) [2][]knot {
	var ceilings, floors []knot
	for _, group := range groups {
		best := group[0]
		for _, s := range group {
			if line.residual(s.ceiling) < line.residual(best.ceiling) {
				best.ceiling = s.ceiling
			}
			if line.residual(s.floor) > line.residual(best.floor) {
				best.floor = s.floor
			}
		}
		ceilings, floors = append(ceilings, best.ceiling), append(floors, best.floor)
	}
	return [2][]knot{ceilings, floors}
}

// medianSlope returns the median slope between points that are lag apart. A step spoils only lag of the slopes.
func medianSlope(points []knot, lag int) drift {
	const fewestSlopes, ampleSlopes = 4, 12
	var slopes, baselines []float64
	for i := lag; i < len(points); i++ {
		if from, to := points[i-lag], points[i]; to.at > from.at {
			slopes = append(slopes, float64(to.offset-from.offset)/float64(to.at-from.at))
			baselines = append(baselines, float64(to.at-from.at))
		}
	}
	if len(slopes) < max(fewestSlopes, 2*lag+1) {
		return drift{0, math.Inf(1)}
	}
	rate := median(slopes)
	for i := range slopes {
		slopes[i] = math.Abs(slopes[i] - rate)
	}
	// A median's standard error is 1.86 median deviations over the root of the count; this is four of them.
	deviation := median(slopes)
	if len(slopes) < ampleSlopes {
		// Half of so few can agree by luck, so take the largest deviation that one step does not explain.
		deviation = max(deviation, slopes[len(slopes)-1-lag])
	}
	scatter := 4 * 1.86 * deviation / math.Sqrt(float64(len(slopes)))
	// Slopes can also agree because the timestamps are too coarse to differ.
	covered := median(baselines) * float64(len(points)) / float64(lag)
	return drift{rate, scatter + 2*stampError/covered}
}

// median leaves the values sorted.
func median(values []float64) float64 {
	slices.Sort(values)
	return stat.Quantile(0.5, stat.Empirical, values, nil)
}

// refined fits one slope by least squares to the clean gates of all stretches,
// from which the rate removed has been taken out. It returns that or d, whichever is better.
func (d drift) refined(gates []gate, stretches []stretch, removed float64) drift {
	var spread, covariance, variance, worst float64
	for _, s := range stretches {
		clean := cleanGates(gates[s.start:s.end])
		var meanAt float64
		for _, g := range clean {
			meanAt += g.at / float64(len(clean))
		}
		for _, g := range clean {
			lever := g.at - meanAt
			spread += lever * lever
			covariance += lever * (g.middle() - clean[0].middle())
			variance += lever * lever * g.halfWidth() * g.halfWidth()
			worst += math.Abs(lever) * g.halfWidth()
		}
	}
	if spread == 0 {
		return d
	}
	rate, typical := removed+covariance/spread, math.Sqrt(variance)/spread
	moved := math.Abs(rate - d.rate)
	// Two bursts fit a line whatever lies between them. If the slopes in between disagree, that line hides a step.
	hidesStep := moved > d.uncertainty+typical && d.uncertainty < crystalTolerance
	if typical > d.uncertainty || hidesStep {
		return d
	}
	// The uncertainty has every gate err as far as it can the worst way, unless d rules that out.
	return drift{rate, min(worst/spread, d.uncertainty+moved)}
}
