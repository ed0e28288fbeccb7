package gen

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/queue"
)

func TestTrainsHaveTheirStatedLengthsAndNoGaps(t *testing.T) {
	for _, length := range []string{
		"6", "{dist: geometric, mean: 4}", "{dist: geometric, mean: 900}", "{dist: negative_binomial, mean: 16, variance: 48}",
		"{dist: negative_binomial, mean: 5, variance: 200}", "{dist: pareto, mean: 5, shape: 5}", "{dist: empirical, values: {1: 9, 2000: 0.1}}",
	} {
		s := oneClass(t, "200s", "{model: trains, session_rate: 1, length: "+length+"}")
		mean, variance := s.Classes[0].Traffic.Length.Moments()
		s.Classes[0].Traffic.SessionRate = 2000 / mean
		starts, counts := map[uint32]time.Duration{}, map[uint32]float64{}
		for _, p := range drawAll(t, s) {
			if counts[p.Session] == 0 {
				starts[p.Session] = p.Time
			}
			if p.Time != starts[p.Session]+time.Duration(counts[p.Session])*time.Millisecond {
				t.Fatalf("%s: %+v is out of its slot", length, p)
			}
			counts[p.Session]++
		}
		var lengths []float64
		for id, start := range starts {
			if start > 0 && start < 180*time.Second {
				lengths = append(lengths, counts[id])
			}
		}
		checkMean(t, length, lengths, mean)
		checkCovariance(t, length+" variance", lengths, lengths, mean, mean, variance)
	}
}

// With trains of two slots, a slot's packets are the starts of two slots, and the first slot needs the past.
func TestStartsHaveTheirVarianceAndCorrelationFromTheFirstSlot(t *testing.T) {
	const joint = "joint: [{counts: [0, 0], weight: 6}, {counts: [1, 0], weight: 1}, {counts: [1, 2], weight: 3}]\n"
	for _, c := range []struct {
		first, second, table string
		variance, covariance float64
	}{
		{"session_rate: 400", "session_rate: 600", "", 0.4, 0},
		{"session_rate: 400, starts: bernoulli", "session_rate: 600, starts: bernoulli", "", 0.4 * 0.6, 0},
		{"session_rate: 400, inlets: 2", "session_rate: 600, inlets: 2", "", 2 * 0.2 * 0.8, -2 * 0.2 * 0.3},
		{"starts: joint", "starts: joint", joint, 0.4 * 0.6, 0.6 - 0.4*0.6},
	} {
		trains := func(starts string) string { return classOf("{model: trains, length: 2, " + starts + "}") }
		s := parsed(t, "duration: 3ms\n"+c.table+oneMillisecondSlots+trains(c.first)+trains(c.second))
		var counts [3][2][]float64
		for s.Seed = range 3000 {
			packets := drawAll(t, s)
			for class := range uint8(2) {
				for slot, count := range countsPerBin(s, packets, class, time.Millisecond) {
					counts[slot][class] = append(counts[slot][class], count)
				}
			}
		}
		for _, slot := range []int{0, 2} {
			what, x, y := fmt.Sprint(c.first, ", slot ", slot), counts[slot][0], counts[slot][1]
			checkMean(t, what, x, 0.8)
			checkMean(t, what+", second class", y, 1.2)
			checkCovariance(t, what+", variance", x, x, 0.8, 0.8, 2*c.variance)
			checkCovariance(t, what+", covariance", x, y, 0.8, 1.2, 2*c.covariance)
		}
	}
}

func TestHeavyTailedTrainsStartInSteadyState(t *testing.T) {
	pareto := "length: {dist: pareto, mean: 8, shape: 1.1}}"
	for _, text := range []string{
		oneMillisecondSlots + classOf("{model: trains, session_rate: 250, "+pareto),
		oneMillisecondSlots + classOf("{model: trains, session_rate: 250, inlets: 3, "+pareto),
		"joint: [{counts: [0, 1], weight: 7}, {counts: [2, 3], weight: 1}]\n" + oneMillisecondSlots +
			classOf("{model: trains, starts: joint, "+pareto) + classOf("{model: trains, starts: joint, length: {dist: geometric, mean: 3}}"),
	} {
		s := parsed(t, "duration: 20ms\n"+text)
		var first, last []float64
		for s.Seed = range 1000 {
			counts := countsPerBin(s, drawAll(t, s), 0, time.Millisecond)
			first, last = append(first, counts[0]), append(last, counts[19])
		}
		checkMean(t, "first slot of "+text, first, 2)
		checkMean(t, "last slot of "+text, last, 2)
	}
}

// At 7 Mbit/s a slot is no whole number of nanoseconds. Were slots and link to
// drift apart, waits would not be whole slots, and low packets would slip in first.
func TestSwitchTrafficThroughTheQueueWaitsWholeSlots(t *testing.T) {
	s := preset(t, "walraevens-hol", "rate", "7Mbit", "duration", "10min")
	slot := s.Slot(0) * 1e9
	var waited, sent float64
	q, err := queue.New(s, queue.Options{Report: func(e queue.Event) {
		slots := float64(e.Wait()) / slot
		if math.Abs(slots-math.Round(slots))*slot > 2 {
			t.Fatalf("%+v waited %v slots", e, slots)
		}
		if e.Class == 0 {
			waited, sent = waited+slots, sent+1
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range drawAll(t, s) {
		if err := q.Arrive(queue.Packet{Time: int64(p.Time), Size: p.Size, Class: p.Class}); err != nil {
			t.Fatal(err)
		}
	}
	// Binomial batches of mean m from N inlets wait m (1 - 1/N) / (2 (1 - m)) slots.
	if got, want := waited/sent, 0.4*(1-1.0/16)/(2*0.6); math.Abs(got/want-1) > 0.03 {
		t.Errorf("the first class waits %.4f slots, want %.4f", got, want)
	}
}
