package analyze

import (
	"math"
	"time"

	"github.com/DataDog/sketches-go/ddsketch"
	"github.com/DataDog/sketches-go/ddsketch/mapping"
	"github.com/DataDog/sketches-go/ddsketch/store"
)

// quantileAccuracy is the relative error of a quantile, below the three digits that are printed.
const quantileAccuracy = 0.001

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

	waits *waitTally
}

// Quantile returns the wait in seconds that the given share of the packets did
// not exceed, to 0.1%. It is false if no packet was timed, if share is not
// between 0 and 1, or if the figures were read back from JSON.
func (f Figures) Quantile(share float64) (float64, bool) {
	if f.waits == nil {
		return 0, false
	}
	wait, err := f.waits.sketch.GetValueAtQuantile(share)
	if err != nil {
		return 0, false
	}
	return min(max(wait, float64(f.waits.least)), float64(f.waits.most)) / 1e9, true
}

// waitTally sums up a stream of waits in flat memory. It counts in nanoseconds.
type waitTally struct {
	count             uint64
	sum, changes      float64
	least, most, last time.Duration
	sketch            *ddsketch.DDSketch
}

func newWaitTally() *waitTally {
	// The interpolated mapping keeps the accuracy without a logarithm per packet.
	bins, _ := mapping.NewLinearlyInterpolatedMapping(quantileAccuracy) // fails only outside (0, 1)
	return &waitTally{
		least: math.MaxInt64, most: math.MinInt64,
		sketch: ddsketch.NewDDSketchFromStoreProvider(bins, store.DenseStoreConstructor),
	}
}

func (t *waitTally) add(wait time.Duration) {
	if t.count > 0 {
		t.changes += math.Abs(float64(wait - t.last))
	}
	t.count++
	t.sum += float64(wait)
	t.least, t.most, t.last = min(t.least, wait), max(t.most, wait), wait
	_ = t.sketch.Add(float64(wait)) // every int64 is within its range
}

// figures sums up the tally, for a class that lost some of the packets offered.
func (t *waitTally) figures(lost, offered uint64) Figures {
	var f Figures
	if offered > 0 {
		f.Loss = new(float64(lost) / float64(offered))
	}
	if t.count == 0 {
		return f
	}
	f.waits = t
	quantile := func(share float64) *float64 {
		wait, _ := f.Quantile(share)
		return &wait
	}
	f.Wait = new(t.sum / float64(t.count) / 1e9)
	f.Min, f.Max = new(t.least.Seconds()), new(t.most.Seconds())
	f.P50, f.P90, f.P99, f.P999 = quantile(0.5), quantile(0.9), quantile(0.99), quantile(0.999)
	if t.count > 1 {
		f.Jitter = new(t.changes / float64(t.count-1) / 1e9)
	}
	return f
}
