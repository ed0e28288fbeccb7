package analyze

import (
	"math"
	"time"

	"github.com/qoslab/qoslab/internal/sketch"
)

// Figures describes the waits and the loss of one class. A wait is the time in
// the queue, without the packet's own transmission, of a delivered packet.
type Figures struct {
	// Wait is the mean.
	Wait *float64 `json:"wait_s"`
	Min  *float64 `json:"min_s"`
	P50  *float64 `json:"p50_s"`
	P90  *float64 `json:"p90_s"`
	P99  *float64 `json:"p99_s"`
	P999 *float64 `json:"p999_s"`
	Max  *float64 `json:"max_s"`
	// Jitter is the mean absolute difference between the waits of consecutive packets.
	Jitter *float64 `json:"jitter_s"`
	Loss   *float64 `json:"loss"`

	waits *sketch.Sketch
}

// Quantile returns the wait in seconds that the given share of the packets did
// not exceed, to 0.2%. It is false if no packet was timed, if share is not
// between 0 and 1, or if the figures were read back from JSON.
func (f Figures) Quantile(share float64) (float64, bool) {
	if f.waits == nil || !(share >= 0 && share <= 1) {
		return 0, false
	}
	return seconds(f.waits.Quantile(share)), true
}

func seconds(nanoseconds float64) float64 { return nanoseconds / 1e9 }

// waitTally sums up a stream of waits, in nanoseconds and in flat memory.
type waitTally struct {
	sketch.Sketch
	changes float64
	last    time.Duration
}

func (t *waitTally) add(wait time.Duration) {
	if t.Count() > 0 {
		t.changes += math.Abs(float64(wait - t.last))
	}
	t.last = wait
	t.Add(float64(wait))
}

// figures sums up the tally, for a class that lost some of the packets offered.
func (t *waitTally) figures(lost, offered uint64) Figures {
	var f Figures
	if offered > 0 {
		f.Loss = new(float64(lost) / float64(offered))
	}
	if t.Count() == 0 {
		return f
	}
	quantile := func(share float64) *float64 { return new(seconds(t.Quantile(share))) }
	f.waits, f.Wait = &t.Sketch, new(seconds(t.Mean()))
	f.Min, f.P50, f.P90, f.P99, f.P999, f.Max = quantile(0), quantile(0.5), quantile(0.9), quantile(0.99), quantile(0.999), quantile(1)
	if t.Count() > 1 {
		f.Jitter = new(seconds(t.changes / float64(t.Count()-1)))
	}
	return f
}

// binEdges are the histogram's, in nanoseconds: 1, 2 and 5 times each power of ten from 10 us.
var binEdges = func() (edges []float64) {
	for decade := 1e4; decade < 1e19; decade *= 10 {
		edges = append(edges, decade, 2*decade, 5*decade)
	}
	return edges
}()

// histogram returns the bins up to the last that holds a wait. The first holds the negative ones too.
func histogram(measured, replay *waitTally) []Bin {
	measuredCounts, replayCounts := measured.Histogram(binEdges), replay.Histogram(binEdges)
	bins, used := make([]Bin, len(binEdges)), 0
	for i, edge := range binEdges {
		bins[i] = Bin{UpTo: seconds(edge), Measured: uint64(measuredCounts[i]), Replay: uint64(replayCounts[i])}
		if bins[i].Measured+bins[i].Replay > 0 {
			used = i + 1
		}
	}
	return bins[:used]
}
