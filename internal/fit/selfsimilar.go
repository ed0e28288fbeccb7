package fit

import (
	"math"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/hurst"
)

// The H of a fitted source stays clear of 0.5 and 1, where its sessions degenerate.
const lowestHurst, highestHurst = 0.51, 0.95

// sessionVariance returns the variance of the number of live sessions averaged
// over t seconds, over the variance at one instant. For Pareto lengths of shape
// a and minimum b, the correlation at a lag x is 1 - x(a-1)/(ab) up to b and
// (b/x)^(a-1) / a beyond; this is its mean over all pairs of times within t.
func sessionVariance(a, b, t float64) float64 {
	fall := (a - 1) / (a * b)
	if t <= b {
		return 1 - fall*t/3
	}
	rise := func(power float64) float64 { return (math.Pow(t, power) - math.Pow(b, power)) / power }
	near := t*b - b*b/2 - fall*(t*b*b/2-b*b*b/3)
	far := math.Pow(b, a-1) / a * (t*rise(2-a) - rise(3-a))
	return 2 * (near + far) / (t * t)
}

// fitSelfSimilar keeps the mean rate and H, and picks the shortest session and
// the mean number of live ones that best follow the variance-time plot of the
// bytes. sizeSpread is the sizes' mean square over their squared mean.
func fitSelfSimilar(points []hurst.Point, h, packetRate, sizeSpread float64) configs.Traffic {
	const (
		fewestLive, mostLive = 0.01, 1e4
		// leastPackets in a mean session keeps the source from starting sessions that send nothing.
		leastPackets = 0.1
	)
	traffic := configs.Traffic{Model: configs.SelfSimilar, Hurst: math.Round(100*min(max(h, lowestHurst), highestHurst)) / 100}
	shape := 3 - 2*traffic.Hurst
	bestMisfit, bestShortest, bestLive := math.Inf(1), 1.0, 1.0
	ofSessions := make([]float64, len(points))
	for shortest := max(points[0].Scale/4, 1e-5); shortest < 4*points[len(points)-1].Scale; shortest *= 1.15 {
		for i, point := range points {
			ofSessions[i] = sessionVariance(shape, shortest, point.Scale) * hurst.SeenShare(traffic.Hurst, point.Blocks)
		}
		meanSession := shortest * shape / (shape - 1)
		for live := fewestLive; live < min(mostLive, packetRate*meanSession/leastPackets); live *= 1.05 {
			var misfit float64
			for i, point := range points {
				miss := math.Log((sizeSpread/(packetRate*point.Scale) + ofSessions[i]/live) / point.Variance)
				misfit += miss * miss
			}
			if misfit < bestMisfit {
				bestMisfit, bestShortest, bestLive = misfit, shortest, live
			}
		}
	}
	traffic.MinSession = time.Duration(math.Round(rounded(bestShortest) * 1e9))
	traffic.PacketRate = rounded(packetRate / bestLive)
	traffic.SessionRate = rounded(packetRate / traffic.PacketRate / traffic.MeanSession())
	return traffic
}
