package device

import (
	"math"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

const (
	ethernetMTU = 1500
	// evenSize is the one size that is sent when a queue is limited in bytes, so that it has a limit in packets.
	evenSize = 1000
	// A burst is long enough to show the weights, and short enough to repeat.
	shortestBurst, longestBurst = 150, 10_000
	// hostPacketRate is about what an ordinary host sends with even gaps.
	hostPacketRate = 100_000
	// A run has ten rounds, or on a slow link as many as fit a minute, but at least three.
	usualRounds, leastRounds = 10, 3
)

// exercise gives every class bursts that overflow its queue. The lower classes
// start first, so that each class finds the ones below it waiting, and all
// queues drain before the next round.
func exercise(s *configs.Scenario, oneSize bool, notes *Notes) {
	// Three sizes tell a link's overhead from its rate.
	size := configs.Size{Dist: configs.Mix, Values: []configs.Weighted{{Value: 200, Weight: 1}, {Value: 600, Weight: 1}, {Value: 1400, Weight: 1}}}
	if oneSize {
		size = configs.Size{Dist: configs.Fixed, Mean: evenSize}
	}
	longestQueue, backlog := 0, 0
	for i, class := range s.Classes {
		s.Classes[i].Size = size
		longestQueue = max(longestQueue, class.QueueLimit)
	}
	// At twice the link's rate half of a burst stays in the queue, once the shaper's bucket is empty.
	bucket := int(float64(s.Router.Burst) * 8 / s.Router.Rate / s.Slot(0))
	packets := min(max(3*(longestQueue+bucket), shortestBurst), longestBurst)
	for _, class := range s.Classes {
		if 3*(class.QueueLimit+bucket) > longestBurst {
			notes.Add(0, "the bursts may not fill the %d places of %s: raise burst_packets and period to test that limit", class.QueueLimit, class.Name)
		}
		if class.QueueLimit == 0 {
			backlog += packets
		}
		backlog += min(class.QueueLimit, packets)
	}
	packetRate := roundUp(2 / s.Slot(0))
	span := float64(packets) / packetRate
	stagger := span / float64(len(s.Classes)+1)
	period := roundUp(max(0.1, 1.5*(2*span+float64(backlog)*s.Slot(0))))
	for i := range s.Classes {
		s.Classes[i].Traffic = configs.Traffic{
			Model: configs.Bursts, BurstPackets: packets, PacketRate: packetRate,
			Period: seconds(period), Start: seconds(roundUp(stagger)) * time.Duration(len(s.Classes)-1-i),
		}
	}
	s.Duration = seconds(max(5, leastRounds*period, min(usualRounds*period, 60)))
	if peak := packetRate * float64(len(s.Classes)); peak > hostPacketRate {
		notes.Add(0, "overloading %s takes up to %s packets a second, which the sender may not reach: test at a lower shaper rate if the run says so",
			present.BitRate(s.Router.Rate), present.Count(int(peak)))
	}
}

// roundUp keeps two significant digits, for a file that people will edit.
func roundUp(x float64) float64 {
	exponent := int(math.Floor(math.Log10(x))) - 1
	if exponent < 0 {
		return math.Ceil(x*math.Pow10(-exponent)) / math.Pow10(-exponent)
	}
	return math.Ceil(x/math.Pow10(exponent)) * math.Pow10(exponent)
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * 1e9)) }
