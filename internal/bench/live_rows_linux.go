package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/qoslab/qoslab/internal/present"
)

var (
	gapLoad   = load{rate: 10000, payload: 958, duration: 3 * time.Second}
	floodLoad = load{payload: 64, duration: 3 * time.Second}
	delayLoad = load{rate: 1000, payload: 958, duration: 3 * time.Second}
	cpuLoad   = load{rate: 100, payload: 958, duration: 9 * time.Second}
)

func count(value float64) string { return present.Count(int64(value)) }

func (b *bench) gapRow() error {
	share := func(value float64) string { return fmt.Sprintf("%.3f%%", 100*value) }
	return b.hold(contest{
		title: "Gap error at 10,000 packets/s", load: gapLoad,
		columns: []column{{"90th percentile", present.Seconds}, {"Median", present.Seconds}, {"99th", present.Seconds}, {"Share of the rate", share}},
		measure: func(t *trial) ([]float64, error) {
			return []float64{t.gapError(0.9), t.gapError(0.5), t.gapError(0.99), t.rate() / float64(t.load.rate)}, nil
		},
	})
}

func (b *bench) rateRow() error {
	return b.hold(contest{
		title: "Rate of 64-byte payloads", load: floodLoad, largestWins: true,
		columns: []column{{"Received per second", count}, {"Dropped at the receiver", present.Percent}},
		measure: func(t *trial) ([]float64, error) {
			dropped := float64(t.sinkDrops) / float64(len(t.arrivals)+2*edgePackets+t.unseen)
			if t.tool.name == "qoslab" {
				if err := requireKernelStamps(t); err != nil {
					return nil, err
				}
			}
			return []float64{t.rate() * (1 - dropped), dropped}, nil
		},
	})
}

func (b *bench) cpuRow() error {
	return b.hold(contest{
		title: "At 100 packets/s", load: cpuLoad,
		columns: []column{{"Median gap error", present.Seconds}, {"Sender's share of a core", present.Percent}},
		measure: func(t *trial) ([]float64, error) { return []float64{t.gapError(0.5), t.senderCores}, nil },
	})
}

func (b *bench) delayRow() error {
	return b.hold(contest{
		title: "Delay error on an idle path", load: delayLoad, bothEnds: true,
		enters:  func(t tool) bool { return t.delays != nil },
		columns: []column{{"99th percentile", present.Seconds}, {"Median", present.Seconds}},
		measure: delayErrors,
	})
}

// delayErrors sets each delay that a tool reported beside the two captures' for the packet nearest in time.
func delayErrors(t *trial) ([]float64, error) {
	if len(t.arrivals) != len(t.departures) {
		return nil, fmt.Errorf("tcpdump saw %d packets leave and %d arrive", len(t.departures), len(t.arrivals))
	}
	reported, err := t.tool.delays(t)
	if err != nil {
		return nil, err
	}
	var deviations []float64
	for _, packet := range reported {
		at, _ := slices.BinarySearch(t.departures, packet.sent)
		if at == 0 || at == len(t.departures) {
			continue
		}
		if packet.sent-t.departures[at-1] < t.departures[at]-packet.sent {
			at--
		}
		deviations = append(deviations, (packet.delay - time.Duration(t.arrivals[at]-t.departures[at])).Abs().Seconds())
	}
	if len(deviations) < len(t.arrivals)/2 {
		return nil, fmt.Errorf("only %d of %d packets were matched", len(deviations), len(t.arrivals))
	}
	return []float64{quantile(deviations, 0.99), quantile(deviations, 0.5)}, nil
}
