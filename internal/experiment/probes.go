package experiment

import (
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
)

const (
	probesBefore = 200
	probesAfter  = 100
	// probeBudget cuts the probes short on a slow link, though never below a few of each size.
	probeBudget     = 2 * time.Second
	fewestProbeLaps = 2
	// closestProbes is short enough for the sender to stay awake, as it does in traffic.
	closestProbes = 1200 * time.Microsecond
	ethernetMTU   = 1500
)

// sparseGap is how long after a packet the path is idle again, even if it has a third of the declared rate.
func sparseGap(s *configs.Scenario, class, size int) time.Duration {
	seconds := 3 * s.Router.LinkTime(float64(size))
	if s.Router.Service == configs.ServiceGeometric {
		seconds /= s.Router.ServiceProb
	}
	if police := s.Classes[class].Police; police > 0 {
		seconds = max(seconds, 1.5*s.Router.LinkTime(float64(size))*s.Router.Rate/police)
	}
	return max(closestProbes, time.Duration(seconds*float64(time.Second)))
}

// probeSizes spans the sizes that a class mostly sends. The smallest size is
// always there, so that the base delay's slope can be told from its constant.
func probeSizes(s *configs.Scenario, class int) []int {
	largest := slices.Max(sizesOf(s, class))
	mean, _ := s.SizeMoments(class)
	if s.Classes[class].Traffic.Model == configs.Trace {
		largest = min(largest, ethernetMTU)
		mean = float64(largest) / 2
	} else if s.Classes[class].Size.Dist == configs.Exponential {
		largest = min(largest, int(3*mean))
	}
	return []int{configs.MinSize, int(mean), largest}
}

// probeSchedule returns about count sparse packets that take turns among the classes and their sizes.
func probeSchedule(s *configs.Scenario, count int) (schedule packetList, length time.Duration) {
	var lap packetList
	for class := range s.Classes {
		for _, size := range probeSizes(s, class) {
			lap = append(lap, gen.Packet{Class: uint8(class), Size: uint16(size)})
		}
	}
	// A long gap cools the caches. In a fixed order, that would pass for an effect of the next probe's size.
	order := rand.New(rand.NewPCG(uint64(count), 0))
	for laps := 0; laps < fewestProbeLaps || len(schedule) < count && length < probeBudget; laps++ {
		order.Shuffle(len(lap), func(i, j int) { lap[i], lap[j] = lap[j], lap[i] })
		for _, packet := range lap {
			packet.Time = length
			schedule = append(schedule, packet)
			length += sparseGap(s, int(packet.Class), int(packet.Size))
		}
	}
	return schedule, length
}

// packetList is a source of the packets in it.
type packetList []gen.Packet

func (l *packetList) Read(packets []gen.Packet) (int, error) {
	if len(*l) == 0 {
		return 0, io.EOF
	}
	count := copy(packets, *l)
	*l = (*l)[count:]
	return count, nil
}
