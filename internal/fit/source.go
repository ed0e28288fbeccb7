package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/hurst"
)

// Models are the sources that can be fitted.
var Models = []configs.Model{configs.SelfSimilar, configs.Trains, configs.Poisson, configs.Constant}

// chooseModel falls back from a self-similar source, which is always burstier than Poisson's, if the traffic is not.
func chooseModel(traffic Traffic, scales hurst.Scales) (model configs.Model, why string) {
	const clearlyRegular, clearlyBursty = 0.5, 1.5
	if traffic.NoHurst == hurst.ErrSteady.Error() {
		return configs.Constant, "its rate does not vary"
	}
	if traffic.Scaling == nil {
		return configs.Poisson, "it has too few packets to tell more"
	}
	// Each scale's dispersion counts only as far as its blocks can vouch for it.
	var highest float64
	for _, point := range traffic.Scaling.Packets.Points {
		if point.Scale >= scales.From.Seconds()*0.95 && point.Scale <= scales.To.Seconds()*1.05 {
			highest = max(highest, point.Variance**traffic.PacketRate*point.Scale/(1+2*math.Sqrt(2/float64(point.Blocks))))
		}
	}
	switch {
	case highest < clearlyRegular:
		return configs.Constant, "it is much smoother than Poisson traffic"
	case highest < clearlyBursty:
		return configs.Poisson, "it is hardly burstier than Poisson traffic"
	}
	return configs.SelfSimilar, ""
}

// fitClass gives a class its sizes and its source, at the measured rate in bit/s.
func fitClass(class *configs.Class, model configs.Model, m *measured, traffic Traffic, mtu int) error {
	table := m.sizes.table(configs.MinSize, mtu)
	meanSize, meanSquare := moments(table)
	class.Size = configs.Size{Dist: configs.Mix, Values: table}
	if len(table) == 1 || model == configs.Trains {
		class.Size = configs.Size{Dist: configs.Fixed, Mean: math.Round(meanSize)}
	}
	packetRate := *traffic.PacketRate
	switch model {
	case configs.SelfSimilar:
		if traffic.Scaling == nil {
			return fmt.Errorf("%s, so no selfsimilar source can be fitted: try --model poisson", traffic.NoHurst)
		}
		points := slices.DeleteFunc(slices.Clone(traffic.Scaling.Bytes.Points), func(point hurst.Point) bool {
			return point.Scale > 1.05*traffic.Scaling.To || point.Scale < m.resolution.Seconds()
		})
		class.Traffic = fitSelfSimilar(points, *traffic.Hurst, packetRate, meanSquare/(meanSize*meanSize))
	case configs.Trains:
		lengths := m.trains.finish().table(1, math.MaxInt32)
		meanLength, _ := moments(lengths)
		class.Traffic = configs.Traffic{
			Model: model, SessionRate: rounded(packetRate / meanLength), Length: configs.Length{Dist: configs.Empirical, Values: lengths},
		}
	default:
		class.Traffic = configs.Traffic{Model: model, PacketRate: rounded(packetRate)}
	}
	return nil
}

func summarize(traffic configs.Traffic) *Source {
	source := &Source{
		Model: traffic.Model, Hurst: traffic.Hurst, SessionRate: traffic.SessionRate,
		PacketRate: traffic.PacketRate, MinSession: traffic.MinSession.Seconds(),
	}
	if traffic.Model == configs.Trains {
		source.MeanLength, _ = traffic.Length.Moments()
	}
	return source
}

// roundRate returns the lowest rate of the series 1, 2, 3, 5, 10... that the traffic loads by no more than 0.6.
func roundRate(bitsPerSecond float64) float64 {
	const highestLoad, lowestRate = 0.6, 1e4
	for decade := lowestRate; ; decade *= 10 {
		for _, step := range []float64{1, 2, 3, 5} {
			if step*decade*highestLoad >= bitsPerSecond {
				return step * decade
			}
		}
	}
}
