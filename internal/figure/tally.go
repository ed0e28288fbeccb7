package figure

import (
	"context"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/hurst"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/sketch"
	"github.com/qoslab/qoslab/internal/timeline"
)

const (
	// A bin should hold some packets of each class, or its mean says nothing.
	fewestBins, packetsPerBin = 20, 20
	// peakWindow is short enough to show the bursts that fill a queue.
	peakWindow = 10 * time.Millisecond
)

// tally is what one pass over the packets gathers. All its times are in seconds.
type tally struct {
	// bin is the length of each of bins.
	bin     time.Duration
	bins    []bin
	classes []classTally
	// lateness is sent minus planned time.
	lateness sketch.Sketch
	// arrivals counts all classes together, and scales is the range that H is fitted over.
	arrivals *hurst.Series
	scales   hurst.Scales

	// schedule is a hash of the packets' planned times, classes and sizes, in any order.
	schedule uint64

	overhead int
	// windowBits have been sent in the peak window that ends at windowEnd.
	windowEnd  time.Duration
	windowBits float64
}

// bin holds what all classes share in one stretch of time.
type bin struct {
	lateness span
	// peakBits is the most that was sent in one peak window.
	peakBits float64
}

type classTally struct {
	measured, replay sketch.Sketch
	// gap is how far a packet's measured wait lies from its replay's.
	gap      sketch.Sketch
	pairs    pairGrid
	bins     []classBin
	arrivals *hurst.Series
}

type classBin struct {
	measured, replay span
	bits             float64
	// sent counts the packets whose fate is known.
	sent, missing int
	// unseen packets are of unknown fate, or arrived too near a clock step to be timed.
	unseen int
}

// span keeps the extremes with the mean, so that no spike is averaged away.
type span struct {
	count          int
	sum, low, high float64
}

func (s *span) add(value float64) {
	if s.count == 0 || value < s.low {
		s.low = value
	}
	if s.count == 0 || value > s.high {
		s.high = value
	}
	s.count++
	s.sum += value
}

func newTally(t *timeline.Timeline, result *analyze.Result, detail Detail) *tally {
	var packets int64
	for _, class := range result.Classes {
		packets += int64(class.Sent + class.Unaccounted)
	}
	duration := max(t.Duration, time.Microsecond)
	wanted := min(max(packets/packetsPerBin/int64(len(result.Classes)), fewestBins), int64(detail))
	counted := &tally{
		bin:      time.Duration(plot.RoundStep(float64(duration)/float64(wanted)) + 0.5),
		scales:   hurst.ChooseScales(duration, packets, 0),
		overhead: result.Router.Overhead,
	}
	// What is left over goes into the last bin, unless it is most of a bin.
	counted.bins = make([]bin, max(1, (duration+counted.bin/2)/counted.bin))
	counted.arrivals = hurst.NewSeries(counted.scales.From / 4)
	for _, class := range result.Classes {
		counted.classes = append(counted.classes, classTally{
			pairs: newPairGrid(class), bins: make([]classBin, len(counted.bins)), arrivals: hurst.NewSeries(counted.scales.From / 4),
		})
	}
	return counted
}

func count(ctx context.Context, counted *tally, t *timeline.Timeline, each func(func([]timeline.Packet) error) error) (*tally, error) {
	err := each(func(packets []timeline.Packet) error {
		for i := range packets {
			if p := &packets[i]; p.Fate != timeline.SendError {
				counted.add(p, min(max(p.Sent, 0), t.Duration))
			}
		}
		return ctx.Err()
	})
	counted.arrivals.End(t.Duration)
	for i := range counted.classes {
		counted.classes[i].arrivals.End(t.Duration)
	}
	return counted, err
}

// add takes the packet's time apart, since a late packet may have left after the run's end.
func (t *tally) add(p *timeline.Packet, at time.Duration) {
	index := min(int(at/t.bin), len(t.bins)-1)
	shared, class := &t.bins[index], &t.classes[p.Class]
	bits := float64(8 * (int(p.Size) + t.overhead))
	if p.Sent >= t.windowEnd {
		t.windowEnd, t.windowBits = p.Sent.Truncate(peakWindow)+peakWindow, 0
	}
	t.windowBits += bits
	shared.peakBits = max(shared.peakBits, t.windowBits)
	t.schedule += mix(uint64(p.Planned), uint64(p.Size)<<8|uint64(p.Class))
	late := seconds(p.Sent - p.Planned)
	shared.lateness.add(late)
	t.lateness.Add(late)
	t.arrivals.Add(at, 1)
	class.arrivals.Add(at, 1)
	class.bins[index].bits += bits
	if p.Fate == timeline.Unknown || p.ClockUncertain {
		class.bins[index].unseen++
	}
	if p.Fate != timeline.Unknown {
		class.addKnown(p, &class.bins[index])
	}
}

// addKnown counts the packets that the result's figures do, so that plots and table agree.
func (c *classTally) addKnown(p *timeline.Packet, bin *classBin) {
	bin.sent++
	if p.Fate == timeline.Missing {
		bin.missing++
	}
	wait, replayWait := seconds(p.Wait), seconds(p.ReplayWait)
	if p.ReplayDelivered && !p.ClockUncertain {
		c.replay.Add(replayWait)
		bin.replay.add(replayWait)
	}
	if !p.Timed() {
		return
	}
	c.measured.Add(wait)
	bin.measured.add(wait)
	if p.ReplayDelivered {
		c.gap.Add(max(wait-replayWait, replayWait-wait))
		c.pairs.add(replayWait, wait)
	}
}

func seconds(d time.Duration) float64 { return float64(d) / 1e9 }

// mix scrambles two numbers into one, by the multipliers of SplitMix64.
func mix(a, b uint64) uint64 {
	z := a*0x9e3779b97f4a7c15 + b
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	return z ^ z>>31
}
