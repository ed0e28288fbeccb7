package gen

import (
	"fmt"
	"math"
	"testing"
	"time"
)

func selfSimilarTraffic(hurst, sessionRate, packetRate float64, minSession string) string {
	return fmt.Sprintf("{model: selfsimilar, hurst: %v, session_rate: %v, packet_rate: %v, min_session: %s}", hurst, sessionRate, packetRate, minSession)
}

// At H = 0.95 most live sessions are very old, so a source that starts from a finite past sends far too little.
func TestSelfSimilarRateIsRightFromTheFirstSecond(t *testing.T) {
	for _, hurst := range []float64{0.55, 0.75, 0.95} {
		s := oneClass(t, "5s", selfSimilarTraffic(hurst, 8, 5, "1s"))
		var first, last []float64
		for s.Seed = range 2000 {
			counts := countsPerBin(s, drawAll(t, s), 0, time.Second)
			first, last = append(first, counts[0]), append(last, counts[4])
		}
		want := 8 * 5 * (3 - 2*hurst) / (2 - 2*hurst)
		checkMean(t, fmt.Sprint("first second at H = ", hurst), first, want)
		checkMean(t, fmt.Sprint("fifth second at H = ", hurst), last, want)
	}
}

// The variance of the count in a window of length T grows as T^2H. Taking it
// across seeds, about the known mean, avoids the bias of estimates from one run.
func TestSelfSimilarHasTheHurstParameterAskedFor(t *testing.T) {
	const sessionRate, packetRate, shortest = 100.0, 20.0, 0.01
	for _, hurst := range []float64{0.6, 0.75, 0.9} {
		shape := 3 - 2*hurst
		live := sessionRate * shortest * shape / (shape - 1)
		// Twice the double integral of the covariance of the live sessions, plus the packets' own Poisson noise.
		terms := func(window float64) (longRange, rest float64) {
			weight := 2 * packetRate * packetRate * sessionRate
			longRange = weight * math.Pow(shortest, shape) * math.Pow(window, 2*hurst) / ((shape - 1) * (2 - shape) * (3 - shape))
			rest = weight * (shape*shortest*shortest*shortest/(6*(3-shape)) - window*shape*shortest*shortest/(2*(2-shape)))
			return longRange, rest + packetRate*live*window
		}
		s := oneClass(t, "8s", selfSimilarTraffic(hurst, sessionRate, packetRate, "10ms"))
		windows := []float64{0.5, 8}
		samples := make([][]float64, len(windows))
		for s.Seed = range 4000 {
			packets := drawAll(t, s)
			samples[0] = append(samples[0], countsPerBin(s, packets, 0, time.Second/2)...)
			samples[1] = append(samples[1], float64(len(packets)))
		}
		var measured [2]float64
		for i, window := range windows {
			mean := packetRate * live * window
			longRange, rest := terms(window)
			for _, count := range samples[i] {
				measured[i] += (count - mean) * (count - mean) / float64(len(samples[i]))
			}
			if math.Abs(measured[i]/(longRange+rest)-1) > 0.1 {
				t.Errorf("H = %v: variance %.0f over %v s, want %.0f", hurst, measured[i], window, longRange+rest)
			}
			measured[i] -= rest
		}
		if got := math.Log(measured[1]/measured[0]) / math.Log(windows[1]/windows[0]) / 2; math.Abs(got-hurst) > 0.03 {
			t.Errorf("the variance grows with H = %.3f, want %v", got, hurst)
		}
	}
}

func TestSelfSimilarSessionsLastAParetoTime(t *testing.T) {
	s := oneClass(t, "60s", selfSimilarTraffic(0.75, 50, 500, "100ms"))
	first, last := map[uint32]time.Duration{}, map[uint32]time.Duration{}
	for _, p := range drawAll(t, s) {
		if _, seen := first[p.Session]; !seen {
			first[p.Session] = p.Time
		}
		last[p.Session] = p.Time
	}
	var outlast []float64
	for id, start := range first {
		if start > time.Second && start < 55*time.Second {
			outlast = append(outlast, math.Floor(min(1, float64(last[id]-start)/float64(396*time.Millisecond))))
		}
	}
	// The first and last packets lie 2 ms inside the session each, so 396 ms stands for four times the minimum.
	checkMean(t, "sessions longer than 400 ms", outlast, math.Pow(0.25, 1.5))
	if _, unnumbered := first[0]; unnumbered || math.Abs(float64(len(outlast))-54*50) > 4*math.Sqrt(54*50) {
		t.Errorf("%d sessions in 54 s; one is unnumbered: %v", len(outlast), unnumbered)
	}
}
