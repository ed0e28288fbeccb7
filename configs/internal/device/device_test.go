package device

import (
	"errors"
	"io"
	"testing"

	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/queue"
)

func TestTheLoadOverflowsEveryQueueAndLetsItDrain(t *testing.T) {
	for _, weights := range [][]float64{{0}, {0, 0, 0, 0}, {0, 20, 1}, {1, 1, 1, 1, 1, 1, 1, 50}} {
		router := Router{Name: "test", Rate: 10e6, Overhead: 14, Burst: 40_000}
		for i, weight := range weights {
			router.Queues = append(router.Queues, &Queue{Name: "same", Limit: 300 / (i + 1), Weight: weight})
		}
		s, err := router.Scenario(&Notes{})
		if err != nil {
			t.Fatal(err)
		}
		period := int64(s.Classes[0].Traffic.Period)
		dropped := make([]int, len(weights))
		link, err := queue.New(s, queue.Options{Report: func(e queue.Event) {
			if e.Fate == queue.TailDropped {
				dropped[e.Class]++
			} else if e.At/period != e.Time/period {
				t.Fatalf("%v: %+v waits into the next round", weights, e)
			}
		}})
		source, sourceErr := gen.NewSource(s)
		if err = errors.Join(err, sourceErr); err != nil {
			t.Fatal(err)
		}
		for packets := make([]gen.Packet, 1); err == nil; {
			if _, err = source.Read(packets); err == nil {
				err = link.Arrive(queue.Packet{Time: int64(packets[0].Time), Size: packets[0].Size, Class: packets[0].Class})
			}
		}
		for class, count := range dropped {
			if count < leastRounds || !errors.Is(err, io.EOF) {
				t.Errorf("%v: class %d lost %d packets (%v)", weights, class, count, err)
			}
		}
	}
}

func TestCleanRemovesWhatATerminalAdds(t *testing.T) {
	const pasted = "a\r\n --More-- \b\b\b\b\b\b\b\b\b        \b\b\b\b\b\b\b\b\b b\r\n\x1b[7m--More--\x1b[m\x1b[Kc\r\n<--- More --->d"
	if got, err := Clean([]byte(pasted)); got != "a\n b\nc\nd" {
		t.Errorf("got %q, %v", got, err)
	}
}
