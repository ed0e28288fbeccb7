// Package hurst estimates the Hurst parameter H of a stream of packets in one
// pass and in flat memory, by the variance-time method and by wavelets.
//
// Traffic is self-similar with parameter H if the variance of its rate,
// averaged over a time t, falls as t^(2H-2). Independent arrivals have H = 0.5.
package hurst

import (
	"math"
	"time"
)

// keptBlocks is how many of each level's first sums are kept for the test of stationarity.
const keptBlocks = 64

// Series gathers traffic into bins, and those into blocks of 2, 4, 8... bins.
type Series struct {
	bin time.Duration
	// open is the amount so far in the bin that ends at openEnd.
	open    float64
	openEnd time.Duration
	levels  []level
}

// level holds the running figures of the blocks of one size.
type level struct {
	count         int
	mean, squares float64
	last          float64
	first         []float64
	wavelet       octave
}

// NewSeries returns an empty series that starts at time zero. bin must be positive.
func NewSeries(bin time.Duration) *Series {
	return &Series{bin: bin, openEnd: bin, levels: make([]level, 1, 64)}
}

// Add counts an amount, such as 1 for a packet or its bytes, at a time. A time
// earlier than the one before counts in the current bin.
func (s *Series) Add(at time.Duration, amount float64) {
	if at >= s.openEnd {
		s.End(at)
	}
	s.open += amount
}

// End closes the bins that are over at a time. Call it before asking for estimates.
func (s *Series) End(at time.Duration) {
	for ; at >= s.openEnd && s.openEnd > 0; s.openEnd += s.bin {
		s.addBlock(s.open)
		s.filter(s.open)
		s.open = 0
	}
}

func (s *Series) addBlock(sum float64) {
	for i := 0; ; i++ {
		if i == len(s.levels) {
			s.levels = append(s.levels, level{})
		}
		l := &s.levels[i]
		l.count++
		step := sum - l.mean
		l.mean += step / float64(l.count)
		l.squares += step * (sum - l.mean)
		if l.count <= keptBlocks {
			l.first = append(l.first, sum)
		}
		if l.count%2 == 1 {
			l.last = sum
			return
		}
		sum += l.last
	}
}

// Point is one point of the variance-time plot.
type Point struct {
	// Scale is the length of a block in seconds.
	Scale float64 `json:"scale_s"`
	// Variance is that of the blocks' sums, over their squared mean.
	Variance float64 `json:"variance"`
	Blocks   int     `json:"blocks"`
}

// fewestBlocks is the smallest sample whose variance is worth plotting.
const fewestBlocks = 8

// Points returns the variance-time plot, from the bin upwards in octaves.
// Scales at which the traffic does not vary are left out.
func (s *Series) Points() []Point {
	var points []Point
	for i, l := range s.levels {
		if l.count >= fewestBlocks && l.mean > 0 && l.squares > 0 {
			points = append(points, Point{s.scale(i), l.squares / float64(l.count-1) / (l.mean * l.mean), l.count})
		}
	}
	return points
}

func (s *Series) scale(level int) float64 { return math.Ldexp(s.bin.Seconds(), level) }

// Scales is the range of block lengths that an estimate is fitted over.
type Scales struct{ From, To time.Duration }

// holds is lenient, so that "10s" takes in the block of 10.24 s.
func (r Scales) holds(seconds float64) bool {
	return seconds > 0.95*r.From.Seconds() && seconds < 1.05*r.To.Seconds()
}

// ChooseScales picks the range for traffic of this length and number of
// packets: 40 ms to 10.24 s where it can. It moves up until a block holds a few
// packets and is no shorter than shortest, and down until the longest block
// fits 16 times. From is 10 ms times a power of two, so From/4 suits as the bin.
func ChooseScales(duration time.Duration, packets int64, shortest time.Duration) Scales {
	const usualFrom, widest, narrowest, packetsPerBlock = 40 * time.Millisecond, 256, 32, 4
	shortest = max(shortest, duration/time.Duration(max(packets, packetsPerBlock))*packetsPerBlock, 20*time.Microsecond)
	from := usualFrom
	for from < shortest && from < math.MaxInt64/(2*widest) {
		from *= 2
	}
	for from*narrowest > duration/16 && from/2 >= shortest {
		from /= 2
	}
	to := from
	for to < from*widest && 2*to <= duration/16 {
		to *= 2
	}
	return Scales{from, to}
}
